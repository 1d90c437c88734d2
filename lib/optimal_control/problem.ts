/** An optimal control problem as a user writes it, Paper C's eq. (3), and the checks on it. */
import { checkChoice, checkKeys, checkNames, checkNumber, describe } from "../checks.ts";
import {
  entriesOf,
  type Model,
  ParsedModel,
  type Quantity,
  type ScalarModel,
  type Scheme,
  TRANSCRIPTIONS,
} from "../models/mod.ts";
import type { Formula } from "../numerics/mod.ts";
import { type Futures, readFutures, type Scenario } from "./fields/futures.ts";
import { type Move, type ParsedMove, readMoves } from "./fields/moves.ts";
import { type Duration, type ParsedDuration, readTiming } from "./fields/timing.ts";
import { type Integers, readIntegers, type WholeInput } from "./integers/declaration.ts";
import { own } from "./rewriting.ts";
import type { Limit, Series, Variable } from "./solver/program.ts";

/** A relation between two formulas, such as "gas <= 3.8", with `<=`, `>=` or `=`. */
export type Constraint = string | {
  rule: string;
  /** Makes it soft: the cost ω of each unit by which it is broken. Default: it is hard. */
  penalty?: number;
  /** The typical size of its two sides, for the start. Default: measured. */
  scale?: number;
};

/** What an MPC minimises. It is plain data, so a wrapper can copy it and add parameters, cost terms and biases. */
export interface MpcProblem {
  model: Model;
  /** The number of steps, N. */
  horizon: number;
  /** The length of a step, or of each, in the model's unit of time. A discrete-time model needs none. */
  interval?: number | readonly number[];
  /** In place of `interval`: the horizon's length is free, and its steps are equal. */
  duration?: Duration;
  /** How continuous states are stepped. Default "collocation", at the Legendre points. A stiff model needs "radau". */
  transcription?: Scheme["transcription"];
  /** The number of points of collocation, from 1 to 5. Default 2. */
  degree?: number;
  /** The number of integration steps within a step. Default 1. */
  substeps?: number;
  /** γ: the cost of step k counts γᵏ times. Default 1. */
  discount?: number;
  /** Parameters of the costs, constraints and biases, with their defaults. In `theta` they follow the model's. */
  parameters?: Readonly<Record<string, Quantity>>;
  /** The cost of a step, from the state at its start and its input. Default 0, as for the other costs. */
  cost?: string;
  /** A cost per unit of time, which is integrated over each step. */
  costRate?: string;
  /** The cost of the last state. It counts γᴺ times. */
  terminalCost?: string;
  /** λ₀, a cost of the first state. It changes the value and not the action. */
  initialCost?: string;
  /** By state, a term that is added to it after each step. */
  bias?: Readonly<Record<string, string>>;
  /** Hard limits by name: on inputs and algebraic unknowns at stages 0 to N − 1, and on states at stages 1 to N. */
  bounds?: Readonly<Record<string, { min?: number; max?: number }>>;
  /** By name. Those that involve an input or an algebraic unknown hold at stages 0 to N − 1, and the others at stages 1 to N. */
  constraints?: Readonly<Record<string, Constraint>>;
  /** By name, constraints on the last state. */
  terminalConstraints?: Readonly<Record<string, Constraint>>;
  /** By name, the inputs that are whole numbers within their bounds. After a switch, one is kept for `minDwell` steps. */
  integers?: Integers;
  /** By input, costs and limits on its change from step to step. */
  moves?: Readonly<Record<string, Move>>;
  /** What may happen. The cost is then the weighted sum over the futures, and each keeps the limits. */
  scenarios?: readonly Scenario[];
  /** For how many steps the futures have the same inputs, since it is not yet known which holds. Default 1. */
  robustHorizon?: number;
  /** Makes a tree: each of those steps draws a scenario anew, which the next input knows. The last one stays. Default false. */
  branching?: boolean;
  /** The typical sizes of states and inputs, by name: how far each moves. Default: measured. */
  scales?: Readonly<Record<string, number>>;
  /** The typical size of a step's cost. Default: measured. */
  costScale?: number;
}

/** A problem with steps of one length and no vector or matrix among its numbers, as the papers' own are. */
export interface ScalarProblem extends MpcProblem {
  model: ScalarModel;
  interval?: number;
  parameters?: Readonly<Record<string, number>>;
}

/** A row with its formula, the left side less the right. */
export interface Row extends Limit {
  formula: Formula;
}

/** A problem that has been checked and parsed. */
export interface ParsedProblem extends Futures {
  model: ParsedModel;
  /** Its interval is the first of the `intervals`. */
  scheme: Scheme;
  intervals: Series;
  duration?: ParsedDuration;
  horizon: number;
  discount: number;
  costs: Record<"cost" | "costRate" | "terminalCost" | "initialCost", Formula>;
  bias: Formula[];
  rows: Row[];
  /** For the states and then the inputs. */
  variables: Variable[];
  /** The same for the algebraic unknowns, whose indices follow those. */
  unknowns: Variable[];
  moves: ParsedMove[];
  wholes: WholeInput[];
  costScale?: number;
}

const FIELDS = [
  ...["model", "horizon", "interval", "transcription", "degree", "substeps", "discount", "parameters", "cost"],
  ...["costRate", "terminalCost", "initialCost", "bias", "bounds", "constraints", "terminalConstraints", "scales"],
  ...["costScale", "duration", "moves", "scenarios", "robustHorizon", "branching"],
  "integers",
];
const MAX_HORIZON = 100_000, MAX_CONSTRAINTS = 2000;

function refuseInputs(model: ParsedModel, what: string, formula: Formula): void {
  const sources = model.sourcesOf(formula), input = model.inputs.find((name) => sources.has(name));
  if (input) {
    throw new RangeError(`The input "${input}" enters ${what}, which may depend only on states and parameters`);
  }
  const unknown = model.algebraic.find((name) => sources.has(name));
  if (unknown) {
    throw new RangeError(
      `The algebraic unknown "${unknown}" enters ${what}; like an input, it has values only where a step is taken`,
    );
  }
}

function equalityRows(row: Row): Row[] {
  return [{ ...row, sign: 1, role: "equality" }, { ...row, sign: -1, role: "mirror" }];
}

function readVariables(model: ParsedModel, { bounds = {}, scales = {} }: MpcProblem): ParsedProblem["variables"] {
  const names = [...model.states, ...model.inputs, ...model.algebraic];
  checkKeys("state or input", bounds, names);
  checkKeys("state or input", scales, names);
  return names.map((name) => {
    const limits = own(bounds, name) ?? {}, scale = own(scales, name);
    checkKeys(`limit of "${name}"`, limits, ["min", "max"]);
    const { min = -Infinity, max = Infinity } = limits;
    if (min !== -Infinity) checkNumber(`The min of "${name}"`, min);
    if (max !== Infinity) checkNumber(`The max of "${name}"`, max, { min });
    if (scale !== undefined) checkNumber(`The scale of "${name}"`, scale, { above: 0 });
    return { name, min, max, scale };
  });
}

function boundRows({ name, min, max }: ParsedProblem["variables"][number], variable: number, on: Row["on"]): Row[] {
  const side = (limit: number, sign: 1 | -1): Row => {
    const formula: Formula = [{ name }, limit, { binary: "sub" }];
    return { name, formula, sign, role: "inequality", on, penalty: Infinity, scale: 1, variable };
  };
  if (min === max) return equalityRows(side(min, 1));
  return [...min > -Infinity ? [side(min, -1)] : [], ...max < Infinity ? [side(max, 1)] : []];
}

/** A constraint in its long form, with its rule cut into the left side, the relation and the right side. */
export function splitConstraint(
  name: string,
  constraint: Constraint,
): { parts: string[]; penalty: number; scale: number } {
  const what = `the constraint "${name}"`, fields = typeof constraint === "string" ? { rule: constraint } : constraint;
  checkKeys(`field of ${what}`, fields, ["rule", "penalty", "scale"]);
  const { rule, penalty = Infinity, scale = 1 } = fields, parts = String(rule).split(/(<=|>=|==?)/);
  if (parts.length !== 3) {
    throw new SyntaxError(`The constraint "${name}" is ${describe(rule)}; give two formulas with <=, >= or = between`);
  }
  if (penalty !== Infinity) checkNumber(`The penalty of ${what}`, penalty, { above: 0 });
  checkNumber(`The scale of ${what}`, scale, { above: 0 });
  return { parts, penalty, scale };
}

function constraintRows(model: ParsedModel, name: string, constraint: Constraint, terminal: boolean): Row[] {
  const what = `the constraint "${name}"`, { parts, penalty, scale } = splitConstraint(name, constraint);
  const formula: Formula = [...model.parse(what, parts[0]), ...model.parse(what, parts[2]), { binary: "sub" }];
  if (terminal) refuseInputs(model, what, formula);
  const sources = model.sourcesOf(formula);
  const on = terminal ? "end" : [...sources].some((name) => !model.states.includes(name)) ? "input" : "state";
  const row: Row = {
    name,
    formula,
    sign: parts[1] === ">=" ? -1 : 1,
    role: "inequality",
    on,
    penalty,
    scale,
    variable: -1,
  };
  return parts[1].startsWith("=") ? equalityRows(row) : [row];
}

/** How many of the inputs before its first step bear on a plan, through dwell times and moves. */
export function memoryOf({ integers, moves }: MpcProblem): number {
  if (!integers && !moves) return 0;
  const dwells = Object.values(integers ?? {}).map(({ minDwell = 1 }) => minDwell);
  return Math.max(Math.min(Object.keys(moves ?? {}).length, 1), ...dwells);
}

/** Checks and parses a problem. */
export function readProblem(problem: MpcProblem): ParsedProblem {
  checkKeys("field of a problem", problem, FIELDS);
  const { horizon, transcription = "collocation", degree = 2, substeps = 1, discount = 1, costScale, bias = {} } =
    problem;
  const model = new ParsedModel(problem.model, problem.parameters);
  if (model.inputs.length === 0) throw new RangeError("The model has no inputs; give it at least one to control");
  checkNumber('"horizon"', horizon, { min: 1, max: MAX_HORIZON, integer: true });
  checkChoice("transcription", transcription, TRANSCRIPTIONS);
  checkNumber('"degree"', degree, { min: 1, max: 5, integer: true });
  checkNumber('"substeps"', substeps, { min: 1, max: 100, integer: true });
  checkNumber('"discount"', discount, { above: 0, max: 1 });
  if (costScale !== undefined) checkNumber('"costScale"', costScale, { above: 0 });
  checkKeys("state", bias, model.states);
  const timing = readTiming(model, problem);
  const count = model.states.length + model.inputs.length;

  const [cost, costRate, terminalCost, initialCost] = (["cost", "costRate", "terminalCost", "initialCost"] as const)
    .map((field) => model.parse(`"${field}"`, problem[field] ?? "0"));
  refuseInputs(model, '"terminalCost"', terminalCost);
  refuseInputs(model, '"initialCost"', initialCost);
  const path = entriesOf('"constraints"', problem.constraints), variables = readVariables(model, problem);
  const terminal = entriesOf('"terminalConstraints"', problem.terminalConstraints);
  checkNumber("The number of constraints", path.length + terminal.length, { max: MAX_CONSTRAINTS });
  checkNames("constraint", [...path, ...terminal].map(([name]) => name));
  return {
    model,
    scheme: { transcription, interval: timing.intervals[0], substeps, degree },
    ...timing,
    horizon,
    discount,
    costs: { cost, costRate, terminalCost, initialCost },
    bias: model.states.map((name) => model.parse(`the bias of "${name}"`, own(bias, name) ?? "0")),
    rows: [
      ...variables.flatMap((variable, i) => boundRows(variable, i, i < model.states.length ? "state" : "input")),
      ...path.flatMap(([name, constraint]) => constraintRows(model, name, constraint, false)),
      ...terminal.flatMap(([name, constraint]) => constraintRows(model, name, constraint, true)),
    ],
    variables: variables.slice(0, count),
    unknowns: variables.slice(count),
    moves: readMoves(model, problem.moves),
    ...readFutures(model, horizon, problem),
    wholes: readIntegers(problem.integers, variables.slice(model.states.length)),
    costScale,
  };
}
