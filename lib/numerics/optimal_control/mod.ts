/** Dynamic models written as formulas, their simulation, and optimal control of them. */
export type { Model, Values } from "./model.ts";
export { createMpc, type Mpc, type MpcOptions, type MpcQuery } from "./mpc.ts";
export type { Constraint, MpcProblem } from "./problem.ts";
export { createSimulator, type Jacobian, type ModelPoint, type Simulator, type SimulatorOptions } from "./simulator.ts";
export type { MpcFailure, MpcResult, MpcSolution, Multipliers, Violation } from "./solution.ts";
