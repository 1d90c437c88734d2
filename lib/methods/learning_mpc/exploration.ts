/** Exploration: how far it goes, where the user has not said, and the actions that it gives. */
import { clamp, mean, median, type Random, sum } from "../../numerics/mod.ts";
import { type Mpc, type MpcSolution, own } from "../../optimal_control/mod.ts";
import { deviationOf } from "./auto/directions.ts";
import type { Predictor } from "./auto/predictor.ts";
import { type Conditions, inputLimits, withFirstInputs } from "./conditions.ts";
import { type Reach, type Site, sitesIn } from "./scales.ts";
import { fitsModel, randomFor, type Settings, type Transition, withinBounds } from "./settings.ts";

/** Where exploration takes place: the MPC's own plan, what it was solved with, and the steps so far. */
export interface Moment {
  solution: MpcSolution;
  conditions?: Conditions;
  theta: number[];
  steps: number;
}

/** The most and the fewest steps in which a whole number is switched, as shares. A wrong model may think each too dear. */
const SWITCHES = { most: 0.25, least: 0.04 };

/** A move of one deviation may cost this share of the spread of the plant's costs, and span this share of a range. */
const SHARE_OF_SPREAD = 0.1;
const SHARE_OF_RANGE = 0.12;

/** Costs that do not vary are taken to vary by this share of their level. Exploration then widens that by itself. */
const LEAST_SPREAD = 1e-7;

/** A plant that rests at no cost gives no length at all, and is stirred by this much. */
const FIRST_STIR = 1e-6;

const MEASURED_STATES = 3;
const MAX_PROBES = 12;

/** The learner that fits a model adds noises that last this many steps, so that a slow plant feels them too. */
const HOLDS = [1, 3, 10];

/** A move that is expected to cost more than this many prices in penalties is cut. */
const MOST_PENALTY = 5;

/** Q(s, a) − V(s) for a move of input j, to the cheaper side that its bounds leave open. */
function riseOf(mpc: Mpc, { query, solution: best }: Site, j: number, move: number): number {
  const { min, max } = inputLimits(mpc.problem, query)[j];
  const sides = [best.action[j] + move, best.action[j] - move].filter((u) => u >= min && u <= max);
  return Math.min(...sides.map((u) => {
    const action = best.action.with(j, u);
    const result = mpc.solve({ ...query, action, guess: best });
    return result.status === "converged" ? result.value - best.value : Infinity;
  }));
}

/**
 * For each input, the move that the MPC expects to cost a small share of how much the plant's costs vary. That follows
 * the units of the input and of the cost, and ignores their origins and far bounds. Given deviations are only priced.
 */
export function measureReach(
  mpc: Mpc,
  window: readonly Transition[],
  theta: number[],
  { given, before }: { given?: number[]; before?: Reach },
): Reach {
  const { integers, model: { inputs } } = mpc.problem;
  const limits = inputLimits(mpc.problem, window.at(-1)!.conditions);
  const costs = window.map(({ cost }) => cost);
  const budget = SHARE_OF_SPREAD * Math.max(deviationOf(costs), LEAST_SPREAD * Math.abs(mean(costs)));
  const sites = sitesIn(mpc, window, theta, MEASURED_STATES);
  if (sites.length === 0) {
    return before ?? { deviations: inputs.map((name, j) => own(integers, name) ? 0 : given?.[j] ?? 0), price: budget };
  }

  const found = limits.map(({ min, max }, j) => {
    if (own(integers, inputs[j])) return { move: 0, price: 0 };
    const rise = (move: number): number => median(sites.map((site) => riseOf(mpc, site, j, move)));
    const most = SHARE_OF_RANGE * (max - min);
    const fixed = given?.[j] ?? (budget === 0 ? FIRST_STIR * Math.min(max - min, 1) : undefined);
    const seen = before?.deviations[j] || deviationOf(window.map(({ action }) => action[j]));
    let move = fixed ?? Math.min(most, seen || (most < Infinity ? most : Math.abs(window[0].action[j]) || 1));
    for (let probes = 1; move > 0; probes++) {
      const price = rise(move);
      const factor = price === Infinity ? 0.2 : clamp(Math.sqrt(budget / Math.max(price, 0)), 1e-3, 30);
      const next = Math.min(most, factor * move);
      if (fixed || Math.abs(next / move - 1) < 0.02 || probes === MAX_PROBES) return { move, price };
      move = next;
    }
    return { move, price: 0 };
  });
  const prices = found.map(({ price }) => price).filter((price) => price > 0 && price < Infinity);
  return { deviations: found.map(({ move }) => move), price: mean(prices) || budget };
}

/** The MPC's plan with some whole numbers fixed in the first step. Undefined if a dwell time or a limit forbids that. */
function planWith(
  mpc: Mpc,
  { solution, conditions, theta }: Moment,
  wanted: readonly number[],
): MpcSolution | undefined {
  const { integers, model: { inputs } } = mpc.problem;
  const rounded = withinBounds(wanted.map(Math.round), inputLimits(mpc.problem, conditions));
  const fixed = new Map(
    inputs.flatMap((name, j) =>
      own(integers, name) && rounded[j] !== solution.action[j] && Number.isInteger(rounded[j])
        ? [[name, rounded[j]]]
        : []
    ),
  );
  if (fixed.size === 0) return undefined;
  const query = {
    ...withFirstInputs(mpc.problem, conditions, fixed),
    state: solution.states[0],
    theta,
    guess: solution,
  };
  const result = mpc.solve(query);
  return result.status === "converged" ? result : undefined;
}

/** Whether an action breaks a hard constraint on the inputs, such as `rate <= 2 * on`, by more than the plan's does. */
function breaksRule(predictor: Predictor, { solution, conditions, theta }: Moment, action: number[]): boolean {
  const [state] = solution.states;
  const [planned, tried] = [solution.action, action].map((action) =>
    predictor.levels({ state, action, conditions }, state, theta)
  );
  return predictor.limits.some(({ penalty, onState }, r) =>
    penalty === Infinity && !onState && tried[r].value > Math.max(0, planned[r].value)
  );
}

/**
 * The paper's exploration: Gaussian noise, which is cut off at the bounds. On a whole number it is rounded. Beside whole
 * numbers, an input gets none if that would break a hard constraint: a well that is shut takes no lift gas.
 */
export function withGaussianNoise(mpc: Mpc, settings: Settings, moment: Moment, predictor: () => Predictor): number[] {
  const { exploration: deviations } = settings;
  const { action } = moment.solution;
  if (!deviations?.some((deviation) => deviation > 0)) return [...action];
  const { integers, duration, model: { inputs } } = mpc.problem;
  const random = randomFor(settings, `exploration ${moment.steps}`);
  const noisy = action.map((u, j) => random.normal(u, deviations[j]));
  const limited = withinBounds(noisy, inputLimits(mpc.problem, moment.conditions));
  if (!inputs.some((name) => own(integers, name))) return limited;
  // A step of free length has no predictor.
  const isAllowed = (moved: number[]): boolean => duration !== undefined || !breaksRule(predictor(), moment, moved);
  return planWith(mpc, moment, noisy)?.action ?? inputs.reduce((kept, name, j) => {
    const moved = kept.with(j, limited[j]);
    return own(integers, name) || limited[j] === action[j] || !isAllowed(moved) ? kept : moved;
  }, [...action]);
}

/** The plan with a random whole number one up or down, if that is allowed. */
export function switched(mpc: Mpc, moment: Moment, random: Random): MpcSolution | undefined {
  const { integers, model: { inputs } } = mpc.problem;
  const { action } = moment.solution;
  const limits = inputLimits(mpc.problem, moment.conditions);
  const others = inputs.flatMap((name, j) =>
    [action[j] - 1, action[j] + 1].filter((u) => own(integers, name) && u >= limits[j].min && u <= limits[j].max)
      .map((u) => action.with(j, u))
  );
  return others.length > 0 ? planWith(mpc, moment, others[Math.floor(random.uniform(0, others.length))]) : undefined;
}

/**
 * Bounded noise that keeps the limits. A move that the fitted model expects to break a hard limit, or to cost much in
 * penalties, is turned round, and then cut. A whole number is switched now and then, and less often the more that costs.
 */
export function withCarefulNoise(
  mpc: Mpc,
  settings: Settings,
  moment: Moment,
  { predictor, fitted, reach, share }: { predictor: Predictor; fitted: number[]; reach: Reach; share: number },
): number[] {
  const { solution, conditions, steps } = moment;
  if (mpc.problem.integers) {
    const random = randomFor(settings, `switch ${steps}`);
    const draw = random.uniform();
    const given = settings.exploration?.map((deviation, j) => random.normal(solution.action[j], deviation));
    const other = given ? planWith(mpc, moment, given) : draw < share * SWITCHES.most && switched(mpc, moment, random);
    const isAnyway = given !== undefined || draw < share * SWITCHES.least;
    if (other && (isAnyway || draw * (other.value - solution.value) < reach.price)) return other.action;
  }

  const holds = fitsModel(settings.method) ? HOLDS : [1];
  const streams = holds.map((hold) => randomFor(settings, `exploration ${hold} ${Math.floor(steps / hold)}`));
  const limits = inputLimits(mpc.problem, conditions);
  // An input that a whole number leaves no room, on either side, would otherwise stop the others from moving too.
  const isTied = (j: number, move: number): boolean =>
    [solution.action[j] + move, solution.action[j] - move].every((u) =>
      u < limits[j].min || u > limits[j].max || breaksRule(predictor, moment, solution.action.with(j, u))
    );
  const noise = reach.deviations.map((deviation, j) => {
    const move = deviation * Math.sqrt(3 / holds.length) * sum(streams.map((random) => random.uniform(-1, 1)));
    return mpc.problem.integers && move !== 0 && isTied(j, move) ? 0 : move;
  });
  const excessesAt = (action: number[]): number[] | undefined => {
    const point = { state: solution.states[0], action, conditions };
    const next = predictor.step(point, fitted)?.next.map(({ value }) => value);
    return next && predictor.levels(point, next, fitted).map(({ value }) => Math.max(0, value));
  };
  const planned = excessesAt(solution.action);
  for (const turn of [1, -1, 0.3, -0.3]) {
    const action = withinBounds(solution.action.map((u, j) => u + turn * noise[j]), limits);
    const penalties = planned &&
      excessesAt(action)?.map((h, r) => h > planned[r] ? predictor.limits[r].penalty * (h - planned[r]) : 0);
    if (penalties && sum(penalties) <= MOST_PENALTY * reach.price) return action;
  }
  return [...solution.action];
}
