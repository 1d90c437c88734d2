/** All that an allocator knows, as plain data. */
import type { Line } from "./models.ts";
import type { AllocationProblem, Settings } from "./settings.ts";
import type { Allocation } from "./units.ts";

/** A point to try. It meets every limit and spends the budget. */
export interface Proposal extends Allocation {
  /** "geometry" points come from (7) or (32), and "greedy" points from the subproblem (8). */
  kind: "start" | "geometry" | "greedy";
  /** The trust-region radii in force when it was chosen. */
  radii: number[];
  /** The search nodes that it took to find: a measure of work that does not depend on the machine. */
  nodes: number;
}

/** A point that has been tried. */
export interface Trial extends Proposal {
  /** Each unit's output, after its calibration. 0 when shut. */
  outputs: number[];
  /** The sum of the outputs. */
  total: number;
  /** Whether it became the operating point. The start does, and a greedy point that beats the last one. */
  accepted: boolean;
}

/** "running", or the stopping rule of Section 2.7 that has been met. */
export type AllocatorStatus = "running" | "evaluation-limit" | "converged";

/** An allocator's memory. It survives JSON, and its fields are for `resumeAllocator` alone. */
export interface AllocatorState {
  version: 1;
  problem: AllocationProblem;
  settings: Settings;
  status: AllocatorStatus;
  trials: Trial[];
  /** The proposal that waits for its readings. */
  pending: Proposal | null;
  /** For each unit, the index of the trial that is its centre: the last accepted one in which it was open. */
  centres: number[];
  radii: number[];
  /** Each unit's model of its cost, which is minus its output. */
  models: Line[];
  /** The batches of lacking units still to serve in this iteration, or null before line 3 has run. */
  batches: number[][] | null;
}

/** The state before the first trial. */
export function initialState(problem: AllocationProblem, settings: Settings): AllocatorState {
  return {
    version: 1,
    problem,
    settings,
    status: "running",
    trials: [],
    pending: null,
    centres: problem.units.map(() => 0),
    radii: [...settings.radius],
    models: problem.units.map(() => ({ slope: 0, intercept: 0 })),
    batches: null,
  };
}

/** (u_op, z_op): the last accepted trial. */
export function operatingPoint({ trials }: AllocatorState): Trial {
  return trials.findLast(({ accepted }) => accepted)!;
}
