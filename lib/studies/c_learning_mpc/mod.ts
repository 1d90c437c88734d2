/** Paper C's case: its wells, its controllers and the pieces of its figures. */
import inputs from "../../../data/c_learning_mpc/inputs.json" with { type: "json" };

export {
  gasLiftMpc,
  type GasLiftMpcOptions,
  type GasLiftPlant,
  gasLiftPlant,
  type GasLiftPlantOptions,
  gasLiftProblem,
  type GasLiftStep,
  table1Wells,
  type WellChoice,
} from "./case.ts";
export { type GasLiftSummary, loopSeries, summariseGasLift } from "./runs.ts";

/** The standard parameters of Paper C's notebooks, each with its unit and origin. */
export const learningMpcInputs: typeof inputs = inputs;
