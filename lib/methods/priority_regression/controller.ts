/**
 * Regression by priority as a controller. Paper E only fits, so the loop around the fit is our own construction: the
 * plant's readings are the trusted samples, and a model's steady states stand in for the rough tests.
 */
import { checkNumber, quoted, withDefaults } from "../../checks.ts";
import type { Controller, Outcome } from "../../loop/mod.ts";
import { readValues, type Values } from "../../models/mod.ts";
import { clamp, dot, maxAbs, minimiseWithMargins, range } from "../../numerics/mod.ts";
import { own } from "../../optimal_control/mod.ts";
import { createSteadyModel, type SteadyProblem, type SteadyStart } from "../modifier_adaptation/mod.ts";
import { fitByPriority } from "./fit.ts";

/** Options of {@link regressionController}. Both must be given. */
export interface RegressionControllerOptions {
  /** The first centre, which must be within the bounds. */
  start: SteadyStart;
  /** How far a probe lies from the centre, and the most that the centre moves in a step, in each input's unit. */
  perturbation: Values;
}

type Sample = Pick<Outcome, "action" | "cost" | "constraints">;

/** Plant samples that differ by less than this share of a probe tell only of noise, and leave a direction to the model. */
const RANK_TOLERANCE = 1e-3;

/** The model is sampled anew when the centre is so many probes from where it last was. */
const MODEL_REACH = 1.5;

/** A row of the regression. The plant and the model have an offset each, and share the slopes and the curvature. */
function rowOf(s: readonly number[], isPlant: boolean): number[] {
  const row = [isPlant ? 1 : 0, isPlant ? 0 : 1, ...s];
  for (let i = 0; i < s.length; i++) for (let j = i; j < s.length; j++) row.push(s[i] * s[j]);
  return row;
}

/**
 * Optimises a process whose every step is a steady state. Each step probes one input, up or down from a centre. A
 * quadratic is fitted to the cost and to each constraint: first to the latest 2n + 1 readings, and then to the model.
 * The centre moves to their optimum within a probe's length, and is the step's note `centre`.
 */
export function regressionController(
  problem: SteadyProblem,
  options: RegressionControllerOptions,
): Controller<{ centre: number[] }> {
  const { start, perturbation } = withDefaults<RegressionControllerOptions>("regressionController", options, {
    start: undefined!,
    perturbation: {},
  });
  const model = createSteadyModel(problem, start);
  const { inputs } = problem.model;
  const n = inputs.length;
  const names = Object.keys(problem.constraints ?? {});
  const limits = inputs.map((name) => ({ min: -Infinity, max: Infinity, ...own(problem.bounds, name) }));
  const probe = readValues("perturbation", perturbation, inputs);
  let centre = readValues("input", start.action, inputs);
  inputs.forEach((name, i) => {
    checkNumber(`The perturbation of "${name}"`, probe[i], { above: 0 });
    checkNumber(`The start of "${name}"`, centre[i], { min: limits[i].min, max: limits[i].max });
  });

  const none = inputs.map(() => 0);
  const axes = [1, -1].flatMap((sign) => range(n).map((i) => none.with(i, sign)));
  const stencil = [none, ...axes, ...range(n).flatMap((i) => range(i).map((j) => axes[i].with(j, 1)))];
  const parameters = rowOf(none, true).map((_, i) => `p${i}`);
  const moved = (s: number[]): number[] =>
    centre.map((u, i) => clamp(u + s[i] * probe[i], limits[i].min, limits[i].max));
  const inProbes = (action: number[]): number[] => action.map((u, i) => (u - centre[i]) / probe[i]);
  let readings: Sample[] = [];
  let modelled: Sample[] = [];
  let taken = 0;

  /** Eq. (5) of Paper E, for one quantity. */
  function fit(quantity: (sample: Sample) => number): number[] {
    const levels = [readings, modelled].map((samples) => ({
      rows: samples.map(({ action }) => rowOf(inProbes(action), samples === readings)),
      values: samples.map(quantity),
    }));
    return Object.values(fitByPriority({ parameters, levels }, { rankTolerance: RANK_TOLERANCE }).parameters);
  }

  return {
    inputs,
    ask: () => moved(axes[taken % axes.length]),
    async tell({ action, cost, constraints }): Promise<{ centre: number[] }> {
      const lacking = names.filter((name) => !Object.hasOwn(constraints, name));
      if (lacking.length > 0) {
        throw new RangeError(`The process reports no constraint ${quoted(lacking)}; report each by name`);
      }
      readings = [...readings.slice(-2 * n), { action, cost, constraints }];
      taken++;
      // The model's steady states take most of the time, so they serve until the centre has left them.
      if (modelled.length === 0 || maxAbs(inProbes(modelled[0].action)) > MODEL_REACH) {
        modelled = stencil.map(moved).map((action) => ({ ...model.read(action), action }));
      }
      const ofCost = fit((sample) => sample.cost);
      const ofLimits = names.map((name) => fit((sample) => sample.constraints[name]));
      const [low, high] = [-1, 1].map((side) => inProbes(moved(none.map(() => side))));
      function evaluate(s: number[]): { cost: number; margins: number[] } {
        const row = rowOf(s, true);
        return { cost: dot(row, ofCost), margins: ofLimits.map((fitted) => -dot(row, fitted)) };
      }
      const best = await minimiseWithMargins({ evaluate, start: none, low, high }, {
        tolerance: 1e-4,
        maxIterations: 20,
      });
      centre = moved(best.x);
      return { centre: [...centre] };
    },
  };
}
