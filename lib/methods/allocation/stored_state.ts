/** Reading back an allocator's state. */
import { z } from "zod";
import { describe } from "../../checks.ts";
import { readOptions, readProblem } from "./settings.ts";
import type { AllocatorState } from "./state.ts";

/** Checks a state that has been outside the program, and returns a copy. */
export function readState(stored: AllocatorState): AllocatorState {
  if (stored?.version !== 1) {
    throw new RangeError(
      `The allocator state has version ${describe(stored?.version)}; give what state() returned, which has version 1`,
    );
  }
  const problem = readProblem(stored.problem), settings = readOptions(stored.settings, problem.units);
  const n = problem.units.length, numbers = z.array(z.number()).length(n);
  const index = (count: number): z.ZodInt => z.int().min(0).max(Math.max(0, count - 1));
  const proposal = z.object({
    amounts: numbers,
    open: z.array(z.boolean()).length(n),
    kind: z.enum(["start", "geometry", "greedy"]),
    radii: numbers,
    nodes: z.int(),
  });
  const parsed = z.object({
    status: z.enum(["running", "evaluation-limit", "converged"]),
    trials: z.array(proposal.extend({ outputs: numbers, total: z.number(), accepted: z.boolean() })),
    pending: proposal.nullable(),
    centres: z.array(index(stored.trials?.length ?? 0)).length(n),
    radii: numbers,
    models: z.array(z.object({ slope: z.number(), intercept: z.number() })).length(n),
    batches: z.array(z.array(index(n))).nullable(),
  }).safeParse(stored);
  if (!parsed.success) throw new TypeError(`The allocator state is damaged:\n${z.prettifyError(parsed.error)}`);
  return { version: 1, problem, settings, ...parsed.data };
}
