/** Learning from a run that is over. */
import { checkStop } from "../../cell.ts";
import { checkNumber } from "../../checks.ts";
import type { Mpc } from "../../optimal_control/mod.ts";
import { FIRST_FIT } from "./auto/auto.ts";
import { fitModel, penalisedCost } from "./auto/fit.ts";
import { createPredictor } from "./auto/predictor.ts";
import { type Log, type LogFormat, readLog } from "./log.ts";
import type { Update } from "./method.ts";
import { checkOptionNames, type LearnerOptions, readSettings, type Settings, type Transition } from "./settings.ts";
import type { LearnerState } from "./state.ts";
import { Trainer } from "./trainer.ts";

/** Options of {@link learnFromLog}. Here the default `method` is "auto". */
export interface LogOptions extends LearnerOptions, LogFormat {
  /** How often it goes through the log. Default 4, and 10 for "policy-gradient". */
  passes?: number;
}

/** What a log taught. */
export interface LogLesson {
  theta: number[];
  /** The steps that it learnt from, and those that lacked a number. */
  used: number;
  skipped: number;
  warnings: string[];
  /** From this, {@link createLearner} goes on at the plant. */
  state: LearnerState;
}

const MAX_STEPS = 1e6;

/** The problem's own cost of each step, once its dynamics have been fitted. */
function withModelCosts({ problem }: Mpc, transitions: Transition[], settings: Settings): Transition[] {
  const predictor = createPredictor(problem);
  const data = transitions.filter((step) => predictor.step(step, settings.theta)).map((step) => ({ ...step, cost: 0 }));
  if (data.length === 0) throw new RangeError("The model is not finite at any step of the log; check its units");
  const fit = fitModel(predictor, data, settings.theta, settings);
  const theta = fit.theta.map((value, i) => fit.inDynamics[i] ? value : settings.theta[i]);
  return data.map((step) => {
    return { ...step, cost: penalisedCost(predictor, step, predictor.step(step, theta)!.cost, theta, false).value };
  });
}

/**
 * Tunes an MPC's parameters by a logged run, which any controller may have made.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { createMpc, learnFromLog } from "setpoint";
 *
 * const model = { states: ["x"], inputs: ["u"], parameters: { gain: 1 }, next: { x: "x + gain * u" } };
 * const mpc = createMpc({ model, horizon: 5, cost: "x^2 + u^2" });
 * const rows = [[0, 1], [2, -2], [-2, 1], [0, 3], [6, -1], [4, -2], [0, 0]].map(([x, u]) => ({ x, u }));
 * assert.equal(learnFromLog(mpc, rows).theta[0].toFixed(6), "2.000000");
 * ```
 */
export function learnFromLog(mpc: Mpc, log: Log, options: LogOptions = {}): LogLesson {
  checkOptionNames(options, ["passes", "inputs", "signals", "query"]);
  const { method = "auto", passes = method === "policy-gradient" ? 10 : 4, inputs, signals, query, ...rest } = options;
  checkNumber('Option "passes"', passes, { min: 1, max: 1e4, integer: true });
  const settings = readSettings(mpc, { ...rest, method });
  checkNumber('Option "learningRate"', settings.learningRate, { above: 0 });
  const { transitions: read, count } = readLog(mpc.problem, log, { inputs, signals, query });
  checkNumber("The number of steps in the log", count, { max: MAX_STEPS });
  const hasCosts = !Number.isNaN(read[0].cost);
  const transitions = hasCosts ? read : withModelCosts(mpc, read, settings);
  const skipped = count - transitions.length;
  const notes = [
    ...hasCosts ? [] : ["The log has no \"cost\", so the problem's own stands in for the plant's"],
    ...skipped > 0 ? [`${skipped} of the log's ${count} steps lack a number, and are left out`] : [],
  ];

  // The paper's method meets the steps one by one, as at the plant. The others take them all at once.
  const trainer = new Trainer(mpc, settings);
  if (method !== "paper") { for (const transition of transitions) trainer.window.push({ transition }); }
  trainer.steps = trainer.window.length;
  let latest: Update | undefined;
  let alarm: string | undefined;
  for (let pass = 0; pass < passes; pass++) {
    const before = String(trainer.theta);
    for (const transition of method === "paper" ? transitions : []) {
      checkStop();
      alarm = trainer.enter({ transition }, true).warning ?? alarm;
    }
    if (method !== "paper") latest = trainer.update();
    if (String(trainer.theta) === before) break;
  }
  const failed = latest?.lesson.failed;
  if ((method === "auto" || method === "fit") && transitions.length < FIRST_FIT) {
    notes.push(`A fit needs ${FIRST_FIT} whole steps, and the log has ${transitions.length}`);
  } else if (failed) notes.push(`The MPC or its model failed at ${failed} of the log's steps`);
  if (latest?.unseen) {
    notes.push("The log does not tell all the model's parameters apart; move the inputs more, or freeze some");
  }
  if (String(trainer.theta) === String(settings.theta)) {
    alarm ??= "The learner is not learning: nothing in the log speaks for other parameters. Unless they are right " +
      "already, log more steps, with inputs that vary";
  }
  trainer.history = { earlier: transitions.at(-1)!.nextConditions?.earlier };
  trainer.window.splice(0, trainer.window.length - settings.windowSize);
  const warnings = alarm ? [...notes, alarm] : notes;
  return { theta: [...trainer.theta], used: transitions.length, skipped, warnings, state: trainer.state() };
}
