/** One stage of a problem to second order at a point, in the model's units and as the solver transcribes it. */
import { LuDecomposition, Matrix, solve } from "ml-matrix";
import { compileRules, transcribe, unknownsOf } from "../models/mod.ts";
import { compile, dot, Graph, hessian, jacobian, maxAbs, type Node, range, writesAt } from "../numerics/mod.ts";
import type { ParsedProblem, Row } from "./problem.ts";
import { listOf } from "./solution.ts";

/** A quantity, and its gradient in w = (x, u). */
export interface Tangent {
  value: number;
  gradient: number[];
}

/** A stage at one point. */
export interface Expansion {
  /** The cost of the step, with the integral of `costRate`. */
  cost: Tangent;
  terminalCost: Tangent;
  /** The next state, with the bias. */
  next: Tangent[];
  /** The bounds and constraints, as g ≤ 0 or g = 0. An equality comes once. */
  limits: (Tangent & { row: Row })[];
  /**
   * The Hessians of cost + λ · next + μ · g in w, and of terminalCost + μ · g in x. Each takes the limits that hold at
   * such a stage.
   */
  hessians(lambda: readonly number[], mu: readonly number[]): { stage: Matrix; terminal: Matrix };
}

/** Expands a stage at w = (x, u). It gives undefined where the step, or a derivative, is not finite. */
export type Expander = (w: readonly number[], theta: readonly number[]) => Expansion | undefined;

const MAX_NEWTON_STEPS = 60;

/** Compiles nodes into a function of the graph's first `count` shared variables. */
function compiled(g: Graph, count: number, nodes: Node[]): (values: readonly number[]) => number[] {
  const size = count + nodes.length;
  const { memory, kernels: [run] } = compile(g, [{ writes: writesAt(count, nodes) }], { size });
  return (values) => {
    for (let i = 0; i < values.length; i++) memory[i] = values[i];
    run(0);
    return listOf(memory, count, nodes.length);
  };
}

/** Compiles a problem's stage. The algebraic and collocation unknowns z are solved for, and eliminated from every derivative. */
export function createExpander({ model, scheme, costs, bias, rows: allRows }: ParsedProblem): Expander {
  const g = new Graph(), rows = allRows.filter(({ role }) => role !== "mirror");
  const nx = model.states.length, n = nx + model.inputs.length, na = model.algebraic.length;
  const owners = [...range(na).map((j) => n + j), ...unknownsOf(model, scheme, [costs.costRate])], nz = owners.length;
  const solveRules = compileRules(model);
  let count = 0;
  const take = (length: number): Node[] => g.variables("shared", (count += length) - length, length);
  const [w, z, theta, lambda, zeta, mu] = [n, nz, model.parameters.length, nx, nz, rows.length].map(take);
  const point = { x: w.slice(0, nx), u: w.slice(nx), theta, z: z.slice(0, na) },
    value = model.at(g, point),
    all = [...w, ...z];
  const step = transcribe(g, model, scheme, point, [costs.costRate], z.slice(na));
  const residuals = [...model.rules.map(({ formula }) => value(formula)), ...step.residuals];
  const cost = g.add(value(costs.cost), step.integrals[0]), terminalCost = value(costs.terminalCost);
  const next = step.next.map((node, i) => g.add(node, value(bias[i])));
  const limits = rows.map(({ sign, formula }) => g.times(sign, value(formula)));
  const outputs = [...residuals, cost, terminalCost, ...next, ...limits];
  const first = compiled(g, count, jacobian(g, outputs, all).flatMap((row, i) => [outputs[i], ...row]));

  let second: ReturnType<typeof compiled> | undefined;
  function compileHessians(): ReturnType<typeof compiled> {
    const priced = (skipped: Row["on"]): Node =>
      g.sum(rows.flatMap(({ on }, r) => on === skipped ? [] : [g.mul(mu[r], limits[r])]));
    const stage = g.dot([...lambda, ...zeta], [...next, ...residuals], g.add(cost, priced("end")));
    const terminal = g.add(terminalCost, priced("input"));
    return compiled(g, count, [...hessian(g, stage, all).flat(), ...hessian(g, terminal, point.x).flat()]);
  }

  return (at, parameters) => {
    const evaluate = (unknowns: number[]): Tangent[] => {
      const flat = first([...at, ...unknowns, ...parameters]), width = 1 + n + nz;
      return outputs.map((_, i) => ({ value: flat[i * width], gradient: flat.slice(i * width + 1, (i + 1) * width) }));
    };
    const block = (of: Tangent[], from: number, to?: number): Matrix =>
      new Matrix(of.slice(0, nz).map(({ gradient }) => gradient.slice(from, to)));
    const isFinite = (of: Tangent[]): boolean => of.every((t) => Number.isFinite(t.value + maxAbs(t.gradient)));
    const start = [...at, ...solveRules(at, [...at.slice(nx), ...parameters, ...model.signalDefaults])];
    let unknowns = owners.map((owner) => start[owner]), full = evaluate(unknowns);
    // A rule has a unit of its own, which its terms give.
    const point = [...at, ...unknowns].map((entry) => Math.max(1, Math.abs(entry)));
    const units = owners.map((owner, i) => owner < n ? point[owner] : dot(full[i].gradient.map(Math.abs), point));
    const residual = (of: Tangent[]): number => maxAbs(units.map((unit, i) => of[i].value / unit));

    for (let pass = 0, share = 1; pass < MAX_NEWTON_STEPS && isFinite(full) && residual(full) > 1e-15; pass++) {
      const factors = new LuDecomposition(block(full, n));
      if (factors.isSingular()) return undefined;
      const newton = factors.solve(Matrix.columnVector(owners.map((_, i) => full[i].value)));
      const trial = unknowns.map((entry, i) => entry - share * newton.get(i, 0)), there = evaluate(trial);
      if (isFinite(there) && residual(there) < residual(full)) [unknowns, full, share] = [trial, there, 1];
      else if (residual(full) < 1e-12) break; // Only rounding is left.
      else share /= 2;
    }
    if (!isFinite(full) || residual(full) > 1e-9) return undefined;

    // (Δw, Δz) = T Δw keeps the collocation equations solved.
    let T: Matrix | undefined;
    let reduced = full;
    if (nz > 0) {
      const factors = new LuDecomposition(block(full, n));
      if (factors.isSingular()) return undefined;
      T = Matrix.eye(n + nz, n).setSubMatrix(factors.solve(block(full, 0, n)).neg(), n, 0);
      const columns = T.transpose().to2DArray();
      reduced = full.slice(nz).map((t) => ({ ...t, gradient: columns.map((column) => dot(column, t.gradient)) }));
    }
    return {
      cost: reduced[0],
      terminalCost: reduced[1],
      next: reduced.slice(2, 2 + nx),
      limits: reduced.slice(2 + nx).map((tangent, r) => ({ ...tangent, row: rows[r] })),
      hessians(costate, multipliers): ReturnType<Expansion["hessians"]> {
        // The multipliers of collocation are those that make the Lagrangian stationary in z.
        const pull = range(nz).map((j) =>
          -full[nz].gradient[n + j] - dot(costate, range(nx).map((i) => full[nz + 2 + i].gradient[n + j])) -
          dot(multipliers, rows.map((_, r) => full[nz + 2 + nx + r].gradient[n + j]))
        );
        const inner = nz > 0 ? solve(block(full, n).transpose(), Matrix.columnVector(pull)).to1DArray() : [];
        const flat = (second ??= compileHessians())([at, unknowns, parameters, costate, inner, multipliers].flat());
        const size = n + nz, stage = Matrix.from1DArray(size, size, flat.slice(0, size * size));
        return {
          stage: T ? T.transpose().mmul(stage).mmul(T) : stage,
          terminal: Matrix.from1DArray(nx, nx, flat.slice(size * size)),
        };
      },
    };
  };
}
