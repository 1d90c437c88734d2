/** A learner and a simulated plant, run together. */
import { checkList, checkNumber, describe } from "../../checks.ts";
import { MAX_STEPS, named, type Process, type ProcessStep, runLoop, statesIn } from "../../loop/mod.ts";
import type { Model } from "../../models/mod.ts";
import type { Random } from "../../numerics/mod.ts";
import type { Mpc, MpcResult } from "../../optimal_control/mod.ts";
import { learnerController, type LearnerControllerOptions } from "./controller.ts";
import type { Lesson } from "./method.ts";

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
  /** `random` is the plant's own stream, so that controllers with one seed meet the same disturbances. k counts from 0. */
  step(state: readonly number[], action: readonly number[], random: Random, k?: number): Step;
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
export interface ClosedLoopOptions extends LearnerControllerOptions {
  steps: number;
  /** Called after each step. */
  onProgress?: (done: number, total: number) => unknown;
  /** Ends the run early, with the steps so far. */
  signal?: AbortSignal;
}

/** A plant as a process that reads its states under a model's names. What the plant reports of a step is its `outcome`. */
export function plantProcess<Step extends PlantStep>(
  plant: Plant<Step>,
  { states, inputs }: Pick<Model, "states" | "inputs">,
): Process<number[], ProcessStep<number[]> & { outcome: Step }> {
  if (typeof plant?.step !== "function") throw new TypeError(`The plant is ${describe(plant)}; give { start, step }`);
  checkList("The plant's start", plant.start, states.length);
  return {
    inputs: inputs.map((name) => ({ name })),
    start: [...plant.start],
    read: (state) => named(states, state),
    step(state, action, { k, random }): ProcessStep<number[]> & { outcome: Step } {
      const outcome = plant.step([...state], action, random, k);
      if (!Array.isArray(outcome?.state) || outcome.state.length !== state.length) {
        checkList(`The plant's state after step ${k + 1}`, outcome?.state, state.length);
      }
      for (let i = 0; i <= state.length; i++) {
        const value = i < state.length ? outcome.state[i] : outcome.cost;
        if (!Number.isFinite(value)) checkNumber(`The plant's state or cost after step ${k + 1}`, value);
      }
      return { state: [...outcome.state], cost: outcome.cost, outcome };
    },
  };
}

/** Runs an MPC on a plant, learning as it goes. With a `learningRate` of 0 it is a plain MPC. */
export async function runClosedLoop<Step extends PlantStep>(
  mpc: Mpc,
  plant: Plant<Step>,
  options: ClosedLoopOptions,
): Promise<LoopStep<Step>[]> {
  checkNumber('Option "steps"', options?.steps, { min: 1, max: MAX_STEPS, integer: true });
  const { steps, onProgress, signal, ...learning } = options;
  const controller = { ...learnerController(mpc, learning), done: (): boolean => signal?.aborted ?? false };
  const { model } = mpc.problem;
  const run = await runLoop(plantProcess(plant, model), controller, {
    steps,
    seed: learning.seed,
    onProgress: onProgress ?? undefined,
  });
  return run.steps.map(({ reading, action, outcome, notes }) => {
    const { theta, status, value = NaN, predictedViolation = NaN, lesson } = notes;
    return {
      state: statesIn(reading, model.states),
      action,
      theta,
      status,
      value,
      predictedViolation,
      outcome,
      lesson,
    };
  });
}
