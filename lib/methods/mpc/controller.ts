/** Model predictive control: solve at the measured state, and apply the plan's first input. */
import { describe, withDefaults } from "../../checks.ts";
import { checkFunction, type Controller, isRecord, type Reading, statesIn, withinLimits } from "../../loop/mod.ts";
import { byEntry, readValues, type Values } from "../../models/mod.ts";
import { range } from "../../numerics/mod.ts";
import {
  entryAt,
  memoryOf,
  type Mpc,
  type MpcProblem,
  type MpcQuery,
  type MpcResult,
  type MpcSolution,
  own,
  plannedInput,
  readSignals,
  type Signals,
  solveFor,
} from "../../optimal_control/mod.ts";

/** Options of {@link mpcController}. */
export interface MpcControllerOptions {
  /** The parameters. Default: those that the reading has by name, and the declared values of the others. */
  theta?: Values;
  /**
   * By name, what the signals will be at each step of the run, of which each solve takes those ahead. A short list holds
   * its last value. Default: a signal stays as the reading has it, or else at its declared value.
   */
  signals?: Signals;
  /** Further fields of the query at step k, such as a `theta` that follows a setpoint. Default: none. */
  query?: (reading: Reading, k: number) => Partial<MpcQuery>;
}

/** What a run records of a solve. */
export interface MpcNotes {
  status: MpcResult["status"];
  /** V(s), if the solve converged. */
  value?: number;
  /** Why it did not, or why its plan is in doubt. */
  warning?: string;
}

/** A sum of lengths may fall short of a whole number of steps by this share. */
const ROUNDING = 1e-9;

/** The notes on a solve. */
export function notesOf(result: MpcResult): MpcNotes {
  const { status } = result;
  if (status !== "converged") return { status, warning: `The MPC found no action. ${result.message}` };
  const { warning } = result as { warning?: string };
  return warning ? { status, value: result.value, warning } : { status, value: result.value };
}

/** Refuses what is not a compiled MPC. */
export function checkMpc(mpc: Mpc): void {
  if (typeof mpc?.solve !== "function") throw new TypeError(`The MPC is ${describe(mpc)}; give one from createMpc()`);
}

/** For each stage of a plan, how many steps of the run lie before it. The run's are as long as the plan's first. */
function stepsAhead({ horizon, interval }: MpcProblem): number[] {
  if (typeof interval !== "object") return range(horizon + 1);
  const times = [0];
  for (const length of interval) times.push(times.at(-1)! + length / interval[0]);
  return times.map((time) => Math.floor(time * (1 + ROUNDING)));
}

/** The signals for the solve at step k of a run: those ahead in the given lists, and else as the reading has them. */
export function signalReader(problem: MpcProblem, given?: Signals): (reading: Reading, k: number) => Signals {
  const signals = Object.keys(problem.model.signals ?? {});
  const forecasts = readSignals(signals, Infinity, given);
  const ahead = stepsAhead(problem);
  if (signals.length === 0) return () => ({});
  return (reading, k) =>
    Object.fromEntries(signals.flatMap((name, i) => {
      const series = forecasts[i] ? ahead.map((steps) => entryAt(forecasts[i]!, k + steps)) : own(reading, name);
      return series === undefined || series === null ? [] : [[name, series]];
    }));
}

/**
 * An MPC that finds its states in the reading, by name. When a solve fails it warns, and applies the next input of its
 * last plan, or the input nearest to zero where there is none.
 */
export function mpcController(mpc: Mpc, options: MpcControllerOptions = {}): Controller<MpcNotes> {
  checkMpc(mpc);
  const given = withDefaults<MpcControllerOptions>("mpcController", options, {
    theta: {},
    signals: {},
    query: () => ({}),
  });
  checkFunction('Option "query"', given.query, "a function of the reading and k");
  const { parameters, problem: { model: { states, inputs }, bounds, integers = {}, moves = {} } } = mpc;
  const fixed = readValues("parameter", given.theta!, parameters, mpc.theta);
  const byName = isRecord(given.theta) && byEntry("parameter", given.theta as Record<string, number>, parameters);
  const isGiven = parameters.map((name) => !byName || Object.hasOwn(byName, name));
  const signalsAt = signalReader(mpc.problem, given.signals);
  const idle = inputs.map((name) => withinLimits(own(bounds, name) ?? {}));
  // The inputs that were applied, as far back as a dwell time or a move reaches.
  const reach = memoryOf(mpc.problem);
  const earlier: number[][] = [];
  const kept = (i: number): number => earlier.at(-1)?.[i] ?? Math.sign(idle[i]) * Math.ceil(Math.abs(idle[i]));
  const resting = (): number[] =>
    idle.map((u, i) => own(integers, inputs[i]) ? kept(i) : own(moves, inputs[i]) ? earlier.at(-1)?.[i] ?? u : u);
  let plan: MpcSolution | undefined;
  let age = 0;
  return {
    inputs,
    ask(reading, context): { action: number[] } & MpcNotes {
      const k = context?.k ?? 0;
      if (context?.k === 0) [plan, earlier.length] = [undefined, 0]; // So that a second run repeats the first.
      const state = statesIn(reading, states);
      const query = given.query!(reading, k);
      const measured = parameters.map((name, i) => isGiven[i] ? fixed[i] : own(reading, name) ?? fixed[i]);
      const theta = query?.theta ? readValues("parameter", query.theta, parameters, measured) : measured;
      const signals = query?.signals ? { ...signalsAt(reading, k), ...query.signals } : signalsAt(reading, k);
      const whole = Object.assign({ state, guess: plan, earlier }, query, { theta, signals });
      const result = solveFor("action", mpc, whole, plan);
      [plan, age] = result.status === "converged" ? [result, 0] : [plan, age + 1];
      const action = result.status === "converged"
        ? result.action
        : (plan && plannedInput(plan, age, mpc.problem.horizon)) ?? resting();
      if (earlier.push([...action]) > reach) earlier.shift();
      return Object.assign({ action }, notesOf(result));
    },
    tell({ action }): void {
      // A wrapper or the process may have applied something else.
      if (earlier.length > 0) {
        earlier[earlier.length - 1] = action.map((u, i) => own(integers, inputs[i]) ? Math.round(u) : u);
      }
    },
  };
}
