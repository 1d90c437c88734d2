/** What a solve returns, and how it is read from the workspace. */
import type { Barrier } from "./barrier.ts";
import type { Run } from "./interior_point.ts";
import { DUAL, VALUE } from "./layout.ts";
import type { Question } from "./starts.ts";
import type { Workspace } from "./workspace.ts";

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
  /** The plan: N + 1 states and N inputs. */
  states: number[][];
  inputs: number[][];
  multipliers: Multipliers;
  /** For each soft constraint, by how much each step breaks it: at its end if it limits only the state. */
  excess: Record<string, number[]>;
  /** Whether the cost curves upward in every free direction, which makes the minimum strict. */
  convex: boolean;
  /** The largest scaled residual of stationarity, feasibility and complementarity, computed at this solution. */
  kktResidual: number;
  iterations: number;
  /** The solver's own record of the solution, for warm starts. Its contents may change between releases. */
  memo: Float64Array;
}

/** A hard constraint, or a variable's bound, that the least bad plan breaks. */
export interface Violation {
  constraint: string;
  stage: number;
  amount: number;
}

/** A solve that gave no solution. The message says why, in the problem's own names. */
export type MpcFailure =
  & { message: string; iterations: number }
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

/** `count` entries of a field at the stages from `from` up to `to`, each times its factor. */
function readField(space: Workspace, offset: number, factors: number[], from: number, to: number): number[][] {
  const { memory } = space, rows: number[][] = [];
  for (let k = from; k < to; k++) {
    const row = factors.slice(), start = space.record(k) + offset;
    for (let i = 0; i < row.length; i++) row[i] *= memory[start + i];
    rows.push(row);
  }
  return rows;
}

/** Part of a typed array as a list. `Array.from` goes through an iterator, which shows in the time of a small solve. */
function listOf(values: Float64Array, from: number, count: number): number[] {
  const list: number[] = [];
  for (let i = 0; i < count; i++) list.push(values[from + i]);
  return list;
}

function scalesOf({ memory, at }: Workspace): number[] {
  return listOf(memory, at.scales, at.nx + at.nu);
}

/** The present states and inputs. */
export function readPlan(space: Workspace): { states: number[][]; inputs: number[][] } {
  const { at, horizon } = space, scales = scalesOf(space);
  return {
    states: readField(space, at.point, scales.slice(0, at.nx), 0, horizon + 1),
    inputs: readField(space, at.point + at.nx, scales.slice(at.nx), 0, horizon),
  };
}

/** The first stage's gain, from a factorisation at the solution with no shift. */
export function readGain(space: Workspace): number[][] {
  const { memory, at } = space, scales = scalesOf(space), start = space.record(0) + at.gain;
  return scales.slice(at.nx).map((input, i) =>
    scales.slice(0, at.nx).map((state, j) => 0 - memory[start + i * (at.nx + 1) + j] * input / state)
  );
}

/** The rows' multipliers, the soft rows' excesses, and the penalty that those incur. */
function readRows(space: Workspace, factor: number): Omit<Multipliers, "dynamics"> & {
  excess: MpcSolution["excess"];
  penalty: number;
} {
  const { memory, horizon, discounts } = space, scales = scalesOf(space);
  const [bounds, constraints, excess] = [0, 1, 2].map(() => new Map<string, number[]>());
  const listIn = (lists: Map<string, number[]>, name: string, length = horizon + 1): number[] =>
    lists.get(name) ?? lists.set(name, new Array(length).fill(0)).get(name)!;
  let penalty = 0;
  for (const [from, to] of [[0, horizon], [horizon, horizon + 1]]) {
    for (const { row, at } of space.stage(from).rows) {
      const isBound = row.variable >= 0, list = listIn(isBound ? bounds : constraints, row.name);
      const unit = (isBound || row.role === "mirror" ? row.sign : 1) /
        (factor * (isBound ? scales[row.variable] : row.scale));
      for (let k = from; k < to; k++) list[k] += unit * memory[space.record(k) + at + DUAL];
      if (row.penalty === Infinity) continue;
      const amounts = listIn(excess, row.name, horizon), lag = row.on === "state" ? 1 : 0;
      for (let k = Math.max(from, lag); k < to; k++) {
        const amount = row.scale * Math.max(0, memory[space.record(k) + at + VALUE]);
        amounts[Math.min(k - lag, horizon - 1)] += amount;
        penalty += discounts[k - lag] * row.penalty * amount;
      }
    }
  }
  const { fromEntries } = Object;
  return { bounds: fromEntries(bounds), constraints: fromEntries(constraints), excess: fromEntries(excess), penalty };
}

/** Reads a run that converged on an objective `factor` times the user's. */
export function readSolution(
  space: Workspace,
  { state, action }: Question,
  factor: number,
  facts: Pick<MpcSolution, "convex" | "kktResidual" | "iterations" | "memo">,
): MpcSolution {
  const { memory, at, horizon, problem } = space, { penalty, excess, ...rows } = readRows(space, factor);
  const perUnit = scalesOf(space).map((scale) => 1 / (factor * scale)), { states, inputs } = readPlan(space);
  // At a solution, the value's derivative in anything that is given is the Lagrangian's partial derivative.
  space.evaluate("sensitivities");
  const initial = space.initialCost(), gradient = listOf(initial, 1 + at.nx, at.np), perFactor = 1 / factor;
  let value = initial[0] + penalty;
  for (let k = 0; k <= horizon; k++) {
    const record = space.record(k);
    value += memory[record + at.cost] / factor;
    for (let i = 0; i < at.np; i++) gradient[i] += perFactor * memory[record + at.sensitivity + i];
  }
  const [first] = readField(space, at.gradient, perUnit, 0, 1), limits = problem.variables.slice(at.nx);
  states[0] = [...state];
  inputs[0] = action ? [...action] : inputs[0].map((u, i) => Math.min(Math.max(u, limits[i].min), limits[i].max));
  return {
    status: "converged",
    value,
    action: [...inputs[0]],
    gradient,
    stateGradient: state.map((_, i) => first[i] + initial[1 + i] * memory[at.reciprocals + i]),
    actionGradient: first.slice(at.nx).map((entry) => action ? entry : 0),
    states,
    inputs,
    multipliers: { dynamics: readField(space, at.costate, perUnit.slice(0, at.nx), 1, horizon + 1), ...rows },
    excess,
    ...facts,
  };
}

/** The hard rows that the present plan breaks by more than a scaled tolerance, earliest first. */
export function readViolations({ memory, at }: Workspace, barrier: Barrier, tolerance: number): Violation[] {
  return barrier.rows.filter((placed) => placed.row.penalty === Infinity && memory[placed.at + VALUE] > tolerance)
    .map(({ row, stage, at: index }) => {
      const scale = row.variable >= 0 ? memory[at.scales + row.variable] : row.scale;
      const side = row.role !== "inequality" ? "fixed value" : row.sign > 0 ? "max" : "min";
      return {
        constraint: row.variable >= 0 ? `${side} of ${row.name}` : row.name,
        stage,
        amount: scale * memory[index + VALUE],
      };
    }).sort((a, b) => a.stage - b.stage || b.amount - a.amount);
}

/** The failure for a problem whose hard rows could not all be met. */
export function infeasible(violations: Violation[], iterations: number): MpcFailure {
  const [{ constraint, stage, amount }] = violations, others = violations.length - 1;
  const message = `No plan was found that meets the hard constraints. The nearest breaks "${constraint}" by ` +
    `${amount.toPrecision(3)} at stage ${stage}${
      others > 0 ? `, and has ${others} more ${others === 1 ? "violation" : "violations"}` : ""
    }`;
  return { status: "infeasible", message, violations, iterations };
}

/** The failure for a run that ended short of a solution, at finite numbers. */
export function unfinished(space: Workspace, { status, kktResidual }: Run, iterations: number): MpcFailure {
  const advice = `with a KKT residual of ${
    kktResidual.toPrecision(3)
  }; check "scales" and that the formulas are smooth, or give a guess`;
  const facts = { iterations, kktResidual, lastPlan: readPlan(space) };
  if (status === "unbounded") return { status, message: "The plan grows without limit; add bounds or costs", ...facts };
  if (status === "iteration-limit") {
    return { status, message: `The solver stopped after ${iterations} iterations, ${advice}`, ...facts };
  }
  return { status: "stalled", message: `The solver found no better point, ${advice}`, ...facts };
}
