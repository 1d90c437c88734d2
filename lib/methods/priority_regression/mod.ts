/** Paper E: regression in which some samples outweigh others infinitely. */
export { fitByKkt, type KktFit, type KktOptions } from "./bilevel.ts";
export { regressionController, type RegressionControllerOptions } from "./controller.ts";
export { type Fit, fitByPriority, type FitOptions, type PriorityFit } from "./fit.ts";
export type { RegressionLevel, RegressionProblem } from "./problem.ts";
export { fitByWeights, type WeightedFit, type WeightOptions } from "./weights.ts";
