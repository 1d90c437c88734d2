/**
 * How far each variable is expected to move from a start. The evidence is what the start leaves to be done: its
 * defects, its broken rows, and the distance to the cost's own minimum. A bound is only an upper limit, since a wide one
 * may stand for none, and a variable's distance from zero is the last resort, since an origin is arbitrary.
 */
import { range } from "../../numerics/mod.ts";
import { VALUE } from "./layout.ts";
import type { Survey } from "./survey.ts";
import type { Workspace } from "./workspace.ts";

/** A length under this share of a variable's distance from zero is taken for rounding. */
const NOISE = 1e-11;

/** Moves are halved at most this many times, until so many in a row are straight. One alone may be so by chance. */
const PROBES = 80, STRAIGHT_RUN = 8;

/** The longest move that is tried, in the variable's own size, and the share of an output's terms that is rounding. */
const LONGEST_PROBE = 1e13, PROBE_NOISE = 1e-13;

/** A state's size is at most this many times what the other variables can move it by. */
const MOST_EFFECT = 10;

/**
 * A function is taken to bend over a move once its second difference is this share of its first. A parabola has 1/2,
 * and is no reason for a shorter move where it is the cost.
 */
const BEND = 0.25, COST_BEND = 0.7;

/**
 * The longest move over which one output stays finite and does not bend much, or Infinity if it never does. `at(level)` is
 * its value after the move `first` / 2^level, and a change under its `noise` may be rounding.
 */
function straightMove(
  at: (level: number) => number,
  value: number,
  first: number,
  noise: (move: number) => number,
  isCost: boolean,
): number {
  if (!Number.isFinite(value)) return Infinity;
  // A residual may bend by a share of what is left of it. The cost's own value is arbitrary, and only rounds.
  const own = (isCost ? 1e-9 : 1) * Math.abs(value);
  for (let level = 0, run = 0; level < PROBES; level++) {
    const far = at(level) - value, half = at(level + 1) - value, second = Math.abs(far - 2 * half);
    const allowed = (isCost ? COST_BEND : BEND) * Math.max(Math.abs(far), Math.abs(half), own);
    run = second < Infinity && second <= allowed ? run + 1 : 0;
    if (run < STRAIGHT_RUN) continue;
    const top = level + 1 - run;
    return top === 0 || Math.abs(at(top - 1) - value) <= noise(first / 2 ** (top - 1)) ? Infinity : first / 2 ** top;
  }
  // A power of the variable bends over any move from zero, and so sets no limit.
  return Infinity;
}

/** The longest move of variable i at stage k, up to `longest`, over which no formula bends much. */
function probe(space: Workspace, survey: Survey, i: number, k: number, longest: number): number {
  const { memory, at, horizon, owners, problem } = space, { min, max } = problem.variables[i];
  const record = space.record(k), point = record + at.point;
  const moved = [i, ...owners.flatMap((owner, j) => owner === i ? [at.nx + at.nu + j] : [])];
  const base = moved.map((j) => memory[point + j]), sign = max - base[0] >= base[0] - min ? 1 : -1;
  const outputs: { offset: number; terms: number; owner?: number }[] = [
    { offset: at.cost, terms: 0 },
    ...survey.rowsAt(k).map(({ index, at }) => ({ offset: at + VALUE, terms: survey.rowTerms[index] })),
    ...(k < horizon ? [...range(at.nx), ...owners] : [])
      .map((owner, j) => ({
        offset: at.defect + j,
        owner,
        terms: owner < at.nx ? survey.dynamicsTerms[owner] : survey.rowTerms[problem.variables[owner].rule!],
      })),
  ];
  const valuesAfter = (move: number): number[] => {
    moved.forEach((j, m) => memory[point + j] = base[m] + sign * move);
    space.evaluateStage("values", k);
    return outputs.map(({ offset }) => memory[record + offset]);
  };
  const here = valuesAfter(0), levels: number[][] = [];
  const first = Math.min(longest, LONGEST_PROBE * Math.max(1, Math.abs(base[0])));
  const moves = outputs.map(({ terms, owner }, o) => {
    const valueAt = (level: number): number => (levels[level] ??= valuesAfter(first / 2 ** level))[o];
    // A state's own move is a term of its equations, and hides a smaller one until that outgrows its rounding.
    const noise = (move: number): number => PROBE_NOISE * (terms + (owner === i && i < at.nx ? move : 0));
    return straightMove(valueAt, here[o], first, noise, o === 0);
  });
  valuesAfter(0);
  return Math.min(longest, ...moves.filter((move) => move > NOISE * Math.abs(base[0])));
}

/** For each variable, the most that it can move: within its bounds, and before the formulas or the bounded states change. */
function limitsOf(space: Workspace, survey: Survey): number[] {
  const limits = space.problem.variables.map(({ min, max, isMemory }, i) => {
    if (isMemory) return Infinity;
    const last = space.problem.steps - Number(i >= space.at.nx),
      stages = new Set([Math.min(space.firstFree(i), last), last]);
    return [...stages].reduce((longest, k) => probe(space, survey, i, k, longest), max - min || Infinity);
  });
  const own = [...limits];
  for (const { row, column, size } of survey.sized(survey.F)) {
    if (row !== column && column >= space.at.nx && size > 0) {
      limits[column] = Math.min(limits[column], space.problem.steps * own[row] / size);
    }
  }
  return limits;
}

/** Gives a size to each variable that has none, and that the dynamics or a row join to one that has. */
function spreadSizes(space: Workspace, survey: Survey, sizes: Float64Array, limits: readonly number[]): void {
  const { rows } = space.problem;
  for (let pass = 0; pass < sizes.length; pass++) {
    const changes = survey.rowChanges(sizes, new Float64Array(rows.length));
    const cause = new Float64Array(sizes.length).fill(Infinity), effect = new Float64Array(sizes.length);
    for (const { row, column, size } of survey.sized(survey.F)) {
      if (size > 0 && sizes[row] > 0) cause[column] = Math.min(cause[column], sizes[row] / size);
      effect[row] = Math.max(effect[row], size * sizes[column]);
    }
    for (const { row, column, size } of survey.sized(survey.J)) {
      const change = Math.max(changes[row], survey.violation[row]);
      if (size > 0 && change > 0) cause[column] = Math.min(cause[column], change / size);
    }
    const found = range(sizes.length).filter((i) => sizes[i] === 0 && (cause[i] < Infinity || effect[i] > 0));
    if (found.length === 0) return;
    for (const i of found) sizes[i] = Math.min(limits[i], Math.max(effect[i], cause[i] < Infinity ? cause[i] : 0));
  }
}

/** The sizes that the cost suggests: the moves that are each worth as much as the most that any variable can gain. */
function sizesByCost(
  { force, curvature, isSteered }: Survey,
  needs: Float64Array,
  limits: readonly number[],
): number[] {
  const gains = limits.map((limit, i) =>
    isSteered[i] * force[i] * Math.min(limit, Math.max(needs[i], curvature[i] > 0 ? force[i] / curvature[i] : 0))
  );
  const stake = Math.max(0, ...gains.filter(Number.isFinite));
  return limits.map((limit, i) => {
    const size = Math.min(stake / force[i], Math.sqrt(stake / curvature[i]));
    return size < Infinity ? Math.min(size, limit) : 0;
  });
}

/** The size of a variable of which nothing else is known. */
export function plainSize({ min, max }: { min: number; max: number }, magnitude: number): number {
  return Math.min(max - min || Infinity, Math.max(magnitude, 1));
}

/**
 * The typical size of each state and input, from a survey of a start that has no multipliers yet. Where the start tells
 * nothing, sizes that are `known` from an earlier one are kept.
 */
export function findTypicalSizes(space: Workspace, survey: Survey, known?: Float64Array): Float64Array {
  const { at, horizon, problem: { variables, rows, steps } } = space, { magnitude } = survey;
  const limits = limitsOf(space, survey),
    real = (size: number, i: number): number => size > NOISE * magnitude[i] ? size : 0;
  const needs = survey.spread.map((spread, i) =>
    real(Math.max(spread, i < at.nx ? survey.largest(at.defect + i, 0, horizon) : 0), i)
  );
  const byCost = sizesByCost(survey, needs, limits);
  const sizes = needs.map((need, i) => Math.max(Math.min(need, limits[i]), real(byCost[i], i)));
  // A broken row asks its variables for enough to mend it.
  const changes = survey.rowChanges(sizes, new Float64Array(rows.length)), before = sizes.slice();
  for (const { row, column } of survey.J) {
    const wanted = before[column] * survey.violation[row] / changes[row];
    if (wanted > sizes[column]) sizes[column] = Math.min(wanted, limits[column]);
  }
  spreadSizes(space, survey, sizes, limits);
  // Of the rest, inputs come before the states that they move, and a limit before a plain guess.
  const room = [...limits];
  for (const { row, column, size } of survey.sized(survey.J)) {
    room[column] = Math.min(room[column], real(survey.rowSize[row] / size, column) || Infinity);
  }
  const guesses = [(i: number): number => room[i], (i: number): number => known?.[i] ?? (magnitude[i] || 1)];
  for (const guess of guesses) {
    for (const group of [range(at.nu).map((i) => at.nx + i), range(at.nx)]) {
      for (const i of group) if (sizes[i] === 0 && guess(i) < Infinity) sizes[i] = guess(i);
      spreadSizes(space, survey, sizes, limits);
    }
  }
  const effects = needs.slice(0, at.nx);
  for (const { row, column, size } of survey.sized(survey.F)) {
    if (row !== column) effects[row] = Math.max(effects[row], size * sizes[column]);
  }
  effects.forEach((effect, i) => sizes[i] = Math.min(sizes[i], MOST_EFFECT * steps * effect || Infinity));
  return sizes.map((size, i) => Math.max(size, NOISE * magnitude[i]) || plainSize(variables[i], magnitude[i]));
}
