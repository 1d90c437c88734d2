/** Paper C's dynamic wells as a plant for Paper A's problem: the realistic simulator that Section 4.2 of the thesis asks for. */
import { checkNumber } from "../../checks.ts";
import type { Allocation } from "../../methods/allocation/mod.ts";
import { createSimulator, type Simulator } from "../../numerics/optimal_control/mod.ts";
import { seededRandom } from "../../numerics/random.ts";
import { range, sum } from "../../numerics/vectors.ts";
import { type DynamicWell, gasLiftModel } from "../../plants/gas_lift_well/mod.ts";
import { table1Wells } from "../c_learning_mpc/mod.ts";
import { type KnownField, tabulatedOptimum } from "./other_fields.ts";
import { learningMpcInputs } from "../c_learning_mpc/mod.ts";

/** A field whose curves are the steady states of dynamic wells. Gas and oil are in kg/s. */
export interface DynamicField extends KnownField {
  /**
   * A plant at rest at the start, for `scoreRun`. Each call sets the valves, simulates so many hours from where the
   * last call ended, and reads each well's oil rate at the end.
   */
  plant(hours: number): (trial: Allocation) => number[];
}

/** Paper C's control step, s. */
const INTERVAL = learningMpcInputs.interval.value;
/** Assumed limits of a well's lift gas, kg/s. */
const MIN = 0.3, MAX = 4;

/** The masses at rest with the choke fully open, followed by the two inputs. */
function restAt(simulator: Simulator, well: DynamicWell, gas: number): number[] {
  const rough = [75 * well.annulusVolume, 38 * well.tubingVolume, well.liquidDensity * well.tubingVolume / 3, gas, 1];
  const state = simulator.steadyState({ state: rough });
  if (!state) throw new Error(`A well has no steady state at ${gas} kg/s of lift gas; try another seed`);
  return state;
}

/** Table 1's two real wells in turn, each with its gas-oil ratio, water cut and inflow redrawn, at 0.5 to 2 kg/s of gas. */
export async function dynamicField(count: number, seed: number): Promise<DynamicField> {
  checkNumber("The number of wells", count, { min: 1, max: 100, integer: true });
  const { uniform } = seededRandom(seed), templates = table1Wells("real");
  const models = range(count).map((i) => {
    const template = templates[i % 2];
    const well = {
      ...template,
      gasOilRatio: template.gasOilRatio * uniform(0.8, 1.2),
      waterCut: template.waterCut + uniform(-0.15, 0.15),
      maxInflow: template.maxInflow * uniform(0.6, 1.4),
    };
    return { well, simulator: createSimulator(gasLiftModel([well]), { interval: INTERVAL, substeps: 4 }) };
  });
  const wells = models.map(({ well, simulator }, i) => {
    const output = (gas: number): number => simulator.outputs({ state: restAt(simulator, well, gas) }).oil;
    return { name: `Well ${i + 1}`, min: MIN, max: MAX, output };
  });
  const start = wells.map(() => uniform(0.5, 2));
  const plant: DynamicField["plant"] = (hours) => {
    checkNumber("The hours of a trial", hours, { min: INTERVAL / 3600, max: 1000 });
    const states = models.map(({ well, simulator }, i) => restAt(simulator, well, start[i]));
    return ({ amounts, open }) =>
      models.map(({ simulator }, i) => {
        if (!open[i]) return 0; // A shut well is not simulated, and reopens from the state that it was shut in.
        let state = states[i].with(3, amounts[i]);
        for (let k = Math.round(3600 * hours / INTERVAL); k > 0; k--) state = simulator.step({ state }).state;
        states[i] = state;
        return simulator.outputs({ state }).oil;
      });
  };
  return { wells, start, optimum: await tabulatedOptimum(wells, sum(start), 112), plant };
}
