/** The points that meet problem (1)'s limits and budget, and the nearest one to a point that does not. */
import { clamp, sum } from "../../numerics/mod.ts";
import type { MeasuredUnit } from "./problem.ts";
import { solveLinearPieces } from "./solvers/piece_search.ts";
import { fillPieces, piece, SHUT } from "./solvers/pieces.ts";
import type { Allocation, Unit } from "./units.ts";
import { reachableUnits } from "./working_range.ts";

/** Whether a point is within the limits and spends the budget, up to rounding. */
export function isFeasible(units: readonly Unit[], budget: number, { amounts, open }: Allocation): boolean {
  let spent = 0, size = 0;
  for (let i = 0; i < units.length; i++) {
    const amount = amounts[i];
    if (!(open[i] ? amount >= units[i].min && amount <= units[i].max : amount === 0)) return false;
    spent += amount;
    size += Math.abs(amount);
  }
  return Math.abs(spent - budget) <= 1e-11 * size + 1e-12 * Math.abs(budget);
}

/** The nearest feasible point with the same units open, if there is one. Units give way in proportion to their ranges. */
export function rebalance(units: readonly Unit[], budget: number, point: Allocation): Allocation | undefined {
  if (isFeasible(units, budget, point)) return { amounts: [...point.amounts], open: [...point.open] };
  const pieces = reachableUnits(units, budget).map(({ min, max }, i) => {
    const centre = clamp(point.amounts[i], min, max);
    return point.open[i] ? piece(min, max, { centre, curvature: max > min ? 1 / (max - min) : 0 }) : SHUT;
  });
  const filled = fillPieces(pieces, budget);
  return filled && { amounts: filled.amounts, open: filled.open };
}

/**
 * A feasible point near the given one, which opens or shuts as few units as it can. Among those, it shuts the units of
 * the least `worth`, a share from 0 to 1. There is none if no set of open units can take the budget.
 */
async function nearestFeasible(
  units: readonly Unit[],
  budget: number,
  point: Allocation,
  worth: readonly number[],
): Promise<Allocation | undefined> {
  const same = rebalance(units, budget, point);
  if (same) return same;
  const choices = reachableUnits(units, budget).map(({ min, max }, i) => [
    piece(min, max, { constant: point.open[i] ? 0 : 2 - worth[i] }),
    { ...SHUT, constant: point.open[i] ? 1 + worth[i] : 0 },
  ]);
  const { best } = await solveLinearPieces(choices, budget, 2000);
  return best && rebalance(units, budget, { amounts: point.amounts, open: best.open });
}

/** The same for a budget that need not be spent. */
function nearestUnder(
  units: readonly Unit[],
  budget: number,
  point: Allocation,
  worth: readonly number[],
): Allocation | undefined {
  const open = [...point.open];
  const over = (): boolean => sum(units.map(({ min }, i) => open[i] ? min : 0)) > budget;
  for (const i of [...units.keys()].sort((a, b) => worth[a] - worth[b])) open[i] &&= units[i].min <= 0 || !over();
  const amounts = units.map(({ min, max }, i) => open[i] ? clamp(point.amounts[i], min, max) : 0);
  return sum(amounts) <= budget ? { amounts, open } : rebalance(units, budget, { amounts, open });
}

/** Units, and a budget that they spend exactly or `atMost`. */
interface Rules {
  units: readonly MeasuredUnit[];
  budget: number;
  atMost: boolean;
}

async function nearestOfFree(
  { units, budget, atMost }: Rules,
  point: Allocation,
  worth: readonly number[],
): Promise<Allocation | undefined> {
  const pick = <T>(values: readonly T[]): T[] => values.filter((_, i) => units[i].hold === undefined);
  const amounts = units.map(({ hold }) => typeof hold === "number" ? hold : 0);
  const open = units.map(({ hold }) => typeof hold === "number");
  const left = Math.abs(budget - sum(amounts)) > 1e-12 * Math.abs(budget) ? budget - sum(amounts) : 0;
  if (pick(units).length === 0) return left === 0 || atMost && left > 0 ? { amounts, open } : undefined;
  const from = { amounts: pick(point.amounts), open: pick(point.open) };
  const free = await (atMost ? nearestUnder : nearestFeasible)(pick(units), left, from, pick(worth));
  if (!free) return undefined;
  pick([...units.keys()]).forEach((i, k) => [amounts[i], open[i]] = [free.amounts[k], free.open[k]]);
  return { amounts, open };
}

/**
 * The nearest feasible point at which the held units are as held, and the `pinned` ones stay if that shuts no other. A
 * budget that no set of open units can take is refused.
 */
export async function nearestWithHolds(
  rules: Rules,
  point: Allocation,
  worth: readonly number[],
  pinned: readonly boolean[],
): Promise<Allocation> {
  const { units, budget, atMost } = rules;
  const nearest = await nearestOfFree(rules, point, worth);
  if (nearest && pinned.includes(true)) {
    const held = units.map((unit, i) => pinned[i] ? { ...unit, hold: unit.hold ?? point.amounts[i] } : unit);
    const exact = await nearestOfFree({ ...rules, units: held }, point, worth);
    if (exact?.open.every((open, i) => open === nearest.open[i])) return exact;
  }
  if (nearest) return nearest;
  const total = (free: (unit: Unit) => number): number =>
    sum(units.map((unit) => unit.hold === "shut" ? 0 : unit.hold ?? free(unit)));
  throw new RangeError(
    atMost
      ? `The units take at least ${total(({ min }) => Math.min(0, min))}, with those that are held; ` +
        `give a budget of that or more, and not ${budget}`
      : `No set of open units can take exactly the budget ${budget}, which every trial spends; ` +
        `a budget from ${total(({ min }) => min)} to ${total(({ max }) => max)} would work`,
  );
}
