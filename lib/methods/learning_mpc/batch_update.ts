/** An update for large batches from a noisy plant, which Paper D's study needs. It is our own construction. */
import { LuDecomposition, Matrix, solve } from "ml-matrix";
import { checkChoice, checkList, checkNumber, describe, withDefaults } from "../../checks.ts";
import { sum, toColumns } from "../../numerics/mod.ts";
import type { LearnerOptions, Sample, Transition } from "./settings.ts";

/** Options of {@link batchUpdate}. */
export interface BatchUpdateOptions {
  /** "gauss-newton" holds V(s′) fixed, as Paper C does; "lstd" lets it move with θ too. Default "gauss-newton". */
  method?: "gauss-newton" | "lstd";
  /** Fits the mean cost per step and takes it out of δ. Default: true just if the MPC's discount is 1. */
  averageCost?: boolean;
  /** Features of a state, whose fitted sum λ(s) is added to Q and V. It changes no action. Default: none. */
  features?: (state: number[]) => readonly number[];
  /**
   * Numbers that explain the noise in δ, such as a measured disturbance. Each must have the mean 0 whatever the state
   * and the action, or it will bias the step. The whole batch comes with each transition. Default: none.
   */
  regressors?: (transition: Transition, batch: readonly Transition[]) => readonly number[];
  /** Added to the diagonal of the step's equations, as a share of the trace of JᵀJ. Default 1e-4. */
  damping?: number;
  /** The longest step, in the scaled parameters and before α. Default: no limit. */
  maxStep?: number;
}

type Column = Float64Array;

/** A column that keeps less than this share of its length, once the earlier ones are taken out, depends on them. */
const DEPENDENT = 1e-9;

/** One that keeps more than this share has only some hundred roundings of them left in it. */
const LITTLE = 0.01;

/** A pivot is small under this share of the largest. */
const SMALL_PIVOT = 1e-7;

function columnsOf(what: string, samples: readonly Sample[], row: (sample: Sample) => readonly number[]): Column[] {
  const rows = samples.map(row);
  const label = `The list of ${what}s`;
  for (const entries of rows) {
    checkList(label, entries, rows[0]?.length);
    for (let j = 0; j < entries.length; j++) if (!Number.isFinite(entries[j])) checkNumber(`A ${what}`, entries[j]);
  }
  return toColumns(rows, rows[0].length);
}

/** The inner product. That of `numerics` meets every kind of list, and so takes three times as long. */
function dot(a: Column, b: Column): number {
  let even = 0;
  let odd = a.length % 2 === 1 ? a[a.length - 1] * b[a.length - 1] : 0;
  for (let i = 1; i < a.length; i += 2) {
    even += a[i - 1] * b[i - 1];
    odd += a[i] * b[i];
  }
  return even + odd;
}

const norm = (column: Column): number => Math.sqrt(dot(column, column));

/** a − factor · b, in place. */
function subtract(a: Column, factor: number, b: Column): Column {
  for (let i = 0; i < a.length; i++) a[i] -= factor * b[i];
  return a;
}

/** The same as new columns, one by one. */
function less(a: Column[], factor: number, b: Column[]): Column[] {
  return a.map((column, j) => subtract(column.slice(), factor, b[j]));
}

function divided(column: Column, divisor: number): Column {
  for (let i = 0; i < column.length; i++) column[i] /= divisor;
  return column;
}

/** What is left of a column outside the span of orthonormal ones. Where that is little, a second pass removes the rounding. */
function outside(basis: readonly Column[], column: Column): Column {
  const rest = column.slice();
  for (const q of basis) subtract(rest, dot(q, rest), q);
  if (norm(rest) < LITTLE * norm(column)) { for (const q of basis) subtract(rest, dot(q, rest), q); }
  return rest;
}

/** An orthonormal basis of the instruments, with the effects of those that are independent. */
function independent(instruments: Column[], effects?: Column[]): { basis: Column[]; kept: Column[] } {
  const basis: Column[] = [], kept: Column[] = [];
  instruments.forEach((column, j) => {
    const rest = outside(basis, column), length = norm(rest);
    if (length <= DEPENDENT * norm(column)) return;
    basis.push(divided(rest, length));
    if (effects) kept.push(divided(effects[j].slice(), length));
  });
  return { basis, kept };
}

function products(left: Column[], right: Column[]): Matrix {
  return new Matrix(left.map((a) => right.map((b) => dot(a, b))));
}

/** Solves a square system: by elimination, or by singular values, which take ten times as long, if a pivot is small. */
function leastSquares(A: Matrix, b: Matrix): Matrix {
  const factors = new LuDecomposition(A);
  const pivots = factors.upperTriangularMatrix.diag().map(Math.abs);
  return Math.min(...pivots) > SMALL_PIVOT * Math.max(...pivots) ? factors.solve(b) : solve(A, b, true);
}

/**
 * An `update` for the learner. With Q + λ(s) as the action value, the error of a sample is
 *
 *     δ = L − L̄ + γ (V + λ)(s′) − (Q + λ)(s, a) − wᵀ regressors.
 *
 * L̄, λ and w are fitted anew to each batch, so that δ is uncorrelated with what they multiply (LSTD). The step makes
 * the rest of δ, to first order, uncorrelated with the gradient of Q. A batch needs more samples than there are of those
 * numbers, and otherwise gives no step.
 */
export function batchUpdate(options: BatchUpdateOptions = {}): NonNullable<LearnerOptions["update"]> {
  const { method, averageCost, features, regressors, damping, maxStep } = withDefaults(
    "batch update",
    options,
    {
      method: "gauss-newton",
      averageCost: undefined,
      features: () => [],
      regressors: () => [],
      damping: 1e-4,
      maxStep: Infinity,
    } as Required<Omit<BatchUpdateOptions, "averageCost">> & BatchUpdateOptions,
  );
  checkChoice("method", method, ["gauss-newton", "lstd"]);
  checkNumber('Option "damping"', damping, { min: 0 });
  if (maxStep !== Infinity) checkNumber('Option "maxStep"', maxStep, { above: 0 });
  for (const [name, part] of Object.entries({ features, regressors })) {
    if (typeof part !== "function") throw new TypeError(`Option "${name}" is ${describe(part)}; give a function`);
  }

  return (samples, discount) => {
    const now = columnsOf("feature", samples, ({ state }) => features([...state]));
    const then = columnsOf("feature", samples, ({ nextState }) => features([...nextState]));
    checkList("The list of features of the next state", then, now.length);
    const extra = columnsOf("regressor", samples, (sample) => regressors(sample, samples));
    if (averageCost ?? discount === 1) extra.unshift(new Float64Array(samples.length).fill(1));
    const { basis, kept } = independent([...extra, ...now], [...extra, ...less(now, discount, then)]);

    const dQ = columnsOf("gradient", samples, (sample) => sample.gradient), J = dQ.map((c) => outside(basis, c));
    const trace = sum(J.map((column) => dot(column, column)));
    if (trace <= DEPENDENT ** 2 * sum(dQ.map((column) => dot(column, column)))) {
      return { step: dQ.map(() => 0), rank: 0 };
    }
    // Jᵀ y for columns y from which the fitted numbers' effects have been taken out.
    function correlate(y: Column[]): Matrix {
      if (basis.length === 0) return products(J, y);
      const fitted = leastSquares(products(basis, kept), products(basis, y));
      y.forEach((column, c) => kept.forEach((effect, j) => subtract(column, fitted.get(j, c), effect)));
      return products(J, y);
    }
    const G = method === "lstd"
      ? correlate(less(dQ, discount, columnsOf("gradient", samples, (sample) => sample.nextGradient)))
      : products(J, J);
    const pull = correlate([Float64Array.from(samples, ({ error }) => error)]);
    const step = leastSquares(G.add(Matrix.eye(J.length).mul(damping * trace)), pull).to1DArray();
    const share = Math.min(1, maxStep / norm(Float64Array.from(step)));
    return { step: step.map((entry) => share * entry), rank: independent(J).basis.length };
  };
}
