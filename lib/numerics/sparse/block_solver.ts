/**
 * GMRES for a block matrix whose first equation and first unknown at each node are elliptic, like a reservoir's
 * pressure. The preconditioner has the two stages of Wallis's constrained pressure residual: multigrid on that part,
 * then incomplete factors of the whole.
 */
import { addMultiple, dot, norm } from "../vectors.ts";
import type { BlockMatrix } from "./block_matrix.ts";
import { factorBlocks, sweepBlocks } from "./block_sweeps.ts";
import { buildMultigrid, cycle, type Multigrid } from "./multigrid.ts";
import { leadingEntries } from "./row_matrix.ts";

/** Iterations between restarts. Memory grows with it, by two vectors for each. */
const RESTART = 25;
const MAX_RESTARTS = 8;

/** Building the multigrid costs about as much as this many iterations. */
const BUILD_COST = 10;

/** Solves one system after another as the entries of a matrix change, and keeps the multigrid while it serves. */
export class BlockSolver {
  /** The iterations of all solves so far. */
  iterations = 0;
  readonly #matrix: BlockMatrix;
  readonly #pivots: Float64Array;
  readonly #leading: [right: Float64Array, solution: Float64Array];
  readonly #basis: Float64Array[] = [];
  readonly #directions: Float64Array[] = [];
  #multigrid?: Multigrid;
  /** The fewest iterations for a tenfold reduction since the last build, and the iterations spent beyond that rate. */
  #bestRate = Infinity;
  #wasted = 0;

  constructor(matrix: BlockMatrix) {
    this.#matrix = matrix;
    this.#pivots = new Float64Array(4 * matrix.nodes);
    this.#leading = [new Float64Array(matrix.nodes), new Float64Array(matrix.nodes)];
  }

  /** Drops the multigrid. What follows then does not depend on earlier solves, to the last bit. */
  forget(): void {
    this.#multigrid = undefined;
  }

  /**
   * Adds to x the solution of A x = r, until the residual's length is `target`. It leaves the residual's last value
   * in doubt, so r is not to be used again. Returns whether it got there.
   */
  solve(r: Float64Array, x: Float64Array, target: number): boolean {
    factorBlocks(this.#matrix, this.#pivots);
    let length = norm(r);
    for (let round = 0; round < MAX_RESTARTS && length > target; round++) {
      if (!this.#multigrid || this.#wasted > BUILD_COST || round === 1) this.#build();
      const before = this.iterations, reached = this.#gmres(r, length, x, target);
      const count = this.iterations - before, decades = Math.log10(length / reached);
      if (!(decades > 0)) return false;
      if (count > 1) this.#bestRate = Math.min(this.#bestRate, count / decades);
      this.#wasted += Math.max(0, count - 1.25 * this.#bestRate * decades) + 0.02 * count;
      length = reached;
    }
    return length <= target;
  }

  #build(): void {
    this.#multigrid = buildMultigrid(leadingEntries(this.#matrix));
    this.#bestRate = Infinity;
    this.#wasted = 0;
  }

  /** z = M⁻¹ v and w = A z. */
  #precondition(v: Float64Array, z: Float64Array, w: Float64Array): void {
    const [right, solution] = this.#leading;
    for (let i = 0; i < right.length; i++) right[i] = v[2 * i];
    cycle(this.#multigrid!, right, solution);
    sweepBlocks(this.#matrix, this.#pivots, solution, v, z, w);
  }

  /** One round of flexible GMRES. Returns the residual's length, and updates r if that is still above the target. */
  #gmres(r: Float64Array, length: number, x: Float64Array, target: number): number {
    const basis = this.#basis, directions = this.#directions, size = r.length;
    const triangle: number[][] = [], cosines: number[] = [], sines: number[] = [], right = [length];
    scaleInto(basis[0] ??= new Float64Array(size), r, 1 / length);
    let j = 0;
    for (; j < RESTART && Math.abs(right[j]) > target; j++) {
      const w = basis[j + 1] ??= new Float64Array(size), column: number[] = [];
      this.#precondition(basis[j], directions[j] ??= new Float64Array(size), w);
      for (let i = 0; i <= j; i++) addMultiple(w, -(column[i] = dot(w, basis[i])), basis[i]);
      const below = norm(w);
      if (below > 0) scaleInto(w, w, 1 / below);
      for (let i = 0; i < j; i++) {
        const top = cosines[i] * column[i] + sines[i] * column[i + 1];
        column[i + 1] = cosines[i] * column[i + 1] - sines[i] * column[i];
        column[i] = top;
      }
      const radius = Math.hypot(column[j], below);
      cosines[j] = column[j] / radius;
      sines[j] = below / radius;
      column[j] = radius;
      triangle[j] = column;
      right[j + 1] = -sines[j] * right[j];
      right[j] *= cosines[j];
    }
    this.iterations += j;
    for (let i = j - 1; i >= 0; i--) {
      const weight = right[i] / triangle[i][i];
      for (let k = 0; k < i; k++) right[k] -= triangle[i][k] * weight;
      addMultiple(x, weight, directions[i]);
    }
    if (Math.abs(right[j]) > target) {
      // The residual is the last basis vector of the rotated frame, so undoing the rotations gives it.
      let weight = right[j];
      r.fill(0);
      for (let i = j; i >= 0; i--) {
        addMultiple(r, i > 0 ? cosines[i - 1] * weight : weight, basis[i]);
        if (i > 0) weight *= -sines[i - 1];
      }
    }
    return Math.abs(right[j]);
  }
}

function scaleInto(result: Float64Array, x: Float64Array, factor: number): void {
  for (let i = 0; i < x.length; i++) result[i] = factor * x[i];
}
