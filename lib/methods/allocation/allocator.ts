/** Paper A's method as a dialogue with a plant: ask for a trial, run it, tell the readings. */
import { checkList, checkNumber, describe } from "../../checks.ts";
import { propose } from "./propose.ts";
import { type AllocationProblem, type AllocatorOptions, readOptions, readProblem } from "./settings.ts";
import { type AllocatorState, type AllocatorStatus, initialState, type Proposal, type Trial } from "./state.ts";
import type { Allocation } from "./units.ts";
import { update } from "./update.ts";

/** Shares a resource among units whose outputs are unknown, one trial at a time. */
export interface Allocator {
  /** The next point to try. The first is the start. Asking again before `tell` gives the same point. */
  ask(): Promise<Proposal>;
  /**
   * Reports the trial: a number for each unit, higher is better, and 0 when shut. A unit with a calibration reports its
   * reading instead. Readings that are refused change nothing, so the trial can be repeated.
   */
  tell(readings: ArrayLike<number>): Promise<void>;
  /** Where to run the plant now: the trial with the highest total, or the start before there is one. */
  best(): Allocation;
  /** Every trial so far, in order. */
  trials(): Trial[];
  /** Whether a stopping rule was met by the last iteration. It is advice: `ask` goes on working. */
  status(): AllocatorStatus;
  /** A copy of the allocator's memory, which survives JSON, for {@link resumeAllocator}. */
  state(): AllocatorState;
}

function toOutputs({ units }: AllocationProblem, { open }: Proposal, readings: ArrayLike<number>): number[] {
  checkList("The list of readings, one for each unit,", readings, units.length);
  return units.map(({ name, calibration = { slope: 1, intercept: 0 } }, i) => {
    checkNumber(`The reading of unit "${name}"`, readings[i]);
    return open[i] ? calibration.slope * readings[i] + calibration.intercept : 0;
  });
}

function allocatorOver(state: AllocatorState): Allocator {
  // Calls take turns, so that a second one cannot cut in while the first waits for HiGHS.
  let turn: Promise<unknown> = Promise.resolve();
  const inTurn = <T>(action: () => T | Promise<T>): Promise<T> => {
    const result = turn.then(action);
    turn = result.catch(() => {}); // The caller gets the error through `result`.
    return result;
  };
  return {
    ask: () => inTurn(async () => structuredClone(state.pending ??= await propose(state))),
    tell: (readings) =>
      inTurn(() => {
        if (!state.pending) throw new RangeError("No trial is waiting for readings; call ask() before each tell()");
        update(state, state.pending, toOutputs(state.problem, state.pending, readings));
        state.pending = null;
      }),
    best: () => {
      const { start } = state.problem;
      if (state.trials.length === 0) return { amounts: [...start], open: start.map(() => true) };
      const { amounts, open } = state.trials.reduce((best, trial) => trial.total > best.total ? trial : best);
      return { amounts: [...amounts], open: [...open] };
    },
    trials: () => structuredClone(state.trials),
    status: () => state.status,
    state: () => JSON.parse(JSON.stringify(state)),
  };
}

/**
 * Starts Algorithm 2 of Paper A: a derivative-free trust-region method with a linear model for each unit.
 * Every trial meets the limits and spends the budget.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { createAllocator } from "setpoint";
 *
 * const units = [{ name: "A", min: 0, max: 9 }, { name: "B", min: 1, max: 6 }];
 * const allocator = await createAllocator({ units, start: [4, 3] }, { radius: 2, minRadius: 0.05 });
 * for (let k = 0; k < 30; k++) {
 *   const { amounts: [a, b] } = await allocator.ask();
 *   await allocator.tell([2 * Math.sqrt(a), Math.sqrt(b)]);
 * }
 * assert.ok(Math.abs(allocator.best().amounts[0] - 5.6) < 0.05); // Equal slopes at a = 4 b.
 * ```
 */
export async function createAllocator(problem: AllocationProblem, options: AllocatorOptions = {}): Promise<Allocator> {
  const checked = readProblem(problem);
  return await Promise.resolve(allocatorOver(initialState(checked, readOptions(options, checked.units))));
}

/** Continues from what `state()` returned, exactly as the first allocator would have. */
export async function resumeAllocator(state: AllocatorState): Promise<Allocator> {
  const { readState } = await import("./stored_state.ts"); // Keeps the schema library out of the library's start-up.
  return allocatorOver(readState(state));
}

/** Options of {@link runAllocator}. */
export interface RunOptions extends AllocatorOptions {
  /** Called after each trial. */
  onProgress?: (done: number, total: number) => unknown;
  /** Ends the run before the next trial, with the status "aborted". */
  signal?: AbortSignal;
}

/** The result of {@link runAllocator}. */
export interface AllocationRun {
  status: Exclude<AllocatorStatus, "running"> | "aborted";
  best: Allocation;
  trials: Trial[];
}

/** Runs the allocator on a plant that is a function, until a stopping rule is met. `maxEvaluations` defaults to 100. */
export async function runAllocator(
  problem: AllocationProblem,
  plant: (trial: Proposal) => ArrayLike<number> | Promise<ArrayLike<number>>,
  { onProgress, signal, maxEvaluations = 100, ...options }: RunOptions = {},
): Promise<AllocationRun> {
  if (typeof plant !== "function") {
    throw new TypeError(`The plant is ${describe(plant)}; give a function from a trial to a list of readings`);
  }
  const allocator = await createAllocator(problem, { ...options, maxEvaluations });
  for (let done = 1; allocator.status() === "running" && !signal?.aborted; done++) {
    await allocator.tell(await plant(await allocator.ask()));
    await onProgress?.(Math.min(done, maxEvaluations), maxEvaluations);
  }
  const status = allocator.status();
  return { status: status === "running" ? "aborted" : status, best: allocator.best(), trials: allocator.trials() };
}
