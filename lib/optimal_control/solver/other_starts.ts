/** Inputs from which to start again: near a doubtful minimum, or at random. */
import { clamp, maxAbs, type Random, range } from "../../numerics/mod.ts";
import type { Trajectory } from "./program.ts";
import type { Workspace } from "./workspace.ts";

type Inputs = Trajectory["inputs"];

/** An input still moves if its last step was this share of the longest. */
const STILL_MOVING = 1e-3;

/** Newton's steps toward an inflection halve the distance, so this many more of the last one cross it. */
const ACROSS = 4;

/** A random start reaches between these powers of ten times the typical sizes. */
const LEAST_REACH = -0.5;
const MOST_REACH = 1.5;

/** Bounds that are more typical sizes apart than this may stand for none. */
const WIDE = 1e5;

/** A plan's inputs, each moved by up to a share of its typical size, in a fixed pattern that has no symmetry. */
export function nudged(space: Workspace, inputs: Inputs, share: number): number[][] {
  const { at, horizon, problem, scales: { typical } } = space;
  // An algebraic unknown stays, lest it end at another root of its rule.
  const sizes = problem.variables.slice(at.nx).map(({ rule }, i) => rule === undefined ? typical[at.nx + i] : 0);
  return range(horizon).map((k) =>
    (inputs[k] ?? inputs.at(-1)).map((u, i) => u + share * sizes[i] * Math.cos(0.3 * k + 2 * i))
  );
}

/** Whether, a few more of the last step on, the Lagrangian's curvature in each input has turned from up to down, stage by stage. */
function findTurns(space: Workspace): Uint8Array {
  const { memory, at, horizon } = space;
  const { H } = space.stage(0);
  const each = (value: (k: number, i: number, n: number) => number): Float64Array => {
    const values = new Float64Array(horizon * at.nu);
    for (let k = 0, n = 0; k < horizon; k++) for (let i = 0; i < at.nu; i++, n++) values[n] = value(k, at.nx + i, n);
    return values;
  };
  const place = (k: number, i: number): number => space.record(k) + at.point + i;
  const moveTo = (inputs: Float64Array): void => {
    each((k, i, n) => memory[place(k, i)] = inputs[n]);
    space.evaluate("values");
  };
  const curvatures = (): Float64Array => each((k, i) => space.read(k, H[i][i]));
  const inputs = each((k, i) => memory[place(k, i)]);
  // These may be of the point before the last step, which is on the same side of the turn.
  const here = curvatures();
  moveTo(each((k, i) => memory[place(k, i)] + ACROSS * memory[space.record(k) + at.step + i]));
  space.evaluate("derivatives");
  const there = curvatures();
  moveTo(inputs);
  return new Uint8Array(here.length).map((_, n) => Number(here[n] > 0 && there[n] < 0));
}

/**
 * The present plan's inputs, with those that may be creeping up to an inflection moved on by a share of their typical
 * sizes: where the curvature is about to turn, and after a slow run all that still move. It is undefined if none may.
 */
export function carriedOn(space: Workspace, inputs: Inputs, share: number, isSlow: boolean): number[][] | undefined {
  const { memory, at, scales: { typical } } = space;
  const turns = findTurns(space);
  if (!isSlow && !turns.includes(1)) return undefined;
  const steps = inputs.map((u, k) =>
    u.map((_, i) => memory[space.record(k) + at.step + at.nx + i] / typical[at.nx + i])
  );
  const least = isSlow ? STILL_MOVING * maxAbs(steps.flat()) : Infinity;
  const signs = steps.map((row, k) =>
    row.map((step, i) => turns[k * at.nu + i] || Math.abs(step) > least ? Math.sign(step) : 0)
  );
  if (maxAbs(signs.flat()) === 0) return undefined;
  return inputs.map((u, k) => u.map((value, i) => value + share * signs[k][i] * typical[at.nx + i]));
}

/** Inputs about a centre and within their bounds, each of which follows a random straight line in time. */
export function scattered(
  space: Workspace,
  centre: readonly number[],
  typical: Float64Array,
  random: Random,
): number[][] {
  const { at, horizon, problem } = space;
  const boldness = 10 ** random.uniform(LEAST_REACH, MOST_REACH);
  // Near a minimum the typical sizes are small, so half of the starts go by the bounds or the inputs' own size.
  const isNear = random.uniform() < 0.5;
  const lines = problem.variables.slice(at.nx).map(({ min, max, rule }, i) => {
    if (rule !== undefined) return [centre[i], centre[i]];
    const size = typical[at.nx + i];
    const whole = max - min <= WIDE * size ? max - min : Math.max(size, Math.abs(centre[i]), 1);
    const reach = boldness * (isNear ? size : whole);
    const middle = clamp(centre[i], min, max);
    return range(2).map(() => random.uniform(Math.max(min, middle - reach), Math.min(max, middle + reach)));
  });
  return range(horizon).map((k) => lines.map(([from, to]) => from + (to - from) * k / horizon));
}
