/** The Lagrangian bound of a choice among pieces, at the best price for the budget. */
import { bestAmount, costAt, type Piece } from "./pieces.ts";

/** Each unit picks one of its pieces, and the amounts add up to the budget. */
export interface PieceProblem {
  choices: readonly (readonly Piece[])[];
  /** The pool of each unit, counted from 0. */
  pools: readonly number[];
  /** In each pool, exactly this many units pick a piece that switches. */
  switches: readonly number[];
  budget: number;
  /** The rounding allowed in the budget. */
  tolerance: number;
}

/** What the units pick when each looks only at its own cost and the price. */
interface Response {
  picked: Piece[];
  price: number;
  cost: number;
  /** The amounts' sum less the budget. */
  excess: number;
  /** The sum of the costs' magnitudes, against which rounding is judged. */
  size: number;
}

/** The picks just below the best price, which overspend, and those just above it. */
export interface FractionalUnit {
  over: Piece[];
  under: Piece[];
  /** Of the units whose picks differ, the one whose amount jumps the most. */
  unit: number;
}

/** A lower bound, with the pieces that attain it or else the fractional unit that keeps any from doing so. */
export type Bound = { value: number; picked: Piece[] } | { value: number; fractional: FractionalUnit };

/** At an infinite price costs do not count, and the response is the least or the most that can be spent. */
function amountAt(p: Piece, price: number): number {
  return price === Infinity ? p.low : price === -Infinity ? p.high : bestAmount(p, price);
}

/** A unit's best piece that switches, and what that costs beyond its best piece that does not. */
interface Offer {
  unit: number;
  piece: Piece;
  premium: number;
}

/** Keeps the `count` lowest offers in order. Few units switch, so that is quicker than sorting them all. */
function consider(lowest: Offer[], count: number, unit: number, piece: Piece, premium: number): void {
  let k = lowest.length;
  while (k > 0 && lowest[k - 1].premium > premium) k--;
  if (k === count) return;
  for (let last = Math.min(lowest.length, count - 1); last > k; last--) lowest[last] = lowest[last - 1];
  lowest[k] = { unit, piece, premium };
}

function respond({ choices, pools, switches, budget, tolerance }: PieceProblem, price: number): Response | undefined {
  const n = choices.length, extreme = !Number.isFinite(price), sign = Math.sign(price), picked = new Array<Piece>(n);
  const offers = switches.map((): Offer[] => []);
  for (let i = 0; i < n; i++) {
    const pieces = choices[i];
    let staying = Infinity, switching = Infinity, switched: Piece | undefined;
    for (let k = 0; k < pieces.length; k++) {
      // This is `amountAt` and `costAt` written out, since a search spends most of its time here.
      const p = pieces[k], { low, high, slope, curvature, centre } = p;
      let u = (extreme ? sign : slope + price) > 0 ? low : high;
      if (curvature > 0 && !extreme && low < high) {
        u = centre - (slope + price) / (2 * curvature);
        u = u < low ? low : u > high ? high : u;
      }
      const value = extreme ? sign * u : p.constant + slope * u + curvature * (u - centre) * (u - centre) + price * u;
      if (p.switches && value < switching) {
        switching = value;
        switched = p;
      } else if (!p.switches && value < staying) {
        staying = value;
        picked[i] = p;
      }
    }
    if (switched) consider(offers[pools[i]], switches[pools[i]], i, switched, switching - staying);
  }
  for (let pool = 0; pool < switches.length; pool++) {
    if (offers[pool].length < switches[pool]) return undefined;
    for (const { unit, piece } of offers[pool]) picked[unit] = piece;
  }
  let cost = 0, size = 0, excess = -budget;
  for (let i = 0; i < n; i++) {
    const p = picked[i];
    if (!p) return undefined;
    const amount = amountAt(p, price), own = costAt(p, amount);
    cost += own;
    size += Math.abs(own);
    excess += amount;
  }
  return { picked, price, cost, size, excess: Math.abs(excess) <= tolerance ? 0 : excess };
}

function mostFractional(over: Response, under: Response): number | undefined {
  let found: number | undefined, widest = -1;
  over.picked.forEach((p, i) => {
    if (p === under.picked[i]) return;
    const jump = Math.abs(amountAt(p, over.price) - amountAt(under.picked[i], under.price));
    if (jump > widest) [found, widest] = [i, jump];
  });
  return found;
}

/**
 * Maximises the dual function over the price, or returns nothing if the budget is out of reach.
 *
 * Each response gives a line, cost + price · excess, that touches the concave dual from above. The next price is where
 * the lines of an overspending and an underspending response cross. This needs no scale and no bracket of prices.
 */
export function lagrangianBound(problem: PieceProblem): Bound | undefined {
  let over = respond(problem, -Infinity), under = respond(problem, Infinity), value = -Infinity;
  if (!over || !under || over.excess < 0 || under.excess > 0) return undefined;
  for (let step = 0; step < 100; step++) {
    const price: number = over.excess === under.excess ? 0 : (under.cost - over.cost) / (over.excess - under.excess);
    const next: Response = respond(problem, price)!;
    if (next.excess === 0) return { value: next.cost, picked: next.picked };
    value = Math.max(value, next.cost + price * next.excess);
    const rounding = 1e-14 * (next.size + Math.abs(price * problem.budget));
    if (over.cost + price * over.excess - value <= rounding) break;
    if (next.excess > 0) over = next;
    else under = next;
  }
  const exact = [over, under].find(({ excess }) => excess === 0);
  const unit = exact ? undefined : mostFractional(over, under);
  if (unit === undefined) return { value, picked: (exact ?? over).picked };
  return { value, fractional: { over: over.picked, under: under.picked, unit } };
}
