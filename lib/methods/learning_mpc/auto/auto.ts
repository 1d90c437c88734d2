/**
 * The learner that needs no tuning. It is our own construction, and no part of the thesis. Each update
 *
 * 1. fits θ so that the model predicts the plant's states and costs,
 * 2. builds a stand-in for the plant from that model and what it still misses, and
 * 3. tunes the parameters that the fit does not settle, by the cost of the closed loop on the stand-in.
 *
 * The method "fit" leaves out step 3.
 */
import { linspace } from "../../../numerics/mod.ts";
import type { Mpc } from "../../../optimal_control/mod.ts";
import type { Method, Update } from "../method.ts";
import { measureScales, sitesIn } from "../scales.ts";
import { randomFor, type Settings, type Transition } from "../settings.ts";
import { keepSolvable } from "../step_check.ts";
import { type Fit, fitModel } from "./fit.ts";
import type { Predictor } from "./predictor.ts";
import { createRehearsal, isBetter } from "./rehearsal.ts";
import { createStandIn, type StandIn } from "./stand_in.ts";
import { LEAST_GAIN, poll, tune } from "./tuning.ts";

/** The first update, and the first with enough data for a stand-in. */
export const FIRST_FIT = 5;
const FIRST_TUNING = 20;

/** Updates come ever more seldom, since each step adds less: at these steps, and then at each multiple of the last. */
const EARLY_UPDATES = [FIRST_FIT, 6, 8, 11, 15];
const UPDATE_EVERY = 20;

/** An update reads at most this many transitions, in so many stretches. */
const MOST_DATA = 2000;
const STRETCHES = 20;

/** The states at which a fitted θ is tried before it is used. */
const CHECKED_STATES = 3;

/** The states at which the parameters' scales are measured. */
const MEASURED_STATES = 2;

/** A step is usual if its cost is within this many ranges of the first steps' costs. */
const USUAL = 2;

function thinned(window: readonly Transition[]): readonly Transition[] {
  if (window.length <= MOST_DATA) return window;
  const length = MOST_DATA / STRETCHES;
  return linspace(0, window.length - length, STRETCHES).map(Math.round).flatMap((k) => window.slice(k, k + length));
}

/** Steps 1 and 2, on the transitions that the model can predict. Undefined if there are too few. */
function study(
  predictor: Predictor,
  window: readonly Transition[],
  from: number[],
  settings: Settings,
  inUse = from,
): { data: Transition[]; fit: Fit; standIn: StandIn } | undefined {
  const data = thinned(window).filter((transition) => predictor.step(transition, from));
  if (data.length < FIRST_FIT) return undefined;
  const fit = fitModel(predictor, data, from, settings, inUse);
  return { data, fit, standIn: createStandIn(predictor, data, fit) };
}

/** Of some parameters, those that do best on a stand-in for the plant. Of equals, the last. */
export function bestOf(
  mpc: Mpc,
  predictor: Predictor,
  window: readonly Transition[],
  candidates: number[][],
  settings: Settings,
): number[] {
  // Steps from where a runaway has led would outweigh all others.
  const early = window.slice(0, FIRST_TUNING).map(({ cost }) => cost);
  const ceiling = Math.max(...early) + USUAL * (Math.max(...early) - Math.min(...early));
  const found = study(predictor, window.filter(({ cost }) => cost <= ceiling), settings.theta, settings);
  if (!found) return candidates[0];
  const rehearse = createRehearsal(mpc, found.standIn, found.data);
  const best = candidates.map((theta) => rehearse(theta)).reduce((best, trial) => isBetter(best, trial) ? best : trial);
  return best.cost < Infinity ? best.theta : candidates[0];
}

/** The method. Its memory is the fitted θ, which is the one in use unless step 3 has found a better. */
export function autoMethod(mpc: Mpc, settings: Settings, predictor: () => Predictor): Method {
  const solvable = keepSolvable(mpc, { states: CHECKED_STATES, reach: 1 });
  return {
    isDue: (steps) => EARLY_UPDATES.includes(steps) || steps % UPDATE_EVERY === 0,
    update({ window, theta, steps, memory, reach }): Update {
      const transitions = window.map(({ transition }) => transition);
      const found = study(predictor(), transitions, memory.fitted ?? theta, settings, theta);
      const used = found?.data.length ?? 0;
      const failed = Math.min(window.length, MOST_DATA) - used;
      if (!found) return { theta, lesson: { used, failed, error: NaN, rank: 0 } };
      const { data, fit, standIn } = found;
      const lesson = { used, failed, error: standIn.costError, rank: fit.rank };
      const facts = { memory: { fitted: fit.theta }, isNoisy: standIn.isNoisy, unseen: fit.unseen };

      // Where the model explains the plant, its constants are known, and are not bent to suit the states seen so far.
      const free = settings.scales.map((scale, i) => scale > 0 && !(standIn.isExplained && fit.inDynamics[i]));
      if (settings.method === "fit" || !free.includes(true) || data.length < FIRST_TUNING) {
        return { theta: [...solvable(fit.theta, theta, data)], lesson, ...facts };
      }
      const rehearse = createRehearsal(mpc, standIn, data);
      const kept = rehearse(theta.map((value, i) => free[i] ? value : fit.theta[i]));
      const fitted = kept.theta.every((value, i) => value === fit.theta[i]) ? kept : rehearse(fit.theta);
      const first = isBetter(kept, fitted, LEAST_GAIN * reach().price) ? kept : fitted;
      if (first.cost === Infinity) return { theta: [...solvable(fit.theta, theta, data)], lesson, ...facts };
      const scales = measureScales(mpc, sitesIn(mpc, data, first.theta, MEASURED_STATES), free, reach(), settings);
      const { best, rank } = tune(rehearse, first, scales, reach(), settings);
      const isFlat = rank === 0 || Object.keys(mpc.problem.integers ?? {}).length > 0;
      const chance = { price: reach().price, random: randomFor(settings, `poll ${steps}`) };
      lesson.rank = Math.max(fit.rank, isFlat ? scales.filter((scale) => scale > 0).length : rank);
      return { theta: (isFlat ? poll(rehearse, best, scales, chance, settings) : best).theta, lesson, ...facts };
    },
  };
}
