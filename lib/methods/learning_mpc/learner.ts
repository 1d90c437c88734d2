/** An MPC that learns, as a dialogue with a plant. */
import { checkKeys, checkNumber } from "../../checks.ts";
import { readValues, type Values } from "../../models/mod.ts";
import { type Mpc, type MpcFailure, type MpcResult, own, plannedInput, solveFor } from "../../optimal_control/mod.ts";
import {
  advanced,
  checkConditions,
  type Conditions,
  copyOf,
  earlierAfter,
  inputLimits,
  previousOf,
} from "./conditions.ts";
import type { Lesson } from "./method.ts";
import type { Solved } from "./replay.ts";
import { type LearnerOptions, readSettings, type Transition, withinBounds } from "./settings.ts";
import type { LearnerState } from "./state.ts";
import { Trainer } from "./trainer.ts";

/** What to do in a state. */
export interface Decision {
  /** The MPC's action with any exploration, or the fallback if it failed. */
  action: number[];
  /** The solve for V(s). */
  result: MpcResult;
}

/** Controls a plant with an MPC, and tunes the MPC's parameters by what the plant does. */
export interface Learner {
  /** Solves the MPC at a measured state, with any `signals` and `bounds`. The learner keeps the earlier inputs itself. */
  ask(state: Values, query?: Conditions): Decision;
  /** Reports the cost of that step and the state after it, and the action if another was taken. Then θ is updated. */
  tell(outcome: { state: Values; cost: number; action?: Values }): Lesson;
  /** The present parameters. */
  theta(): number[];
  /**
   * The best of the parameters that it has had, the first included. They are compared in closed loop on a model that is
   * fitted to the plant's steps, which takes up to some thousand solves.
   */
  best(): number[];
  /** Goes on from those, and returns them. */
  restoreBest(): number[];
  /** A copy of the memory, from which {@link createLearner} can resume. */
  state(): LearnerState;
}

function same(a: readonly number[], b: readonly number[]): boolean {
  return a.every((value, i) => value === b[i]);
}

/** A learner for any MPC. Given a stored state and the same options, it goes on from there. */
export function createLearner(mpc: Mpc, options: LearnerOptions = {}, resumeFrom?: LearnerState): Learner {
  return learnerOf(mpc, options, resumeFrom);
}

/** The same. With `isBrief`, a decision's result may have no more of the plan than its first step. */
export function learnerOf(mpc: Mpc, options: LearnerOptions, resumeFrom?: LearnerState, isBrief = false): Learner {
  const settings = readSettings(mpc, options);
  const { problem } = mpc;
  const { states, inputs } = problem.model;
  const trainer = new Trainer(mpc, settings, resumeFrom);
  let asked: { state: number[]; action: number[]; conditions?: Conditions; solved?: Solved } | undefined;
  let plan: { solved: Solved; step: number } | undefined;

  function fallBack(state: number[], failure: MpcFailure, conditions?: Conditions): number[] {
    if (settings.fallback) return readValues("fallback input", settings.fallback([...state], failure), inputs);
    const last = previousOf(problem, conditions);
    const resting = inputs.map((name, j) => own(problem.moves, name) ? last?.[j] ?? 0 : 0);
    const planned = (plan && plannedInput(plan.solved.solution, trainer.steps - plan.step, problem.horizon)) ?? resting;
    // A whole number stays as it is, which no dwell time forbids.
    return withinBounds(planned, inputLimits(problem, conditions))
      .map((u, j) => own(problem.integers, inputs[j]) ? last?.[j] ?? Math.sign(u) * Math.ceil(Math.abs(u)) : u);
  }

  return {
    ask(measured: Values, query: Conditions = {}): Decision {
      const state = readValues("state", measured, states);
      checkConditions(query);
      const { theta, steps, history } = trainer;
      const newest = trainer.window.at(-1);
      const follows = newest !== undefined && same(newest.transition.nextState, state);
      const guess = (follows && newest.next || plan?.solved)?.solution;
      const known = Object.assign({}, history, query);
      const whole = Object.assign({ state, theta, guess }, known);
      const result = isBrief && settings.method === "paper" ? solveFor("action", mpc, whole) : mpc.solve(whole);
      const conditions = copyOf(known, problem);
      const solved = result.status === "converged" ? { solution: result, theta } : undefined;
      if (solved) plan = { solved, step: steps };
      if (solved && follows) newest.next = solved;
      if (conditions && follows) newest.transition.nextConditions = conditions;
      const action = result.status === "converged"
        ? trainer.explore(result, conditions)
        : fallBack(state, result, conditions);
      asked = { state, action, conditions, solved };
      return { action: [...action], result };
    },
    tell(outcome: Parameters<Learner["tell"]>[0]): Lesson {
      if (!asked) throw new RangeError("No step is waiting for its outcome; call ask() before each tell()");
      checkKeys("field of an outcome", outcome, ["state", "cost", "action"]);
      checkNumber("The step's cost", outcome.cost);
      const { state, solved, conditions } = asked;
      const action = readValues("input", outcome.action ?? asked.action, inputs);
      inputs.forEach((name, j) => {
        if (own(problem.integers, name)) checkNumber(`The applied "${name}"`, action[j], { integer: true });
      });
      const nextState = readValues("state", outcome.state, states);
      const nextConditions = copyOf(advanced(problem, conditions, action), problem);
      const transition: Transition = { state, action, cost: outcome.cost, nextState };
      if (conditions) transition.conditions = conditions;
      if (nextConditions) transition.nextConditions = nextConditions;
      // Where the action was the MPC's own, Q = V. Q has a kink in θ just there, so V's gradient is the one to take.
      const q = solved && same(action, solved.solution.action) ? solved : undefined;
      asked = undefined;
      trainer.history = earlierAfter(problem, conditions?.earlier, action);
      return trainer.enter({ transition, q, origin: solved?.solution }, solved !== undefined);
    },
    theta: () => [...trainer.theta],
    best: () => [...trainer.best()],
    restoreBest: () => [...trainer.restoreBest()],
    state: () => trainer.state(),
  };
}
