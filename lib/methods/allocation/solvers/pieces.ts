/**
 * The structure that problems (7), (8) and (32) share: each unit picks one piece, an interval with a convex cost, and
 * only the budget couples the units. With a price on the budget they separate, which gives a lower bound.
 */
import { clamp, sum } from "../../../numerics/mod.ts";
import type { Allocation } from "../units.ts";

/** The amounts u in [low, high], at the cost constant + slope · u + curvature · (u − centre)². */
export interface Piece {
  low: number;
  high: number;
  constant: number;
  slope: number;
  curvature: number;
  centre: number;
  open: boolean;
  /** Whether picking it changes the unit's on/off state. */
  switches: boolean;
}

/** An open piece on [low, high], free unless a cost is given. */
export function piece(low: number, high: number, fields: Partial<Piece> = {}): Piece {
  const { constant = 0, slope = 0, curvature = 0, centre = 0, open = true, switches = false } = fields;
  return { low, high, constant, slope, curvature, centre, open, switches };
}

/** The piece of a unit that is shut. */
export const SHUT: Piece = piece(0, 0, { open: false });

/** The cost of the amount u on a piece. */
export function costAt({ constant, slope, curvature, centre }: Piece, u: number): number {
  return constant + slope * u + curvature * (u - centre) * (u - centre);
}

/** The amount on a piece that minimises cost + price · u. */
export function bestAmount({ low, high, slope, curvature, centre }: Piece, price: number): number {
  if (curvature > 0) return clamp(centre - (slope + price) / (2 * curvature), low, high);
  return slope + price > 0 ? low : high;
}

/**
 * Spends the budget, by bisection on the price. A unit's `demand` is its amount at a price, and must not rise with it.
 * It is told the amounts between which the answer is known to lie. All amounts are at their most at −priceLimit, and at
 * their least at +priceLimit. The search ends early once the units that are not settled `moveTogether` between those
 * amounts, and the price is then rough.
 */
export function clearMarket<T>(
  units: readonly T[],
  demand: (unit: T, price: number, least: number, most: number) => number,
  budget: number,
  priceLimit: number,
  moveTogether?: (unit: T, other: T, least: number, most: number) => boolean,
): { amounts: number[]; price: number } {
  let cheap = -priceLimit, dear = priceLimit;
  const over = units.map((unit) => demand(unit, cheap, -Infinity, Infinity));
  const under = units.map((unit) => demand(unit, dear, -Infinity, Infinity));
  // A unit that takes the same amount at both ends of the bracket is settled, and is not asked again.
  const unsettled = units.map((_, i) => i), latest = over.slice();
  let count = units.length, settled = 0;
  for (let step = 0; step < 100; step++) {
    const price = (cheap + dear) / 2;
    if (price === cheap || price === dear) break;
    let kept = 0, asked = 0;
    for (let k = 0; k < count; k++) {
      const i = unsettled[k];
      if (under[i] === over[i]) settled += under[i];
      else {
        asked += latest[i] = demand(units[i], price, under[i], over[i]);
        unsettled[kept++] = i;
      }
    }
    count = kept;
    const overspends = settled + asked > budget, end = overspends ? over : under;
    for (let k = 0; k < count; k++) end[unsettled[k]] = latest[unsettled[k]];
    if (overspends) cheap = price;
    else dear = price;
    if (!moveTogether) continue;
    let k = 0;
    while (
      k < count && moveTogether(units[unsettled[k]], units[unsettled[0]], under[unsettled[k]], over[unsettled[k]])
    ) k++;
    if (k === count || count === 1) break;
  }
  // Units with a linear cost jump at the final price. They share what is left.
  const gap = sum(over) - sum(under), share = gap > 0 ? clamp((budget - sum(under)) / gap, 0, 1) : 0;
  const amounts = under.map((least, i) => clamp(least + share * (over[i] - least), least, over[i]));
  return { amounts, price: (cheap + dear) / 2 };
}

/** The sum of the amounts may miss the budget by this much, which is rounding. `sizes` bound the amounts. */
export function budgetTolerance(sizes: readonly number[]): number {
  return 2e-14 * sum(sizes);
}

/** The largest magnitude of an amount on a piece. */
export function sizeOf({ low, high }: Piece): number {
  return Math.max(-low, high);
}

/** Whether a piece's amount moves in step with another's: both jump at one price, or both are straight in the price. */
function moveTogether(own: Piece, other: Piece, least: number, most: number): boolean {
  return own.curvature > 0
    ? other.curvature > 0 && own.low < least && most < own.high
    : other.curvature === 0 && own.slope === other.slope;
}

/** The cheapest point on the picked pieces that spends the budget, or nothing if they cannot hold it. */
export function fillPieces(picked: readonly Piece[], budget: number): (Allocation & { cost: number }) | undefined {
  let steepest = 0;
  for (const { low, high, slope, curvature, centre } of picked) {
    steepest = Math.max(steepest, Math.abs(slope) + 2 * curvature * Math.max(centre - low, high - centre));
  }
  const { amounts } = clearMarket(picked, bestAmount, budget, 2 * steepest || 1, moveTogether);
  if (Math.abs(sum(amounts) - budget) > 10 * budgetTolerance([sum(picked.map(sizeOf)), Math.max(0, budget)])) return;
  return { amounts, open: picked.map(({ open }) => open), cost: sum(picked.map((p, i) => costAt(p, amounts[i]))) };
}
