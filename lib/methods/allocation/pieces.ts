/**
 * The structure that problems (7), (8) and (32) share: each unit picks one piece, an interval with a convex cost, and
 * only the budget couples the units. With a price on the budget they separate, which gives a lower bound.
 */
import { clamp, maxAbs, sum } from "../../numerics/vectors.ts";
import type { Allocation } from "./units.ts";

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
 * Spends the budget, by bisection on the price. `demand` gives the amounts at a price, and must not rise with it.
 * All amounts are at their most at −priceLimit, and at their least at +priceLimit.
 */
export function clearMarket(
  demand: (price: number) => number[],
  budget: number,
  priceLimit: number,
): { amounts: number[]; price: number } {
  let cheap = -priceLimit, dear = priceLimit, over = demand(cheap), under = demand(dear);
  for (let step = 0; step < 100; step++) {
    const price = (cheap + dear) / 2;
    if (price === cheap || price === dear) break;
    const amounts = demand(price);
    if (sum(amounts) > budget) [cheap, over] = [price, amounts];
    else [dear, under] = [price, amounts];
  }
  // Units with a linear cost jump at the final price. They share what is left.
  const gap = sum(over) - sum(under), share = gap > 0 ? clamp((budget - sum(under)) / gap, 0, 1) : 0;
  const amounts = under.map((least, i) => clamp(least + share * (over[i] - least), least, over[i]));
  return { amounts, price: (cheap + dear) / 2 };
}

/** The sum of the amounts may miss the budget by this much, which is rounding. */
export function budgetTolerance(choices: readonly (readonly { low: number; high: number }[])[]): number {
  let total = 0;
  for (const pieces of choices) total += pieces.reduce((most, { low, high }) => Math.max(most, -low, high), 0);
  return 2e-14 * total;
}

/** The cheapest point on the picked pieces that spends the budget, or nothing if they cannot hold it. */
export function fillPieces(picked: readonly Piece[], budget: number): (Allocation & { cost: number }) | undefined {
  const steepest = picked.map(({ low, high, slope, curvature, centre }) =>
    Math.abs(slope) + 2 * curvature * maxAbs([low - centre, high - centre])
  );
  const { amounts } = clearMarket(
    (price) => picked.map((p) => bestAmount(p, price)),
    budget,
    2 * maxAbs(steepest) || 1,
  );
  if (Math.abs(sum(amounts) - budget) > 10 * budgetTolerance([...picked.map((p) => [p]), [piece(0, budget)]])) return;
  return { amounts, open: picked.map(({ open }) => open), cost: sum(picked.map((p, i) => costAt(p, amounts[i]))) };
}
