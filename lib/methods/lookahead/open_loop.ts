/** The two strategies of Paper B's Section 5.2 that solve (7) at once: constant controls, and dynamic RTO. */
import { checkList, checkNumber, withDefaults } from "../../checks.ts";
import { applyPlan, checkOutcome, controlName, costOf, pathFrom, planOf } from "../../loop/mod.ts";
import type { FastSlowSystem, Plan, SystemStep, Trajectory } from "../../loop/mod.ts";
import { attempt, clamp, maxAbs, minimiseWithinBounds, minimiseWithMargins, range } from "../../numerics/mod.ts";
import type { RtoOptions } from "./rto.ts";
import { type Bounds, checkOff, holdingOff, type OffValues } from "./switching.ts";

/** The options of both. */
export interface OpenLoopOptions extends RtoOptions {
  /** Default 100. With adjoints an iteration is one run, and otherwise two more for each variable. */
  maxIterations?: number;
  /** The relative gain below which the search ends. Default 1e-4. */
  tolerance?: number;
  /** As for an RTO, the value that switches each unit off. Where the guess has one off, it stays off. Default: none. */
  off?: readonly (number | null)[];
}

/** The best plan that was found, which is a local optimum at most. */
export interface OptimisedPlan<State> extends Trajectory<State> {
  /** "infeasible" if no plan was found that keeps the margins. "stalled" if a gain is promised and no move brings it. */
  status: "converged" | "stalled" | "iteration-limit" | "infeasible";
  /** The least cost after each iteration, when adjoints were used. */
  history: number[];
  /** Runs over the whole horizon, forward or backward. */
  runs: number;
}

/** Differences need a run for each variable, which is too slow beyond this many. */
const MAX_DIFFERENCED = 2000;
/** A search by adjoints that breaks a margin goes on by differences, up to this many variables. */
const MAX_TAKEN_OVER = 100;
/** The share of a margin's size over the steps that is put down to rounding. */
const ROUNDING = 1e-9;

function settle(
  owner: string,
  options: OpenLoopOptions,
): OpenLoopOptions & { maxIterations: number; tolerance: number } {
  const defaults = { maxIterations: 100, tolerance: 1e-4, off: undefined, onProgress: undefined, signal: undefined };
  const settings = withDefaults<ReturnType<typeof settle>>(owner, options, defaults);
  checkNumber('Option "maxIterations"', settings.maxIterations, { min: 1, integer: true });
  checkNumber('Option "tolerance"', settings.tolerance, { above: 0, below: 1 });
  return settings;
}

function reporter(
  { onProgress, signal, maxIterations }: ReturnType<typeof settle>,
): (done: number) => void | Promise<void> {
  return (done) => (signal?.throwIfAborted(), onProgress?.(done, maxIterations));
}

/**
 * The guess as a plan, and the system to search on. A guess outside the bounds is moved onto them. If that makes it
 * worse, soft bounds are widened to hold it, and otherwise it is refused.
 */
function startOf<State>(
  system: FastSlowSystem<State>,
  guess: Plan | readonly number[],
  off: OffValues | undefined,
): { system: FastSlowSystem<State>; plan: number[][] } {
  const { low, high } = system;
  const plan = planOf(system, guess);
  checkOff(system, off);
  const within = plan.map((controls) =>
    controls.map((value, i) => value === off?.[i] ? value : clamp(value, low[i], high[i]))
  );
  const isOutside = (k: number, i: number): boolean =>
    Math.abs(plan[k][i] - within[k][i]) > 1e-9 * Math.min(high[i] - low[i], Math.abs(plan[k][i]));
  const k = plan.findIndex((controls, k) => controls.some((_, i) => isOutside(k, i)));
  if (k < 0 || !((attempt(() => applyPlan(system, plan).cost) ?? Infinity) < applyPlan(system, within).cost)) {
    return { system, plan: within };
  }
  if (system.softBounds) {
    const widened = (bounds: readonly number[], outer: (a: number, b: number) => number): number[] =>
      bounds.map((bound, i) => plan.reduce((most, own) => own[i] === off?.[i] ? most : outer(most, own[i]), bound));
    return { system: { ...system, low: widened(low, Math.min), high: widened(high, Math.max) }, plan };
  }
  const i = plan[k].findIndex((_, i) => isOutside(k, i));
  throw new RangeError(
    `Control ${controlName(system, i)} of the guess for step ${k} is ${plan[k][i]}, and the nearest plan within the ` +
      `bounds is worse; give ${low[i]} to ${high[i]}, or widen the bounds`,
  );
}

/** The bounds on lists of controls, laid end to end. */
function boundsOf(system: Bounds, blocks: Plan, off: OffValues | undefined): Bounds {
  const each = blocks.map((controls) => holdingOff(system, controls, off));
  return { low: each.flatMap(({ low }) => low), high: each.flatMap(({ high }) => high) };
}

/** The path of a plan. A system's own `run` is checked here, as its `step` is. */
function checkedPath<State>(
  system: FastSlowSystem<State>,
  plan: Plan,
  like?: readonly SystemStep<State>[],
): SystemStep<State>[] {
  const path = pathFrom(system, system.start, plan, 0, like);
  if (system.run) path.forEach((step, k) => checkOutcome(`step ${k}`, step));
  return path;
}

/** The system's slopes along a whole path, checked, in one list. */
function slopesOf<State>(system: FastSlowSystem<State>, path: readonly SystemStep<State>[]): number[] {
  const slopes = system.gradient!(system.start, path, 0);
  checkList('The result of "gradient"', slopes, system.steps);
  return slopes.flatMap((own, k) => {
    checkList(`The result of "gradient" for step ${k}`, own, system.low.length);
    const i = own.findIndex((slope) => !Number.isFinite(slope));
    if (i >= 0) checkNumber(`The slope in control ${controlName(system, i)} at step ${k}`, own[i]);
    return [...own];
  });
}

/** Whether no margin is negative by more than the rounding of its values along this path and along `other`. */
function keepsMargins(path: readonly SystemStep<unknown>[], other: readonly SystemStep<unknown>[]): boolean {
  return (path[0].margins ?? []).every((_, r) => {
    const values = path.map(({ margins }) => margins![r]);
    const size = Math.max(maxAbs(values), maxAbs(other.map(({ margins }) => margins![r])));
    return values.every((margin) => !(margin < -ROUNDING * size));
  });
}

/** Optimises `blocks` lists of controls, which `toPlan` spreads over the steps, with every step's margins held. */
async function byDifferences<State>(
  system: FastSlowSystem<State>,
  blocks: Plan,
  toPlan: (x: number[]) => Plan,
  settings: ReturnType<typeof settle>,
): Promise<OptimisedPlan<State>> {
  const { tolerance, maxIterations } = settings;
  let like: SystemStep<State>[] | undefined;
  const { status, x, evaluations } = await minimiseWithMargins({
    start: blocks.flat(),
    ...boundsOf(system, blocks, settings.off),
    evaluate(x): { cost: number; margins: number[] } {
      like = checkedPath(system, toPlan(x), like);
      return { cost: costOf(like), margins: like.flatMap(({ margins }) => margins ?? []) };
    },
  }, { tolerance, maxIterations, onIteration: reporter(settings) });
  await settings.onProgress?.(maxIterations, maxIterations);
  return { ...applyPlan(system, toPlan(x)), status, history: [], runs: evaluations };
}

/** The best controls that stay the same at every step and keep every margin: the paper's initial guess. */
export async function bestConstantControls<State>(
  given: FastSlowSystem<State>,
  guess: readonly number[],
  options: OpenLoopOptions = {},
): Promise<OptimisedPlan<State>> {
  const settings = settle("bestConstantControls", options);
  const { system, plan } = startOf(given, guess, settings.off);
  return await byDifferences(system, plan.slice(0, 1), (x) => plan.map(() => x), settings);
}

/**
 * The best controls for all steps at once. The system's `gradient` says nothing of the margins, so it is quickest in
 * controls for which the constraints are bounds. The result is never worse than a guess that keeps the margins.
 */
export async function dynamicRto<State>(
  given: FastSlowSystem<State>,
  guess: Plan | readonly number[],
  options: OpenLoopOptions = {},
): Promise<OptimisedPlan<State>> {
  const settings = settle("dynamicRto", options);
  const { system, plan } = startOf(given, guess, settings.off);
  const size = system.low.length;
  const toPlan = (x: number[] | Float64Array): Plan =>
    range(system.steps).map((k) => Array.from(x.slice(k * size, (k + 1) * size)));
  if (!system.gradient) {
    if (size * system.steps <= MAX_DIFFERENCED) return await byDifferences(system, plan, toPlan, settings);
    throw new RangeError(
      `The plan has ${size * system.steps} values; without the system's "gradient" the limit is ${MAX_DIFFERENCED}`,
    );
  }
  let like: SystemStep<State>[] | undefined;
  let first: SystemStep<State>[] | undefined;
  let kept: { x: Float64Array; cost: number } | undefined;
  let runs = 0;
  const { status, x, history } = await minimiseWithinBounds({
    start: plan.flat(),
    ...boundsOf(system, plan, settings.off),
    kinds: size,
    evaluate(x): { cost: number; gradient(): number[] } {
      runs++;
      const path = like = checkedPath(system, toPlan(x), like);
      const cost = costOf(path);
      if (keepsMargins(path, first ??= path) && cost < (kept?.cost ?? Infinity)) kept = { x, cost };
      return { cost, gradient: () => (runs++, slopesOf(system, path)) };
    },
  }, { maxEvaluations: settings.maxIterations, tolerance: settings.tolerance, onEvaluation: reporter(settings) });
  const found = applyPlan(system, toPlan(x));
  const feasible = keepsMargins(found.path, first!);
  if (!feasible && x.length <= MAX_TAKEN_OVER) {
    const steered = await byDifferences(system, kept ? toPlan(kept.x) : plan, toPlan, settings);
    return { ...steered, runs: runs + steered.runs };
  }
  await settings.onProgress?.(settings.maxIterations, settings.maxIterations);
  if (feasible || !kept) return { ...found, status: feasible ? status : "infeasible", history, runs };
  const least = kept.cost;
  const reached = history.map((cost) => Math.max(cost, least));
  return { ...applyPlan(system, toPlan(kept.x)), status: "stalled", history: reached, runs };
}
