/**
 * Compiles nodes to WebAssembly. Generated JavaScript runs some twenty times slower once a function passes about 6,000
 * operations, and needs a warm-up; WebAssembly has neither trouble, and can work on two records at once.
 */
import { EXPONENTIAL_LOCALS, pairedExponential } from "./exponential.ts";
import { type Graph, type Node, type Slot, ZERO } from "./graph.ts";
import { ADDRESS_ZERO, type Body, CALL, F64, GET, IMPORTS, instantiate, LANES, loopOver } from "./wasm.ts";
import { PAIRED, SCALAR, SET, unsigned, V128 } from "./wasm.ts";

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
  const pieceOf = new Map(order.map((node, i) => [node, Math.floor(i / PIECE)])), carried = new Map<Node, number>();
  for (const node of order) {
    for (const operand of [source(g.nodes[node].a), source(g.nodes[node].b)]) {
      const crosses = operand >= 0 && g.nodes[operand].a >= 0 && pieceOf.get(operand) !== pieceOf.get(node);
      if (crosses && !carried.has(operand)) carried.set(operand, scratch.take());
    }
  }
  const at = (offset: number): number[] => unsigned(BYTES * offset);
  const fixed = (offset: number): number[] => [...ADDRESS_ZERO, ...set.load, ...at(offset)];

  function load({ place, offset }: Slot): number[] {
    if (place === "shared") return paired ? [...ADDRESS_ZERO, ...LANES.loadBoth, ...at(offset)] : fixed(offset);
    const where = at(place === "next" ? stride + offset : offset);
    return paired
      ? [GET, 1, GET, 0, ...LANES.loadBoth, ...where, ...LANES.load, ...where, 1]
      : [GET, 0, ...set.load, ...where];
  }

  function piece(nodes: Node[]): Body {
    const code: number[] = [], locals = new Map<Node, number[]>();
    const define = (node: Node, instructions: number[]): void => {
      const index = unsigned(2 + EXPONENTIAL_LOCALS + locals.size);
      code.push(...instructions, SET, ...index);
      locals.set(node, [GET, ...index]);
    };
    const get = (node: Node): number[] => {
      const { op, value, slot } = g.nodes[node];
      if (op === "constant") return fixed(scratch.constant(value));
      if (!locals.has(node)) define(node, slot ? load(slot) : fixed(carried.get(node)!));
      return locals.get(node)!;
    };
    const compute = (node: Node): number[] => {
      const { op, a, b } = g.nodes[node], operands = b < 0 ? [get(source(a))] : [get(source(a)), get(source(b))];
      if (op === "hold") return operands[0];
      if (op === "gate") return [operands[1], get(ZERO), operands[0], get(ZERO), set.greater, set.keep].flat();
      if (op === "exp" && paired) return pairedExponential(operands[0], (value) => fixed(scratch.constant(value)), 2);
      if (!IMPORTS.includes(op)) return operands[0].concat(operands[1] ?? [], set[op as keyof typeof set]);
      const call = [CALL, IMPORTS.indexOf(op)];
      const lane = (i: number): number[] => [...operands.flatMap((x) => [...x, ...LANES.extract, i]), ...call];
      return paired ? [...lane(0), ...LANES.both, ...lane(1), ...LANES.replace, 1] : [...operands.flat(), ...call];
    };
    for (const node of nodes) {
      if (g.nodes[node].a >= 0) define(node, compute(node));
      if (carried.has(node)) code.push(...ADDRESS_ZERO, ...get(node), ...set.store, ...at(carried.get(node)!));
      for (const [offset] of targets.get(node) ?? []) {
        const value = get(node);
        if (!paired) code.push(GET, 0, ...value, ...set.store, ...at(offset));
        else for (const lane of [0, 1]) code.push(GET, lane, ...value, ...LANES.store, ...at(offset), lane);
      }
    }
    return { type: paired ? V128 : F64, locals: EXPONENTIAL_LOCALS + locals.size, code: new Uint8Array(code) };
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
