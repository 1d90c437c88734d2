/** A learner and a simulated plant, run together. */
import { checkList, checkNumber, describe } from "../../checks.ts";
import type { Mpc, MpcResult } from "../../numerics/optimal_control/mod.ts";
import { deriveSeed, type Random, seededRandom } from "../../numerics/random.ts";
import { sum } from "../../numerics/vectors.ts";
import { createLearner, type Lesson } from "./learner.ts";
import type { LearnerOptions } from "./settings.ts";

/** What a plant reports of a step. It may add fields of its own. */
export interface PlantStep {
  /** The state after the step, as the controller sees it. */
  state: number[];
  /** L̄ of eq. (5): the step's cost, with the penalty for any violation. */
  cost: number;
  /** By how much the plant really broke its limits. */
  violation?: number;
}

/** A system to control. */
export interface Plant<Step extends PlantStep = PlantStep> {
  start: readonly number[];
  /** `random` is the plant's own stream, so that controllers with one seed meet the same disturbances. */
  step(state: readonly number[], action: readonly number[], random: Random): Step;
}

/** One step of a run. */
export interface LoopStep<Step extends PlantStep = PlantStep> {
  /** Where it began, what was done, and the parameters that decided it. */
  state: number[];
  action: number[];
  theta: number[];
  /** How the solve for V(s) ended. Unless it converged, the action is the fallback and the next two are NaN. */
  status: MpcResult["status"];
  value: number;
  /** By how much the MPC expected this step to break its soft constraints, summed. The plant reports the truth. */
  predictedViolation: number;
  outcome: Step;
  lesson: Lesson;
}

/** Options of {@link runClosedLoop}. */
export interface ClosedLoopOptions extends LearnerOptions {
  steps: number;
  /** Called after each step. */
  onProgress?: (done: number, total: number) => unknown;
  /** Ends the run early, with the steps so far. */
  signal?: AbortSignal;
}

/** Runs an MPC on a plant, learning as it goes. With a `learningRate` of 0 it is a plain MPC. */
export async function runClosedLoop<Step extends PlantStep>(
  mpc: Mpc,
  plant: Plant<Step>,
  options: ClosedLoopOptions,
): Promise<LoopStep<Step>[]> {
  checkNumber('Option "steps"', options?.steps, { min: 1, max: 1e7, integer: true });
  if (typeof plant?.step !== "function") throw new TypeError(`The plant is ${describe(plant)}; give { start, step }`);
  const { steps, onProgress, signal, ...learning } = options, learner = createLearner(mpc, learning);
  const random = seededRandom(deriveSeed(learning.seed ?? 1, "plant")), run: LoopStep<Step>[] = [];
  checkList("The plant's start", plant.start, mpc.problem.model.states.length);
  for (let state = [...plant.start]; run.length < steps && !signal?.aborted;) {
    const theta = learner.theta(), { action, result } = learner.ask(state);
    const outcome = plant.step([...state], [...action], random);
    checkList(`The plant's state after step ${run.length + 1}`, outcome?.state, state.length);
    for (const value of [...outcome.state, outcome.cost]) {
      checkNumber(`The plant's state or cost after step ${run.length + 1}`, value);
    }
    const lesson = learner.tell({ state: outcome.state, cost: outcome.cost });
    const { value, excess } = result.status === "converged" ? result : { value: NaN, excess: { all: [NaN] } };
    const predictedViolation = sum(Object.values(excess).map(([first]) => first));
    run.push({ state, action, theta, status: result.status, value, predictedViolation, outcome, lesson });
    state = [...outcome.state];
    await onProgress?.(run.length, steps);
  }
  return run;
}
