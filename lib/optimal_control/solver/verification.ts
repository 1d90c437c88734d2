/**
 * The check of a solution, apart from the iteration that found it. It takes the rows' own values in place of the slacks,
 * and scales that are measured at the solution in place of those that the iteration used or the problem states.
 */
import type { Barrier } from "./barrier.ts";
import { LAST_BARRIER, stationarity } from "./interior_point.ts";
import type { Scales } from "./scales.ts";

/** The largest residual of stationarity, feasibility and complementarity, in the given scales. */
export function optimalityError(barrier: Barrier, scales: Scales, tolerance: number): number {
  const { space } = barrier, { memory, at, horizon, stride } = space, { perDefect } = scales;
  const perGap = space.scales.cost / Math.max(scales.cost, scales.leastGap / (LAST_BARRIER * tolerance));
  let error = Math.max(stationarity(space, scales), barrier.inspect(scales.rows, tolerance, perGap));
  for (let k = 0, defect = at.first + at.defect; k < horizon; k++, defect += stride) {
    for (let i = 0; i < perDefect.length; i++) {
      const residual = Math.abs(memory[defect + i]) * perDefect[i];
      if (residual > error) error = residual;
    }
  }
  return error;
}
