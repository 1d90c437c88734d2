/** The two strategies of Paper B's Section 5.2 that solve (7) at once: constant controls, and dynamic RTO. */
import { checkNumber, withDefaults } from "../../checks.ts";
import { minimiseWithinBounds } from "../../numerics/bounded_lbfgs.ts";
import { minimiseBySequentialLp } from "../../numerics/sequential_lp.ts";
import { range } from "../../numerics/vectors.ts";
import type { RtoOptions } from "./rto.ts";
import {
  applyPlan,
  costOf,
  type FastSlowSystem,
  pathFrom,
  type Plan,
  planOf,
  type SystemStep,
  type Trajectory,
} from "./system.ts";

/** The options of both. */
export interface OpenLoopOptions extends RtoOptions {
  /** Default 100. With adjoints an iteration is one run, and otherwise one more for each variable. */
  maxIterations?: number;
  /** The relative gain below which the search ends. Default 1e-4. */
  tolerance?: number;
}

/** The best plan that was found, which is a local optimum at most. */
export interface OptimisedPlan<State> extends Trajectory<State> {
  /** "infeasible" if a margin is still negative, and "stalled" at a kink from which no move was found. */
  status: "converged" | "stalled" | "iteration-limit" | "infeasible";
  /** The least cost after each iteration, when adjoints were used. */
  history: number[];
  /** Runs over the whole horizon, forward or backward. */
  runs: number;
}

/** Differences need a run for each variable, which is too slow beyond this many. */
const MAX_DIFFERENCED = 2000;

function settle(
  owner: string,
  options: OpenLoopOptions,
): OpenLoopOptions & { maxIterations: number; tolerance: number } {
  const defaults = { maxIterations: 100, tolerance: 1e-4, onProgress: undefined, signal: undefined };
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

/** Optimises `blocks` lists of controls, which `toPlan` spreads over the steps, with every step's margins held. */
async function byDifferences<State>(
  system: FastSlowSystem<State>,
  blocks: Plan,
  toPlan: (x: number[]) => Plan,
  settings: ReturnType<typeof settle>,
): Promise<OptimisedPlan<State>> {
  const { tolerance, maxIterations } = settings;
  let like: SystemStep<State>[] | undefined;
  const { status, x, evaluations } = await minimiseBySequentialLp({
    start: blocks.flat(),
    low: blocks.flatMap(() => system.low),
    high: blocks.flatMap(() => system.high),
    evaluate(x): { cost: number; margins: number[] } {
      like = pathFrom(system, system.start, toPlan(x), 0, like);
      return { cost: costOf(like), margins: like.flatMap(({ margins }) => margins ?? []) };
    },
  }, { differenceStep: tolerance, radius: 0.1, tolerance, maxIterations, onIteration: reporter(settings) });
  await settings.onProgress?.(maxIterations, maxIterations);
  return { ...applyPlan(system, toPlan(x)), status, history: [], runs: evaluations };
}

/** The best controls that stay the same at every step and keep every margin: the paper's initial guess. */
export async function bestConstantControls<State>(
  system: FastSlowSystem<State>,
  guess: readonly number[],
  options: OpenLoopOptions = {},
): Promise<OptimisedPlan<State>> {
  const settings = settle("bestConstantControls", options), plan = planOf(system, guess);
  return await byDifferences(system, plan.slice(0, 1), (x) => plan.map(() => x), settings);
}

/**
 * The best controls for all steps at once. With the system's `gradient` it keeps the bounds, and only checks the
 * margins at the end, so choose controls in which the constraints are bounds. Without, it keeps the margins too.
 */
export async function dynamicRto<State>(
  system: FastSlowSystem<State>,
  guess: Plan | readonly number[],
  options: OpenLoopOptions = {},
): Promise<OptimisedPlan<State>> {
  const settings = settle("dynamicRto", options), plan = planOf(system, guess), size = system.low.length;
  const toPlan = (x: number[] | Float64Array): Plan =>
    range(system.steps).map((k) => Array.from(x.slice(k * size, (k + 1) * size)));
  if (!system.gradient) {
    if (size * system.steps <= MAX_DIFFERENCED) return await byDifferences(system, plan, toPlan, settings);
    throw new RangeError(
      `The plan has ${size * system.steps} values; without the system's "gradient" the limit is ${MAX_DIFFERENCED}`,
    );
  }
  let like: SystemStep<State>[] | undefined, runs = 0;
  const { status, x, history } = await minimiseWithinBounds({
    start: plan.flat(),
    low: plan.flatMap(() => system.low),
    high: plan.flatMap(() => system.high),
    evaluate(x): { cost: number; gradient(): number[] } {
      const path = like = pathFrom(system, system.start, toPlan(x), 0, like);
      runs++;
      return { cost: costOf(path), gradient: () => (runs++, system.gradient!(system.start, path, 0).flat()) };
    },
  }, { maxEvaluations: settings.maxIterations, tolerance: settings.tolerance, onEvaluation: reporter(settings) });
  await settings.onProgress?.(settings.maxIterations, settings.maxIterations);
  const best = applyPlan(system, toPlan(x)),
    broken = best.path.some(({ margins }) => margins?.some((margin) => margin < -1e-6));
  return { ...best, status: broken ? "infeasible" : status, history, runs };
}
