/** The core of a choice among pieces: the units that have anything to choose. The search looks at no others. */
import type { PieceProblem } from "./piece_bound.ts";
import { costAt, type Piece } from "./pieces.ts";

/** A problem without its settled units. */
export interface Core {
  /** The other units, with what is left of the budget. */
  problem: PieceProblem;
  /** The cost of the settled units. */
  settledCost: number;
  /** The pieces of all units, from those that the core has picked. */
  expand(picked: readonly Piece[]): Piece[];
}

/** Takes out the units that have one piece, which is a point. In (32) those are all but a few, unless some switch. */
export function coreOf(whole: PieceProblem): Core {
  const members: number[] = [];
  let spent = 0, settledCost = 0;
  whole.choices.forEach((pieces, i) => {
    const only = pieces[0];
    if (pieces.length === 1 && only.low === only.high && !only.switches) {
      spent += only.low;
      settledCost += costAt(only, only.low);
    } else members.push(i);
  });
  const expand = (picked: readonly Piece[]): Piece[] => {
    const all = whole.choices.map((pieces) => pieces[0]);
    members.forEach((i, k) => all[i] = picked[k]);
    return all;
  };
  const problem = { ...whole, choices: members.map((i) => whole.choices[i]), budget: whole.budget - spent };
  return { problem, settledCost, expand };
}
