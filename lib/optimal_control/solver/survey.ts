/** The sizes of a plan's values, derivatives and multipliers: each the largest along the horizon, in the model's units. */
import { type Node, range, sum, ZERO } from "../../numerics/mod.ts";
import { DUAL, VALUE } from "./layout.ts";
import type { Records } from "./records.ts";

/** An entry of a stage's matrix that is not always zero. */
export interface Entry {
  row: number;
  column: number;
  /** Whether it is the last stage's. */
  isLast: boolean;
  /** Where a record keeps it, or −1 for the constant `value`. */
  offset: number;
  value: number;
  /** Where, from the record's start, the number is that multiplies it, or −1. */
  multiplier: number;
  /** Its place among the survey's `sizes`. */
  index: number;
}

/** A row of the problem, where a record keeps it, and the stages at which it holds there. */
interface RowField {
  index: number;
  at: number;
  isLast: boolean;
  from: number;
  to: number;
}

/** Derivatives are read at about this many stages. To miss the largest only makes a scale finer. */
const SAMPLES = 8, FEW_SAMPLES = 2;

/** Reads the sizes from a workspace whose derivatives have been computed. What is not finite is passed over. */
export class Survey {
  /** For the states and then the inputs: the range along the plan, and the distance from zero. */
  readonly spread: Float64Array;
  readonly magnitude: Float64Array;
  /** The largest term of the Lagrangian's derivative, and the diagonal of its Hessian. */
  readonly force: Float64Array;
  readonly curvature: Float64Array;
  /** The largest product, at one stage, of such a term and the variable's distance from its first value. */
  readonly worth: Float64Array;
  /** The distance from zero of its first free value. */
  readonly firstMagnitude: Float64Array;
  /** 1 where the cost itself has a slope in the variable, or the Lagrangian a curvature. */
  readonly isPriced: Uint8Array;
  /** 1 for the inputs, and for the states that they reach. A clock is not one of those. */
  readonly isSteered: Uint8Array;
  /** The terms, summed by size, of the Lagrangian's derivatives, the next states and the rows. They decide the rounding. */
  readonly gradientTerms: Float64Array;
  readonly dynamicsTerms: Float64Array;
  readonly rowTerms: Float64Array;
  /** For each state, by how much collocation magnifies its rounding. */
  readonly stiffness: Float64Array;
  /** For each row: its distance from zero, its multiplier, and by how much it is broken. */
  readonly rowSize: Float64Array;
  readonly rowForce: Float64Array;
  readonly violation: Float64Array;
  /** The entries of the dynamics' and the rows' Jacobians. */
  readonly F: Entry[];
  readonly J: Entry[];
  /** The results of {@link #extremes}, kept here so that it allocates nothing. */
  #low = NaN;
  #high = NaN;
  readonly #costGradient: Entry[];
  /** For each entry: its size as last surveyed, and that of its product with its multiplier. */
  readonly sizes: Float64Array;
  readonly #products: Float64Array;
  /** The entries' fields in flat lists, which the processor reads far sooner than it does objects. */
  readonly #fields: Record<"row" | "column" | "isLast" | "offset" | "multiplier", Int32Array>;
  readonly #values: Float64Array;
  /** Where the entries end of the cost's gradient, F, J, the Hessian's diagonal, its rest, and the diagonal of ∂G/∂z. */
  readonly #ends: number[];
  readonly #rowFields: RowField[];

  constructor(readonly space: Records) {
    const { at, problem, horizon, owners, graph } = space, n = at.nx + at.nu;
    const zeros = (count: number, length: number): Float64Array[] => range(count).map(() => new Float64Array(length));
    [this.spread, this.magnitude, this.force, this.curvature, this.worth, this.gradientTerms] = zeros(6, n);
    [this.dynamicsTerms, this.stiffness] = zeros(2, at.nx);
    [this.rowTerms, this.rowSize, this.rowForce, this.violation] = zeros(4, problem.rows.length);
    this.firstMagnitude = new Float64Array(n);
    this.isPriced = new Uint8Array(n);
    const indices = new Map(problem.rows.map((row, index) => [row, index]));
    const entries = (k: number, nodes: readonly Node[], row: number, multiplier = -1, columns?: number[]): Entry[] =>
      nodes.flatMap((node, j) => {
        if (node === ZERO) return [];
        const { slot, value } = graph.nodes[node], column = columns?.[j] ?? j;
        return [{ row, column, isLast: k === horizon, offset: slot?.offset ?? -1, value, multiplier, index: 0 }];
      });
    const both = <T>(each: (k: number) => T[]): T[] => [...each(0), ...each(horizon)];
    this.F = space.stage(0).F.flatMap((nodes, i) => entries(0, nodes, i, space.stride + at.costate + i));
    this.J = both((k) =>
      space.stage(k).rows.flatMap(({ row, at }, r) => entries(k, space.stage(k).J[r], indices.get(row)!, at + DUAL))
    );
    const H = both((k) => space.stage(k).H.flatMap((nodes, i) => entries(k, nodes, i)))
      .map((entry) => ({ ...entry, multiplier: entry.row === entry.column ? at.point + entry.row : -1 }));
    this.#costGradient = both((k) => entries(k, space.stage(k).costGradient, 0, -1, [...range(n), ...owners]));
    const Gzz = entries(0, space.stage(0).Gzz, 0, -1, [...owners]).filter(({ column }) => column < at.nx);
    const [diagonal, rest] = [true, false].map((is) => H.filter(({ row, column }) => row === column === is));
    const groups = [this.#costGradient, this.F, this.J, diagonal, rest, Gzz], all = groups.flat();
    all.forEach((entry, index) => entry.index = index);
    this.#ends = groups.map((_, i) => sum(groups.slice(0, i + 1).map(({ length }) => length)));
    [this.sizes, this.#products] = zeros(2, all.length);
    this.#values = Float64Array.from(all, ({ value }) => value);
    const [row, column, isLast, offset, multiplier] = (["row", "column", "isLast", "offset", "multiplier"] as const)
      .map((field) => Int32Array.from(all, (entry) => Number(entry[field])));
    this.#fields = { row, column, isLast, offset, multiplier };
    this.#rowFields = both((k) =>
      space.stage(k).rows.map(({ row, at }) => ({
        index: indices.get(row)!,
        at,
        isLast: k === horizon,
        from: k === 0 && row.on === "state" ? 1 : k,
        to: k === 0 ? horizon : k + 1,
      }))
    );
    const steered = new Set(range(at.nu).map((i) => at.nx + i)), effects = Map.groupBy(this.F, ({ column }) => column);
    for (const variable of steered) for (const { row } of effects.get(variable) ?? []) steered.add(row);
    this.isSteered = Uint8Array.from(range(n), (i) => Number(steered.has(i)));
  }

  /** Some of the entries, with their sizes. */
  sized(entries: readonly Entry[]): { row: number; column: number; size: number }[] {
    return entries.map(({ row, column, index }) => ({ row, column, size: this.sizes[index] }));
  }

  /** The rows of stage k that are not bounds. */
  rowsAt(k: number): RowField[] {
    const { horizon, problem: { rows } } = this.space;
    return this.#rowFields.filter(({ index, isLast }) => rows[index].variable < 0 && isLast === (k === horizon));
  }

  /** Whether the cost has no slope at all and no soft row is broken, so that only the barrier moves the plan. */
  isCostless(): boolean {
    const { horizon, problem: { rows } } = this.space;
    const isFlat = ({ index, offset, isLast, column }: Entry): boolean =>
      !this.isSteered[column] ||
      this.sizes[index] === 0 &&
        this.largest(offset, isLast ? horizon : this.space.firstFree(column), horizon + Number(isLast)) === 0;
    return this.#costGradient.every(isFlat) &&
      rows.every(({ penalty }, r) => penalty === Infinity || !this.violation[r]);
  }

  /** The largest size of a field over some stages. */
  largest(offset: number, from: number, to: number, skip = this.space.stride): number {
    const { memory, stride, at: { first } } = this.space;
    let largest = 0;
    for (let i = first + from * stride + offset, end = first + to * stride + offset; i < end; i += skip) {
      const size = Math.abs(memory[i]);
      if (size > largest && size < Infinity) largest = size;
    }
    return largest;
  }

  /**
   * Notes each entry's size at a sample of the stages where its column is free, and the largest size of its product with
   * its multiplier. If that is a force on the column, it also counts toward what the column's moves are worth.
   */
  #read(count: number, skip: number): void {
    const { space, force, worth } = this, { memory, horizon, stride, at: { first, point, nx } } = space;
    const fields = this.#fields, values = this.#values, forces = this.#ends[2];
    const price = space.scales.cost, end = first + horizon * stride, inputsFrom = space.firstFree(nx);
    for (let e = 0; e < count; e++) {
      const offset = fields.offset[e], multiplier = fields.multiplier[e], column = fields.column[e];
      const isLast = fields.isLast[e] === 1, own = point + column, origin = memory[first + own];
      const from = isLast ? end : first + stride * (column < nx ? 1 : inputsFrom), to = isLast ? end : end - stride;
      let largest = 0, product = 0, most = 0;
      for (let next = to; from <= to && next > from - skip; next -= skip) {
        const i = next > from ? next : from, size = Math.abs(offset < 0 ? values[e] : memory[i + offset]);
        if (!(size < Infinity)) continue;
        const term = multiplier < 0 ? size : size * Math.abs(memory[i + multiplier]);
        const moved = term * Math.abs(memory[i + own] - origin);
        if (size > largest) largest = size;
        if (term > product) product = term;
        if (moved > most) most = moved;
      }
      this.sizes[e] = largest;
      this.#products[e] = product;
      if (e >= forces) continue;
      if (price * product > force[column]) force[column] = price * product;
      if (price * most > worth[column]) worth[column] = price * most;
    }
  }

  /** The least and the greatest value of a field over some stages. */
  #extremes(offset: number, from: number, to: number): void {
    const { memory, stride, at: { first } } = this.space;
    let low = Infinity, high = -Infinity;
    for (let i = first + from * stride + offset, end = first + to * stride + offset; i < end; i += stride) {
      const value = memory[i];
      if (value < low && value > -Infinity) low = value;
      if (value > high && value < Infinity) high = value;
    }
    this.#low = low <= high ? low : 0;
    this.#high = low <= high ? high : 0;
  }

  /**
   * Surveys the present plan. A quick survey reads the multipliers too only at a sample of the stages, and a smaller one, and
   * leaves out some of the terms that decide the rounding.
   */
  take(isQuick = false): void {
    const { space, spread, magnitude, force, curvature, gradientTerms, dynamicsTerms, rowTerms, isPriced } = this;
    const { at, horizon, problem } = space, price = space.scales.cost;
    // In a chain of futures, the sample must not fall on the same step of each.
    const samples = isQuick ? FEW_SAMPLES : SAMPLES, period = Math.min(problem.steps + 1, horizon);
    const skip = space.stride * (period * Math.floor(horizon / period / samples) + Math.ceil(period / samples));
    const step = isQuick ? skip : space.stride;
    for (let i = 0; i < spread.length; i++) {
      const from = space.firstFree(i), to = space.endOfFree(i);
      this.#extremes(at.point + i, 0, to);
      spread[i] = this.#high - this.#low;
      magnitude[i] = Math.max(this.#high, -this.#low);
      force[i] = price * this.largest(at.gradient + i, from, to, step);
      this.firstMagnitude[i] = this.largest(at.point + i, from, from + 1);
      curvature[i] = gradientTerms[i] = isPriced[i] = 0;
      this.worth[i] = 0;
      if (i >= at.nx) continue;
      force[i] = Math.max(force[i], price * this.largest(at.costate + i, 1, horizon + 1, step));
      dynamicsTerms[i] = magnitude[i];
      this.stiffness[i] = 1;
    }
    const { rowSize, rowForce, violation, sizes, stiffness } = this, { row, column } = this.#fields, ends = this.#ends;
    for (let r = 0; r < rowTerms.length; r++) {
      rowTerms[r] =
        rowSize[r] =
        rowForce[r] =
        violation[r] =
          0;
    }
    const count = ends[isQuick ? 3 : 5];
    this.#read(count, skip);
    let e = 0;
    for (; e < ends[0]; e++) if (sizes[e] > 0) isPriced[column[e]] = 1;
    for (; e < ends[1]; e++) dynamicsTerms[row[e]] += sizes[e] * magnitude[column[e]];
    for (; e < ends[2]; e++) rowTerms[row[e]] += sizes[e] * magnitude[column[e]];
    for (; e < ends[3]; e++) {
      if (sizes[e] === 0) continue;
      gradientTerms[row[e]] += price * this.#products[e];
      curvature[row[e]] = Math.max(curvature[row[e]], price * sizes[e]);
      isPriced[row[e]] = 1;
    }
    for (; e < Math.min(count, ends[4]); e++) {
      gradientTerms[row[e]] += price * sizes[e] * magnitude[column[e]];
      gradientTerms[column[e]] += price * sizes[e] * magnitude[row[e]];
    }
    for (; e < count; e++) stiffness[column[e]] = Math.max(stiffness[column[e]], sizes[e]);
    for (let i = 0; i < force.length; i++) gradientTerms[i] += force[i];
    for (const { index, at, from, to } of this.#rowFields) {
      const { variable } = problem.rows[index];
      this.rowForce[index] = Math.max(this.rowForce[index], price * this.largest(at + DUAL, from, to, step));
      if (variable >= 0) {
        force[variable] = Math.max(force[variable], this.rowForce[index]);
        continue;
      }
      this.#extremes(at + VALUE, from, to);
      this.rowSize[index] = Math.max(this.rowSize[index], this.#high, -this.#low);
      this.violation[index] = Math.max(this.violation[index], this.#high);
    }
  }

  /** What a variable's move is worth: its force over one length, or its curvature over another. */
  stake(i: number, straight: number, bent: number): number {
    return Math.max(this.force[i] * straight, this.curvature[i] * bent * bent);
  }

  /** Writes by how much each row changes when the variables move by some lengths. */
  rowChanges(lengths: Float64Array, changes: Float64Array): Float64Array {
    const { sizes } = this, { row, column } = this.#fields;
    for (let r = 0; r < changes.length; r++) changes[r] = 0;
    for (let e = this.#ends[1]; e < this.#ends[2]; e++) {
      if (sizes[e] > 0) changes[row[e]] += sizes[e] * lengths[column[e]];
    }
    return changes;
  }

  /** The most that such a move is worth through a soft row. */
  penaltyStake(lengths: Float64Array): number {
    const { rows } = this.space.problem, changes = this.rowChanges(lengths, new Float64Array(rows.length));
    return rows.reduce((most, { penalty }, r) => penalty < Infinity ? Math.max(most, penalty * changes[r]) : most, 0);
  }
}
