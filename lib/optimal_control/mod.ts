/** Optimal control of models written as formulas: the problem, its solver and its result. */
export { createExpander, type Expander, type Expansion, type Tangent } from "./expansion.ts";
export type { Scenario } from "./fields/futures.ts";
export type { Move } from "./fields/moves.ts";
export { entryAt } from "./solver/program.ts";
export { type AlongHorizon, readSignals, type Signals } from "./fields/series.ts";
export type { Duration } from "./fields/timing.ts";
export { type Lqr, lqr, type LqrPoint } from "./lqr.ts";
export { createMpc, type Mpc, type MpcOptions, solveFor } from "./mpc.ts";
export {
  type Constraint,
  memoryOf,
  type MpcProblem,
  type ParsedProblem,
  readProblem,
  type Row,
  type ScalarProblem,
  splitConstraint,
} from "./problem.ts";
export type { MpcQuery } from "./query.ts";
export { byName, nameMaker, own, plusTerms, standardForm } from "./rewriting.ts";
export { plannedInput } from "./solution.ts";
export type { FuturePlan, MpcFailure, MpcResult, MpcSolution, Multipliers, Violation } from "./solution.ts";
