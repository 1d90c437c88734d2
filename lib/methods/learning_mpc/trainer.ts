/** All that a learner does beside solving for its action: it keeps the steps, explores, updates θ and watches it. */
import type { Mpc, MpcSolution } from "../../optimal_control/mod.ts";
import { autoMethod, bestOf } from "./auto/auto.ts";
import { createPredictor, type Predictor } from "./auto/predictor.ts";
import type { Conditions } from "./conditions.ts";
import { measureReach, withCarefulNoise, withGaussianNoise } from "./exploration.ts";
import type { Lesson, Method, Update } from "./method.ts";
import { policyGradient } from "./policy_gradient.ts";
import { qLearning } from "./q_learning.ts";
import type { Entry } from "./replay.ts";
import type { Reach } from "./scales.ts";
import { fitsModel, type Settings, type Transition } from "./settings.ts";
import { type LearnerState, type Progress, readState, startProgress } from "./state.ts";
import { watchStep } from "./watch.ts";

const METHODS = { "paper": qLearning, "auto": autoMethod, "fit": autoMethod, "policy-gradient": policyGradient };

/** The number of a run's first transitions that are kept for good. */
const FIRST_KEPT = 50;

/** Exploration is first measured after this many steps, which show how the cost varies. */
const FIRST_EXPLORED = 3;

/** It is full for so many steps. Then it falls as 1 / √steps under noise, and else by half at each update, to a floor. */
const EAGER_STEPS = { noisy: 300, quiet: 100 };
const LEAST_EAGERNESS = 0.05;

/** It goes this many times as far where the plant is known to have noise. */
const AGAINST_NOISE = 1.5;

const WAY_BACK = 'restoreBest() goes back to the best parameters, as whenDiverging: "restore" does by itself';

const predictors = new WeakMap<Mpc, Predictor>();

/** An MPC's step is compiled once, however many learners and logs it meets. */
function predictorOf(mpc: Mpc): Predictor {
  if (!predictors.has(mpc)) predictors.set(mpc, createPredictor(mpc.problem));
  return predictors.get(mpc)!;
}

/** The learning side of a learner. A new θ is always a new list. */
export class Trainer {
  steps: number;
  theta: number[];
  history: Conditions;
  readonly window: Entry[];
  readonly #progress: Progress;
  readonly #method: Method;

  constructor(readonly mpc: Mpc, readonly settings: Settings, stored?: LearnerState) {
    const { theta } = settings;
    const start = stored ? readState(mpc, stored) : { steps: 0, theta, window: [], progress: startProgress(theta) };
    this.steps = start.steps;
    this.theta = start.theta;
    this.window = start.window.slice(-settings.windowSize).map((transition) => ({ transition }));
    this.#progress = start.progress;
    this.history = start.progress.history;
    this.#method = METHODS[settings.method](mpc, settings, () => this.#predictor);
    // A problem that the method cannot take is refused before the plant has moved.
    if (settings.method !== "paper" && settings.learningRate > 0) predictorOf(mpc);
  }

  get #predictor(): Predictor {
    return predictorOf(this.mpc);
  }

  get #transitions(): Transition[] {
    return this.window.map(({ transition }) => transition);
  }

  #measureReach(): Reach {
    const known = { given: this.settings.exploration, before: this.#progress.reach };
    return this.#progress.reach = measureReach(this.mpc, this.#transitions, this.theta, known);
  }

  /** The action to take in place of the MPC's own. */
  explore(solution: MpcSolution, conditions?: Conditions): number[] {
    const { mpc, settings, steps, theta } = this;
    const moment = { solution, conditions, theta, steps };
    if (settings.method === "paper" || settings.learningRate === 0) {
      return withGaussianNoise(mpc, settings, moment, () => this.#predictor);
    }
    if (this.window.length < FIRST_EXPLORED) return [...solution.action];
    const { reach: measured = this.#measureReach(), eagerness, method: { fitted = theta } } = this.#progress;
    const share = settings.exploration ? 1 : eagerness;
    const reach = { deviations: measured.deviations.map((size) => share * size), price: share * measured.price };
    return withCarefulNoise(mpc, settings, moment, { predictor: this.#predictor, fitted, reach, share });
  }

  /** Updates θ from the window. */
  update(): Update {
    const { window, theta, steps, settings } = this;
    const progress = this.#progress;
    let measured: Reach | undefined;
    const reach = (): Reach => measured ??= this.#measureReach();
    const update = this.#method.update({ window, theta, steps, memory: progress.method, reach });
    const { caution } = progress;
    this.theta = caution === 1 ? update.theta : theta.map((value, i) => value + caution * (update.theta[i] - value));
    progress.method = update.memory ?? progress.method;
    if (settings.method !== "paper") {
      reach();
      const isQuiet = update.isNoisy === false && steps >= EAGER_STEPS.quiet;
      const full = (update.isNoisy ? AGAINST_NOISE : 1) * Math.sqrt(Math.min(1, EAGER_STEPS.noisy / steps));
      progress.eagerness = Math.max(isQuiet ? progress.eagerness / 2 : full, LEAST_EAGERNESS);
    }
    return update;
  }

  /** Takes in a step, and updates θ if that is due. `isSolved` says whether the MPC found the step's action. */
  enter(entry: Entry, isSolved: boolean): Lesson {
    const { settings, window } = this;
    const progress = this.#progress;
    const nothing = { used: 0, failed: 0, error: NaN, rank: 0 };
    this.steps++;
    if (settings.learningRate === 0) return nothing;
    window.push(entry);
    const dropped = window.length > settings.windowSize ? window.shift() : undefined;
    if (dropped && progress.first.length < FIRST_KEPT) progress.first.push(dropped.transition);
    const update = this.#method.isDue(this.steps) ? this.update() : undefined;
    const lesson = update?.lesson ?? nothing;

    const step = { cost: entry.transition.cost, isSolved, theta: this.theta, update };
    const alarm = watchStep(progress.watch, step, this.mpc.parameters, settings);
    if (!alarm) return lesson;
    if (!alarm.isDiverging) return { ...lesson, warning: alarm.message };
    if (settings.whenDiverging === "warn") return { ...lesson, warning: `${alarm.message} ${WAY_BACK}` };
    this.restoreBest();
    if (!fitsModel(settings.method)) progress.caution /= 2;
    return { ...lesson, warning: `${alarm.message} It has gone back to its best parameters` };
  }

  best(): number[] {
    const { watch, first } = this.#progress;
    const candidates = [...new Map([...watch.checkpoints, this.theta].map((theta) => [String(theta), theta])).values()];
    if (candidates.length === 1) return this.theta;
    return bestOf(this.mpc, this.#predictor, [...first, ...this.#transitions], candidates, this.settings);
  }

  restoreBest(): number[] {
    this.theta = [...this.best()];
    // The next stretches still carry the runaway's cost.
    this.#progress.watch.costly = 0;
    return this.theta;
  }

  state(): LearnerState {
    const { steps, theta } = this;
    return structuredClone({
      steps,
      theta,
      window: this.#transitions,
      progress: { ...this.#progress, history: this.history },
    });
  }
}
