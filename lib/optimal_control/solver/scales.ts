/**
 * The sizes against which the solver judges steps and residuals. Each is measured from the problem at a plan, in a way
 * that follows a change of units and ignores a change of origin.
 */
import { clamp, range } from "../../numerics/mod.ts";
import type { Program } from "./program.ts";
import type { Survey } from "./survey.ts";

/** The share of its terms' size by which a sum may be off for rounding alone. */
const ROUNDING = 8 * Number.EPSILON;

/** The cost's scale is this share of the most that a variable's move is worth in one stage. */
const COST_SHARE = 0.1;

/**
 * A plan that hardly moves gives no length of its own, and is judged against a share of its typical sizes. After a cold
 * start, which may have been ten million times as far off as the solution needs, that share is the second.
 */
const FINER = 1e-3, FINEST = 1e-5;

/**
 * A plan's moves are its own if they are worth this many times the barrier. After a cold start, which may have
 * been far off, the cost's scale is then at most so many times their worth.
 */
const REAL = 30, COARSEST = 3;

/** Moves under this share of a variable's size are taken as that long, since they may be the solver's own error. */
const LEAST_MOVE = 1e-7;

/**
 * For a variable that weighs little beside the others, the cost's scale comes down to this many times its own, but by no
 * more than the second share.
 */
const ABOVE_LIGHTEST = 100, LIGHTEST = 1e-3;

/** Where a variable moves far under small forces, as in growth, a force's unit is worth at most this many stakes there. */
const FAR_MOVE = 100;

/** A whole number's factor in a row is large from this many times what the other variables change the row by. */
const LARGE_FACTOR = 100;

/** Beyond this many times, the others only enter times a whole number that is 0, as in on · q, and are no measure. */
const VANISHED = 1e10;

/** The scales of one problem, in the model's units. They lie in one array, which a memo can hold. */
export class Scales {
  readonly all: Float64Array;
  /** For the states and then the inputs: how far each is expected to move, as found at the start. */
  readonly typical: Float64Array;
  /** For the same, the unit of a step, and of the Lagrangian's derivative. */
  readonly lengths: Float64Array;
  readonly forces: Float64Array;
  /** One over the unit of each residual of the dynamics, and then of collocation. */
  readonly perDefect: Float64Array;
  /** The unit of each row. */
  readonly rows: Float64Array;
  readonly #owners: number[];

  constructor(readonly problem: Program) {
    const n = problem.variables.length;
    this.#owners = [...range(problem.nx), ...problem.owners];
    this.all = new Float64Array(2 + 3 * n + this.#owners.length + problem.rows.length).fill(1);
    let end = 2;
    const take = (count: number): Float64Array => this.all.subarray(end, end += count);
    [this.typical, this.lengths, this.forces, this.perDefect, this.rows] = [
      n,
      n,
      n,
      this.#owners.length,
      problem.rows.length,
    ].map(take);
  }

  /** The unit of the cost. The solver's objective and its multipliers are divided by it. */
  get cost(): number {
    return this.all[0];
  }

  /** The least product of a slack and its multiplier that rounding allows, in the cost's own unit. */
  get leastGap(): number {
    return this.all[1];
  }

  /** Sets the scales for a start, from the typical sizes. With `given`, those that the problem states are kept. */
  open(survey: Survey, tolerance: number, given: boolean): void {
    const { typical, problem } = this;
    let stake = 0;
    for (let i = 0; i < typical.length; i++) {
      if (survey.isSteered[i]) stake = Math.max(stake, survey.stake(i, typical[i], typical[i]));
    }
    this.lengths.set(typical);
    const cost = given && problem.costScale || COST_SHARE * (stake || survey.penaltyStake(typical));
    this.#setCost(cost * (problem.caution ?? 1));
    for (let i = 0; i < typical.length; i++) this.forces[i] = this.cost / typical[i];
    this.#complete(survey, tolerance, given);
  }

  /** Sets the scales that a solution calls for: from the forces that meet in it, and from how far its plan moves. */
  close(survey: Survey, tolerance: number, isCold: boolean): void {
    const { typical, problem } = this,
      { spread, firstMagnitude, worth, force, curvature, isPriced, isSteered } = survey;
    const barrier = Math.max(tolerance * this.cost, this.leastGap);
    let stake = 0, moves = 0, least = 0, lightest = Infinity;
    for (let i = 0; i < typical.length; i++) {
      if (!isSteered[i]) continue;
      const size = Math.min(typical[i], Math.max(firstMagnitude[i], FINER * Math.min(typical[i], 1)));
      const bend = Math.min(typical[i], Math.max(firstMagnitude[i], 1));
      moves = Math.max(moves, worth[i]);
      least = Math.max(least, force[i] * LEAST_MOVE * size);
      stake = Math.max(stake, worth[i], survey.stake(i, (isCold ? FINEST : FINER) * size, FINER ** 2 * bend));
      const whole = Math.max(spread[i], typical[i]);
      if (isPriced[i]) lightest = Math.min(lightest, survey.stake(i, whole, whole));
    }
    if (isCold && moves > REAL * barrier) stake = Math.min(stake, Math.max(COARSEST * moves, least));
    if (survey.isCostless()) stake = lightest = this.cost / COST_SHARE;
    this.#setCost(COST_SHARE * clamp(ABOVE_LIGHTEST * lightest, LIGHTEST * stake, stake));
    for (let i = 0; i < typical.length; i++) {
      const width = problem.variables[i].max - problem.variables[i].min || Infinity;
      const resistance = Math.max(COST_SHARE * force[i], Math.sqrt(this.cost * curvature[i]));
      const worthwhile = Math.min(stake / force[i], Math.sqrt(stake / curvature[i]));
      this.lengths[i] = Math.max(spread[i], Math.min(worthwhile || Infinity, typical[i], width));
      // Only the barrier pulls on a variable that has no price, so its forces are no measure.
      const unit = Math.max(resistance, this.cost / Math.min(width, isPriced[i] ? Infinity : typical[i]));
      this.forces[i] = Math.min(unit, FAR_MOVE * stake / spread[i] || unit);
    }
    this.#complete(survey, tolerance, false);
  }

  #setCost(cost: number): void {
    if (cost > 1e-290 && cost < Infinity) this.all[0] = cost;
  }

  /** Derives the residuals' units from the lengths. None is so fine that rounding alone would exceed the tolerance. */
  #complete(survey: Survey, tolerance: number, given: boolean): void {
    const { lengths, forces, rows, problem } = this, grain = ROUNDING / tolerance, { nx } = problem;
    for (let i = 0; i < lengths.length; i++) forces[i] = Math.max(forces[i], grain * survey.gradientTerms[i]);
    for (let i = 0; i < this.#owners.length; i++) {
      if (this.#owners[i] >= nx) continue; // An algebraic unknown's equation has the unit of its rule, below.
      const state = this.#owners[i], terms = survey.dynamicsTerms[state] * (i < nx ? 1 : survey.stiffness[state]);
      this.perDefect[i] = 1 / Math.max(lengths[state], grain * terms);
    }
    survey.rowChanges(lengths, rows);
    let leastGap = 0;
    for (let r = 0; r < rows.length; r++) {
      const { variable, scale } = problem.rows[r];
      const measured = variable >= 0 ? lengths[variable] : Math.max(rows[r], survey.rowSize[r]) || scale;
      rows[r] = Math.max(given && scale !== 1 ? scale : measured, grain * survey.rowTerms[r]);
      if (problem.rows[r].role !== "inequality" && problem.rows[r].penalty === Infinity) continue;
      leastGap = Math.max(leastGap, ROUNDING * survey.rowTerms[r] * Math.max(survey.rowForce[r], this.cost / rows[r]));
    }
    this.all[1] = leastGap;
    if (problem.variables.some(({ isWhole }) => isWhole)) this.#refineWholeRows(survey, grain);
    for (let i = nx; i < this.#owners.length; i++) {
      const { rule } = problem.variables[this.#owners[i]];
      if (rule !== undefined) this.perDefect[i] = 1 / rows[rule];
    }
  }

  /**
   * In q ≤ 1e6 on, the whole number's factor would hide q. Such a row is measured by its other variables, and the whole
   * number's bounds by what moves the row that much, so that a fixed one stays put.
   */
  #refineWholeRows(survey: Survey, grain: number): void {
    const { rows, problem: { variables, rows: limits } } = this;
    const others = survey.rowChanges(this.lengths.map((length, i) => variables[i].isWhole ? 0 : length), rows.slice());
    const refine = (r: number, scale: number): number =>
      rows[r] = Math.min(rows[r], Math.max(scale, grain * survey.rowTerms[r]));
    for (const { row, column, size } of survey.sized(survey.J)) {
      const factor = size / others[row];
      if (!variables[column].isWhole || !(factor > LARGE_FACTOR && factor < VANISHED)) continue;
      refine(row, others[row]);
      limits.forEach(({ variable }, r) => variable === column && refine(r, others[row] / size));
    }
  }
}
