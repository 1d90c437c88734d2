/** Paper A's Algorithm 2 as a method of the allocator. */
import { quoted } from "../../../checks.ts";
import type { Explanation, Method } from "../method.ts";
import { feasibleValue } from "../off_plan.ts";
import { startOf } from "../problem.ts";
import type { Proposal, State } from "../state.ts";
import { lackingUnits, propose } from "./propose.ts";
import { update } from "./update.ts";

function reasonFor(state: State, { kind }: Proposal): string {
  if (kind === "start") {
    return "Measure the starting point under the present budget and limits. " +
      "It is asked for until a trial runs close to it and every reading succeeds.";
  }
  if (kind === "greedy") {
    return "Move to the best point of the fitted lines, within each radius. It is kept if the total rises.";
  }
  return `Measure slopes. There is no reading at the right distance for ${quoted(lackingUnits(state))}.`;
}

function explain(state: State, proposal: Proposal): Explanation {
  const { amounts, open, kind } = proposal;
  // A line that has never been fitted has the slope 0.
  const lines = state.models.map((line) => kind === "start" || line.slope === 0 ? undefined : line);
  return {
    reason: reasonFor(state, proposal),
    outputs: lines.map((line, i) => !open[i] ? 0 : line ? -(line.slope * amounts[i] + line.intercept) : null),
    slopes: lines.map((line, i) => line && open[i] ? -line.slope : null),
  };
}

/** Its best point is the trial with the highest total. */
export const PAPER: Method = {
  propose,
  learn: update,
  explain,
  findings: () => [],
  best: (state) => {
    const values = state.trials.map((trial) => feasibleValue(state, trial)).filter((value) => value !== undefined);
    return values.length > 0 ? values.reduce((a, b) => b.total > a.total ? b : a) : startOf(state.problem);
  },
};
