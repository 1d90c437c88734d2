/** Running a function over a grid of parameters. */
import { describe, messageOf, withDefaults } from "../checks.ts";
import { type Random, seededRandom } from "../numerics/random.ts";
import { type Grid, gridPoints, type Point, pointSeed } from "./grid.ts";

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
  /** Throw at the first point that fails, and name it. Default false: it is recorded and the rest go on. */
  stopOnFailure?: boolean;
  /** Called after each point. `progress` from the notebook module draws it as a bar. */
  onProgress?: (done: number, total: number, failed: number) => unknown;
  /** Ends the sweep early. The points not yet run are recorded as failed. */
  signal?: AbortSignal;
}

/** The result of {@link sweep}. */
export interface SweepResult<P, R> {
  /** The tidy table: a row for each point in grid order, with its parameters, then its record or its `error`. */
  rows: ((P & R) | (P & { error: string }))[];
  /** The rows that have a record. */
  completed: (P & R)[];
  /** The rows that have an error. */
  failed: (P & { error: string })[];
}

function joinRecord<P extends object, R>(point: P, record: R): P & R {
  if (typeof record !== "object" || record === null || Array.isArray(record)) {
    throw new TypeError(`The run returned ${describe(record)}; return a record, such as { total: 3.5 }`);
  }
  for (const [name, value] of Object.entries(point)) {
    const returned = (record as Record<string, unknown>)[name];
    if (Object.hasOwn(record, name) && JSON.stringify(returned) !== JSON.stringify(value)) {
      throw new RangeError(`The run returned another value for the parameter "${name}"; give the result its own name`);
    }
  }
  return { ...point, ...record };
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
export async function sweep<const G extends Grid, R extends object>(
  grid: G,
  run: (point: Point<G>, context: PointContext) => R | Promise<R>,
  options: SweepOptions = {},
): Promise<SweepResult<Point<G>, R>> {
  const defaults = { seed: 1, stopOnFailure: false, onProgress: undefined, signal: undefined };
  const { seed, stopOnFailure, onProgress, signal } = withDefaults<SweepOptions>("sweep", options, defaults);
  if (typeof run !== "function") throw new TypeError(`The run is ${describe(run)}; give a function of a point`);
  const points = gridPoints(grid), seeds = points.map((point) => pointSeed(seed!, point));
  const result: SweepResult<Point<G>, R> = { rows: [], completed: [], failed: [] };
  for (const [k, point] of points.entries()) {
    try {
      signal?.throwIfAborted();
      const context = { seed: seeds[k], random: seededRandom(seeds[k]) };
      // A copy, so that a run which changes its point changes no other.
      result.completed.push(joinRecord(point, await run(structuredClone(point), context)));
      result.rows.push(result.completed.at(-1)!);
    } catch (cause) {
      if (stopOnFailure) throw new Error(`The sweep failed at ${describe(point)}: ${messageOf(cause)}`, { cause });
      result.failed.push({ ...point, error: messageOf(cause) });
      result.rows.push(result.failed.at(-1)!);
    }
    await onProgress?.(k + 1, points.length, result.failed.length);
  }
  return result;
}
