/** Parameter sweeps. */
export type { Grid, Point } from "./grid.ts";
export { type PointContext, sweep, type SweepOptions, type SweepResult } from "./sweep.ts";
