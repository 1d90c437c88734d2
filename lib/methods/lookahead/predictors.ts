/** Predictors, Paper B's (9): what a change in this step's controls does to the long-term cost. */
import { checkList, checkNumber } from "../../checks.ts";
import { costOf, type FastSlowSystem, pathFrom, type Plan, type SystemStep } from "./system.ts";

/** What a predictor is made from. */
export interface PredictorContext<State> {
  system: FastSlowSystem<State>;
  /** x_k. */
  state: State;
  k: number;
  /** u^init from step k on. Before step k it holds the controls that were applied. */
  plan: Plan;
  /** The system's path along the plan from step k. It is simulated when first asked for. */
  nominal(): readonly SystemStep<State>[];
}

/** Makes P: the predicted change in long-term cost when `controls` take the place of `plan[k]`. */
export type Predictor<State> = (context: PredictorContext<State>) => (controls: number[]) => number;

/** Line 6 of Algorithm 1: P = (u_k − u_k^init)ᵀ Δ. */
export function linearPrediction(
  nominal: readonly number[],
  slopes: readonly number[],
): (controls: number[]) => number {
  return (controls) => controls.reduce((sum, value, i) => sum + (value - nominal[i]) * slopes[i], 0);
}

/** Algorithm 1: one run to the end for each control, with that control moved by e at step k alone. */
export function perturbationPredictor<State>(e: number | readonly number[], size: number): Predictor<State> {
  const steps = typeof e === "object" ? e : Array.from({ length: size }, () => e);
  checkList('Option "perturbation"', steps, size);
  for (const step of steps) {
    checkNumber('The size of option "perturbation"', typeof step === "number" ? Math.abs(step) : step, { above: 0 });
  }
  return ({ system, state, k, plan, nominal }) => {
    const slopes = steps.map((step, i) => {
      const moved = plan.with(k, plan[k].with(i, plan[k][i] + step));
      return (costOf(pathFrom(system, state, moved, k, nominal())) - costOf(nominal())) / step;
    });
    return linearPrediction(plan[k], slopes);
  };
}

/** The same slopes in the limit of a small e, from one backward pass whatever the number of controls. */
export function adjointPredictor<State>(
  { system, state, k, plan, nominal }: PredictorContext<State>,
): (controls: number[]) => number {
  return linearPrediction(plan[k], system.gradient!(state, nominal(), k)[0]);
}
