/** The Lagrangian bound of a choice among pieces, at the best price for the budget. */
import { bestAmount, costAt, type Piece } from "./pieces.ts";

/** Each unit picks one of its pieces, and the amounts add up to the budget. */
export interface PieceProblem {
  choices: readonly (readonly Piece[])[];
  /** Exactly this many units pick a piece that switches. Pieces marked so are never picked when it is 0. */
  switches: number;
  budget: number;
  /** The rounding allowed in the budget. */
  tolerance: number;
}

/** What the units pick when each looks only at its own cost and the price. */
interface Response {
  picked: Piece[];
  amounts: Float64Array;
  cost: number;
  /** The amounts' sum less the budget. */
  excess: number;
  /** The sum of the costs' magnitudes, against which rounding is judged. */
  size: number;
}

/** A lower bound. With no `torn` unit, the picked pieces attain it. */
export interface Bound {
  value: number;
  picked: Piece[];
  /** A unit that wants one piece just below the best price and another just above. */
  torn?: number;
}

/** At an infinite price costs do not count, and the response is the least or the most that can be spent. */
function amountAt(p: Piece, price: number): number {
  return price === Infinity ? p.low : price === -Infinity ? p.high : bestAmount(p, price);
}

function respond({ choices, switches, budget, tolerance }: PieceProblem, price: number): Response | undefined {
  const n = choices.length, extreme = !Number.isFinite(price);
  const picked = new Array<Piece>(n), switched = new Array<Piece>(n), premium = new Float64Array(n);
  for (let i = 0; i < n; i++) {
    let staying = Infinity, switching = Infinity;
    for (const p of choices[i]) {
      const u = amountAt(p, price), value = extreme ? Math.sign(price) * u : costAt(p, u) + price * u;
      if (p.switches && value < switching) [switching, switched[i]] = [value, p];
      if (!p.switches && value < staying) [staying, picked[i]] = [value, p];
    }
    premium[i] = switching - staying;
  }
  if (switches > 0) {
    const cutoff = premium.toSorted()[switches - 1];
    if (!(cutoff < Infinity)) return undefined;
    let left = switches;
    for (let i = 0; i < n; i++) if (premium[i] < cutoff && left-- > 0) picked[i] = switched[i];
    for (let i = 0; i < n; i++) if (premium[i] === cutoff && left-- > 0) picked[i] = switched[i];
  }
  const amounts = new Float64Array(n);
  let cost = 0, size = 0, excess = -budget;
  for (let i = 0; i < n; i++) {
    if (!picked[i]) return undefined;
    amounts[i] = amountAt(picked[i], price);
    const own = costAt(picked[i], amounts[i]);
    cost += own;
    size += Math.abs(own);
    excess += amounts[i];
  }
  return { picked, amounts, cost, size, excess: Math.abs(excess) <= tolerance ? 0 : excess };
}

function mostTorn(over: Response, under: Response): number | undefined {
  let torn: number | undefined, widest = -1;
  over.picked.forEach((p, i) => {
    const jump = Math.abs(over.amounts[i] - under.amounts[i]);
    if (p !== under.picked[i] && jump > widest) [torn, widest] = [i, jump];
  });
  return torn;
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
  return exact ? { value, picked: exact.picked } : { value, picked: over.picked, torn: mostTorn(over, under) };
}
