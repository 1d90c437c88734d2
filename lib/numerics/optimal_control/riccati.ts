/**
 * The Newton step by a Riccati recursion, in time linear in the horizon.
 *
 * Going back, each stage adds the next one's cost to go, ½ Δxᵀ P Δx + pᵀ Δx, to its own quadratic model, and
 * eliminates its input as Δu = K Δx + k. The problem is convex along the dynamics just when every pivot is positive.
 * Going forward, the step follows from Δx₀ = 0.
 */
import { type Routine, writesAt } from "../derivatives/compile.ts";
import { type Graph, type Node, ONE, ZERO } from "../derivatives/graph.ts";
import { apply, columnsOf, congruence, plus } from "../derivatives/matrices.ts";
import { range } from "../vectors.ts";
import { CHANGE, type Layout, OFFSET, STIFFNESS, triangle } from "./layout.ts";
import type { Stage } from "./stage.ts";

/** ½ Δwᵀ M Δw + mᵀ Δw, with M as its lower triangle. */
interface Quadratic {
  M: Node[][];
  m: Node[];
}

/** A stage's own model, with its rows eliminated: M = H + δ I + Jᵀ W J, and m = ∇L + Jᵀ W e. */
export function stageModel(g: Graph, stage: Stage, at: Layout): Quadratic {
  const field = (offset: number): Node[] => stage.rows.map((row) => g.variable("record", row.at + offset));
  const n = stage.H.length, J = columnsOf(stage.J, n), W = field(STIFFNESS), e = field(OFFSET);
  const WJ = J.map((column) => column.map((entry, r) => g.mul(W[r], entry))), shift = g.variable("shared", at.shift);
  return {
    M: stage.H.map((row, i) => row.map((entry, j) => g.dot(WJ[i], J[j], g.add(entry, i === j ? shift : ZERO)))),
    m: plus(g, plus(g, g.variables("record", at.gradient, n), stage.correction), apply(g, WJ, e)),
  };
}

function costToGo(g: Graph, at: Layout, place: "record" | "next"): { P: Node[][]; p: Node[] } {
  const P = range(at.nx).map((i) => range(at.nx).map((j) => g.variable(place, at.curvature + triangle(i, j))));
  return { P, p: g.variables(place, at.tilt, at.nx) };
}

/** The start of the recursion: the last stage's model is its cost to go. */
export function lastBackward(g: Graph, stage: Stage, at: Layout): Routine {
  const { M, m } = stageModel(g, stage, at);
  return { writes: [...writesAt(at.curvature, M.flat()), ...writesAt(at.tilt, m)] };
}

/** One stage back, written out in full. Its length is cubic in the number of states, so it is for small models. */
export function unrolledBackward(g: Graph, stage: Stage, at: Layout): Routine {
  const { nx, nu } = at, own = stageModel(g, stage, at), { P, p } = costToGo(g, at, "next");
  const F = columnsOf(stage.F, nx + nu);
  const M = congruence(g, P, F).map((row, i) => plus(g, row, own.M[i]));
  const m = plus(g, own.m, apply(g, F, plus(g, p, apply(g, P, stage.f))));
  // Gaussian elimination of the inputs, the last one first. Each leaves Δwᵢ = −(ratios · Δw + feed).
  const eliminated = range(nu).map((count) => {
    const i = nx + nu - 1 - count, inverse = g.div(ONE, M[i][i]);
    const ratios = M[i].slice(0, i).map((entry) => g.mul(entry, inverse));
    ratios.forEach((ratio, r) => {
      M[r] = M[r].map((entry, c) => g.sub(entry, g.mul(ratio, M[i][c])));
      m[r] = g.sub(m[r], g.mul(ratio, m[i]));
    });
    return { ratios, feed: g.mul(m[i], inverse), pivot: M[i][i] };
  });
  const gain: Node[][] = [];
  for (const { ratios, feed } of eliminated.toReversed()) {
    const direct = [...ratios.slice(0, nx), feed];
    gain.push(direct.map((entry, c) => g.neg(g.dot(ratios.slice(nx), gain.map((row) => row[c]), entry))));
  }
  const least = eliminated.map(({ pivot }) => pivot).reduce((a, b) => g.binary("min", a, b));
  return {
    writes: [
      ...writesAt(at.gain, gain.flat()),
      ...writesAt(at.curvature, M.slice(0, nx).flat()),
      ...writesAt(at.tilt, m.slice(0, nx)),
      [at.pivot, least],
    ],
  };
}

/**
 * One stage forward: from its Δx, the rest of its step and the next Δx. The next record is `stride` further on. With
 * `fedBack`, Δu and the costate's step are in the record already.
 */
export function forward(g: Graph, stage: Stage, at: Layout, stride: number, fedBack = false): Routine {
  const { nx } = at, nu = stage.H.length - nx, dx = g.variables("record", at.step, nx), writes: [number, Node][] = [];
  let du = g.variables("record", at.step + nx, nu);
  if (!fedBack) {
    const { P, p } = costToGo(g, at, "record");
    du = apply(g, range(nu).map((i) => g.variables("record", at.gain + i * (nx + 1), nx + 1)), [...dx, ONE]);
    writes.push(...writesAt(at.step + nx, du), ...writesAt(at.costateStep, plus(g, p, apply(g, P, dx))));
  }
  const dw = [...dx, ...du], dz = plus(g, stage.z0, apply(g, stage.S, dw));
  return {
    writes: [
      ...writes,
      ...writesAt(at.step + nx + nu, dz),
      ...writesAt(stride + at.step, plus(g, stage.f, apply(g, stage.F, dw))),
      ...stage.rows.map((row, r) => [row.at + CHANGE, g.dot(stage.J[r], dw)] as const),
      [at.slope, g.dot(stage.costGradient, [...dw, ...dz])],
    ],
  };
}
