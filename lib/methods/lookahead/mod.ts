/** Paper B: real-time optimisation of systems with fast and slow dynamics. */
export {
  applyPlan,
  type FastSlowSystem,
  type Plan,
  type ShortTermModel,
  type SystemStep,
  type Trajectory,
} from "../../loop/mod.ts";
export { systemProcess } from "./as_process.ts";
export { greedyController, lookaheadController, type RtoControllerOptions } from "./controllers.ts";
export { ensemblePredictor } from "./ensemble.ts";
export { bestConstantControls, dynamicRto, type OpenLoopOptions, type OptimisedPlan } from "./open_loop.ts";
export type { Predictor, PredictorContext } from "./predictors.ts";
export {
  type FeasibilityOptions,
  greedyRto,
  type LookaheadOptions,
  lookaheadRto,
  type RtoDecision,
  type RtoOptions,
  type RtoRun,
} from "./rto.ts";
