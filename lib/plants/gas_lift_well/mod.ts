/** Paper C's plant: gas-lifted wells with the dynamics of their annulus and tubing. */
export { type DynamicWell, gasLiftModel, type GasLiftModelOptions } from "./model.ts";
