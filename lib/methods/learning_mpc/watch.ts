/** Watches any learner: it warns when θ stands still or runs away, and keeps parameters to go back to. */
import { maxAbs, mean, median, sum } from "../../numerics/mod.ts";
import { deviationOf } from "./auto/directions.ts";
import type { Update } from "./method.ts";
import { fitsModel, type Settings } from "./settings.ts";

/** Some steps in a row, or as many as it takes for an update to fall within them. */
interface Stretch {
  costs: number[];
  failedSolves: number;
  updates: number;
  /** The updates that had no sample, and those that had no direction. */
  empty: number;
  idle: number;
  /** Of each update that reports them: the size of δ, and the change in Q. */
  errors: number[];
  effects: number[];
}

/** What the watch remembers. It survives JSON. */
export interface WatchState {
  open: Stretch;
  /** Parameters that were in use, evenly spread over the run, and the stretches from one to the next. */
  checkpoints: number[][];
  spacing: number;
  stretches: number;
  /** The stretches in a row in which θ stood still, and in which the cost was high. */
  still: number;
  costly: number;
  /** The largest δ of the first updates, and whether the MPC has worked and θ has moved. */
  firstError?: number;
  hasSolved?: boolean;
  hasLearnt?: boolean;
  /** The costs of the latest few stretches. */
  costs: number[];
  /** The cheapest few stretches in a row: their mean cost, a level that lies clearly above that, and their δ. */
  cheapest?: { cost: number; ceiling: number; error: number };
}

/** What the watch found at the end of a stretch. */
export interface Alarm {
  isDiverging: boolean;
  message: string;
}

const STRETCH = 10;
const MOST_CHECKPOINTS = 16;

/** The stretches in a row that make a standstill, or a rise of the cost, worth a warning. */
const PATIENCE = 3;

/** θ stands still if an update changes Q by under this share of δ. The paper's α changes it by up to 0.01. */
const LEAST_EFFECT = 1e-4;

/** δ under this share of its first size is learnt, and δ over this many times that size has run away. */
const LEARNT = 1e-2;
const RUNAWAY = 20;

/** A parameter has run away once it has moved this many times its start or its scale, whichever is larger. */
const FAR = 50;

/** A median cost, which rare penalties do not move, is clearly above earlier costs by this many of their deviations. */
const DEVIATIONS = 6;

function newStretch(): Stretch {
  return { costs: [], failedSolves: 0, updates: 0, empty: 0, idle: 0, errors: [], effects: [] };
}

/** The watch of a learner that starts at θ. */
export function startWatch(theta: readonly number[]): WatchState {
  return { open: newStretch(), costs: [], checkpoints: [[...theta]], spacing: 1, stretches: 0, still: 0, costly: 0 };
}

function shown(value: number): number {
  return Number(value.toPrecision(3));
}

/** Why θ seems to run away, if it does. */
function divergence(watch: WatchState, theta: number[], names: readonly string[], settings: Settings): string | void {
  const { open, checkpoints: [start], firstError, cheapest } = watch;
  if (theta.every((value, i) => value === start[i])) return;
  const travels = theta.map((value, i) =>
    Math.abs(value - start[i]) / Math.max(Math.abs(start[i]), settings.scales[i]) || 0
  );
  const i = travels.indexOf(Math.max(...travels));
  const error = median(open.errors);
  if (watch.hasSolved && open.failedSolves > open.costs.length / 2) {
    return `${open.failedSolves} of the last ${open.costs.length} solves failed`;
  }
  if (settings.method === "paper" && travels[i] > FAR && !(error < LEARNT * firstError!)) {
    return `"${names[i]}" has gone from ${shown(start[i])} to ${shown(theta[i])}`;
  }
  const isCostly = cheapest && median(open.costs) > cheapest.ceiling && !(error < cheapest.error);
  watch.costly = isCostly ? watch.costly + 1 : 0;
  if (isCostly && error > RUNAWAY * firstError!) return `δ has grown from ${shown(firstError!)} to ${shown(error)}`;
  if (watch.costly >= PATIENCE) {
    return `a step's mean cost has risen from ${shown(cheapest!.cost)} to ${shown(mean(open.costs))}`;
  }
}

/** Why θ stands still, if it does so with something left to learn. */
function standstill(watch: WatchState, theta: number[], names: readonly string[], settings: Settings): string | void {
  const { updates, empty, idle, errors, effects } = watch.open;
  if (empty === updates) return "no sample could be used, since the MPC fails there; make its limits soft, or check θ";
  const isLearnt = watch.hasLearnt && mean(errors) <= LEARNT * watch.firstError!;
  if (isLearnt) return;
  if (idle === updates) {
    return settings.method === "paper"
      ? `no direction of θ passes the threshold of ${settings.threshold}, which has the cost's unit squared; ` +
        'lower it, give larger "scales" or some "exploration", or use method: "auto"'
      : "no parameter that is free acts on the actions or on what the model predicts; add one that does, such as a bias";
  }
  if (!(sum(effects) < LEAST_EFFECT * sum(errors))) return;
  const held = names.find((_, i) => settings.scales[i] > 0 && Object.values(settings.bounds[i]).includes(theta[i]));
  const cure = held ? `"${held}" is held at its bound` : 'raise "learningRate", or use method: "auto"';
  return `δ is ${shown(mean(errors))}, and the updates change the values by far less; ${cure}`;
}

/** Enters a step, with the update that followed it, if any, and the θ after that. It changes the watch. */
export function watchStep(
  watch: WatchState,
  step: { cost: number; isSolved: boolean; theta: number[]; update?: Update },
  names: readonly string[],
  settings: Settings,
): Alarm | undefined {
  const { open } = watch;
  const { theta, update } = step;
  open.costs.push(step.cost);
  open.failedSolves += Number(!step.isSolved);
  watch.hasSolved ||= step.isSolved;
  if (update) {
    open.updates++;
    open.empty += Number(update.lesson.used === 0);
    open.idle += Number(update.lesson.rank === 0);
    if (update.sizes) {
      open.errors.push(update.sizes.error);
      open.effects.push(update.sizes.effect);
      if (watch.stretches === 0 && open.errors.length <= PATIENCE) watch.firstError = maxAbs(open.errors);
      watch.firstError ??= update.sizes.error;
      watch.hasLearnt ||= update.sizes.effect > 0;
    }
  }
  if (open.costs.length < STRETCH || open.updates === 0) return undefined;

  const runaway = divergence(watch, theta, names, settings);
  const stuck = standstill(watch, theta, names, settings);
  watch.still = stuck ? watch.still + 1 : 0;
  watch.costs = [...watch.costs, ...open.costs].slice(-Math.max(open.costs.length, PATIENCE * STRETCH));
  const cost = mean(watch.costs);
  const ceiling = cost + DEVIATIONS * deviationOf(watch.costs);
  if (watch.costs.length >= PATIENCE * STRETCH && !(watch.cheapest && watch.cheapest.ceiling <= ceiling)) {
    watch.cheapest = { cost, ceiling, error: median(open.errors) || 0 };
  }
  if (++watch.stretches % watch.spacing === 0) watch.checkpoints.push([...theta]);
  if (watch.checkpoints.length > MOST_CHECKPOINTS) {
    watch.checkpoints = watch.checkpoints.filter((_, i) => i % 2 === 0);
    watch.spacing *= 2;
  }
  watch.open = newStretch();

  if (runaway) {
    const cure = fitsModel(settings.method) ? "" : ' Lower "learningRate", give "bounds", or use method: "auto".';
    return {
      isDiverging: true,
      message: `The learner is diverging, or the plant has changed: ${runaway}.${cure}`,
    };
  }
  return watch.still >= PATIENCE ? { isDiverging: false, message: `The learner is not learning: ${stuck}` } : undefined;
}
