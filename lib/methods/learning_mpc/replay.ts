/** The moving window of transitions, and their values under the present parameters. */
import { type Mpc, type MpcQuery, type MpcSolution, solveFor } from "../../optimal_control/mod.ts";
import type { Sample, Transition } from "./settings.ts";

/** A solution, and the θ for which it was found. A new θ is always a new list, so identity tells whether it is fresh. */
export interface Solved {
  solution: MpcSolution;
  theta: readonly number[];
  isOwn?: boolean;
}

/** A transition with the latest solutions for Q(s, a) and V(s′), from which the next ones start. They may be brief. */
export interface Entry {
  transition: Transition;
  q?: Solved;
  next?: Solved;
  /** V(s), to start from until there is a solution of its own. */
  origin?: MpcSolution;
}

/** What is solved: V(s), or with an action Q(s, a). */
interface Query extends MpcQuery {
  state: number[];
  action?: number[];
  theta: readonly number[];
}

/** A solve may start from that of a transition so many steps before or after its own. */
const NEIGHBOURS = 1;

/** Σ |slope × change|: how far the value would move if no change made up for another. It needs no scales. */
function reach(slopes: readonly number[], from: readonly number[], to: readonly number[]): number {
  let total = 0;
  for (let i = 0; i < to.length; i++) total += Math.abs(slopes[i] * (to[i] - from[i]));
  return total;
}

/**
 * The solution that is nearest to a query, of an entry's own and its neighbours'. Near a steady state, a neighbour's for
 * a newer θ is the better start. An entry that has none yet gets none.
 */
function nearest(
  window: readonly Entry[],
  index: number,
  kind: "q" | "next",
  { state, action = [], theta }: Query,
): MpcSolution | undefined {
  if (!window[index][kind]) return undefined;
  let best: MpcSolution | undefined, least = Infinity;
  for (let i = Math.max(0, index - NEIGHBOURS); i <= index + NEIGHBOURS && i < window.length; i++) {
    const solved = kind === "q" ? window[i].q : window[i].next;
    if (!solved) continue;
    const { solution, theta: before } = solved;
    const distance = reach(solution.gradient, before, theta) +
      reach(solution.stateGradient, solution.states[0], state) +
      reach(solution.actionGradient, solution.action, action);
    if (distance < least) [best, least] = [solution, distance];
  }
  return best;
}

/** Eq. (6) for one transition of the window, or undefined if a solve fails. Its entry keeps the solutions. */
export function valueEntry(
  mpc: Mpc,
  window: readonly Entry[],
  index: number,
  theta: readonly number[],
  scales: readonly number[],
): Sample | undefined {
  const entry = window[index], { state, action, cost, nextState, conditions, nextConditions } = entry.transition;
  function refresh(kind: "q" | "next", first?: MpcSolution): Solved | undefined {
    if (entry[kind]?.theta === theta) return entry[kind];
    const isQ = kind === "q";
    const query: Query = { state: isQ ? state : nextState, action: isQ ? action : undefined, theta, guess: first };
    query.guess = nearest(window, index, kind, query) ?? first;
    // Only a solution that was found here is this entry's alone.
    const spent = entry[kind]?.isOwn ? entry[kind].solution : undefined;
    const solution = solveFor(
      "value",
      mpc,
      Object.assign(query, isQ ? conditions : nextConditions),
      spent,
    );
    return solution.status === "converged" ? entry[kind] = { solution, theta, isOwn: true } : undefined;
  }
  // A step from a log has no solution of its own, but it starts where the one before it ended.
  const q = refresh("q", entry.origin ?? window[index - 1]?.next?.solution);
  if (!q) return undefined;
  entry.origin = undefined;
  const next = refresh("next", q.solution);
  if (!next) return undefined;
  function scaled({ gradient }: MpcSolution): number[] {
    const entries = gradient.slice();
    let count = 0;
    for (let i = 0; i < scales.length; i++) if (scales[i] > 0) entries[count++] = scales[i] * gradient[i];
    return count === entries.length ? entries : entries.slice(0, count);
  }
  const sample: Sample = {
    state: state.slice(),
    action: action.slice(),
    cost,
    nextState: nextState.slice(),
    value: q.solution.value,
    gradient: scaled(q.solution),
    nextValue: next.solution.value,
    nextGradient: scaled(next.solution),
    error: cost + (mpc.problem.discount ?? 1) * next.solution.value - q.solution.value,
  };
  if (conditions) sample.conditions = conditions;
  if (nextConditions) sample.nextConditions = nextConditions;
  return sample;
}
