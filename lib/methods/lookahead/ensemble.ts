/** An extension of Paper B: a predictor for a plant that is not known, from several models of it. */
import { checkList, checkNumber, withDefaults } from "../../checks.ts";
import { mean } from "../../numerics/vectors.ts";
import { linearPrediction, type Predictor } from "./predictors.ts";
import { type FastSlowSystem, pathFrom, type SystemStep } from "./system.ts";

/** A model at step `k` of a run, with its path from there and the slopes along that. */
interface Forecast<State> {
  k: number;
  state: State;
  path?: SystemStep<State>[];
  slopes: number[][];
}

/**
 * The mean of the models' adjoint slopes, which is the slope of their mean cost. No model sees the plant: each is
 * driven from its own start by the controls that were applied. One backward run gives slopes for all later steps too,
 * so they are renewed only every `every` steps, by default 1. The predictor may serve one run after another.
 */
export function ensemblePredictor<State>(
  models: readonly FastSlowSystem<State>[],
  options: { every?: number } = {},
): Predictor<unknown> {
  const { every } = withDefaults("ensemblePredictor", options, { every: 1 });
  checkNumber('Option "every"', every, { min: 1, integer: true });
  checkList("The list of models", models);
  const lacking = models.findIndex((model) => typeof model?.gradient !== "function");
  if (lacking >= 0) throw new TypeError(`Model ${lacking + 1} has no "gradient"; give systems with adjoints`);
  let forecasts: Forecast<State>[] = [], run: { system: unknown; k: number } | undefined;

  return ({ system, k, plan }) => {
    if (!run || run.system !== system || k <= run.k) {
      models.forEach(({ steps, low }, m) => {
        if (steps === system.steps && low.length === system.low.length) return;
        throw new RangeError(
          `Model ${
            m + 1
          } has ${steps} steps of ${low.length} controls; give the plant's ${system.steps} of ${system.low.length}`,
        );
      });
      forecasts = models.map(({ start }) => ({ k: 0, state: start, slopes: [] }));
    }
    run = { system, k };
    forecasts = forecasts.map((old, m) => {
      if (old.path && k < old.k + every) return old;
      // One run takes the model through the controls that were applied since, and on along the plan.
      const whole = pathFrom(models[m], old.state, plan, old.k, old.path), path = whole.slice(k - old.k);
      const state = k > old.k ? whole[k - old.k - 1].state : old.state;
      return { k, state, path, slopes: models[m].gradient!(state, path, k) };
    });
    return linearPrediction(plan[k], plan[k].map((_, i) => mean(forecasts.map((one) => one.slopes[k - one.k][i]))));
  };
}
