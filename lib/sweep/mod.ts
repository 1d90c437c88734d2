/** Parameter sweeps, and the cache for single runs. */
export { cached, type CacheOptions } from "./cached.ts";
export type { Grid, Point } from "./grid.ts";
export type { SweepResult } from "./results.ts";
export type { PointContext } from "./runner.ts";
export type { SlurmOptions } from "./slurm_options.ts";
export { type FunctionSweepOptions, sweep, type SweepOptions } from "./sweep.ts";
export { type ModuleSweepOptions, type ModuleSweepResult, sweepModule } from "./sweep_module.ts";
