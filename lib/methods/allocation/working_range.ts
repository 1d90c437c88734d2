/**
 * The amounts that matter to a unit. A limit may stand for "no limit", so no size is taken from one that the budget
 * keeps the unit from, or that lies far beyond any share that the units have.
 */
import { clamp, mean, sum } from "../../numerics/mod.ts";
import type { Unit } from "./units.ts";

/** A limit beyond this many shares, and this many times the unit's own amounts, says nothing of the unit's size. */
const FAR = 8;
/** The working range then ends at this many times the unit's largest amount. */
const WORKING = 3;
/** A unit that gets next to nothing counts as getting this much of a share. */
const LEAST_SHARE = 0.1;
/** A negative lower limit of this many times the mean amount stands for none. */
const UNLIMITED = 1e4;

function narrowed<U extends Unit>(unit: U, min: number, max: number): U {
  return min === unit.min && max === unit.max ? unit : { ...unit, min, max };
}

/** The units, with the limits that no split of the budget reaches drawn in. The feasible points stay the same. */
export function reachableUnits<U extends Unit>(units: readonly U[], budget: number): U[] {
  let least = 0, most = 0;
  for (const { min, max } of units) {
    least += Math.min(0, min);
    most += Math.max(0, max);
  }
  return units.map((unit) => {
    const { min, max } = unit;
    const floor = min < 0 ? clamp(budget - (most - Math.max(0, max)), min, Math.min(0, max)) : min;
    return narrowed(unit, floor, clamp(budget - (least - Math.min(0, min)), floor, max));
  });
}

/** The mean amount that a unit could give up. */
function shareOf(reachable: readonly Unit[], start: readonly number[]): number {
  const size = mean(start.map(Math.abs));
  return mean(reachable.map(({ min }, i) => {
    const isLimit = min < 0 && (size === 0 || -min <= UNLIMITED * size);
    return isLimit ? start[i] - min : Math.abs(start[i]);
  }));
}

/**
 * The reachable units, with the limits that say nothing of their size drawn in. `largest` has each unit's largest amount
 * so far, so its range grows as it moves up. A unit counts as having had `leastShare` shares at the least.
 */
export function workingUnits(
  { units, start, budget = sum(start) }: { units: readonly Unit[]; start: readonly number[]; budget?: number },
  { largest = start, leastShare = LEAST_SHARE }: { largest?: readonly number[]; leastShare?: number } = {},
): Unit[] {
  const reachable = reachableUnits(units, budget);
  const share = shareOf(reachable, start) || Math.max(0, budget - sum(start)) / units.length;
  if (share === 0) return reachable;
  const whole = (1 - 1e-9) * (budget - sum(reachable.map(({ min }) => Math.min(0, min))));
  return reachable.map((unit, i) => {
    const { min, max } = unit;
    const own = Math.max(Math.abs(largest[i]), min, -max);
    const far = FAR * Math.max(own, share);
    const edge = WORKING * Math.max(own, leastShare * share);
    const takesAll = min >= 0 && max >= whole;
    return narrowed(unit, -min > far ? -edge : min, max > far || takesAll ? Math.min(max, edge) : max);
  });
}
