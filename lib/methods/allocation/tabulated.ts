/** The certified best split over tabulated curves of any shape. */
import { checkKeys, checkList, checkNames, checkNumber } from "../../checks.ts";
import { type Column, type Row, solveMilp } from "../../numerics/milp.ts";
import { maxAbs, sum } from "../../numerics/vectors.ts";
import { type Filled, fillStretches, profitAt, slopeAfter, type Stretch, stretchesOf } from "./stretches.ts";
import type { Allocation } from "./units.ts";

/** A unit whose output is known at some amounts, and linear between them. It is shut, or runs within those amounts. */
export interface TabulatedUnit {
  name: string;
  /** Rising, from 0 or more. A unit with an output at the amount 0 runs on nothing. */
  amounts: number[];
  outputs: number[];
}

/** The result of {@link tabulatedAllocation}. */
export interface TabulatedOptimum extends Allocation {
  /** "node-limit" if HiGHS gave up before `upperBound` met `total`. The split is then feasible, and may not be the best. */
  status: "optimal" | "node-limit";
  outputs: number[];
  total: number;
  /** No split gives more. */
  upperBound: number;
  /** The output gained per extra amount of budget, for a little more, with the same units open. */
  price: number;
}

const MAX_UNITS = 2000;
const MAX_POINTS = 200_000;
/** The relative gap that counts as closed. It is above HiGHS's tolerances, and far below the accuracy of any table. */
const GAP = 1e-8;
const MAX_ROUNDS = 20;

function checkCurves(units: readonly TabulatedUnit[]): void {
  checkList('"units"', units);
  checkNumber("The number of curves", units.length, { max: MAX_UNITS });
  checkNames("unit", units.map((unit) => unit?.name));
  for (const { name, amounts } of units) checkList(`"amounts" of unit "${name}"`, amounts);
  checkNumber("The number of points on the curves", sum(units.map(({ amounts }) => amounts.length)), {
    max: MAX_POINTS,
  });
  for (const { name, amounts, outputs } of units) {
    checkList(`"outputs" of unit "${name}"`, outputs, amounts.length);
    amounts.forEach((amount, k) => {
      checkNumber(`Amount ${k + 1} of unit "${name}"`, amount, k === 0 ? { min: 0 } : { above: amounts[k - 1] });
      checkNumber(`Output ${k + 1} of unit "${name}"`, outputs[k]);
    });
  }
}

/** Each unit's most profitable stretch at a price, and the amount that it takes there. */
function respond(choices: Stretch[][], price: number): { stretch: Stretch; profit: number; amount: number }[] {
  return choices.map((own) =>
    own.map((stretch) => ({ stretch, ...profitAt(stretch, price) })).reduce((a, b) => b.profit > a.profit ? b : a)
  );
}

/** About the lowest price at which the units ask for no more than the budget. */
function clearingPrice(choices: Stretch[][], budget: number): number {
  const fits = (price: number): boolean => sum(respond(choices, price).map(({ amount }) => amount)) <= budget;
  if (fits(0)) return 0;
  let low = -300, high = 300; // Powers of ten, since the units of the table are unknown.
  for (let step = 0; step < 50; step++) {
    const middle = (low + high) / 2;
    if (fits(10 ** middle)) high = middle;
    else low = middle;
  }
  return 10 ** high;
}

/**
 * A first split, and the stretches that could be part of a better one. At any price, the units' best profits and the
 * budget's worth bound the total, so a stretch that forgoes more profit than the first split's gap cannot help.
 */
function narrow(choices: Stretch[][], budget: number): { first: Filled; bound: number; left: Stretch[][] } {
  const price = clearingPrice(choices, budget), best = respond(choices, price);
  const first = fillStretches(best.map(({ stretch }) => stretch), budget)!;
  const bound = sum(best.map(({ profit }) => profit)) + price * budget, gap = bound - first.total + GAP * bound;
  const left = choices.map((own, i) =>
    own.filter((stretch) => best[i].profit - profitAt(stretch, price).profit <= gap)
  );
  return { first, bound, left };
}

/** A binary for each stretch, and a share from 0 up to that binary for each of its segments. */
function formulate(
  choices: Stretch[][],
  budget: number,
  outputUnit: number,
): { columns: Column[]; rows: Row[]; binaries: Map<Stretch, number> } {
  const columns: Column[] = [], rows: Row[] = [], spent: [number, number][] = [], binaries = new Map<Stretch, number>();
  const add = (amount: number, output: number, integer: boolean): number => {
    spent.push([columns.length, amount / budget]);
    return columns.push({ cost: -output / outputUnit, low: 0, high: 1, integer }) - 1;
  };
  for (const own of choices) {
    for (const stretch of own) {
      const { amounts, outputs } = stretch, binary = add(amounts[0], outputs[0], true);
      binaries.set(stretch, binary);
      for (let k = 0; k + 1 < amounts.length; k++) {
        const length = Math.min(amounts[k + 1], budget) - amounts[k];
        const share = add(length, length * slopeAfter(stretch, k), false);
        if (own.length > 1) rows.push({ terms: [[share, 1], [binary, -1]], high: 0 });
      }
    }
    rows.push({ terms: own.map((stretch) => [binaries.get(stretch)!, 1]), low: 1, high: 1 });
  }
  // HiGHS drops coefficients below 1e-9, so the row is scaled up to keep the short segments of a large field.
  rows.push({ terms: spent.map(([j, share]) => [j, 1e3 * share]), high: 1e3 });
  return { columns, rows, binaries };
}

/** Only the picks are taken from HiGHS. The amounts are recomputed, so its tolerances never reach the answer. */
async function search(choices: Stretch[][], budget: number): Promise<{ best: Filled; bound: number }> {
  const { first, bound, left } = narrow(choices, budget);
  if (bound - first.total <= 1e-12 * bound) return { best: first, bound };
  const outputUnit = 1e-3 * bound, { columns, rows, binaries } = formulate(left, budget, outputUnit);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const outcome = await solveMilp(columns, rows);
    if (!("x" in outcome)) break;
    const picked = left.map((own) => own.find((stretch) => outcome.x[binaries.get(stretch)!] > 0.5)!);
    const point = fillStretches(picked, budget);
    if (point) {
      return { best: point.total > first.total ? point : first, bound: Math.min(bound, -outcome.bound * outputUnit) };
    }
    // These picks fit the budget only within HiGHS's tolerance, so they are ruled out.
    rows.push({ terms: picked.map((stretch) => [binaries.get(stretch)!, 1]), high: picked.length - 1 });
  }
  return { best: first, bound };
}

/** What a unit gains from a little more. One that is shut can start only if its curve starts at nothing. */
function marginalValue(unit: TabulatedUnit, amount: number, open: boolean): number {
  if (!open && (unit.amounts[0] > 0 || unit.outputs[0] < 0)) return 0;
  return Math.max(0, slopeAfter(unit, unit.amounts.findLastIndex((own) => own <= amount)) || 0);
}

/**
 * The best way to spend at most the budget on tabulated curves, which need not be concave.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { tabulatedAllocation } from "setpoint";
 *
 * const steady = { name: "A", amounts: [0, 4], outputs: [1, 5] };
 * const late = { name: "B", amounts: [0, 2, 3], outputs: [0, 0, 6] };
 * const { amounts, total, price } = await tabulatedAllocation({ units: [steady, late], budget: 4 });
 * assert.deepEqual([amounts, total, price], [[1, 3], 8, 1]);
 * ```
 */
export async function tabulatedAllocation(
  problem: { units: readonly TabulatedUnit[]; budget: number },
): Promise<TabulatedOptimum> {
  checkKeys("field of the problem", problem, ["units", "budget"]);
  const { units, budget } = problem;
  checkCurves(units);
  checkNumber("The budget", budget, { min: 0 });
  // Solved in the order of the names, so that the order of a table's rows cannot decide between equal splits.
  const sorted = units.toSorted((a, b) => a.name < b.name ? -1 : 1), order = units.map((unit) => sorted.indexOf(unit));
  const { best, bound } = await search(sorted.map((unit) => stretchesOf(unit, budget)), budget);
  const amounts = order.map((k) => best.amounts[k]), outputs = order.map((k) => best.outputs[k]);
  const open = order.map((k, i) => best.picked[k].open && (amounts[i] > 0 || outputs[i] > 0));
  const closed = bound - best.total <= GAP * bound;
  return {
    status: closed ? "optimal" : "node-limit",
    amounts,
    open,
    outputs,
    total: best.total,
    upperBound: Math.max(bound, best.total),
    price: maxAbs(units.map((unit, i) => marginalValue(unit, amounts[i], open[i]))),
  };
}
