/** What a solve is asked, and the checks on it. */
import { checkKeys, checkList, checkNumber, describe } from "../checks.ts";
import { type ParsedModel, readValues, type Values } from "../models/mod.ts";
import { changeFutures, type Future, type Scenario } from "./fields/futures.ts";
import { readBounds, readSignals, type Signals, type StageBounds } from "./fields/series.ts";
import { readEarlier } from "./integers/declaration.ts";
import type { ParsedProblem } from "./problem.ts";
import type { Briefed, MpcResult, MpcSolution } from "./solution.ts";
import { type Brevity, type Corridor, entryAt, type Series, type Trajectory } from "./solver/program.ts";

/** A rough plan. */
interface Plan {
  states?: readonly Values[];
  inputs?: readonly Values[];
  algebraic?: readonly Values[];
  duration?: number;
}

/** What to solve. */
export interface MpcQuery {
  state: Values;
  /** The parameters. By name, any may be left out. Default: their declared values. */
  theta?: Values;
  /** By name, the model's signals. Default: their declared values. */
  signals?: Signals;
  /**
   * By state or input, bounds in place of the problem's. A side that is left out stays, an infinite one is none, and
   * equal ones fix the variable. The first state is given, so a state's entry 0 has no effect.
   */
  bounds?: StageBounds;
  /** For each of the problem's scenarios, fields in place of its own, such as a new forecast. Default: none. */
  scenarios?: readonly Scenario[];
  /** Pins the first action, which gives Q(s, a). The hard limits that it alone decides are then not checked. */
  action?: Values | null;
  /** The inputs that were applied before, oldest first, from which dwell times and moves go on. Default: none. */
  earlier?: readonly Values[];
  /**
   * An earlier result, for a warm start, or a rough plan. A plan may be shorter than the horizon, and inputs without
   * states are simulated. A guess that leads nowhere is dropped for a cold start.
   */
  guess?: MpcResult | Plan | null;
  /** Also gives the policy's local `gain`, for the price of one more factorisation. Default false. */
  withGain?: boolean;
  /** Also gives the policy's `sensitivity` to θ, for the price of a factorisation for each input. Default false. */
  withSensitivity?: boolean;
}

/** A guess that has been checked. */
export interface Guessed extends Partial<Trajectory> {
  algebraic?: Trajectory["inputs"];
  duration?: number;
  scenarios?: Guessed[];
}

/** A query that has been checked, with all in its declared order. `bounds` is undefined where the problem's hold. */
export interface Request {
  state: number[];
  theta: number[];
  signals: Series[];
  bounds?: Corridor[];
  action?: number[];
  earlier: number[][];
  futures: (Omit<Future, "signals"> & { signals: Series[] })[];
  guess: { memo?: unknown; plan?: () => Guessed; isBrief?: boolean };
  only?: Brevity;
  spare?: Float64Array;
  withGain?: boolean;
  withSensitivity?: boolean;
}

const FIELDS = [
  "state",
  "theta",
  "signals",
  "bounds",
  "scenarios",
  "action",
  "earlier",
  "guess",
  "withGain",
  "withSensitivity",
];

function readPlan(model: ParsedModel, plan: Plan): Guessed {
  const read = (kind: string, rows: Plan["states"], names: readonly string[]): number[][] | undefined => {
    if (rows !== undefined) checkList(`The guess's list of ${kind}s`, rows);
    return rows?.map((row) => readValues(`guessed ${kind}`, row, names));
  };
  return {
    states: read("state", plan.states, model.states),
    inputs: read("input", plan.inputs, model.inputs),
    algebraic: read("algebraic unknown", plan.algebraic, model.algebraic),
  };
}

function readGuess(model: ParsedModel, guess: MpcQuery["guess"]): Request["guess"] {
  if (guess === undefined || guess === null) return {};
  if (typeof guess !== "object") {
    throw new TypeError(`The guess is ${describe(guess)}; give an earlier result, or { states, inputs }`);
  }
  if ("status" in guess && guess.status !== "converged") return {};
  if (!("status" in guess)) checkKeys("field of a guess", guess, ["states", "inputs", "algebraic", "duration"]);
  const { duration, scenarios, memo, brief } = guess as Partial<MpcSolution> & Briefed;
  if (duration !== undefined) checkNumber("The guessed duration", duration, { min: 0 });
  // The plan is read only if it is needed, since a warm start seldom gets that far.
  return {
    memo,
    isBrief: brief !== undefined,
    plan: () => ({ ...readPlan(model, guess), duration, scenarios: scenarios?.map((one) => readPlan(model, one)) }),
  };
}

/** Checks a query. */
export function readQuery(problem: ParsedProblem, query: MpcQuery, only?: Brevity, spare?: Float64Array): Request {
  checkKeys("field of a query", query, FIELDS);
  const { model, horizon, variables, unknowns } = problem;
  const { state, theta = model.defaults, bounds, scenarios, action, guess, withGain, withSensitivity } = query;
  const signals = model.signals.length === 0 && query.signals === undefined
    ? []
    : readSignals(model.signals, horizon, query.signals).map((series, i) => series ?? [model.signalDefaults[i]]);
  const futures = scenarios === undefined ? problem.futures : changeFutures(problem, scenarios);
  return {
    state: readValues("state", state, model.states),
    theta: readValues("parameter", theta, model.parameters, model.defaults),
    signals,
    bounds: bounds === undefined
      ? undefined
      : readBounds([...variables, ...unknowns], { nx: model.states.length, horizon }, bounds),
    futures: futures.map((future) => ({
      ...future,
      signals: future.signals.map((own, i) => own.map((value, k) => value ?? entryAt(signals[i], k))),
    })),
    action: action === undefined || action === null ? undefined : readValues("input", action, model.inputs),
    earlier: readEarlier(model.inputs, query.earlier),
    guess: readGuess(model, guess),
    only,
    spare,
    withGain,
    withSensitivity,
  };
}
