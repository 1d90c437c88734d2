/** The points from which the solver starts, and the scales that it takes from them. */
import { clamp, maxAbs } from "../vectors.ts";
import type { PlacedRow } from "./barrier.ts";
import { DUAL, EXCESS, SLACK } from "./layout.ts";
import type { Workspace } from "./workspace.ts";

/** What one solve is asked, in the model's units. */
export interface Question {
  state: readonly number[];
  theta: readonly number[];
  action?: readonly number[];
  withGain?: boolean;
}

/** A start in the model's units. A list that is shorter than the horizon is continued by its last entry. */
export interface Trajectory {
  states: readonly (readonly number[])[];
  inputs: readonly (readonly number[])[];
}

/** A start is kept this share of a variable's scale, or of its range, inside its bounds. */
const PUSH = 1e-2;

/** The inputs to try when nothing better is known: zero where that is inside the bounds, and otherwise the middle. */
export function restingInputs({ problem, at }: Workspace): number[] {
  return problem.variables.slice(at.nx).map(({ min, max }) =>
    (min < 0 && max > 0) || !Number.isFinite(max - min) ? clamp(0, min, max) : (min + max) / 2
  );
}

/** A power of two, so that scaling does not round. A small start says little, so only bounds give a scale under 1. */
function scaleFor(size: number, { min, max }: { min: number; max: number }): number {
  return 2 ** Math.floor(Math.log2(Math.max(size, Math.min(1, Math.max(-min, max) || 1))));
}

function setScale({ memory, at }: Workspace, i: number, scale: number): void {
  memory[at.scales + i] = scale;
  memory[at.reciprocals + i] = 1 / scale;
}

/** Writes what is given: θ, the first state, and the first action if it is pinned. */
function setGiven({ memory, at }: Workspace, { state, theta, action = [] }: Question): void {
  memory.set(theta, at.theta);
  [...state, ...action].forEach((value, i) => memory[at.first + at.point + i] = value / memory[at.scales + i]);
}

/** Sets the collocation unknowns of stage k to the state of that stage, or of another. */
function holdState(space: Workspace, k: number, from = k): void {
  const { memory, at } = space, point = space.record(k) + at.point;
  space.owners.forEach((owner, i) => memory[point + at.nx + at.nu + i] = memory[space.record(from) + at.point + owner]);
}

/** Weights each stage's cost, for an objective that is `factor` times the user's. */
export function setWeights(space: Workspace, factor: number): void {
  for (let k = 0; k <= space.horizon; k++) {
    space.memory[space.record(k) + space.at.weight] = factor * space.discounts[k];
  }
}

/** Sets every costate to zero. */
export function clearCostates(space: Workspace): void {
  for (let k = 0; k <= space.horizon; k++) {
    const costate = space.record(k) + space.at.costate;
    space.memory.fill(0, costate, costate + space.at.nx);
  }
}

/** Moves the variables of stage k that are free a little inside their bounds. */
function pushInside(space: Workspace, k: number, pinned: boolean): void {
  const { memory, at, problem } = space, point = space.record(k) + at.point;
  problem.variables.forEach(({ min, max }, i) => {
    if (i < at.nx ? k === 0 : k === space.horizon || (k === 0 && pinned)) return;
    const scale = memory[at.scales + i], margin = PUSH * Math.min(scale, max - min);
    memory[point + i] = clamp(memory[point + i] * scale, min + margin, max - margin) / scale;
  });
}

/** Starts from a trajectory, which also gives the scales that the problem leaves open. */
export function startFrom(space: Workspace, question: Question, { states, inputs }: Trajectory): void {
  const { memory, at, horizon, problem } = space;
  problem.variables.forEach(({ scale, min, max }, i) => {
    const values = i < at.nx ? [question.state, ...states].map((x) => x[i]) : inputs.map((u) => u[i - at.nx]);
    setScale(space, i, scale ?? scaleFor(Math.max(maxAbs(values), min, -max), { min, max }));
  });
  for (let k = 0; k <= horizon; k++) {
    const w = [...states[k] ?? states.at(-1), ...inputs[k] ?? inputs.at(-1)];
    w.forEach((value, i) => memory[space.record(k) + at.point + i] = value / memory[at.scales + i]);
  }
  setGiven(space, question);
  for (let k = 0; k <= horizon; k++) pushInside(space, k, question.action !== undefined);
  // The state at a step's end, since the given one may lie on a bound, where a formula can have no derivative.
  for (let k = 0; k <= horizon; k++) holdState(space, k, Math.min(k + 1, horizon));
  clearCostates(space);
}

/** Solves one stage's collocation equations by Newton's method, and says whether that worked. */
function settleStage(space: Workspace, k: number): boolean {
  const { memory, at } = space, record = space.record(k), z = record + at.point + at.nx + at.nu;
  const residual = (): number => {
    space.evaluateStage("values", k);
    return maxAbs(memory.subarray(record + at.defect + at.nx, record + at.defect + at.nx + at.nz));
  };
  holdState(space, k);
  for (let pass = 0; pass < 100 && residual() > 1e-10; pass++) {
    space.evaluateStage("derivatives", k);
    const from = memory.slice(z, z + at.nz), step = space.stage(k).z0.map((node) => space.read(k, node));
    // The step is kept to half a scale, and within the formulas' domain.
    for (let share = Math.min(1, 0.5 / maxAbs(step)); share > 1e-9; share /= 4) {
      memory.set(from.map((value, i) => value + share * step[i]), z);
      if (Number.isFinite(residual())) break;
    }
  }
  return residual() <= 1e-6;
}

/** Replaces the states by a simulation of the inputs, cut off at the bounds. Where that diverges, the state before is held instead. */
export function simulate(space: Workspace, pinned: boolean): void {
  const { memory, at, horizon, stride } = space;
  for (let k = 0; k < horizon; k++) {
    const point = space.record(k) + at.point, defect = space.record(k) + at.defect;
    const settled = settleStage(space, k);
    const next = Array.from({ length: at.nx }, (_, i) => memory[point + stride + i] + memory[defect + i]);
    if (settled && maxAbs(next) < 1e6) memory.set(next, point + stride);
    else {
      holdState(space, k);
      memory.copyWithin(point + stride, point, point + at.nx);
    }
    pushInside(space, k + 1, pinned);
  }
}

/** The factor that brings the cost's largest derivative at the start to between 1 and 100. */
export function chooseCostFactor(space: Workspace, placed: readonly PlacedRow[]): number {
  if (space.problem.costScale) return 1 / space.problem.costScale;
  for (const { at } of placed) space.memory[at + DUAL] = 0;
  setWeights(space, 1);
  space.evaluate("values");
  space.evaluate("derivatives");
  let slope = 0, curvature = 0;
  for (let k = 0; k <= space.horizon; k++) {
    const { H, costGradient } = space.stage(k);
    const largestOf = (nodes: readonly number[]): number => maxAbs(nodes.map((node) => space.read(k, node)));
    slope = Math.max(slope, largestOf(costGradient));
    for (const row of H) curvature = Math.max(curvature, largestOf(row));
  }
  // A start near the optimum has no slope to speak of, and then the curvature decides.
  const largest = Math.max(slope, Math.min(curvature, 1), 1e-6 * curvature);
  return largest > 0 && largest < Infinity ? clamp(largest, 1, 100) / largest : 1;
}

/** Saves and restores all that a warm start needs. */
export class Memo {
  /** The indices of the scales, the variables and the multipliers. */
  readonly #indices: Int32Array;

  constructor(readonly space: Workspace, placed: readonly PlacedRow[]) {
    const { at } = space, n = at.nx + at.nu, indices = Array.from({ length: n }, (_, i) => at.scales + i);
    for (let k = 0; k <= space.horizon; k++) {
      for (let i = at.point; i < at.costate + at.nx; i++) indices.push(space.record(k) + i);
    }
    for (const { row, at } of placed) {
      indices.push(at + SLACK, at + DUAL);
      if (row.penalty < Infinity) indices.push(at + EXCESS + SLACK, at + EXCESS + DUAL);
    }
    this.#indices = Int32Array.from(indices);
  }

  /** The solver's state, and last the factor on the objective. */
  save(factor: number): Float64Array {
    const indices = this.#indices, { memory } = this.space, memo = new Float64Array(indices.length + 1);
    for (let i = 0; i < indices.length; i++) memo[i] = memory[indices[i]];
    memo[indices.length] = factor;
    return memo;
  }

  /** Whether a memo is from a problem of this shape, at a state of about this size. */
  fits(memo: unknown, { state }: Question): memo is Float64Array {
    if (!(memo instanceof Float64Array) || memo.length !== this.#indices.length + 1) return false;
    const { variables, costScale } = this.space.problem, factor = memo.at(-1)!;
    const suits = (i: number): boolean =>
      i >= state.length || Math.abs(Math.log2(memo[i] / scaleFor(Math.abs(state[i]), variables[i]))) <= 6;
    return (costScale ? factor === 1 / costScale : factor > 0) &&
      variables.every(({ scale }, i) => scale ? memo[i] === scale : suits(i));
  }

  /** Starts from a memo, and returns its factor on the objective. */
  restore(memo: Float64Array, question: Question): number {
    const indices = this.#indices, { memory, at } = this.space;
    for (let i = 0; i < indices.length; i++) memory[indices[i]] = memo[i];
    for (let i = 0; i < at.nx + at.nu; i++) setScale(this.space, i, memo[i]);
    setGiven(this.space, question);
    return memo[indices.length];
  }
}
