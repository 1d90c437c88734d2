/** How the turbine's MPC learns: which parameters, at what scales, and what takes the wind's noise out of δ. */
import { checkChoice, checkNumber, withDefaults } from "../../checks.ts";
import {
  batchUpdate,
  createParametrisedMpc,
  flatten,
  keepSolvable,
  type LearnerOptions,
  type ParametrisedMpc,
  type Transition,
} from "../../methods/learning_mpc/mod.ts";
import { createSimulator } from "../../models/mod.ts";
import { mean, range } from "../../numerics/mod.ts";
import { parametrisationInputs as inputs } from "../inputs.ts";
import { CENTRE, SPREAD, type TurbineModel, turbineProblem } from "./turbine.ts";

/** What is learnt: the gradient term on the speed; all of parametrisation (i); or all of (ii). */
export const LEARNERS = ["Minimal (i)", "Full (i)", "Quadratic (ii)"] as const;

/** One of the three learning controllers. */
export type TurbineLearner = typeof LEARNERS[number];

/** Options of {@link turbineLearning}. */
export interface TurbineLearningOptions {
  /** The steps of 1 s in a batch, which is used once. Default 400. */
  batchSize?: number;
  /** α. Default 0.5. */
  learningRate?: number;
  /** The deviation of the noise on the torque, MN·m. Default 0.05. */
  exploration?: number;
  /** A method of `batchUpdate`, or the learner's "policy-gradient". Default "gauss-newton". */
  method?: "gauss-newton" | "lstd" | "policy-gradient";
  /** As in `batchUpdate`. Default 1e-4 and 1. */
  damping?: number;
  maxStep?: number;
  /** Whether the measured gusts are used as regressors. Default true. */
  regressors?: boolean;
}

/** The defaults of those options. */
export const LEARNING: Required<TurbineLearningOptions> = {
  batchSize: inputs.batchSize.value,
  learningRate: inputs.learningRate.value,
  exploration: inputs.exploration.value,
  method: inputs.method.value as "gauss-newton",
  damping: inputs.damping.value,
  maxStep: inputs.maxStep.value,
  regressors: true,
};

/** A parameter's scale changes the cost by this much over one spread, MJ; and a bias's is this share of a spread. */
const TYPICAL_CHANGE = 0.1;

/** A hopeless solve is given up early. A sound one takes a few iterations, and a few dozen from a cold start. */
export const MAX_ITERATIONS = 100;

/** For each product of up to `degree` of three states, with 1 first: the earlier product and the state that give it. */
function recipeOf(degree: number): { from: number; state: number }[] {
  const recipe = [{ from: 0, state: 0 }];
  const extend = (from: number, first: number, left: number): void => {
    for (let state = first; left > 0 && state < 3; state++) extend(recipe.push({ from, state }) - 1, state, left - 1);
  };
  extend(0, 0, degree);
  return recipe;
}

const RECIPES = range(4).map(recipeOf);

/** Adds to a list a factor times each product of up to `degree` of the scaled states, with 1 first. */
function withMonomials(list: number[], factor: number, states: readonly number[], degree: number): number[] {
  const start = list.push(factor) - 1;
  for (let i = 1; i < RECIPES[degree].length; i++) {
    const { from, state } = RECIPES[degree][i];
    list.push(list[start + from] * (states[state] - CENTRE[state]) / SPREAD[state]);
  }
  return list;
}

/**
 * Hermite polynomials of the gust, times monomials of the state. The gust is what a line through the batch's winds
 * leaves unexplained, so nothing is taken from the plant's own equations.
 */
function gustRegressors(batch: readonly Transition[]): (transition: Transition) => number[] {
  const [before, after] = [batch.map(({ state }) => state[2]), batch.map(({ nextState }) => nextState[2])];
  const from = mean(before), to = mean(after), variance = mean(before.map((v) => (v - from) ** 2));
  const slope = mean(before.map((v, k) => (v - from) * (after[k] - to))) / variance;
  const gust = ({ state, nextState }: Transition): number => nextState[2] - to - slope * (state[2] - from);
  const deviation = Math.sqrt(mean(batch.map((transition) => gust(transition) ** 2)));
  if (!(deviation > 1e-9)) return () => []; // The wind is steady.
  return (transition) => {
    const e = gust(transition) / deviation;
    const regressors = withMonomials([], e, transition.state, 2);
    withMonomials(regressors, e * e - 1, transition.state, 1).push(e ** 3 - 3 * e);
    return regressors;
  };
}

const fitted = new WeakMap<readonly Transition[], ReturnType<typeof gustRegressors>>();

/** Those regressors, with the line fitted once for each batch. */
function gustsIn(transition: Transition, batch: readonly Transition[]): number[] {
  if (!fitted.has(batch)) fitted.set(batch, gustRegressors(batch));
  return fitted.get(batch)!(transition);
}

function scalesOf({ terms, parameters }: ParametrisedMpc, learner: TurbineLearner): number[] {
  const slopes = (names: string[]): number[] => names.map((_, i) => TYPICAL_CHANGE / SPREAD[i]);
  const curvatures = (rows: string[][]): number[][] => rows.map((row, i) => slopes(row).map((s) => s / SPREAD[i]));
  const names = flatten(terms),
    scales = flatten({
      bias: terms.bias.map((_, i) => TYPICAL_CHANGE * SPREAD[i]),
      offset: [],
      gradient: slopes(terms.gradient),
      terminalGradient: slopes(terms.terminalGradient),
      hessian: curvatures(terms.hessian),
      terminalHessian: curvatures(terms.terminalHessian),
    });
  return parameters.map((name) =>
    learner !== "Minimal (i)" || name === terms.gradient[0] ? scales[names.indexOf(name)] : 0
  );
}

/** A learner's MPC, and the options with which `runClosedLoop` or `createLearner` trains it by average-cost Q-learning. */
export function turbineLearning(
  model: TurbineModel,
  learner: TurbineLearner,
  options: TurbineLearningOptions = {},
): { mpc: ParametrisedMpc; options: LearnerOptions } {
  checkChoice("learner", learner, LEARNERS);
  const { batchSize, learningRate, exploration, regressors, method, ...update } = withDefaults(
    "turbine learning",
    options,
    LEARNING,
  );
  checkNumber('Option "batchSize"', batchSize, { min: 50, max: 1e5, integer: true });
  checkChoice("method", method, ["gauss-newton", "lstd", "policy-gradient"]);
  batchUpdate(update); // This refuses a bad option now, and not after the first batch.
  const problem = turbineProblem(model), quadratic = learner === "Quadratic (ii)";
  const mpc = createParametrisedMpc(problem, { quadratic, centre: CENTRE, maxIterations: MAX_ITERATIONS });
  const check = keepSolvable(mpc, { states: 10 }), simulator = createSimulator(problem.model, { interval: 1 });
  const bias = mpc.parameters.indexOf(mpc.terms.bias[0]);

  /** The minimal learner has what modifier adaptation has: one slope, and a bias that follows the model's mean error. */
  function withMeanError(theta: number[], batch: readonly Transition[]): number[] {
    const errors = batch.map(({ state, action, nextState }) =>
      nextState[0] - simulator.step({ state, action }).state[0]
    );
    return theta.with(bias, theta[bias] + learningRate * (mean(errors) - theta[bias]));
  }

  const gusts = regressors ? gustsIn : undefined;
  const schedule = { learningRate, windowSize: batchSize, updateEvery: batchSize };
  const common = { ...schedule, exploration: [exploration], scales: scalesOf(mpc, learner) };
  if (method === "policy-gradient") return { mpc, options: { ...common, method, regressors: gusts } };
  return {
    mpc,
    options: {
      ...common,
      batchSize,
      batch: (count) => range(count),
      update: batchUpdate({
        ...update,
        method,
        features: (state) => withMonomials([], 1, state, 3).slice(1),
        regressors: gusts,
      }),
      review: (proposed, present, samples) =>
        check(learner === "Minimal (i)" ? withMeanError(proposed, samples) : proposed, present, samples),
    },
  };
}
