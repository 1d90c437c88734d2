/** The wells and starting points of Paper A. The paper prints no curves, so the wells are synthetic. */
import table2Csv from "../../../data/a_allocation/table2.csv" with { type: "text" };
import wells100Csv from "../../../data/a_allocation/wells100.csv" with { type: "text" };
import wells4Csv from "../../../data/a_allocation/wells4.csv" with { type: "text" };
import { checkNumber } from "../../checks.ts";
import { mean, type Random, range, seededRandom, sum } from "../../numerics/mod.ts";
import { type GasLiftWell, gasLiftWell } from "../../plants/gas_lift_curves/mod.ts";
import { records } from "../data.ts";
import { wellFamily as family } from "../inputs.ts";

function within({ value: [low, high] }: { value: number[] }, random: Random): number {
  return random.uniform(low, high);
}

/** Wells with these lower limits, whose curves are drawn around the four templates in turn. */
function familyWells(minima: readonly number[], random: Random): GasLiftWell[] {
  const draw = (entry: { value: number[] }): number => within(entry, random);
  return minima.map((min, i) => {
    const k = i % 4, span = family.span.value[k];
    const size = draw(family.size), skew = draw(family.skew), productivity = draw(family.productivity);
    const toPeak = span * (family.peakPosition.value[k] + draw(family.peakShift)),
      reservoir = draw(family.reservoirPressure);
    const gain = size * draw(family.lift) * (family.oilAtPeak.value[k] - family.oilAtMin.value[k]);
    const drop = gain / productivity; // In bar, from the lower limit to the peak.
    return gasLiftWell({
      name: `Well ${i + 1}`,
      min,
      max: min + span,
      peakGas: min + toPeak,
      peakPressure: reservoir - (size * family.oilAtMin.value[k] + gain) / productivity,
      quadratic: (1 - skew) * drop / (toPeak / 1000) ** 2,
      cubic: -skew * drop / (toPeak / 1000) ** 3,
      testLine: { slope: -productivity, intercept: productivity * reservoir },
    });
  });
}

const COLUMNS = {
  number: "well",
  min: "min_gas_sm3_per_h",
  max: "max_gas_sm3_per_h",
  peakGas: "peak_gas_sm3_per_h",
  peakPressure: "peak_pressure_bar",
  quadratic: "quadratic_bar",
  cubic: "cubic_bar",
  slope: "oil_slope_sm3_per_h_per_bar",
  intercept: "oil_intercept_sm3_per_h",
};

/** Each table of wells is read once. */
const shapes = new Map<string, Record<keyof typeof COLUMNS, number>[]>();

/** A table's wells. Where the family has a seed for their curves, only their limits are the table's. */
function readWells(csv: string): GasLiftWell[] {
  if (!shapes.has(csv)) shapes.set(csv, records(csv, COLUMNS));
  const wells = shapes.get(csv)!.map(({ number, slope, intercept, ...shape }) =>
    gasLiftWell({ name: `Well ${number}`, ...shape, testLine: { slope, intercept } })
  );
  const seed = family.curves.value;
  return seed === 0 ? wells : familyWells(wells.map(({ min }) => min), seededRandom(seed));
}

/** The four wells of Section 4.3. They were tuned to show that section's behaviour. */
export function fourWells(): GasLiftWell[] {
  return readWells(wells4Csv);
}

/** The first `count` of the 100 wells of Section 5. They are one random draw, whose limits give Table 2's budgets. */
export function studyWells(count: number): GasLiftWell[] {
  checkNumber("The number of study wells", count, { min: 1, max: 100, integer: true });
  return readWells(wells100Csv).slice(0, count);
}

/** Table 2 as printed: the lift gas of each starting point, in Sm³/h. */
export function printedBudgets(): { wells: number; budgets: number[] }[] {
  const columns = { wells: "wells", a: "start1_sm3_per_h", b: "start2_sm3_per_h", c: "start3_sm3_per_h" };
  return records(table2Csv, columns).map(({ wells, a, b, c }) => ({ wells, budgets: [a, b, c] }));
}

/** Another field from the family of the study wells. Up to rounding its limits sum to theirs, as do its budgets. */
export function redrawnWells(count: number, seed: number): GasLiftWell[] {
  checkNumber("The number of wells", count, { min: 1, max: 10_000, integer: true });
  const random = seededRandom(seed);
  const minima = range(count).map((i) => family.min.value[i % 4] + within(family.minShift, random));
  const correction = count <= 100 ? mean(studyWells(count).map(({ min }) => min)) - mean(minima) : 0;
  return familyWells(minima.map((drawn) => Math.round(drawn + correction)), random);
}

/** The three starts behind Table 2: every well at its minimum, 1000 Sm³/h above it, and at the middle of its range. */
export function table2Starts(wells: readonly GasLiftWell[]): number[][] {
  return [
    wells.map(({ min }) => min),
    wells.map(({ min }) => min + 1000),
    wells.map(({ min, max }) => (min + max) / 2),
  ];
}

/** A start of Section 5.5: every well gets its minimum, and a share `spare` of their sum is divided at random. */
export function randomStart(wells: readonly GasLiftWell[], spare: number, random: Random): number[] {
  checkNumber("The share of spare gas", spare, { min: 0 });
  const shares = wells.map(() => random.uniform()), perShare = spare * sum(wells.map(({ min }) => min)) / sum(shares);
  return wells.map(({ min }, i) => min + perShare * shares[i]);
}
