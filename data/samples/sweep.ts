/**
 * A sweep: `run` is called for every combination in `grid`, and its record becomes a row of the results.
 * Run it with `deno task sweep --workers 2`. A second run repeats nothing that has finished, unless the code is edited.
 */
import { sum } from "setpoint";
import { evaluationsToReach, redrawnWells, runField } from "setpoint/studies";

export const grid = {
  radius: [250, 1000, 4000], // The first trust region of Paper A's method, in Sm³/h.
  field: [1, 2, 3], // The seed of a random field of ten wells.
};

export async function run({ radius, field }: { radius: number; field: number }) {
  const wells = redrawnWells(10, field), start = wells.map(({ min }) => min + 1000);
  const result = await runField(wells, start, { radius, maxEvaluations: 75 });
  return {
    gas: sum(start),
    oil: result.operating.at(-1)!.total,
    evaluations: evaluationsToReach(result, 0.999 * result.localOptimum.total),
  };
}
