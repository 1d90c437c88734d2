/** The wind-turbine case of Paper D. The thesis names the example and no more, so all of it is reconstructed. */
import { checkChoice, checkNumber, withDefaults } from "../../checks.ts";
import type { Plant, PlantStep } from "../../methods/learning_mpc/mod.ts";
import { alongSteadyStates, createTargetSearch } from "../../methods/modifier_adaptation/mod.ts";
import { createSimulator, readValues, type Simulator, type Values } from "../../models/mod.ts";
import { byName, createExpander, type Expander, readProblem, type ScalarProblem } from "../../optimal_control/mod.ts";
import { type WindTurbine, windTurbineModel } from "../../plants/wind_turbine/mod.ts";
import { parametrisationInputs as inputs, turbineData as data } from "../inputs.ts";

/** The plant itself; model A, with a wrong power curve; or B, which also has wrong gusts and a wrong cost of moves. */
export type TurbineModel = "plant" | "A" | "B";

/** What the turbine reports of a step. Its cost is in MJ. */
export interface TurbineStep extends PlantStep {
  /** The rise of the energy that the rotor stores, MJ. A score must credit it. */
  stored: number;
}

/** The centre of the added terms and the typical distance from it, for the states and then the torque. */
export const CENTRE: readonly number[] = data.centre.value, SPREAD: readonly number[] = data.spread.value;

const HORIZON = 20;

/** The economic MPC's problem: the most energy over 20 s, with what is left in the rotor, less a cost of moves. */
export function turbineProblem(model: TurbineModel): ScalarProblem {
  checkChoice("model", model, ["plant", "A", "B"]);
  const fields: Record<string, { value: unknown }> = { ...data.shared, ...data[model] };
  const { moveCost, ...turbine } = byName(Object.keys(fields), (name) => fields[name].value);
  return {
    model: windTurbineModel(turbine as unknown as WindTurbine),
    horizon: HORIZON,
    interval: 1,
    transcription: "rk4",
    costRate: "-power",
    cost: `${moveCost} * (torque - lastTorque)^2`,
    terminalCost: "-stored",
  };
}

/** Each of these is made once, since that takes as long as some thousand steps. */
const steadyStates = new Map<TurbineModel, { state: number[]; action: number[] }>();
let plantSimulator: Simulator | undefined;

/** A model's best steady state in the mean wind. */
export function turbineSteadyState(model: TurbineModel): { state: number[]; action: number[] } {
  if (!steadyStates.has(model)) {
    const best = createTargetSearch(turbineProblem(model))({ state: CENTRE.slice(0, 3), action: CENTRE.slice(3) });
    if (best.status !== "converged") throw new Error(best.message);
    steadyStates.set(model, { state: best.state, action: best.action });
  }
  return structuredClone(steadyStates.get(model)!);
}

let expandPlant: Expander | undefined;

/** The slope of the plant's cost in the speed along its steady states, at one of those. MJ per rad/s. */
export function turbineSlope(state: Values): number {
  const problem = turbineProblem("plant");
  const at = readValues("state", state, problem.model.states);
  expandPlant ??= createExpander(readProblem(problem));
  const local = expandPlant([...at, at[1]], []); // At rest, the torque is the last one.
  const slopes = local && alongSteadyStates(local, [0]);
  if (!slopes) throw new RangeError(`The turbine's cost has no finite slope at ${at.join(", ")}; give a steady state`);
  return slopes[0].gradient[0];
}

/** The turbine as a plant, which starts at its best steady state. `turbulence` is the wind's deviation, by default 0.8 m/s. */
export function turbinePlant(options: { turbulence?: number } = {}): Plant<TurbineStep> {
  const { turbulence } = withDefaults("turbine", options, { turbulence: inputs.turbulence.value });
  checkNumber('Option "turbulence"', turbulence, { min: 0 });
  const { model, cost, costRate } = turbineProblem("plant");
  const integrals = { cost: `${cost} + ${costRate}` }; // A step lasts 1 s, so the cost of a move is its own integral.
  // Runge-Kutta 4 is unstable only far outside the rotor's range, where the power curve means nothing and a run is lost.
  const simulator = plantSimulator ??= createSimulator(model, { interval: 1, integrator: "rk4", integrals });
  const gust = turbulence * Math.sqrt(1 - Math.exp(-2 / data.plant.gustTime.value));
  const energy = ([speed]: readonly number[]): number =>
    data.shared.efficiency.value * data.shared.inertia.value * speed ** 2 / 2;
  return {
    start: turbineSteadyState("plant").state,
    step(before, action, random): TurbineStep {
      const { state, integrals } = simulator.step({ state: before, action });
      state[2] += random.normal(0, gust);
      return { state, cost: integrals.cost, stored: energy(state) - energy(before) };
    },
  };
}
