/** Paper C: Q-learning with an MPC as the approximator. */
export { type ClosedLoopOptions, type LoopStep, type Plant, type PlantStep, runClosedLoop } from "./closed_loop.ts";
export { createLearner, type Decision, type Learner, type LearnerState, type Lesson } from "./learner.ts";
export type { LearnerOptions, Sample, Transition } from "./settings.ts";
export { gaussNewtonStep } from "./update.ts";
