/** A nonlinear MPC for any model. It serves as policy, value function and action-value function (Paper C, 2.2). */
import { checkNumber, withDefaults } from "../checks.ts";
import { checkSearch, SEARCH_DEFAULTS } from "./integers/declaration.ts";
import { createPlanner, type Effort } from "./planner.ts";
import { type MpcProblem, readProblem } from "./problem.ts";
import { type MpcQuery, readQuery } from "./query.ts";
import type { Briefed, MpcResult, MpcSolution } from "./solution.ts";
import type { Brevity } from "./solver/program.ts";

/** Options of {@link createMpc}. */
export interface MpcOptions {
  /** The scaled KKT residual at which a solve has converged. Default 1e-8. */
  tolerance?: number;
  /** The most iterations for each of `starts`, with all that is tried when a start fails. Default 2000. */
  maxIterations?: number;
  /** The number of starts, of which the best minimum is returned. All but the first are random. Default 1. */
  starts?: number;
  /** The seed of the random starts. Default 1. */
  seed?: number;
  /** With whole numbers, the relative gap that ends the search. Default 0, or 0.005 once a nonlinear model has taken long. */
  gap?: number;
  /** The seconds after which that search ends with its best plan so far. Default: none. */
  timeLimit?: number;
  /** The relaxations after which it does. Default: two million over the horizon, or none beside a `timeLimit`. */
  maxNodes?: number;
}

/** A compiled optimal control problem. */
export interface Mpc {
  /** A copy of the problem. */
  readonly problem: MpcProblem;
  /** The names of the parameters, in the order of `theta` and `gradient`. */
  readonly parameters: readonly string[];
  /** Their declared values. */
  readonly theta: readonly number[];
  /** Finds a local minimum. Failing to is a result, and has no effect on later solves. */
  solve(query: MpcQuery): MpcResult;
}

const MAX_STARTS = 10_000;

const briefSolvers = new WeakMap<Mpc["solve"], (query: MpcQuery, only: Brevity, spare?: Float64Array) => MpcResult>();

/**
 * Derives and compiles all that is needed to solve a problem, from its formulas.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { createMpc } from "setpoint";
 *
 * const model = { states: ["x"], inputs: ["u"], next: { x: "x + u" } };
 * const mpc = createMpc({ model, horizon: 1, cost: "u^2", terminalCost: "x^2" });
 * const result = mpc.solve({ state: [2] });
 * assert.ok(result.status === "converged" && Math.abs(result.action[0] + 1) < 1e-8);
 * ```
 */
export function createMpc(problem: MpcProblem, options: MpcOptions = {}): Mpc {
  const defaults = { tolerance: 1e-8, maxIterations: 2000, starts: 1, seed: 1 };
  const effort = withDefaults<Effort>("MPC", options, { ...defaults, ...SEARCH_DEFAULTS });
  const { tolerance, maxIterations, starts, seed } = effort;
  checkSearch(effort);
  checkNumber('Option "tolerance"', tolerance, { min: 1e-14, max: 1e-2 });
  checkNumber('Option "maxIterations"', maxIterations, { min: 1, integer: true });
  checkNumber('Option "starts"', starts, { min: 1, max: MAX_STARTS, integer: true });
  checkNumber('Option "seed"', seed, { integer: true });
  const parsed = readProblem(problem), { model } = parsed;
  const plan = createPlanner(parsed, effort);
  const solve: Mpc["solve"] = (query) => plan(readQuery(parsed, query));
  briefSolvers.set(solve, (query, only, spare) => plan(readQuery(parsed, query, only, spare)));
  return { problem: structuredClone(problem), parameters: [...model.parameters], theta: [...model.defaults], solve };
}

/**
 * Solves, and may leave out what is not asked for. A `solve` that the user has wrapped sees every solution whole. The new
 * solution may take the memory of one that it `replaces`, if that was brief too.
 */
export function solveFor(only: Brevity, mpc: Mpc, query: MpcQuery, replaces?: MpcSolution & Briefed): MpcResult {
  const spare = replaces?.brief && replaces.memo;
  return briefSolvers.get(mpc.solve)?.(query, only, spare) ?? mpc.solve(query);
}
