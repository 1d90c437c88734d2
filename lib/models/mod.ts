/** Models as formulas, with their integrators and steady states. */
export { compileModelFlow, compileRules, symbolsOf } from "./algebraic/unknowns.ts";
export {
  absoluteProduct,
  farthest,
  fastestRate,
  type Flow,
  ownRate,
  reach,
  ROUNDING,
  stepMatrix,
} from "./integrators/flow.ts";
export { integrate } from "./integrators/implicit.ts";
export { INTEGRATOR_DEFAULTS, type IntegratorOptions } from "./integrators/stepper.ts";
export { linearModel, type LinearSystem, quadraticForm } from "./linear.ts";
export { type Model, ParsedModel, type ScalarModel, type Symbols } from "./model.ts";
export { createSimulator, type Jacobian, type ModelPoint, type Simulator, type SimulatorOptions } from "./simulator.ts";
export { readInterval, type Scheme, transcribe, TRANSCRIPTIONS, unknownsOf } from "./transcription.ts";
export { byEntry, entriesOf, type Quantity, readValues, scalarsOf, type Values } from "./values.ts";
