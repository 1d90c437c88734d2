/**
 * A system y' = f(y, p), and the yardsticks by which its errors are judged. None of them is a state's magnitude, which
 * depends on its origin, or a fixed number, which depends on its unit.
 */
import {
  type Binary,
  compile,
  Graph,
  jacobian,
  type Node,
  range,
  type Unary,
  writesAt,
  ZERO,
} from "../../numerics/mod.ts";

/** A matrix, by rows. Vectors here are plain lists, which cost a tenth as much to make as small typed arrays. */
export type Rows = readonly (readonly number[])[];

/** The rates at fixed p. Each call returns new lists. */
export interface Flow {
  /** It may write into a `spare` list of the same length, and return that. */
  rates(y: number[], spare?: number[]): number[];
  /** ∂f/∂y, by rows. An entry that is not finite, as that of √y at 0, is given as 0. */
  slopes(y: number[]): number[][];
  /** ∂f/∂p, by rows. */
  parameterSlopes(y: number[]): number[][];
  /** A bound on the rounding error of each rate, where each state is also uncertain by its `doubt`. */
  rounding(y: number[], doubt: number[]): number[];
}

/** The relative error that is put down to rounding: a few units in the last place. */
export const ROUNDING = 4 * Number.EPSILON;

/** The order of both integrators. */
export const ORDER = 4;

/** Carries bounds on the variables' errors forward through each operation (a running error analysis). */
function roundingOf(g: Graph, outputs: readonly Node[], doubts: ReadonlyMap<Node, Node>): Node[] {
  const errors = new Map<Node, Node>();
  const abs = (node: Node): Node => g.unary("abs", node);

  function errorOf(y: Node): Node {
    const { op, a, b } = g.nodes[y];
    const own = (): Node => g.times(ROUNDING, abs(y));
    if (a < 0) return g.add(own(), doubts.get(y) ?? ZERO);
    const [ofA, ofB] = [errors.get(a)!, errors.get(b)!];
    if (op === "neg") return ofA;
    if (op === "add" || op === "sub") return g.add(ofA, ofB);
    if (op === "mul" && g.isConstant(a)) return g.mul(abs(a), ofB);
    if (op === "mul") return g.add(g.mul(g.add(abs(a), ofA), ofB), g.mul(abs(b), ofA));
    const shifted = (node: Node): Node => g.isConstant(node) ? node : g.add(node, errors.get(node)!);
    const neighbours = b < 0
      ? [g.unary(op as Unary, shifted(a))]
      : [g.binary(op as Binary, shifted(a), b), g.binary(op as Binary, a, shifted(b))];
    return g.sum([own(), ...neighbours.map((neighbour) => abs(g.sub(neighbour, y)))]);
  }

  for (const node of g.cone(outputs)) errors.set(node, errorOf(node));
  return outputs.map((output) => errors.get(output)!);
}

/** Makes the flow for any p, from a function that records n rates. Each part is compiled when it is first used. */
export function compileFlow(
  n: number,
  parameterCount: number,
  record: (g: Graph, y: Node[], p: Node[]) => Node[],
): (p: number[]) => Flow {
  type Part = (y: number[], p: number[], doubt?: number[], spare?: number[]) => number[];
  const given = 2 * n + parameterCount;

  function part(derive: (g: Graph, rates: Node[], y: Node[], p: Node[], doubts: Node[]) => Node[]): Part {
    let compiled: ReturnType<typeof compile> | undefined;
    let size = 0;
    return (yValues, pValues, doubt, spare) => {
      if (!compiled) {
        const g = new Graph();
        const y = g.variables("shared", 0, n);
        const p = g.variables("shared", 2 * n, parameterCount);
        const nodes = derive(g, record(g, y, p), y, p, g.variables("shared", n, n));
        size = given + nodes.length;
        compiled = compile(g, [{ writes: writesAt(given, nodes).filter(([, node]) => node !== ZERO) }], { size });
      }
      const { memory, kernels } = compiled;
      for (let i = 0; i < n; i++) memory[i] = yValues[i];
      if (doubt) memory.set(doubt, n);
      for (let i = 0; i < parameterCount; i++) memory[2 * n + i] = pValues[i];
      kernels[0](0);
      const values = spare ?? zeros(size - given);
      for (let i = given; i < size; i++) values[i - given] = memory[i];
      return values;
    };
  }

  const rates = part((_, f) => f);
  const slopes = part((g, f, y) => jacobian(g, f, y).flat());
  const parameterSlopes = part((g, f, _, p) => jacobian(g, f, p).flat());
  const rounding = part((g, f, y, _, doubts) => roundingOf(g, f, new Map(y.map((node, i) => [node, doubts[i]]))));
  const finite = (values: number[]): number[] => {
    for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) values[i] = 0;
    return values;
  };
  const indices = range(n);
  const rows = (flat: number[], width: number): number[][] =>
    indices.map((i) => flat.slice(i * width, (i + 1) * width));
  return (p) => ({
    rates: (y, spare) => rates(y, p, undefined, spare),
    slopes: (y) => rows(finite(slopes(y, p)), n),
    parameterSlopes: (y) => rows(parameterSlopes(y, p), parameterCount),
    rounding: (y, doubt) => finite(rounding(y, p, doubt)),
  });
}

/** A list of n zeros. */
export function zeros(n: number): number[] {
  const values = new Array<number>(n);
  for (let i = 0; i < n; i++) values[i] = 0;
  return values;
}

/** y + Σⱼ weights[j] · vectors[j]. */
export function plus(y: readonly number[], weights: readonly number[], vectors: Rows): number[] {
  const total = y.slice();
  for (let j = 0; j < weights.length; j++) {
    for (let i = 0; i < total.length; i++) total[i] += weights[j] * vectors[j][i];
  }
  return total;
}

/** |A| v, for a matrix by rows. */
export function absoluteProduct(A: Rows, v: number[]): number[] {
  const product = zeros(A.length);
  for (let i = 0; i < A.length; i++) {
    const row = A[i];
    for (let j = 0; j < v.length; j++) product[i] += Math.abs(row[j]) * v[j];
  }
  return product;
}

/** σ I − J, the matrix of an implicit step of length 1/σ. */
export function stepMatrix(J: Rows, sigma: number): number[][] {
  return J.map((slopes, i) => {
    const row = zeros(slopes.length);
    for (let j = 0; j < row.length; j++) row[j] = -slopes[j];
    row[i] += sigma;
    return row;
  });
}

/** One over the time constant of state i: the sum of its row of J, in units in which each pair acts equally both ways. */
export function ownRate(J: Rows, i: number): number {
  let rate = 0;
  for (let j = 0; j < J.length; j++) rate += Math.sqrt(Math.abs(J[i][j] * J[j][i]));
  return rate;
}

/** About the largest magnitude of an eigenvalue of J, by Gershgorin's theorem: one over the shortest time constant. */
export function fastestRate(J: Rows): number {
  return J.reduce((fastest, _, i) => Math.max(fastest, ownRate(J, i)), 0);
}

/**
 * The size against which each state's error is judged: how far it has moved or, if that is more, how far the others'
 * motion can move it in the time `span`. Without the second, the last tank of a row that starts from rest would have a
 * large relative error however short the step. `bound` is the most that some shifts of the states change each rate,
 * which for a rate such as sin(100 t) is far less than its slope says.
 */
export function reach(moved: number[], J: Rows, span: number, bound?: (shifts: number[]) => number[]): number[] {
  const sizes = moved.slice();
  for (let link = 0, grew = true; grew && link < ORDER; link++) {
    const pushed = absoluteProduct(J, sizes);
    const most = bound?.(sizes) ?? pushed;
    grew = false;
    for (let i = 0; i < sizes.length; i++) {
      const size = span * Math.min(pushed[i], most[i]);
      if (size > sizes[i]) [sizes[i], grew] = [size, true];
    }
  }
  return sizes;
}

/** How far rounding alone can move each state in the time h. The second pass adds what one state hands to the next. */
export function jitter(flow: Flow, y: number[], J: Rows, h: number): number[] {
  let doubt: number[] = zeros(y.length);
  for (let pass = 0; pass < 2; pass++) {
    doubt = flow.rounding(y, doubt);
    for (let i = 0; i < y.length; i++) doubt[i] = doubt[i] / (1 / h + Math.abs(J[i][i])) + ROUNDING * Math.abs(y[i]);
  }
  return doubt;
}

/** The largest of |errorᵢ| / allowedᵢ, in which 0/0 counts as 0. It is NaN if an error is. */
export function worstShare(errors: number[], allowed: (i: number) => number): number {
  let worst = 0;
  for (let i = 0; i < errors.length; i++) {
    if (errors[i] !== 0) worst = Math.max(worst, Math.abs(errors[i]) / allowed(i));
  }
  return worst;
}

/** The farthest that each entry has been from its start, once it has also been at y. */
export function farthest(moved: number[], start: number[], y: number[]): number[] {
  return y.map((value, i) => Math.max(moved[i], Math.abs(value - start[i])));
}
