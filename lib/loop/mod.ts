/** Processes, controllers, and the loop that runs one on the other. */
export { functionProcess } from "./function_process.ts";
export { withHold } from "./hold.ts";
export {
  type Action,
  type Answer,
  checkController,
  checkFunction,
  checkInputs,
  checkProcess,
  type Controller,
  type Eventual,
  type Input,
  isRecord,
  type Outcome,
  type Process,
  type ProcessContext,
  type ProcessStep,
  type Reading,
  type Resumable,
  withinLimits,
} from "./process.ts";
export { type LoopOptions, type LoopRun, MAX_STEPS, runLoop, runLoopSync, type RunStep, splitAnswer } from "./run.ts";
export { settled, type SettlingOptions } from "./settled.ts";
export {
  applyPlan,
  checkBounds,
  checkOutcome,
  checkSystem,
  controlName,
  costOf,
  costsNear,
  type FastSlowSystem,
  pathFrom,
  type Plan,
  planOf,
  type ShortTermModel,
  type SystemStep,
  takeStep,
  type Trajectory,
} from "./system.ts";
export {
  type ActuatorLimit,
  type DelayOptions,
  type NoiseOptions,
  withActuatorLimits,
  withDelay,
  withNoise,
} from "./wrappers.ts";

// For the library's own processes and controllers. lib/mod.ts does not export these.
export { after } from "./eventual.ts";
export { checkMeasured, mapValues, named, readAction, statesIn } from "./readings.ts";
