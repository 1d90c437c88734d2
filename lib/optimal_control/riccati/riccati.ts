/**
 * The Newton step by a Riccati recursion, in time linear in the horizon.
 *
 * Going back, each stage adds the next one's cost to go, ½ Δxᵀ P Δx + pᵀ Δx, to its own quadratic model, and
 * eliminates its input as Δu = K Δx + k. The problem is convex along the dynamics just when every pivot is positive.
 * Going forward, the step follows from Δx₀ = 0.
 */
import {
  apply,
  columnsOf,
  congruence,
  type Graph,
  type Matrix,
  type Node,
  ONE,
  plus,
  range,
  type Routine,
  writesAt,
  ZERO,
} from "../../numerics/mod.ts";
import { type Allocator, CHANGE, Handover, type Layout, OFFSET, STIFFNESS, triangle } from "../solver/layout.ts";
import type { Stage } from "../solver/stage.ts";

/** ½ Δwᵀ M Δw + mᵀ Δw, with M as its lower triangle. */
interface Quadratic {
  M: Node[][];
  m: Node[];
}

/** Whether two entries of w = (x, u) belong to one subsystem. P and K are zero between any that do not. */
export type Joined = (i: number, j: number) => boolean;

const WHOLE: Joined = () => true;

/** A stage's own model, with its rows eliminated: M = H + δ D + Jᵀ W J, and m = ∇L + Jᵀ W e. */
export function stageModel(g: Graph, stage: Stage, at: Layout): Quadratic {
  const field = (offset: number): Node[] => stage.rows.map((row) => g.variable("record", row.at + offset));
  const n = stage.H.length, J = columnsOf(stage.J, n), W = field(STIFFNESS), e = field(OFFSET);
  const WJ = J.map((column) => column.map((entry, r) => g.mul(W[r], entry))), shift = g.variable("shared", at.shift);
  const added = g.variables("shared", at.metric, n).map((entry) => g.mul(shift, entry));
  return {
    M: stage.H.map((row, i) => row.map((entry, j) => g.dot(WJ[i], J[j], g.add(entry, i === j ? added[i] : ZERO)))),
    m: plus(g, plus(g, g.variables("record", at.gradient, n), stage.correction), apply(g, WJ, e)),
  };
}

function costToGo(g: Graph, at: Layout, place: "record" | "next", joined: Joined): { P: Node[][]; p: Node[] } {
  const entry = (i: number, j: number): Node => joined(i, j) ? g.variable(place, at.curvature + triangle(i, j)) : ZERO;
  return { P: range(at.nx).map((i) => range(at.nx).map((j) => entry(i, j))), p: g.variables(place, at.tilt, at.nx) };
}

/** The rows of [K k], as they are read from the record. */
export function gainOf(g: Graph, { nx, nu, gain }: Layout, joined: Joined): Node[][] {
  return range(nu).map((i) =>
    range(nx + 1).map((j) => j === nx || joined(nx + i, j) ? g.variable("record", gain + i * (nx + 1) + j) : ZERO)
  );
}

/** The stores that put each value where its variable is read. Where that is ZERO, nothing is stored. */
export function writesTo(g: Graph, variables: Matrix, values: Matrix): [number, Node][] {
  return values.flatMap((row, i) =>
    row.flatMap((value, j): [number, Node][] =>
      variables[i][j] === ZERO ? [] : [[g.nodes[variables[i][j]].slot!.offset, value]]
    )
  );
}

/** The start of the recursion: the last stage's model is its cost to go. */
export function lastBackward(g: Graph, stage: Stage, at: Layout, joined = WHOLE): Routine {
  const { M, m } = stageModel(g, stage, at), { P, p } = costToGo(g, at, "record", joined);
  return { writes: writesTo(g, [p, ...P], [m, ...M]) };
}

/**
 * One stage back, written out in full. Its length is cubic in the size of a subsystem, so it is for small ones. Beside
 * the stores of the gain and the cost to go, it gives the pivots and the curvature R in the inputs, which they are of.
 * Row i of `factors` has the ratios by which input i was taken from those before it, and then one over its pivot.
 */
export function stepBack(
  g: Graph,
  stage: Stage,
  at: Layout,
  joined = WHOLE,
): Routine & { pivots: Node[]; R: Node[][]; factors: Node[][] } {
  const { nx, nu } = at, own = stageModel(g, stage, at), next = costToGo(g, at, "next", joined);
  const F = columnsOf(stage.F, nx + nu);
  const M = congruence(g, next.P, F).map((row, i) => plus(g, row, own.M[i]));
  const m = plus(g, own.m, apply(g, F, plus(g, next.p, apply(g, next.P, stage.f))));
  const R = range(nu).map((i) => range(nu).map((j) => M[nx + Math.max(i, j)][nx + Math.min(i, j)]));
  // Gaussian elimination of the inputs, the last one first. Each leaves Δwᵢ = −(ratios · Δw + feed).
  const eliminated = range(nu).map((count) => {
    const i = nx + nu - 1 - count, inverse = g.div(ONE, M[i][i]);
    const ratios = M[i].slice(0, i).map((entry) => g.mul(entry, inverse));
    ratios.forEach((ratio, r) => {
      if (ratio === ZERO) return;
      M[r] = M[r].map((entry, c) => g.sub(entry, g.mul(ratio, M[i][c])));
      m[r] = g.sub(m[r], g.mul(ratio, m[i]));
    });
    return { ratios, feed: g.mul(m[i], inverse), pivot: M[i][i], inverse };
  });
  const gain: Node[][] = [];
  for (const { ratios, feed } of eliminated.toReversed()) {
    const direct = [...ratios.slice(0, nx), feed];
    gain.push(direct.map((entry, c) => g.neg(g.dot(ratios.slice(nx), gain.map((row) => row[c]), entry))));
  }
  const { P, p } = costToGo(g, at, "record", joined);
  const writes = writesTo(g, [...gainOf(g, at, joined), p, ...P], [...gain, m.slice(0, nx), ...M.slice(0, nx)]);
  const factors = eliminated.toReversed().map(({ ratios, inverse }) => [...ratios.slice(nx), inverse]);
  return { writes, pivots: eliminated.map(({ pivot }) => pivot), R, factors };
}

/** The least of some nodes. */
export function leastOf(g: Graph, nodes: readonly Node[]): Node {
  return nodes.reduce((a, b) => g.binary("min", a, b));
}

/**
 * One stage back for a whole model, which also stores its least pivot, and its factors in further fields. The second
 * routine repeats it where only the gradients and the residuals have changed, with a fifth of the operations.
 */
export function unrolledBackward(g: Graph, stage: Stage, at: Layout, fields: Allocator): [Routine, Routine] {
  const { nx, nu } = at;
  const { writes, pivots, factors } = stepBack(g, stage, at);
  const handover = new Handover(g, fields);
  const L = handover.matrix(factors);
  const next = costToGo(g, at, "next", WHOLE);
  const arriving = apply(g, columnsOf(stage.F, nx + nu), plus(g, next.p, apply(g, next.P, stage.f)));
  const m = plus(g, stageModel(g, stage, at).m, arriving);
  const gain = gainOf(g, at, WHOLE);
  const p = plus(g, m.slice(0, nx), apply(g, columnsOf(gain, nx), m.slice(nx)));
  const rest = m.slice(nx);
  for (let i = nu - 1; i > 0; i--) for (let j = 0; j < i; j++) rest[j] = g.sub(rest[j], g.mul(L[i][j], rest[i]));
  const k: Node[] = [];
  for (let i = 0; i < nu; i++) k.push(g.neg(g.dot(k, L[i], g.mul(rest[i], L[i][i]))));
  return [
    { writes: [...writes, ...handover.writes, [at.pivot, leastOf(g, pivots)]] },
    { writes: [...writesAt(at.tilt, p), ...writesTo(g, [gain.map((row) => row[nx])], [k])] },
  ];
}

/** One stage forward, from its Δx and Δu: the rest of its step, and the Δx of the next record, `stride` further on. */
export function follow(g: Graph, stage: Stage, at: Layout, stride: number, du?: Node[]): Routine {
  const n = stage.H.length, dw = g.variables("record", at.step, du ? at.nx : n).concat(du ?? []);
  const dz = plus(g, stage.z0, apply(g, stage.S, dw));
  return {
    writes: [
      ...writesAt(at.step + n, dz),
      ...writesAt(stride + at.step, plus(g, stage.f, apply(g, stage.F, dw))),
      ...stage.rows.map((row, r) => [row.at + CHANGE, g.dot(stage.J[r], dw)] as const),
      [at.slope, g.dot(stage.costGradient, [...dw, ...dz])],
    ],
  };
}

/** One stage forward from its Δx alone, which gives Δu and the costate's step. */
export function unrolledForward(g: Graph, stage: Stage, at: Layout, stride: number, joined = WHOLE): Routine {
  const dx = g.variables("record", at.step, at.nx), { P, p } = costToGo(g, at, "record", joined);
  const du = stage.H.length > at.nx ? apply(g, gainOf(g, at, joined), [...dx, ONE]) : [];
  return {
    writes: [
      ...writesAt(at.step + at.nx, du),
      ...writesAt(at.costateStep, plus(g, p, apply(g, P, dx))),
      ...follow(g, stage, at, stride, du).writes,
    ],
  };
}
