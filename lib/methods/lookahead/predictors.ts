/** Predictors, Paper B's (9): what a change in this step's controls does to the long-term cost. */
import { checkList, checkNumber } from "../../checks.ts";
import { costOf, costsNear, type FastSlowSystem, pathFrom, type Plan, type SystemStep } from "../../loop/mod.ts";
import { clamp, probe } from "../../numerics/mod.ts";
import type { OffValues } from "./switching.ts";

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

/**
 * The e at which noise and curvature together spoil a control's slope least. The control is probed in all steps at once,
 * since in one it may have no effect, and that makes the cost's bend about as many times larger.
 */
function measuredPerturbation<State>(
  { system, state, k, plan, nominal }: PredictorContext<State>,
  i: number,
  off?: OffValues,
): number {
  const [low, high] = [system.low[i], system.high[i]];
  const costAfter = (move: number): number[] => {
    const moved = plan.map((own) =>
      own[i] === off?.[i] ? own : own.with(i, clamp(own[i] + move, Math.min(low, own[i]), Math.max(high, own[i])))
    );
    return [costOf(pathFrom(system, state, moved, k, nominal()))];
  };
  const { oneSided } = probe(costAfter, [costOf(nominal())], { position: clamp(plan[k][i], low, high), low, high });
  return Math.min(oneSided * Math.sqrt(system.steps - k), (high - low) / 100);
}

/**
 * Algorithm 1: one run to the end for each control, with that control moved by e at step k alone. With no e given, it
 * is measured at the first step.
 */
export function perturbationPredictor<State>(
  e: number | readonly number[] | undefined,
  size: number,
  off?: OffValues,
): Predictor<State> {
  let steps = typeof e === "object" || e === undefined ? e : Array.from({ length: size }, () => e);
  if (steps !== undefined) checkList('Option "perturbation"', steps, size);
  for (const step of steps ?? []) {
    checkNumber('The size of option "perturbation"', typeof step === "number" ? Math.abs(step) : step, { above: 0 });
  }
  return (context) => {
    const { system, state, k, plan, nominal } = context;
    steps ??= plan[k].map((_, i) => measuredPerturbation(context, i, off));
    const moves = steps.flatMap((wanted, i) => {
      if (wanted === 0) return []; // Its bounds are equal.
      // A control at a bound is moved the other way, since the system may be flat or undefined beyond it.
      const within = (by: number): boolean => plan[k][i] + by >= system.low[i] && plan[k][i] + by <= system.high[i];
      return { i, to: plan[k][i] + (!within(wanted) && within(-wanted) ? -wanted : wanted) };
    });
    const plans = moves.map(({ i, to }) => plan.with(k, plan[k].with(i, to)));
    const costs = costsNear(system, state, plans, k, nominal());
    const slopes = steps.map(() => 0);
    moves.forEach(({ i, to }, n) => slopes[i] = (costs[n] - costOf(nominal())) / (to - plan[k][i]) || 0);
    return linearPrediction(plan[k], slopes);
  };
}

/** The same slopes in the limit of a small e, from one backward pass whatever the number of controls. */
export function adjointPredictor<State>(
  { system, state, k, plan, nominal }: PredictorContext<State>,
): (controls: number[]) => number {
  return linearPrediction(plan[k], system.gradient!(state, nominal(), k)[0]);
}

/**
 * Extends a predictor, made where all units run, to controls that are off. No slope reaches that far, so this is
 * Algorithm 1 with a whole move in place of e: one run for each unit, with it off at step k alone. The effects are added.
 */
export function withSwitching<State>(predictor: Predictor<State>, off?: OffValues): Predictor<State> {
  if (!off) return predictor;
  return (context) => {
    const { system, state, k, plan, nominal } = context;
    const predict = predictor(context);
    const effects = plan[k].map((_, i) => {
      if (off[i] === null) return 0;
      return costOf(pathFrom(system, state, plan.with(k, plan[k].with(i, off[i])), k, nominal())) - costOf(nominal());
    });
    return (controls) => {
      const running = controls.map((value, i) => value === off[i] ? plan[k][i] : value);
      return controls.reduce((total, value, i) => value === off[i] ? total + effects[i] : total, predict(running));
    };
  };
}
