/**
 * Offset-free economic MPC with modifier adaptation, the baseline of Paper D (thesis, Section 2.3). The thesis gives no
 * equations. Ours sets the MPC's added terms by two rules, in place of learning:
 *
 * - After each step, the bias follows the model's error: b ← b + κ (x⁺ − f(x, u) − b).
 * - At a steady state, the modifiers of the cost and the constraints move toward the difference between plant and
 *   model. The modified model's best steady state is the target, and g and p of parametrisation (i) make it stationary.
 */
import { checkChoice, checkKeys, checkList, checkNames, checkNumber, withDefaults } from "../../checks.ts";
import { readValues, type Values } from "../../models/mod.ts";
import { clamp } from "../../numerics/mod.ts";
import {
  byName,
  createExpander,
  type Expander,
  type MpcOptions,
  type MpcProblem,
  type MpcSolution,
  plusTerms,
  readProblem,
  solveFor,
} from "../../optimal_control/mod.ts";
import { createParametrisedMpc, type Decision, packTerms, refuseUnsteady, steadyTerms } from "../learning_mpc/mod.ts";
import { cyclingWarning, readRecent, remember } from "./cycling.ts";
import { addModifiers, alongSteadyStates, modifiersAt } from "./modifiers.ts";
import { type PlantReading, readGradients, readLevels } from "./modifiers.ts";
import { createTargetSearch, type SteadyOptimum, type TargetSearch } from "./target_search.ts";

/** Options of {@link createOffsetFreeMpc}. */
export interface OffsetFreeOptions extends MpcOptions {
  /** κ, for all states or for each. By name, those left out get no bias, as suits a noisy disturbance. Default 0.1. */
  observerGain?: number | Values;
  /** The share of the way to their new values that the modifiers go. Default 0.5. */
  filter?: number;
  /** The states or inputs in which the plant's gradients are given, as many as there are inputs. Default: the inputs. */
  coordinates?: readonly string[];
}

/** The controller's memory, which survives JSON. */
export interface OffsetFreeState {
  /** The parameters of its MPC: the problem's own, the bias, the modifiers, and those of parametrisation (i). */
  theta: number[];
  /** The latest state, and then the action that led to it. It is empty before the first step. */
  latest: number[];
  /** The actions at the latest updates of the modifiers, in which a cycle shows. */
  recent?: number[][];
}

/** An economic MPC whose steady state converges to the plant's optimum. Until it first adapts, it only has the bias. */
export interface OffsetFreeMpc {
  /**
   * Solves the MPC at a measured state. If that fails, the action is the previous one. With a constraint on the state
   * alone, each state of the result's plan ends with the action before it.
   */
  ask(state: Values): Decision;
  /** Reports the state after that step, and the action if another was taken. Then the bias is updated. */
  tell(outcome: { state: Values; action?: Values }): void;
  /**
   * Updates the modifiers once the plant has settled, and returns the new target. The cost is that of a step. Values
   * that are left out are the model's at the measured state. If no target is found, nothing changes. A
   * `warning` says that the targets cycle, and names the cure.
   */
  adapt(reading: Partial<PlantReading>): SteadyOptimum & { warning?: string };
  /** A copy of the memory, from which {@link createOffsetFreeMpc} can resume. */
  state(): OffsetFreeState;
}

/** An action that swings by under this share of its size has settled, as far as the solver can tell. */
const SETTLED = 1e-6;

/**
 * The input of the model's best steady state, if one is found, as the guess of the very first solve. That would else
 * start from an input of zero, which may be so far off that collocation has false solutions. An Euler step has none.
 */
function steadyInput(problem: MpcProblem, state: number[], action: number[]): number[] | undefined {
  const { model, interval, cost, costRate = "0" } = problem;
  const steps = byName(Object.keys(model.rates ?? {}), (name) => `${name} + ${interval} * (${model.rates![name]})`);
  const best = createTargetSearch({
    ...problem,
    model: { ...model, rates: {}, next: { ...model.next, ...steps } },
    cost: plusTerms(cost, [`${interval ?? 1} * (${costRate})`]),
    costRate: undefined,
  })({ state, action });
  return best.status === "converged" ? best.action : undefined;
}

/** The controller for any problem without terminal constraints. Given a stored state, it goes on from there. */
export function createOffsetFreeMpc(
  problem: MpcProblem,
  options: OffsetFreeOptions = {},
  resumeFrom?: OffsetFreeState,
): OffsetFreeMpc {
  return offsetFreeOf(problem, options, resumeFrom);
}

/** The same. With `isBrief`, a decision's result may have no more of the plan than its first step. */
export function offsetFreeOf(
  problem: MpcProblem,
  options: OffsetFreeOptions,
  resumeFrom?: OffsetFreeState,
  isBrief = false,
): OffsetFreeMpc {
  const parsed = readProblem(problem), { model: { states, inputs, defaults: ownTheta }, discount } = parsed;
  const defaults = {
    observerGain: 0.1,
    filter: 0.5,
    coordinates: inputs,
    tolerance: undefined,
    starts: undefined,
    seed: undefined,
    maxIterations: undefined,
  };
  const { observerGain, filter, coordinates, ...solving } = withDefaults<
    Required<Omit<OffsetFreeOptions, keyof MpcOptions>> & MpcOptions
  >("offset-free MPC", options, defaults);
  if (Object.keys(problem.terminalConstraints ?? {}).length > 0) {
    throw new RangeError("Terminal constraints would tie the plan to a place that the target leaves; remove them");
  }
  refuseUnsteady(problem, "The offset-free MPC", ["integers"]);
  const gains = typeof observerGain === "number"
    ? states.map(() => observerGain)
    : readValues("state's observer gain", observerGain, states, states.map(() => 0));
  states.forEach((name, i) => checkNumber(`The observer gain of "${name}"`, gains[i], { min: 0, max: 1 }));
  checkNumber('Option "filter"', filter, { above: 0, max: 1 });
  const variables = [...states, ...inputs], names = Object.keys(problem.constraints ?? {}), nx = states.length;
  checkList('Option "coordinates"', coordinates, inputs.length);
  checkNames("coordinate", coordinates);
  for (const name of coordinates) checkChoice("state or input", name, variables);
  const indices = coordinates.map((name) => variables.indexOf(name)), biasAt = ownTheta.length;

  const onStates = parsed.rows.filter(({ on, variable }) => on === "state" && variable < 0).map(({ name }) => name);
  const modified = addModifiers(problem, coordinates, onStates), mpc = createParametrisedMpc(modified, solving);
  const expand = createExpander(parsed), modifiersAfter = biasAt + nx;
  /** A state with the places in which the modified problem keeps the previous action. The first stage ignores them. */
  const padded = (state: number[], action: readonly number[]): number[] =>
    onStates.length > 0 ? [...state, ...action] : state;
  let targeting: { optimise: TargetSearch; expand: Expander } | undefined;

  const stored: OffsetFreeState = resumeFrom ?? { theta: [...mpc.theta], latest: [] };
  checkKeys("field of a stored state", stored, ["theta", "latest", "recent"]);
  let theta = readValues("parameter", stored.theta, mpc.parameters);
  let latest = stored.latest?.length === 0 ? [] : readValues("stored variable", stored.latest, variables);
  let recent = readRecent(stored.recent, inputs);
  let asked: { state: number[]; action: number[] } | undefined, guess: MpcSolution | undefined;

  /** Finds the target for new modifiers, and the parameters that make it stationary. */
  function aim(modifiers: readonly number[]): SteadyOptimum {
    targeting ??= { optimise: createTargetSearch(modified), expand: createExpander(readProblem(modified)) };
    const modifiedTheta = [...theta.slice(0, modifiersAfter), ...modifiers], action = latest.slice(nx);
    const target = targeting.optimise({ state: padded(latest.slice(0, nx), action), action, theta: modifiedTheta });
    if (target.status !== "converged") return target;
    const z = [...target.state, ...target.action], local = targeting.expand(z, modifiedTheta);
    if (!local) return { status: "not-finite", message: "The model's step is not finite at the target" };
    const { bounds, constraints } = target.multipliers;
    const multipliers = local.limits.map(({ row }) => {
      if (row.variable < 0) return constraints[row.name];
      return row.role === "equality" ? bounds[row.name] : Math.max(0, row.sign * bounds[row.name]);
    });
    const site = { z, local, discount, multipliers, values: local.limits.map(({ value }) => value) };
    theta = packTerms(mpc, modifiedTheta, steadyTerms(site, target.costate.map((nu) => nu / discount), names));
    return { ...target, state: target.state.slice(0, nx), costate: target.costate.slice(0, nx) };
  }

  return {
    ask(measured: Values): Decision {
      const state = readValues("state", measured, states);
      const held = parsed.variables.slice(nx).map(({ min, max }, j) => clamp(latest[nx + j] ?? 0, min, max));
      const likely = latest.length > 0 || guess ? held : steadyInput(problem, state, held) ?? held;
      const here = padded(state, likely);
      const earlier = latest.length > 0 ? [latest.slice(nx)] : [];
      const query = { state: here, theta, earlier, guess: guess ?? { states: [here], inputs: [likely] } };
      const result = isBrief ? solveFor("action", mpc, query, guess) : mpc.solve(query);
      if (result.status === "converged") guess = result;
      asked = { state, action: result.status === "converged" ? [...result.action] : held };
      return { action: [...asked.action], result };
    },
    tell(outcome: Parameters<OffsetFreeMpc["tell"]>[0]): void {
      if (!asked) throw new RangeError("No step is waiting for its outcome; call ask() before each tell()");
      checkKeys("field of an outcome", outcome, ["state", "action", "cost"]); // A cost is allowed, as for a learner.
      const state = readValues("state", outcome.state, states);
      const action = readValues("input", outcome.action ?? asked.action, inputs);
      // A step that the model cannot predict says nothing of its bias.
      expand([...asked.state, ...action], ownTheta)?.next.forEach(({ value }, i) => {
        theta[biasAt + i] += gains[i] * (state[i] - value - theta[biasAt + i]);
      });
      [asked, latest] = [undefined, [...state, ...action]];
    },
    adapt(reading: Partial<PlantReading>): ReturnType<OffsetFreeMpc["adapt"]> {
      if (latest.length === 0) {
        throw new RangeError("The plant has taken no step; call ask() and tell() before adapt()");
      }
      const local = expand(latest, ownTheta), model = local && alongSteadyStates(local, indices);
      if (!model) {
        return {
          status: "not-finite",
          message: 'The steady states have no finite slopes here; try other "coordinates"',
        };
      }
      const levels = readLevels(reading, names, model.map(({ value }) => value));
      const plant = readGradients(reading.gradients, names, coordinates)
        .map((gradient, i) => ({ value: levels[i], gradient }));
      const measured = modifiersAt(indices.map((index) => latest[index]), plant, model).flat();
      const target = aim(measured.map((entry, i) => (1 - filter) * theta[modifiersAfter + i] + filter * entry));
      if (target.status !== "converged") return target;
      recent = remember(recent, latest.slice(nx));
      const least = target.action.map((u, j) => SETTLED * Math.max(Math.abs(u), parsed.variables[nx + j].scale ?? 0));
      const warning = cyclingWarning(recent, { inputs, least, filter, other: "Or let the plant settle for longer" });
      return warning ? { ...target, warning } : target;
    },
    state: () => structuredClone({ theta, latest, recent }),
  };
}
