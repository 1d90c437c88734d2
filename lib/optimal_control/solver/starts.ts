/** The points from which the solver starts. */
import { clamp, maxAbs } from "../../numerics/mod.ts";
import { DUAL, EXCESS, SLACK } from "./layout.ts";
import { entryAt, type Question, type Trajectory, type Variable } from "./program.ts";
import type { PlacedRow } from "./timetable.ts";
import type { Workspace } from "./workspace.ts";

/** A start is kept this share of a variable's typical size, or of its range, inside its bounds. */
const PUSH = 0.1;

/** A min that is this many times as far from zero as the max may stand for none. */
const FAR = 1e3;

/** The plainest inputs: zero where that is inside the bounds, and otherwise the middle. */
export function middleInputs({ problem, at }: Workspace): number[] {
  return problem.variables.slice(at.nx).map(({ min, max, guess }) =>
    guess ?? ((min < 0 && max > 0) || !Number.isFinite(max - min) ? clamp(0, min, max) : (min + max) / 2)
  );
}

/**
 * The inputs to try first: zero where that is inside the bounds, and otherwise a bound. With `inside` they keep their
 * typical size from it, or else lie in the middle. A bound that is far away thus has no effect.
 */
export function restingInputs({ problem, at, scales }: Workspace, inside: boolean): number[] {
  return problem.variables.slice(at.nx).map((input, i) => restOf(input, inside ? scales.typical[at.nx + i] : 0));
}

/** The same for one input, which keeps some `room` from its bound. */
export function restOf({ min, max, guess }: Omit<Variable, "name">, room = 0): number {
  if (guess !== undefined) return guess;
  if (min < 0 && max > 0) return 0;
  const margin = Math.min(room, (max - min) / 2);
  return min > -Infinity && -min <= FAR * Math.abs(max) ? min + margin : max - margin;
}

/** Writes what is given: θ, the first state, and the first action if it is pinned. */
function setGiven({ memory, at }: Workspace, { state, theta, action = [] }: Question): void {
  for (let i = 0; i < theta.length; i++) memory[at.theta + i] = theta[i];
  for (let i = 0; i < state.length; i++) memory[at.first + at.point + i] = state[i];
  for (let i = 0; i < action.length; i++) memory[at.first + at.point + at.nx + i] = action[i];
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

/** Multiplies every costate. */
export function multiplyCostates(space: Workspace, ratio: number): void {
  for (let k = 0; k <= space.horizon; k++) {
    for (let i = 0; i < space.at.nx; i++) space.memory[space.record(k) + space.at.costate + i] *= ratio;
  }
}

/** Sets every multiplier to zero. */
export function clearMultipliers(space: Workspace, placed: readonly PlacedRow[]): void {
  for (const { at } of placed) space.memory[at + DUAL] = 0;
  for (let k = 0; k <= space.horizon; k++) {
    const costate = space.record(k) + space.at.costate;
    space.memory.fill(0, costate, costate + space.at.nx);
  }
}

/** Moves the variables of stage k that are free a little inside their bounds. */
function pushStageInside(space: Workspace, k: number, push = PUSH): void {
  const { memory, at, timetable, scales } = space, point = space.record(k) + at.point;
  timetable.bounds.forEach((corridor, i) => {
    if (k < space.firstFree(i) || k >= space.endOfFree(i)) return;
    const min = entryAt(corridor.min, k), max = entryAt(corridor.max, k);
    const margin = push * Math.min(scales.typical[i], max - min);
    memory[point + i] = clamp(memory[point + i], min + margin, max - margin);
  });
}

/** Starts from a trajectory, cut off at the bounds or, with `inside`, a little inside them. */
export function startFrom(space: Workspace, question: Question, { states, inputs }: Trajectory, inside: boolean): void {
  const { memory, at, horizon } = space;
  for (let k = 0; k <= horizon; k++) {
    memory.set(states[k] ?? states.at(-1), space.record(k) + at.point);
    memory.set(inputs[k] ?? inputs.at(-1), space.record(k) + at.point + at.nx);
  }
  setGiven(space, question);
  for (let k = 0; k <= horizon; k++) pushStageInside(space, k, inside ? PUSH : 0);
  // The state at a step's end, since the given one may lie on a bound, where a formula can have no derivative.
  for (let k = 0; k <= horizon; k++) holdState(space, k, Math.min(k + 1, horizon));
}

/** The present states and inputs of every stage, in one list. */
export function placedVariables(space: Workspace): Float64Array {
  const { memory, at, horizon } = space;
  const n = at.nx + at.nu;
  const values = new Float64Array(horizon * n + at.nx);
  for (let k = 0, i = 0; k <= horizon; k++) {
    for (let j = 0, point = space.record(k) + at.point; j < n && i < values.length; j++) {
      values[i++] = memory[point + j];
    }
  }
  return values;
}

/** Solves one stage's collocation equations by Newton's method, and says whether that worked. */
export function settleStage(space: Workspace, k: number): boolean {
  const { memory, at } = space, record = space.record(k), z = record + at.point + at.nx + at.nu;
  const scaled = (values: ArrayLike<number>): number =>
    maxAbs(space.owners.map((owner, i) => values[i] / space.scales.typical[owner]));
  const hasRules = space.owners.some((owner) => owner >= at.nx);
  const newtonStep = (): number[] => {
    space.evaluateStage("derivatives", k);
    return space.stage(k).z0.map((node) => space.read(k, node));
  };
  const residual = (): number => {
    space.evaluateStage("values", k);
    if (hasRules) return scaled(newtonStep()); // A rule's residual is not in the unit of its unknown.
    return scaled(memory.subarray(record + at.defect + at.nx, record + at.defect + at.nx + at.nz));
  };
  holdState(space, k);
  for (let pass = 0; pass < 100 && residual() > 1e-10; pass++) {
    const from = memory.slice(z, z + at.nz), step = newtonStep();
    // The step is kept to a few typical sizes, and within the formulas' domain.
    for (let share = Math.min(1, 2 / scaled(step)); share > 1e-9; share /= 4) {
      memory.set(from.map((value, i) => value + share * step[i]), z);
      if (Number.isFinite(residual())) break;
    }
  }
  return residual() <= 1e-4;
}

/** Replaces the states by a simulation of the inputs, cut off at the bounds. Where that diverges, the state before is held instead. */
export function simulate(space: Workspace, imply?: Question["imply"]): void {
  const { memory, at, horizon, stride } = space;
  for (let k = 0; k < horizon; k++) {
    const point = space.record(k) + at.point, defect = space.record(k) + at.defect;
    if (imply) {
      const w = Array.from(memory.subarray(point, point + at.nx + at.nu));
      memory.set(imply(w.slice(0, at.nx), w.slice(at.nx)), point + at.nx);
      pushStageInside(space, k, 0);
    }
    const settled = settleStage(space, k);
    const next = Array.from({ length: at.nx }, (_, i) => memory[point + stride + i] + memory[defect + i]);
    if (settled && maxAbs(next.map((x, i) => (x - memory[at.first + at.point + i]) / space.scales.typical[i])) < 1e6) {
      memory.set(next, point + stride);
    } else {
      holdState(space, k);
      memory.copyWithin(point + stride, point, point + at.nx);
    }
    pushStageInside(space, k + 1);
  }
}

/** Small memos share a buffer of about so many numbers, since a buffer takes as long to make as a small Newton step. */
const SLAB = 2048;

/** Saves and restores all that a warm start needs. */
export class Memo {
  /** The indices of the variables and the multipliers. */
  readonly #indices: Int32Array;
  readonly #length: number;
  #slab = new ArrayBuffer(0);
  #used = 0;

  constructor(readonly space: Workspace, placed: readonly PlacedRow[]) {
    const { at } = space, indices: number[] = [];
    for (let k = 0; k <= space.horizon; k++) {
      for (let i = at.point; i < at.costate + at.nx; i++) indices.push(space.record(k) + i);
    }
    for (const { row, at } of placed) {
      indices.push(at + SLACK, at + DUAL);
      if (row.penalty < Infinity) indices.push(at + EXCESS + SLACK, at + EXCESS + DUAL);
    }
    this.#indices = Int32Array.from(indices);
    this.#length = indices.length + space.scales.all.length;
  }

  /** Room for a memo that no user will see: a spare one, or part of a shared buffer. */
  room(spare?: Float64Array): Float64Array {
    if (this.fits(spare)) return spare;
    const length = this.#length;
    if (8 * length > this.#slab.byteLength - this.#used) {
      this.#slab = new ArrayBuffer(8 * length * Math.max(1, Math.floor(SLAB / length)));
      this.#used = 0;
    }
    return new Float64Array(this.#slab, (this.#used += 8 * length) - 8 * length, length);
  }

  /** The solver's state, and after it the scales. */
  save(memo: Float64Array = new Float64Array(this.#length)): Float64Array {
    const indices = this.#indices, { memory, scales } = this.space;
    for (let i = 0; i < indices.length; i++) memo[i] = memory[indices[i]];
    for (let i = indices.length; i < memo.length; i++) memo[i] = scales.all[i - indices.length];
    return memo;
  }

  /** The input that a memo has at stage k. */
  inputAt(memo: Float64Array, k: number): number[] {
    const { at } = this.space, first = k * (at.step - at.point) + at.nx;
    return Array.from(memo.subarray(first, first + at.nu));
  }

  /** Whether a memo is from a problem of this shape. */
  fits(memo: unknown): memo is Float64Array {
    return memo instanceof Float64Array && memo.length === this.#length;
  }

  /** Starts from a memo, and returns how far the state has moved since, in the memo's scales. */
  restore(memo: Float64Array, question: Question): number {
    const indices = this.#indices, { memory, scales } = this.space;
    for (let i = 0; i < indices.length; i++) memory[indices[i]] = memo[i];
    for (let i = 0; i < scales.all.length; i++) scales.all[i] = memo[indices.length + i];
    setGiven(this.space, question);
    let moved = 0;
    for (let i = 0; i < this.space.at.nx; i++) {
      moved = Math.max(moved, Math.abs(question.state[i] - memo[i]) / scales.lengths[i]);
    }
    return moved;
  }
}
