/**
 * A stage's functions and their derivatives, as routines.
 *
 * The sign convention, here and in all results: the Lagrangian is the cost, plus λₖ₊₁ · (F(wₖ, zₖ) − xₖ₊₁) for the
 * dynamics, plus ν · G(wₖ, zₖ) for collocation, plus y g for each row g ≤ 0, with y ≥ 0.
 *
 * The unknowns z are variables of the problem, but they are eliminated from each Newton step within their stage:
 * Δz = z₀ + S Δw solves the linearised G = 0, and ν is chosen so that the Lagrangian is stationary in z.
 */
import {
  apply,
  columnsOf,
  congruence,
  factorise,
  gradient,
  type Graph,
  hessian,
  IMPORTS,
  jacobian,
  type Matrix,
  type Node,
  ONE,
  plus,
  type Routine,
  writesAt,
  ZERO,
} from "../../numerics/mod.ts";
import { Allocator, DUAL, Handover, type Layout, LIMIT, ROW_SIZE, VALUE } from "./layout.ts";
import type { Limit, Program, StagePoint } from "./program.ts";

/** A stage's part of the Newton system in Δw, as the nodes by which later routines read it. */
export interface Linearisation {
  /** The lower triangle of the Lagrangian's Hessian, and what z₀ adds to its gradient. */
  H: Matrix;
  correction: Node[];
  /** Δxₖ₊₁ = F Δw + f. */
  F: Matrix;
  f: Node[];
  /** Δz = S Δw + z₀. */
  S: Matrix;
  z0: Node[];
  /** The rows' gradients. */
  J: Matrix;
  /** The cost's gradient in (w, z). */
  costGradient: Node[];
  /** The diagonal of ∂G/∂z, by which the equations of collocation magnify the rounding of z. */
  Gzz: Node[];
}

/** The stages before the last, or the last. */
export interface Stage extends Linearisation {
  /** Its rows, each with the offset of its fields. */
  rows: { row: Limit; at: number }[];
  /** Whether its cost is at most quadratic and all else is linear, so that the Hessian is the same everywhere. */
  isQuadratic: boolean;
  /** The length of its record. */
  size: number;
  /** The others need this one to have run at the same point. */
  values: Routine;
  derivatives: Routine;
  /** The part of `derivatives` that the test of convergence and `sensitivities` need, which is under a third. */
  gradient: Routine;
  /** For a chord step: the derivatives with what it needs beside, and then at its own point the gradient and the defects' part. */
  anchor: Routine;
  residuals: Routine;
  sensitivities: Routine;
}

/** The record's variables. */
function symbols(g: Graph, at: Layout): StagePoint & { w: Node[] } {
  const w = g.variables("record", at.point, at.nx + at.nu);
  const theta = g.variables("shared", at.theta, at.np);
  return { w, x: w.slice(0, at.nx), u: w.slice(at.nx), theta, data: g.variables("record", at.data, at.width) };
}

/** The functions of a stage: its cost, the next state F, the collocation residuals G, and the rows. */
function functions(g: Graph, problem: Program, at: Layout, rows: Stage["rows"], last: boolean):
  & Record<
    "w" | "z" | "next" | "G" | "limits",
    Node[]
  >
  & { cost: Node } {
  const point = symbols(g, at);
  const values = problem.values(g, point);
  const limits = rows.map(({ row, at }) =>
    row.variable < 0
      ? values.limits[problem.rows.indexOf(row)]
      : g.times(row.sign, g.sub(point.w[row.variable], g.variable("record", at + LIMIT)))
  );
  if (last) return { w: point.w.slice(0, at.nx), z: [], next: [], G: [], limits, cost: values.terminalCost };
  const z = g.variables("record", at.point + point.w.length, at.nz);
  const { cost, next, residuals } = problem.step(g, point, z);
  return { w: point.w, z, next, G: residuals, limits, cost };
}

/** Derives the routines of a stage. */
export function deriveStage(g: Graph, problem: Program, at: Layout, last: boolean): Stage {
  const space = new Allocator(at.end), handover = new Handover(g, space);
  const rows = problem.rows.filter(({ on }) => on !== (last ? "input" : "end"))
    .map((row) => ({ row, at: space.take(ROW_SIZE + Number(row.variable >= 0)) }));
  const { w, z, next, G, limits, cost } = functions(g, problem, at, rows, last);
  const n = w.length, all = [...w, ...z], weighted = g.mul(g.variable("record", at.weight), cost);
  const defects = next.map((node, i) => g.sub(node, g.variable("next", at.point + i)));

  const multipliers = [
    ...g.variables("next", at.costate, next.length),
    ...rows.map((row) => g.variable("record", row.at + DUAL)),
  ];
  const arrival = g.dot(g.variables("record", at.costate, at.nx), w);
  const partial = g.sub(g.dot(multipliers, [...next, ...limits], weighted), arrival);
  const dG = jacobian(g, G, all), dF = jacobian(g, next, all), dPartial = gradient(g, partial, all);
  const Gz = factorise(g, dG.map((row) => row.slice(n)), problem.blocks), Gw = columnsOf(dG, n);
  const nu = Gz.solveTransposed(dPartial.slice(n)).map((node) => g.neg(node));
  const H = hessian(g, g.dot(nu.map((node) => g.unary("hold", node)), G, partial), all);

  // The columns of T, and t, such that (Δw, Δz) = T Δw + t.
  const solve = (b: Node[]): Node[] => Gz.solve(b).map((node) => g.neg(node));
  const T = Gw.map((column, j) => [...w.map((_, i) => i === j ? ONE : ZERO), ...solve(column)]);
  const t = [...w.map(() => ZERO), ...solve(G)];
  const bends = T.map((column) => apply(g, H, column).slice(n));
  const [correction, f, z0] = [apply(g, bends, t.slice(n)), plus(g, defects, apply(g, dF, t)), t.slice(n)];
  const linearisation: Linearisation = {
    H: handover.matrix(congruence(g, H, T)),
    correction: handover.vector(correction),
    F: handover.matrix(dF.map((row) => apply(g, T, row))),
    f: handover.vector(f),
    S: handover.matrix(columnsOf(T, all.length).slice(n)),
    z0: handover.vector(z0),
    J: handover.matrix(jacobian(g, limits, w)),
    costGradient: handover.vector(gradient(g, weighted, all)),
    Gzz: handover.vector(dG.map((row, i) => row[n + i])),
  };
  const kept = new Handover(g, space);
  const renewed = [...apply(g, kept.matrix(bends), z0), ...f, ...z0];
  const residuals = [...linearisation.correction, ...linearisation.f, ...linearisation.z0]
    .flatMap((node, i) => g.isConstant(node) ? [] : [[g.nodes[node].slot!.offset, renewed[i]] as const]);
  const forces = new Handover(g, space), lagrangian = g.dot(forces.vector(nu), G, partial), paired = !last;
  const values = [
    ...writesAt(at.cost, [weighted]),
    ...writesAt(at.defect, [...defects, ...G]),
    ...rows.map((row, j) => [row.at + VALUE, limits[j]] as const),
  ];
  // A call to `Math` takes as long as some hundred operations, so the later routines read its result from the record.
  const calls = g.cone(values.map(([, node]) => node)).filter((node) => IMPORTS.includes(g.nodes[node].op));
  const results = new Handover(g, space), given = new Map(calls.map((node) => [node, results.vector([node])[0]]));
  const stationarity = [...forces.writes, ...writesAt(at.gradient, plus(g, apply(g, Gw, nu), dPartial))];
  const [inTheta] = jacobian(g, [lagrangian], g.variables("shared", at.theta, at.np), true);
  return {
    ...linearisation,
    rows,
    isQuadratic: g.cone([...new Set(H.flat())]).every((node) => {
      const { slot } = g.nodes[node];
      return !slot || slot.place === "shared" || slot.offset >= at.data && slot.offset <= at.weight;
    }),
    size: space.end,
    values: { writes: [...values, ...results.writes], paired },
    derivatives: { writes: [...handover.writes, ...stationarity], paired, given },
    gradient: { writes: stationarity, paired, given },
    anchor: { writes: [...handover.writes, ...stationarity, ...kept.writes], paired, given },
    residuals: { writes: [...stationarity, ...residuals], paired, given },
    sensitivities: { writes: writesAt(at.sensitivity, inTheta), paired, given },
  };
}

/** A routine that stores the initial cost at an offset of the first record, and after it the gradient in x and θ. */
export function deriveInitialCost(g: Graph, problem: Program, at: Layout, offset: number): Routine {
  const point = symbols(g, at), cost = problem.values(g, point).initialCost;
  return { writes: writesAt(offset, [cost, ...gradient(g, cost, [...point.w.slice(0, at.nx), ...point.theta])]) };
}
