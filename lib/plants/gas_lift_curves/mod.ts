/** Paper A's plant: gas-lifted wells as steady-state curves. */
export { type GasLiftWell, gasLiftWell, type WellShape } from "./well.ts";
