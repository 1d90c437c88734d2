/**
 * The deterministic policy gradient with a compatible critic (Silver et al., 2014), for an MPC as the policy π:
 *
 *     Q(s, a) ≈ V(s) + wᵀψ(s, a)      ψ = −∇_θπ(s)ᵀ C (a − π(s))
 *
 * V and w are fitted by LSTD. Then w is the natural gradient of the closed loop's gain, and since C is the curvature that
 * the MPC expects of Q in the action, it has the length of a Newton step too.
 *
 * A whole number has no slope. Where the action has another than π's, ψ is the gradient of the MPC's own advantage
 * Q_θ(s, a) − V_θ(s), which is the score of a softmax over the two choices, and w corrects that advantage.
 */
import { dot, maxAbs, mean, norm, range, sum } from "../../numerics/mod.ts";
import { type Mpc, type MpcSolution, own } from "../../optimal_control/mod.ts";
import { directionsOf, moveAlong } from "./auto/directions.ts";
import { basisFor } from "./auto/polynomial.ts";
import { batchUpdate } from "./batch_update.ts";
import { signalsOf } from "./conditions.ts";
import type { Method, Update } from "./method.ts";
import type { Entry } from "./replay.ts";
import { measureScales, type Reach, sitesAt } from "./scales.ts";
import { type Sample, type Settings, withinBounds } from "./settings.ts";
import { keepSolvable, pick } from "./step_check.ts";

/** A transition as the critic sees it. `gradient` is ψ, and `value` is V_θ(s). */
interface Judged extends Sample {
  /** ½ (a − π)ᵀ C (a − π), or 0 where a whole number differs. */
  curved: number;
  /** By how much the advantage changes if the policy moves as far as exploration does. */
  stake: number;
  /** The user's regressors. */
  noise?: readonly number[];
}

/** Before α, a step moves the actions by at most this many deviations of the exploration. */
const RADIUS = 2;

/** It also moves no parameter by more than this many of its scales, which are measured at up to so many extreme states. */
const MOST_SCALES = 3;
const MEASURED_STATES = 5;

/** A parameter is left alone if it moves the first input by under this share of what it moves the plan. */
const LEAST_LEVER = 0.05;

/** A direction that acts on the actions this weakly, for the size of its parts, would take θ far for little. */
const LEAST_SINGULAR = 0.05;

/** The critic needs this many samples for each term of V. */
const SAMPLES_PER_TERM = 4;

function judge(
  mpc: Mpc,
  entry: Entry,
  theta: number[],
  { deviations, price }: Reach,
  before?: Entry,
): Judged | undefined {
  const { transition } = entry;
  const { state, action, conditions } = transition;
  const { integers, model: { inputs }, discount = 1 } = mpc.problem;
  const solve = (query: Parameters<Mpc["solve"]>[0]): MpcSolution | undefined => {
    const result = mpc.solve({ ...query, theta });
    return result.status === "converged" ? result : undefined;
  };
  const policy = solve({ ...conditions, state, guess: entry.origin ?? before?.origin, withSensitivity: true });
  const next = policy && solve({ ...transition.nextConditions, state: transition.nextState, guess: policy });
  if (!next) return undefined;
  entry.origin = policy;
  const error = transition.cost + discount * next.value - policy.value;
  const sample = { ...transition, value: policy.value, nextValue: next.value, nextGradient: [] };

  if (inputs.some((name, j) => own(integers, name) && action[j] !== policy.action[j])) {
    const q = solve({ ...conditions, state, action, guess: policy });
    if (!q) return undefined;
    const advantage = q.value - policy.value;
    const gradient = q.gradient.map((slope, i) => slope - policy.gradient[i]);
    return { ...sample, error: error - advantage, gradient, curved: 0, stake: advantage };
  }
  const moves = action.map((u, j) => deviations[j] > 0 ? (u - policy.action[j]) / deviations[j] : 0);
  const pulls = moves.map((move, j) => move === 0 ? 0 : -2 * price * move / deviations[j]);
  const gradient = theta.map((_, i) => sum(pulls.map((pull, j) => pull * (policy.sensitivity?.[j][i] ?? 0))));
  return { ...sample, error, gradient, curved: price * dot(moves, moves), stake: 2 * price * norm(moves) };
}

/** w, in the directions' coordinates. V is V_θ plus a polynomial in the state and the signals. */
function critic(mpc: Mpc, samples: readonly Judged[], features: readonly Float64Array[]): readonly number[] {
  // The signals are part of the state, as the critic has it.
  const extended = samples.map((sample, k) => ({
    ...sample,
    state: [...sample.state, ...signalsOf(mpc.problem, sample.conditions)],
    nextState: [...sample.nextState, ...signalsOf(mpc.problem, sample.nextConditions)],
    gradient: features.map((column) => column[k]),
  }));
  const states = extended.flatMap(({ state, nextState }) => [state, nextState]);
  const basis = [2, 1, 0].map((degree) => basisFor(states, degree))
    .find(({ terms }) => terms.length === 1 || SAMPLES_PER_TERM * terms.length <= samples.length)!;
  return batchUpdate({
    averageCost: true,
    features: (state) => range(basis.terms.length).slice(1).map((t) => basis.evaluate(new Map([[t, 1]]), state).value),
    regressors: (sample) => [(sample as Judged).curved, ...(sample as Judged).noise ?? []],
  })(extended, mpc.problem.discount ?? 1).step;
}

/** w, with each entry shrunk by its share of noise, which the difference between two halves of the samples shows. */
function trusted(mpc: Mpc, samples: readonly Judged[], features: readonly Float64Array[]): number[] {
  const [even, odd] = [0, 1].map((parity) => {
    const isIn = (_: unknown, k: number): boolean => k % 2 === parity || samples.length === 1;
    return critic(mpc, samples.filter(isIn), features.map((column) => column.filter(isIn)));
  });
  const variance = mean(even.map((entry, d) => (entry - odd[d]) ** 2)) / 4;
  return critic(mpc, samples, features).map((entry) => entry * Math.max(0, 1 - variance / entry ** 2) || 0);
}

/** The method. */
export function policyGradient(mpc: Mpc, settings: Settings): Method {
  const solvable = keepSolvable(mpc, { states: 3, reach: 1 });
  const free = settings.scales.map((scale) => scale > 0);
  return {
    isDue: (steps) => steps % settings.updateEvery === 0,
    update({ window, theta, reach }): Update {
      const samples = window.flatMap((entry, k) => judge(mpc, entry, theta, reach(), window[k - 1]) ?? []);
      for (const sample of samples) sample.noise = settings.regressors(sample, samples);
      const error = mean(samples.map((sample) => sample.error));
      const sites = samples.length > 0 ? sitesAt(mpc, pick(samples, 1).slice(0, MEASURED_STATES), theta) : [];
      const scales = measureScales(mpc, sites, free, reach(), settings);
      const rows = samples.map(({ gradient }) => gradient);
      const stake = norm(samples.map((sample) => sample.stake));
      const isOpen = scales.map((scale, i) => scale * norm(rows.map((row) => row[i])) > LEAST_LEVER * stake);
      const directions = directionsOf(rows, isOpen, LEAST_SINGULAR);
      const lesson = { used: samples.length, failed: window.length - samples.length, error, rank: directions.length };
      if (directions.length === 0) return { theta, lesson };
      const w = trusted(mpc, samples, directions.map(({ effect }) => effect));
      const move = moveAlong(directions, w, theta.length);
      const inScales = maxAbs(move.map((change, i) => isOpen[i] ? change / scales[i] : 0));
      const share = settings.learningRate / Math.max(1, norm(w) / stake / RADIUS, inScales / MOST_SCALES);
      const proposed = withinBounds(theta.map((value, i) => value + share * move[i]), settings.bounds);
      return { theta: [...solvable(proposed, theta, samples)], lesson };
    },
  };
}
