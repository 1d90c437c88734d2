/** The moving window of transitions, and their values under the present parameters. */
import type { Mpc, MpcResult, MpcSolution } from "../../numerics/optimal_control/mod.ts";
import type { Sample, Transition } from "./settings.ts";

/** A solution, and the θ for which it was found. A new θ is always a new list, so identity tells whether it is fresh. */
export interface Solved {
  solution: MpcSolution;
  theta: readonly number[];
}

/** A transition with the latest solutions for Q(s, a) and V(s′), from which the next ones start. */
export interface Entry {
  transition: Transition;
  q?: Solved;
  next?: Solved;
  /** V(s), to start from until there is a solution of its own. */
  origin?: MpcSolution;
}

function refresh(known: Solved | undefined, theta: readonly number[], solve: () => MpcResult): Solved | undefined {
  if (known?.theta === theta) return known;
  const solution = solve();
  return solution.status === "converged" ? { solution, theta } : undefined;
}

/** Eq. (6) for one transition, or undefined if a solve fails. The entry keeps the solutions. */
export function valueEntry(
  mpc: Mpc,
  entry: Entry,
  theta: readonly number[],
  scales: readonly number[],
): Sample | undefined {
  const { state, action, cost, nextState } = entry.transition;
  const q = refresh(
    entry.q,
    theta,
    () => mpc.solve({ state, action, theta, guess: entry.q?.solution ?? entry.origin }),
  );
  if (!q) return undefined;
  [entry.q, entry.origin] = [q, undefined];
  const next = refresh(
    entry.next,
    theta,
    () => mpc.solve({ state: nextState, theta, guess: (entry.next ?? q).solution }),
  );
  if (!next) return undefined;
  entry.next = next;
  const scaled = ({ gradient }: MpcSolution): number[] =>
    scales.flatMap((scale, i) => scale > 0 ? [scale * gradient[i]] : []);
  return {
    ...{ state: [...state], action: [...action], cost, nextState: [...nextState] },
    value: q.solution.value,
    gradient: scaled(q.solution),
    nextValue: next.solution.value,
    nextGradient: scaled(next.solution),
    error: cost + (mpc.problem.discount ?? 1) * next.solution.value - q.solution.value,
  };
}
