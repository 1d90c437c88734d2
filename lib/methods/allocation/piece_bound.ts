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
  price: number;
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

/** Room for `respond`, in which most of the allocator's time is spent. It grows as needed. */
let premiums = new Float64Array(), ordered = new Float64Array();
const switched: Piece[] = [];

/** Has the units with the lowest premiums switch, or returns false if too few can. */
function switchCheapest(picked: Piece[], count: number): boolean {
  const n = picked.length;
  // The `count` lowest are kept in order. Few units switch, so that is quicker than sorting them all.
  for (let k = 0; k < count; k++) ordered[k] = Infinity;
  for (let i = 0; i < n; i++) {
    if (!(premiums[i] < ordered[count - 1])) continue;
    let k = count - 1;
    for (; k > 0 && ordered[k - 1] > premiums[i]; k--) ordered[k] = ordered[k - 1];
    ordered[k] = premiums[i];
  }
  const cutoff = ordered[count - 1];
  if (!(cutoff < Infinity)) return false;
  let left = count;
  for (let i = 0; i < n; i++) if (premiums[i] < cutoff && left-- > 0) picked[i] = switched[i];
  for (let i = 0; i < n && left > 0; i++) if (premiums[i] === cutoff && left-- > 0) picked[i] = switched[i];
  return true;
}

function respond({ choices, switches, budget, tolerance }: PieceProblem, price: number): Response | undefined {
  const n = choices.length, extreme = !Number.isFinite(price), sign = Math.sign(price), picked = new Array<Piece>(n);
  if (premiums.length < n) [premiums, ordered] = [new Float64Array(n), new Float64Array(n)];
  for (let i = 0; i < n; i++) {
    const pieces = choices[i];
    let staying = Infinity, switching = Infinity;
    for (let k = 0; k < pieces.length; k++) {
      const p = pieces[k];
      if (p.switches && switches === 0) continue;
      const u = amountAt(p, price), value = extreme ? sign * u : costAt(p, u) + price * u;
      if (p.switches && value < switching) {
        switching = value;
        switched[i] = p;
      } else if (!p.switches && value < staying) {
        staying = value;
        picked[i] = p;
      }
    }
    premiums[i] = switching - staying;
  }
  if (switches > 0 && !switchCheapest(picked, switches)) return undefined;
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

function mostTorn(over: Response, under: Response): number | undefined {
  let torn: number | undefined, widest = -1;
  over.picked.forEach((p, i) => {
    if (p === under.picked[i]) return;
    const jump = Math.abs(amountAt(p, over.price) - amountAt(under.picked[i], under.price));
    if (jump > widest) [torn, widest] = [i, jump];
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
