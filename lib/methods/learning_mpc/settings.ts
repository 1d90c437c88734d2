/** The learner's options, with the parts that can be swapped. */
import { checkChoice, checkKeys, checkList, checkNumber, describe, withDefaults } from "../../checks.ts";
import { isRecord } from "../../loop/mod.ts";
import { readValues, type Values } from "../../models/mod.ts";
import { clamp, deriveSeed, type Random, seededRandom } from "../../numerics/mod.ts";
import type { Mpc, MpcFailure } from "../../optimal_control/mod.ts";
import { checkMpc } from "../mpc/mod.ts";
import type { Conditions } from "./conditions.ts";
import { gaussNewtonStep, newestAndRandom } from "./update.ts";

/** One step of experience. */
export interface Transition {
  state: number[];
  action: number[];
  /** L̄ of eq. (5), which is minimised. */
  cost: number;
  nextState: number[];
  /** The signals, bounds and earlier inputs at its start and at its end, if the MPC is told of any. */
  conditions?: Conditions;
  nextConditions?: Conditions;
}

/** A transition, valued at the present θ. Gradients are in the parameters that are learnt, each times its scale. */
export interface Sample extends Transition {
  /** Q(s, a), and its gradient, which is a row of J in eq. (9). */
  value: number;
  gradient: number[];
  /** V(s′), and its gradient. */
  nextValue: number;
  nextGradient: number[];
  /** δ of eq. (6). */
  error: number;
}

/** Options of {@link createLearner}. The defaults are those of Paper C, Section 3.3. */
export interface LearnerOptions {
  /**
   * "paper" is Paper C's Q-learning. "auto" needs no tuning: it fits the model, and tunes the rest by the closed loop's
   * cost. "fit" only fits it, which is plain identification. "policy-gradient" is the deterministic policy gradient
   * with a compatible critic. Default "paper".
   */
  method?: "paper" | "auto" | "fit" | "policy-gradient";
  /** "restore" also goes back to the best parameters, and halves the steps from then on. Default "warn". */
  whenDiverging?: "warn" | "restore";
  /** Where the parameters start. Default: their declared values. */
  theta?: Values;
  /** The typical change of each parameter, for "paper". Under any method, 0 freezes one. By name, the default is 1. */
  scales?: Values;
  /** Limits on parameters, by name. A step is cut off at them. Default: none. */
  bounds?: Readonly<Record<string, { min?: number; max?: number }>>;
  /** α. Default 0.01, and 0.5 for "policy-gradient". With 0 the MPC only controls, and no batch is solved. */
  learningRate?: number;
  /** σ_min of eq. (10), for the scaled parameters. Default 0.1. */
  threshold?: number;
  /** The number of transitions that are kept. Default 50, 500 for "auto" and "fit", and 100 for "policy-gradient". */
  windowSize?: number;
  /** The number of them in an update. Default 8. */
  batchSize?: number;
  /** The steps from one update to the next. Default 1, and 25 for "policy-gradient". */
  updateEvery?: number;
  /**
   * The standard deviation of noise on each input, which is then kept within the input's bounds. Default: none for
   * "paper", and the other methods choose it.
   */
  exploration?: Values;
  /** Default 1. */
  seed?: number;
  /** Picks a batch, as indices among `count` transitions, oldest first. Default: the newest, and others at random. */
  batch?: (count: number, size: number, random: Random) => number[];
  /** The step in the scaled parameters, before α. Default: {@link gaussNewtonStep}. */
  update?: (samples: readonly Sample[], discount: number) => { step: readonly number[]; rank?: number };
  /** Has the last word on an update: it returns the θ to go on with. Default: the proposed one. */
  review?: (proposed: number[], present: number[], samples: readonly Sample[]) => readonly number[];
  /** For "policy-gradient": numbers that explain the noise in its critic's error, as in {@link batchUpdate}. Default: none. */
  regressors?: (transition: Transition, batch: readonly Transition[]) => readonly number[];
  /**
   * The action to take when the MPC fails. Default: the next input of the last plan that was found, and the input
   * nearest to zero where there is none.
   */
  fallback?: (state: number[], failure: MpcFailure) => Values;
}

type Filled = Required<Omit<LearnerOptions, "fallback">> & Pick<LearnerOptions, "fallback">;

/** The options, checked and filled in. */
export interface Settings extends Omit<Filled, "theta" | "scales" | "bounds" | "exploration"> {
  theta: number[];
  scales: number[];
  bounds: { min: number; max: number }[];
  /** Undefined where none was given. */
  exploration?: number[];
}

const PAPER_ONLY = ["threshold", "batchSize", "batch", "update", "review"] as const;

/** For each method, the defaults that differ from the paper's, and the options that it has no use for. */
const METHODS = {
  "paper": { defaults: {}, unused: ["regressors"] },
  "auto": { defaults: { windowSize: 500 }, unused: [...PAPER_ONLY, "updateEvery", "regressors"] },
  "fit": { defaults: { windowSize: 500 }, unused: [...PAPER_ONLY, "updateEvery", "regressors"] },
  "policy-gradient": { defaults: { learningRate: 0.5, updateEvery: 25, windowSize: 100 }, unused: PAPER_ONLY },
} as const;

/** Whether a method fits the model to the steps, and so has no learning rate. */
export function fitsModel(method: Settings["method"]): boolean {
  return method === "auto" || method === "fit";
}

/** The stream of random numbers for one use. */
export function randomFor({ seed }: Settings, use: string): Random {
  return seededRandom(deriveSeed(seed, use));
}

/** Each value, cut off at its limits. */
export function withinBounds(values: readonly number[], limits: Settings["bounds"]): number[] {
  return values.map((value, i) => clamp(value, limits[i].min, limits[i].max));
}

/** A record in which an entry that `isOne`, under a vector's or a matrix's name, stands for each of its numbers. */
function forEntries<T>(record: T, names: readonly string[], isOne: (entry: unknown) => boolean): T {
  if (!isRecord(record)) return record;
  const spread = Object.entries(record).flatMap(([key, entry]) =>
    isOne(entry) ? names.filter((name) => name.startsWith(`${key}[`)).map((name) => [name, entry, key]) : []
  );
  const rest = Object.entries(record).filter(([key]) => !spread.some(([, , whole]) => whole === key));
  return Object.fromEntries([...spread, ...rest]);
}

/** Whether every scenario has a value of its own for a parameter, on which θ then has no effect. */
function isOverridden({ problem: { scenarios } }: Mpc, name: string): boolean {
  return scenarios?.every(({ theta }) =>
    theta !== undefined &&
    (!isRecord(theta) || Object.keys(theta).some((key) => key === name || name.startsWith(`${key}[`)))
  ) ?? false;
}

/** The limits of each name, which are infinite where none is given. */
function limitsOf(names: readonly string[], bounds: LearnerOptions["bounds"] = {}): Settings["bounds"] {
  return names.map((name) => {
    const limits = Object.hasOwn(bounds, name) ? bounds[name] : {};
    checkKeys(`limit of "${name}"`, limits, ["min", "max"]);
    const { min = -Infinity, max = Infinity } = limits;
    if (min !== -Infinity) checkNumber(`The min of "${name}"`, min);
    if (max !== Infinity) checkNumber(`The max of "${name}"`, max, { min });
    return { min, max };
  });
}

/** Refuses a misspelt option, among the learner's own and a caller's `further` ones. */
export function checkOptionNames(options: object, further: readonly string[]): void {
  const own = [
    "method",
    "theta",
    "scales",
    "bounds",
    "exploration",
    "seed",
    "learningRate",
    "windowSize",
    "updateEvery",
    "regressors",
  ];
  checkKeys("learner option", options, [...own, ...PAPER_ONLY, "fallback", "whenDiverging", ...further]);
}

/** Checks the options against the MPC. */
export function readSettings(mpc: Mpc, options: LearnerOptions): Settings {
  checkMpc(mpc);
  const method = options?.method ?? "paper";
  checkChoice("method", method, Object.keys(METHODS));
  const given: Filled = withDefaults<Filled>("learner", options, {
    ...{ theta: {}, scales: {}, bounds: {}, exploration: {}, seed: 1 },
    ...{ learningRate: 0.01, threshold: 0.1, windowSize: 50, batchSize: 8, updateEvery: 1 },
    ...{ method, whenDiverging: "warn", ...METHODS[method].defaults },
    batch: newestAndRandom,
    update: (samples) => gaussNewtonStep(samples.map((s) => s.gradient), samples.map((s) => s.error), given.threshold),
    review: (proposed) => proposed,
    regressors: () => [],
    fallback: undefined,
  });
  checkChoice('value of "whenDiverging"', given.whenDiverging, ["warn", "restore"]);
  const unused = METHODS[method].unused.find((name) => options[name] !== undefined) ??
    (fitsModel(method) && options.learningRate ? "learningRate" : undefined);
  if (unused) {
    const other = unused === "regressors" ? "policy-gradient" : "paper";
    throw new RangeError(`The method "${method}" has no use for "${unused}"; leave it out, or give method: "${other}"`);
  }
  const { parameters, problem: { model: { inputs } } } = mpc;
  for (const name of ["learningRate", "threshold"] as const) checkNumber(`Option "${name}"`, given[name], { min: 0 });
  for (const name of ["windowSize", "batchSize", "updateEvery"] as const) {
    checkNumber(`Option "${name}"`, given[name], { min: 1, max: 1e6, integer: true });
  }
  checkNumber('Option "seed"', given.seed, { integer: true });
  for (const name of ["batch", "update", "review", "regressors", "fallback"] as const) {
    if (given[name] === undefined || typeof given[name] === "function") continue;
    throw new TypeError(`Option "${name}" is ${describe(given[name])}; give a function`);
  }
  const limits = forEntries(given.bounds, parameters, () => true);
  checkKeys("parameter", limits, parameters);
  const theta = readValues("parameter", given.theta, parameters, mpc.theta),
    bounds = limitsOf(parameters, limits);
  const scales = readValues(
    "parameter scale",
    forEntries(given.scales, parameters, Number.isFinite),
    parameters,
    parameters.map(() => 1),
  );
  const exploration = readValues("input's exploration", given.exploration, inputs, inputs.map(() => 0));
  parameters.forEach((name, i) => {
    checkNumber(`The start of "${name}"`, theta[i], bounds[i]);
    checkNumber(`The scale of "${name}"`, scales[i], { min: 0 });
  });
  inputs.forEach((name, i) => checkNumber(`The exploration of "${name}"`, exploration[i], { min: 0 }));
  if (given.learningRate > 0) checkList("The list of parameters to learn", scales.filter((scale) => scale > 0));
  const learnt = scales.map((scale, i) => isOverridden(mpc, parameters[i]) ? 0 : scale);
  if (given.learningRate > 0 && learnt.every((scale) => scale === 0)) {
    throw new RangeError(
      "The scenarios set every parameter that is to be learnt; let them set a factor on it, or an offset",
    );
  }
  return {
    ...given,
    theta,
    scales: learnt,
    bounds,
    exploration: options.exploration === undefined ? undefined : exploration,
  };
}
