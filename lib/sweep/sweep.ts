/** Running a function over a grid of parameters. */
import { describe, messageOf, withDefaults } from "../checks.ts";
import { type Random, seededRandom } from "../numerics/random.ts";
import { type Fields, type Grid, isRecord, type Point, pointSeed, pointsOf } from "./grid.ts";
import { type Outcome, type SweepResult, tabulate } from "./results.ts";

/** What a run gets beside its point. */
export interface PointContext {
  /** The point's own seed. */
  seed: number;
  /** Random numbers from that seed. */
  random: Random;
}

/** Options of {@link sweep}. */
export interface SweepOptions {
  /** The seed from which each point's own is derived. Default 1. */
  seed?: number;
  /** Runs each point this often, each time with another seed and a parameter `repeat` from 1. Default: once. */
  repeats?: number;
  /** Throw at the first point that fails, and name it. Default false: it is recorded and the rest go on. */
  stopOnFailure?: boolean;
  /** Called after each point. `progress` from the notebook module draws it as a bar. */
  onProgress?: (done: number, total: number, failed: number) => unknown;
  /** Ends the sweep early. The points not yet run are recorded as failed. */
  signal?: AbortSignal;
}

/** What holds for the options that are left out. */
export const SWEEP_DEFAULTS: SweepOptions = {
  seed: 1,
  repeats: undefined,
  stopOnFailure: false,
  onProgress: undefined,
  signal: undefined,
};

/** The function that a sweep runs at each point. */
export type Run<P, R> = (point: P, context: PointContext) => R | Promise<R>;

/** Runs one point with its own seed, and checks the record. */
export async function runPoint(run: Run<Fields, unknown>, point: Fields, seed: number): Promise<Fields> {
  // A copy, so that a run which changes its point changes no other.
  const record = await run(structuredClone(point), { seed, random: seededRandom(seed) });
  if (!isRecord(record)) {
    throw new TypeError(`The run returned ${describe(record)}; return a record, such as { total: 3.5 }`);
  }
  for (const [name, value] of Object.entries(point)) {
    if (Object.hasOwn(record, name) && JSON.stringify(record[name]) !== JSON.stringify(value)) {
      throw new RangeError(`The run returned another value for the parameter "${name}"; give the result its own name`);
    }
  }
  return { ...record };
}

/** The error of `stopOnFailure`. */
export function failureAt(point: Fields, cause: unknown): Error {
  return new Error(`The sweep failed at ${describe(point)}: ${messageOf(cause)}`, { cause });
}

/**
 * Runs a function at every point of a grid, one after another, and gathers the records that it returns.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { sweep } from "setpoint";
 *
 * const { rows } = await sweep({ x: [1, 2], power: [2, 3] }, ({ x, power }) => ({ y: x ** power }));
 * assert.deepEqual(rows[3], { x: 2, power: 3, y: 8 });
 * ```
 */
export function sweep<const G extends Grid, R extends object>(
  grid: G,
  run: Run<Point<G>, R>,
  options?: SweepOptions,
): Promise<SweepResult<Point<G>, R>>;
/** Runs a function at each point of a list, one after another, and gathers the records that it returns. */
export function sweep<P extends object, R extends object>(
  points: readonly P[],
  run: Run<P, R>,
  options?: SweepOptions,
): Promise<SweepResult<P, R>>;
export async function sweep(
  grid: unknown,
  run: Run<never, object>,
  options: SweepOptions = {},
): Promise<SweepResult<object, object>> {
  const { seed, repeats, stopOnFailure, onProgress, signal } = withDefaults("sweep", options, SWEEP_DEFAULTS);
  if (typeof run !== "function") throw new TypeError(`The run is ${describe(run)}; give a function of a point`);
  const points = pointsOf(grid, repeats), seeds = points.map((point) => pointSeed(seed!, point));
  const outcomes: Outcome[] = [];
  let failed = 0;
  for (const [k, point] of points.entries()) {
    try {
      signal?.throwIfAborted();
      outcomes.push({ record: await runPoint(run as Run<Fields, object>, point, seeds[k]) });
    } catch (cause) {
      if (stopOnFailure) throw failureAt(point, cause);
      outcomes.push({ error: messageOf(cause) });
      failed++;
    }
    await onProgress?.(k + 1, points.length, failed);
  }
  return tabulate(points, outcomes, repeats);
}
