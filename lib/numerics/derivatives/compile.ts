/**
 * Compiles nodes to WebAssembly. Generated JavaScript runs some twenty times slower once a function passes about 6,000
 * operations, and needs a warm-up; WebAssembly has neither trouble, and can work on two records at once.
 */
import { type Graph, type Node, type Operation, type Slot, ZERO } from "./graph.ts";
import { ADDRESS_ZERO, type Body, CALL, Code, F64, IMPORTS, instantiate, LANES, loopOver } from "./wasm.ts";
import { PAIRED, SCALAR, SET, V128 } from "./wasm.ts";

/** Nodes to compute, each with the offset in the record where it is stored. No routine reads what it writes. */
export interface Routine {
  writes: readonly (readonly [offset: number, node: Node])[];
  /** Whether it is run on two records at once. */
  paired?: boolean;
  /** Nodes that an earlier routine has stored, each with the variable from which it is read and not computed again. */
  given?: ReadonlyMap<Node, Node>;
}

/** Runs a routine on the record at one index of the memory or, if it is paired, at two, which may be the same. */
export interface Kernel {
  (first: number, second?: number): void;
  /** For {@link sweepOf}, in bytes. */
  sweep?: (first: number, count: number, step: number) => void;
}

/** Runs a kernel on `count` records that lie `step` apart, in one call if it is compiled. */
export function sweepOf(kernel: Kernel, first: number, count: number, step: number): void {
  if (!kernel.sweep) { for (let k = 0; k < count; k++) kernel(first + k * step); }
  else if (count > 0) kernel.sweep(BYTES * first, count, BYTES * step);
}

/** Long routines are cut into functions of this many operations, which keeps the time to compile them linear. */
const PIECE = 10_000;

/** From this many operations on, a routine on one record gains a fifth if each result is computed just before its use. */
const CROWDED = 1000;

const BYTES = 8, PAGE = 65536;

/** The stores of consecutive nodes, from an offset on. */
export function writesAt(offset: number, nodes: readonly Node[]): [number, Node][] {
  return nodes.map((node, i) => [offset + i, node]);
}

/** The memory after the caller's own, which holds constants and the values that pass between pieces, two wide. */
class Scratch {
  readonly constants = new Map<number, number>();
  constructor(public end: number) {}

  take(): number {
    return (this.end += 2) - 2;
  }

  constant(value: number): number {
    if (!this.constants.has(value)) this.constants.set(value, this.take());
    return this.constants.get(value)!;
  }
}

/** The same nodes, in an order in which each output is finished before the next is begun. */
function depthFirst(g: Graph, nodes: readonly Node[], outputs: ReadonlyMap<Node, unknown>): Node[] {
  const waiting = new Set(nodes);
  const order: Node[] = [];
  const stack = nodes.filter((node) => outputs.has(node)).reverse();
  while (stack.length > 0) {
    const { a, b } = g.nodes[stack.at(-1)!];
    if (waiting.has(a) || waiting.has(b)) stack.push(waiting.has(a) && !(b < a && waiting.has(b)) ? a : b);
    else if (waiting.delete(stack.at(-1)!)) order.push(stack.pop()!);
    else stack.pop();
  }
  return order;
}

function emit(g: Graph, { writes, paired = false, given }: Routine, stride: number, scratch: Scratch): Body[] {
  const set = paired ? PAIRED : SCALAR, source = (node: Node): Node => given?.get(node) ?? node;
  const targets = Map.groupBy(writes, ([, node]) => source(node));
  const recorded = g.cone([...targets.keys()], (node) => source(node) === node)
    .filter((node) => g.nodes[node].a >= 0 || targets.has(node));
  const order = paired || recorded.length < CROWDED ? recorded : depthFirst(g, recorded, targets);
  const carried = new Map<Node, number>();
  const pieceOf = new Map(order.length > PIECE ? order.map((node, i) => [node, Math.floor(i / PIECE)]) : []);
  for (const node of pieceOf.keys()) {
    for (const operand of [source(g.nodes[node].a), source(g.nodes[node].b)]) {
      const crosses = operand >= 0 && g.nodes[operand].a >= 0 && pieceOf.get(operand) !== pieceOf.get(node);
      if (crosses && !carried.has(operand)) carried.set(operand, scratch.take());
    }
  }

  function piece(nodes: Node[]): Body {
    const code = new Code(), locals = new Map<Node, number>();
    const fixed = (offset: number): Code => code.put(ADDRESS_ZERO).put(set.load).whole(BYTES * offset);

    function load({ place, offset }: Slot): void {
      const where = BYTES * (place === "next" ? stride + offset : offset);
      if (place === "shared") code.put(ADDRESS_ZERO).put(paired ? LANES.loadBoth : set.load).whole(where);
      else if (!paired) code.get(0).put(set.load).whole(where);
      else code.get(1).get(0).put(LANES.loadBoth).whole(where).put(LANES.load).whole(where).whole(1);
    }

    /** Keeps the number on top of the stack as a node's. */
    function keep(node: Node): void {
      locals.set(node, 2 + locals.size);
      code.whole(SET).whole(locals.get(node)!);
    }

    /** Puts a node's number on the stack. */
    function get(node: Node): Code {
      const { op, value, slot } = g.nodes[node];
      if (op === "constant") return fixed(scratch.constant(value));
      if (!locals.has(node)) {
        if (slot) load(slot);
        else fixed(carried.get(node)!);
        keep(node);
      }
      return code.get(locals.get(node)!);
    }

    function compute({ op, a, b }: Operation): void {
      if (op === "gate") {
        for (const node of [source(b), ZERO, source(a), ZERO]) get(node);
        code.put(set.greater).put(set.keep);
      } else if (paired && IMPORTS.includes(op)) {
        for (const lane of [0, 1]) {
          for (const node of b < 0 ? [a] : [a, b]) get(source(node)).put(LANES.extract).whole(lane);
          code.put([CALL, IMPORTS.indexOf(op)]).put(lane === 0 ? LANES.both : [...LANES.replace, 1]);
        }
      } else {
        get(source(a));
        if (b >= 0) get(source(b));
        if (op !== "hold") code.put(set[op as keyof typeof set] ?? [CALL, IMPORTS.indexOf(op)]);
      }
    }

    for (const node of nodes) {
      if (g.nodes[node].a >= 0) {
        compute(g.nodes[node]);
        keep(node);
      }
      if (carried.has(node)) {
        code.put(ADDRESS_ZERO);
        get(node).put(set.store).whole(BYTES * carried.get(node)!);
      }
      for (const [offset] of targets.get(node) ?? []) {
        for (let lane = 0; lane < (paired ? 2 : 1); lane++) {
          code.get(lane);
          get(node).put(paired ? LANES.store : set.store).whole(BYTES * offset);
          if (paired) code.whole(lane);
        }
      }
    }
    return { type: paired ? V128 : F64, locals: locals.size, code: code.bytes() };
  }

  return Array.from(
    { length: Math.ceil(order.length / PIECE) },
    (_, i) => piece(order.slice(i * PIECE, (i + 1) * PIECE)),
  );
}

/** Compiles routines over one memory of `size` numbers, in which each record is `stride` after the one before. */
export function compile(
  g: Graph,
  routines: readonly Routine[],
  { size, stride = 0 }: { size: number; stride?: number },
): { store: WebAssembly.Memory; memory: Float64Array; kernels: Kernel[] } {
  const scratch = new Scratch(size + size % 2), pieces = routines.map((routine) => emit(g, routine, stride, scratch));
  let placed = 0;
  const loops = pieces.map(({ length }, r) => loopOver((placed += length) - length, length, routines[r].paired));
  const { store, functions } = instantiate([...pieces.flat(), ...loops], Math.ceil(BYTES * scratch.end / PAGE));
  const memory = new Float64Array(store.buffer);
  for (const [value, offset] of scratch.constants) memory.fill(value, offset, offset + 2);
  const kernels = functions.slice(placed).map((sweep): Kernel => {
    const kernel = (first: number, second = first): void =>
      sweep(BYTES * first, second === first ? 1 : 2, BYTES * (second - first));
    return Object.assign(kernel, { sweep });
  });
  return { store, memory, kernels };
}
