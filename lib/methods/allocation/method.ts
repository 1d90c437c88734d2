/** What an allocator needs of a method. The dialogue with the plant, in `allocator.ts`, is the same for all. */
import type { Proposal, State, Trial } from "./state.ts";
import type { Allocation } from "./units.ts";

/** Why a trial is asked for. */
export interface Explanation {
  /** A sentence or two, for the plant's operator. */
  reason: string;
  /** For each unit, the output that its model expects in the trial, or null where it has no model. */
  outputs: (number | null)[];
  /** For each open unit, the output that it is thought to gain per extra amount, or null where that is not known. */
  slopes: (number | null)[];
}

/** A way of choosing trials. */
export interface Method {
  /** The next trial. It may note its choice in the state. */
  propose(state: State): Promise<Proposal>;
  /** Learns from a trial that it asked for, which is the last of the state's trials. */
  learn(state: State, trial: Trial): void;
  /** A feasible point at which to run the plant now, and the total that is expected there, if that is known. */
  best(state: State): Allocation & { total?: number };
  explain(state: State, proposal: Proposal): Explanation;
}
