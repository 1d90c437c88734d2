/** What a solve returns, and how it is read from the workspace. */
import { clamp, range } from "../numerics/mod.ts";
import { ACTIVE, type Barrier } from "./solver/barrier.ts";
import type { Run } from "./solver/interior_point.ts";
import * as layout from "./solver/layout.ts";
import { type Brevity, entryAt, type Question } from "./solver/program.ts";
import type { Workspace } from "./solver/workspace.ts";

// Local copies, as in barrier.ts.
const { DUAL, PER_SCALE, VALUE } = layout;

/**
 * The Lagrangian is the discounted cost, plus each multiplier times its constraint: (the step from stage k) − xₖ₊₁ for
 * the dynamics, left − right for `<=` and `=`, and right − left for `>=`. Lists by name have an entry for each stage
 * from 0 to N, which is 0 where the constraint does not apply.
 */
export interface Multipliers {
  /** For each step, one for each state. */
  dynamics: number[][];
  /** By variable: positive at its max, and negative at its min. */
  bounds: Record<string, number[]>;
  constraints: Record<string, number[]>;
}

/** The plan for one of a problem's futures. Its fields are those of a solution. */
export interface FuturePlan extends Pick<MpcSolution, "states" | "inputs" | "algebraic" | "multipliers" | "excess"> {
  /** The factor on its cost. */
  weight: number;
}

/** A local minimum. Everything is in the model's own units. */
export interface MpcSolution {
  status: "converged";
  /** V(s), or Q(s, a) where the action was given. */
  value: number;
  /** The first input. */
  action: number[];
  /** The value's derivatives in θ, in the state, and in the action where that was given (and otherwise 0). */
  gradient: number[];
  stateGradient: number[];
  actionGradient: number[];
  /** K in Δu = −K Δx, a row for each input. It is there if the query had `withGain` and the minimum is strict. */
  gain?: number[][];
  /** ∂π/∂θ, a row for each input. It is there if the query had `withSensitivity` and the minimum is strict. */
  sensitivity?: number[][];
  /** The plan: N + 1 states and N inputs. With scenarios, it is that of the future with the greatest weight. */
  states: number[][];
  inputs: number[][];
  /** The algebraic unknowns at the start of each step, if the model has any. */
  algebraic?: number[][];
  /** The time that the plan takes, if that is free. */
  duration?: number;
  /** With scenarios, each future's plan. `multipliers` then has the sum of theirs, and `excess` the weighted mean. */
  scenarios?: FuturePlan[];
  multipliers: Multipliers;
  /** For each soft constraint, by how much each step breaks it: at its end if it limits only the state. */
  excess: Record<string, number[]>;
  /** Whether the cost curves upward in every free direction, which makes the minimum strict. */
  convex: boolean;
  /** The largest scaled residual of stationarity, feasibility and complementarity, computed at this solution. */
  kktResidual: number;
  iterations: number;
  /** With whole numbers: the least value that the search could not rule out, and the share by which `value` is above it. */
  bound?: number;
  gap?: number;
  /** With whole numbers, how many relaxations the search solved. */
  nodes?: number;
  /** An estimate of the largest error of a step, as a share of how far its state moves. It is 0 in discrete time. */
  stepError: number;
  /** There if that error is large, or a search for whole numbers was cut short. It says why, and what to do. */
  warning?: string;
  /** The solver's own record of the solution, for warm starts. Its contents may change between releases. */
  memo: Float64Array;
}

/** What a brief solution has beside: its kind, and the means to read the rest of its plan from its memo. */
export interface Briefed {
  brief?: { only: Brevity; reader: { inputAt(memo: Float64Array, k: number): number[] } };
}

/** The input at stage k of a plan, which may be brief. There is none beyond the horizon. */
export function plannedInput(solution: MpcSolution & Briefed, k: number, horizon: number): number[] | undefined {
  return k > 0 && k < horizon && solution.brief?.reader.inputAt(solution.memo, k) || solution.inputs[k];
}

/** A hard constraint, or a variable's bound, that the least bad plan breaks. */
export interface Violation {
  constraint: string;
  stage: number;
  amount: number;
  /** With scenarios, the index of the future. */
  scenario?: number;
}

/** A stage, as a message names it. */
export function placeOf(stage: number, scenario?: number): string {
  return scenario === undefined ? `stage ${stage}` : `stage ${stage} of scenario ${scenario}`;
}

/** A solve that gave no solution. The message says why, in the problem's own names, and a warning that the model is stiff. */
export type MpcFailure =
  & { message: string; iterations: number; warning?: string }
  & (
    | { status: "infeasible"; violations: Violation[] }
    | { status: "not-finite"; quantity: string; stage: number }
    | {
      status: "iteration-limit" | "stalled" | "unbounded";
      kktResidual: number;
      lastPlan: { states: number[][]; inputs: number[][] };
    }
  );

/** The result of a solve. Check its status before reading anything else. */
export type MpcResult = MpcSolution | MpcFailure;

/** The barrier's bias is taken off a value if it is under this share of it. A larger one rests on multipliers that diverge. */
const MOST_BIAS = 1e-4;

/** Short lists of zeros, to be copied. */
const BLANKS: number[][] = [];

/** Zeros that are stored as doubles. A list of whole numbers would be copied when the first fraction is put into it. */
function zeros(count: number): number[] {
  if (count < BLANKS.length) return BLANKS[count].slice();
  const list: number[] = [];
  for (let i = 0; i < count; i++) list.push(0.5);
  for (let i = 0; i < count; i++) list[i] = 0;
  return list;
}

while (BLANKS.length <= 32) BLANKS.push(zeros(BLANKS.length));

/** `count` entries of a field at the stages from `from` up to `to`, each times a factor. */
function readField(space: Workspace, offset: number, count: number, from: number, to: number, factor = 1): number[][] {
  const { memory, stride } = space;
  const rows = new Array<number[]>(to - from);
  for (let k = 0, start = space.record(from) + offset; k < rows.length; k++, start += stride) {
    // A literal is made several times as quickly as a copy, which shows in the time of a small solve.
    const row = rows[k] = count === 1
      ? [0.5]
      : count === 2
      ? [0.5, 0.5]
      : count === 3
      ? [0.5, 0.5, 0.5]
      : count === 4
      ? [0.5, 0.5, 0.5, 0.5]
      : zeros(count);
    for (let i = 0; i < count; i++) row[i] = factor * memory[start + i];
  }
  return rows;
}

/** Part of a typed array as a list. `Array.from` goes through an iterator, which shows in the time of a small solve. */
export function listOf(values: Float64Array, from = 0, count = values.length): number[] {
  const list = zeros(count);
  for (let i = 0; i < count; i++) list[i] = values[from + i];
  return list;
}

/** The present states and inputs. */
export function readPlan(space: Workspace): { states: number[][]; inputs: number[][] } {
  const { at, horizon } = space;
  return {
    states: readField(space, at.point, at.nx, 0, horizon + 1),
    inputs: readField(space, at.point + at.nx, at.nu, 0, horizon),
  };
}

/** The first stage's gain, from a factorisation at the solution with no shift. */
export function readGain(space: Workspace): number[][] {
  const { memory, at } = space, start = space.record(0) + at.gain;
  return range(at.nu).map((i) => range(at.nx).map((j) => 0 - memory[start + i * (at.nx + 1) + j]));
}

type Lists = Record<string, number[]>;

/** The rows' multipliers, and the soft rows' excesses. */
function readRows(space: Workspace, only?: Brevity): Omit<Multipliers, "dynamics"> & Pick<MpcSolution, "excess"> {
  const { memory, horizon } = space;
  const bounds: Lists = {};
  const constraints: Lists = {};
  const excess: Lists = {};
  if (only === "value" || space.problem.rows.length === 0) return { bounds, constraints, excess };
  const blank = zeros(horizon + 1), price = space.scales.cost, { stride } = space;
  function listIn(lists: Lists, name: string, length = horizon + 1): number[] {
    if (Object.hasOwn(lists, name)) return lists[name];
    const value = blank.slice(0, length);
    if (name !== "__proto__") return lists[name] = value;
    return Object.defineProperty(lists, name, { value, enumerable: true })[name];
  }
  for (let from = 0; from <= horizon; from += horizon) {
    const to = from === 0 ? horizon : horizon + 1;
    for (const { row, at } of space.stage(from).rows) {
      if (!only) {
        const isBound = row.variable >= 0, list = listIn(isBound ? bounds : constraints, row.name);
        const unit = (isBound || row.role === "mirror" ? row.sign : 1) * price;
        for (let k = from, y = space.record(k) + at + DUAL; k < to; k++, y += stride) list[k] += unit * memory[y];
      }
      if (row.penalty === Infinity) continue;
      const amounts = listIn(excess, row.name, horizon), lag = row.on === "state" ? 1 : 0;
      for (let k = Math.max(from, lag); k < to; k++) {
        amounts[Math.min(k - lag, horizon - 1)] += Math.max(0, memory[space.record(k) + at + VALUE]);
      }
    }
  }
  return { bounds, constraints, excess };
}

/**
 * The penalty that the soft rows incur. The barrier keeps the plan a little inside each active row, and `bias` is what that
 * adds to the cost.
 */
function readCharges({ space, places, rows, hardCount, inequalityCount }: Barrier): { penalty: number; bias: number } {
  const { memory, discounts } = space;
  let penalty = 0, bias = 0;
  for (let i = 0; i < places.length; i++) {
    const y = memory[places[i] + DUAL], g = memory[places[i] + VALUE];
    if (y === 0 && g <= 0) continue;
    const perScale = memory[places[i] + PER_SCALE];
    if (g < 0 && y > -ACTIVE * g * perScale * perScale) bias -= y * g;
    if (i < hardCount || i >= inequalityCount || g <= 0) continue;
    const { row, stage } = rows[i];
    penalty += discounts[row.on === "state" ? stage - 1 : stage] * row.penalty * g;
  }
  return { penalty, bias: space.scales.cost * bias };
}

/** Reads a run that converged. */
export function readSolution(
  barrier: Barrier,
  { action }: Question,
  facts: Pick<MpcSolution, "convex" | "kktResidual" | "iterations" | "memo">,
  brief?: Briefed["brief"],
): MpcSolution {
  const only = brief?.only;
  const { space } = barrier, { memory, at, horizon, stride } = space, { penalty, bias } = readCharges(barrier);
  const price = space.scales.cost;
  const { excess, bounds, constraints } = readRows(space, only);
  const states = readField(space, at.point, at.nx, 0, only === "value" ? 1 : only ? 2 : horizon + 1);
  const inputs = readField(space, at.point + at.nx, at.nu, 0, only ? 1 : horizon);
  // At a solution, the value's derivative in anything that is given is the Lagrangian's partial derivative.
  space.evaluate("sensitivities");
  const initial = space.initialCost(), gradient = listOf(initial, 1 + at.nx, at.np);
  let value = initial[0] + penalty;
  for (let k = 0; k <= horizon; k++) value += price * memory[at.first + k * stride + at.cost];
  for (let i = 0; i < at.np; i++) {
    let total = 0;
    for (let j = at.first + at.sensitivity + i, end = j + horizon * stride; j <= end; j += stride) total += memory[j];
    gradient[i] += price * total;
  }
  if (bias <= MOST_BIAS * Math.abs(value)) value -= bias;
  const stateGradient = zeros(at.nx), actionGradient = zeros(at.nu), first = at.first + at.gradient;
  for (let i = 0; i < at.nx; i++) stateGradient[i] = price * memory[first + i] + initial[1 + i];
  for (let i = 0; action && i < at.nu; i++) actionGradient[i] = price * memory[first + at.nx + i];
  for (let i = 0; i < at.nu; i++) {
    const { min, max } = space.timetable.bounds[at.nx + i];
    if (space.problem.variables[at.nx + i].rule !== undefined) continue;
    // Later inputs keep their bounds to the tolerance. They are cut off only where they may be fixed.
    const count = min.length + max.length > 2 || min[0] === max[0] ? inputs.length : 1;
    for (let k = 0; k < count; k++) inputs[k][i] = clamp(inputs[k][i], entryAt(min, k), entryAt(max, k));
  }
  if (action) inputs[0] = action.slice();
  const solution: MpcSolution & Briefed = {
    status: "converged",
    value,
    action: inputs[0].slice(),
    gradient,
    stateGradient,
    actionGradient,
    states,
    inputs,
    multipliers: {
      dynamics: readField(space, at.costate, at.nx, 1, only ? 1 : horizon + 1, price),
      bounds,
      constraints,
    },
    excess,
    stepError: 0,
    convex: facts.convex,
    kktResidual: facts.kktResidual,
    iterations: facts.iterations,
    memo: facts.memo,
  };
  if (brief) solution.brief = brief;
  return solution;
}

/** The hard rows that the present plan breaks by more than a scaled tolerance, earliest first. */
export function readViolations(
  { memory, scales }: Workspace,
  { rows }: Pick<Barrier, "rows">,
  tolerance: number,
): Violation[] {
  return rows.filter(({ row, at, index }) =>
    row.penalty === Infinity && memory[at + VALUE] > tolerance * scales.rows[index]
  )
    .map(({ row, role, stage, at: index }) => {
      const side = role !== "inequality" ? "fixed value" : row.sign > 0 ? "max" : "min";
      return {
        constraint: row.variable >= 0 ? `${side} of ${row.name}` : row.name,
        stage,
        amount: memory[index + VALUE],
      };
    }).sort((a, b) => a.stage - b.stage || b.amount - a.amount);
}

/** The failure for a problem whose hard rows could not all be met. */
export function infeasible(violations: Violation[], iterations: number): MpcFailure {
  const [{ constraint, stage, amount, scenario }] = violations, others = violations.length - 1;
  const message = `No plan was found that meets the hard constraints. The nearest breaks "${constraint}" by ` +
    `${amount.toPrecision(3)} at ${placeOf(stage, scenario)}${
      others > 0 ? `, and has ${others} more ${others === 1 ? "violation" : "violations"}` : ""
    }`;
  return { status: "infeasible", message, violations, iterations };
}

/** The failure for a run that ended short of a solution, at finite numbers. */
export function unfinished(space: Workspace, { status, kktResidual }: Run, iterations: number): MpcFailure {
  const advice = `with a KKT residual of ${
    kktResidual.toPrecision(3)
  }; check that the formulas are smooth, or give a guess`;
  const facts = { iterations, kktResidual, lastPlan: readPlan(space) };
  if (status === "unbounded") return { status, message: "The plan grows without limit; add bounds or costs", ...facts };
  if (status === "iteration-limit") {
    return { status, message: `The solver stopped after ${iterations} iterations, ${advice}`, ...facts };
  }
  return { status: "stalled", message: `The solver found no better point, ${advice}`, ...facts };
}
