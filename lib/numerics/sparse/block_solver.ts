/**
 * GMRES for a block matrix whose first equation and first unknown at each node are elliptic, like a reservoir's
 * pressure. The preconditioner has the two stages of Wallis's constrained pressure residual: multigrid on that part,
 * then incomplete factors of the whole. The matrix may be given in single precision, which is about twice as fast.
 */
import type { Arena } from "../wasm/arena.ts";
import { type BlockMatrix, matrixBytes } from "./block_matrix.ts";
import { Chains } from "./chains.ts";
import { Multigrid } from "./multigrid.ts";
import { singleBytes, type SingleMatrix, singleMatrix } from "./single_matrix.ts";

/** Iterations between restarts. Memory grows with it, by two vectors for each. */
const RESTART = 20;
const MAX_RESTARTS = 10;

/** Building the multigrid costs about as much as this many iterations, or as the second if it has a single level. */
const BUILD_COST = 25, DIRECT_BUILD_COST = 1.5;

/** The rounding of a sum in single precision, as a share of its largest term. */
const ROUNDING = 2 ** -23;

/** Single precision is given up once its rounding is this share of the residual that a round began with. */
const MOST_NOISE = 0.05;

/** The functions of blocks.as.ts and single.as.ts. */
interface Kernels {
  bind(nodes: number, edges: number, ...arrays: number[]): void;
  transpose(): void;
  subtractProduct(x: number, y: number): void;
  factor(): void;
  sweep(r: number, z: number, w: number): void;
  scaleAndSum(y: number, factor: number, x: number, chainOf: number, sums: number): void;
  spreadOverChains(chainOf: number, values: number, e: number): void;
  dot(x: number, y: number): number;
  addMultiple(y: number, factor: number, x: number): void;
  addAndDot(y: number, factor: number, x: number, other: number): number;
  scale(y: number, factor: number, x: number): void;
  bindSingle(nodes: number, ...arrays: number[]): void;
  factorSingle(): void;
  transposeSingle(): void;
  subtractSingleProduct(x: number, y: number): number;
  spreadSingle(chainOf: number, values: number, e: number): void;
  sweepSingle(r: number, z: number, w: number): number;
  addSingleMultiple(y: number, factor: number, z: number): void;
}

/** The bytes that a matrix and its solver take in an arena. */
export function solverBytes(nodes: number, edges: number): number {
  return matrixBytes(nodes, edges) + singleBytes(nodes, edges) + (76 + 16 * (2 * RESTART + 3)) * nodes;
}

/** Solves A x = r again and again as the entries of A change, and keeps the multigrid while it serves. */
export class BlockSolver {
  /** The iterations of all solves so far. */
  iterations = 0;
  readonly r: Float64Array;
  readonly x: Float64Array;
  /** Whether A is given in `single`, in place of the matrix. */
  isSingle = false;
  readonly single: SingleMatrix;
  #isTransposed = false;
  readonly #matrix: BlockMatrix;
  /** A copy of r, and the length of the rounding errors in the last round's residual. */
  readonly #right: Float64Array;
  #noise = 0;
  readonly #kernels: Kernels;
  readonly #chains: Chains;
  readonly #multigrid: Multigrid;
  /** The multigrid's vector, with a number for each chain. */
  #coarse: Float64Array;
  /** The addresses of the Krylov vectors, and of the same after preconditioning. */
  readonly #basis: number[];
  readonly #directions: number[];
  /** The fewest iterations for a tenfold reduction since the last build, and the iterations spent beyond that rate. */
  #bestRate = Infinity;
  #wasted = Infinity;

  /** The matrix must lie in the arena. */
  constructor(arena: Arena, matrix: BlockMatrix) {
    const { nodes, to: { length: edges }, turns, diagonal, upper } = matrix;
    const vectors = (count: number): Float64Array[] => Array.from({ length: count }, () => arena.floats(2 * nodes));
    this.#kernels = arena.kernels(new URL("./blocks.wasm", import.meta.url));
    this.#matrix = matrix;
    const single = this.single = singleMatrix(arena, matrix), pivots = arena.floats(4 * nodes);
    const addresses = (...arrays: ArrayBufferView[]): number[] => arrays.map((array) => array.byteOffset);
    this.#kernels.bind(nodes, edges, ...addresses(turns, diagonal, upper, pivots));
    const byNode = addresses(single.sums, single.diagonal, pivots, arena.singles(4 * nodes));
    this.#kernels.bindSingle(nodes, single.upper.byteOffset, ...single.extras, ...byNode);
    this.#chains = new Chains(arena, nodes);
    // Solving the coarsest level may cost as much as one product with the first entries of the blocks.
    this.#multigrid = new Multigrid(Math.max(2000, nodes / 2 + edges));
    this.#coarse = arena.floats(nodes);
    [this.r, this.x, this.#right] = vectors(3);
    [this.#basis, this.#directions] = [RESTART + 1, RESTART].map((count) => addresses(...vectors(count)));
  }

  /** Drops the multigrid. What follows then does not depend on earlier solves, to the last bit. */
  forget(): void {
    this.#wasted = Infinity;
  }

  /** Finds the incomplete factors, of Aᵀ in place of A if asked. It must come once between writing A and solving. */
  factor(transposed = false): void {
    const kernels = this.#kernels;
    this.#isTransposed = transposed;
    if (this.isSingle) {
      kernels.factorSingle();
      if (transposed) kernels.transposeSingle();
    } else {
      if (transposed) kernels.transpose();
      kernels.factor();
    }
  }

  /**
   * Solves until the residual is `reduction` times as long as r, and returns whether it got there. It uses up r.
   * A transposed system starts from x, and any other from zero.
   *
   * In single precision it fails where rounding would slow it, as it does for very thin layers. Short of that, a
   * transposed system is refined until its rounding is within the target too, and r is as it was if that fails. Any
   * other may miss by its rounding, up to MOST_NOISE, which suits a step of Newton's method.
   */
  solve(reduction: number): boolean {
    const r = this.r.byteOffset, refined = this.isSingle && this.#isTransposed;
    let length = Math.sqrt(this.#kernels.dot(r, r));
    const target = reduction * length;
    if (refined) this.#right.set(this.r);
    if (this.#isTransposed && length > 0) length = this.#subtractProduct(target);
    else this.x.fill(0);
    for (let round = 0, stalled = false; round < MAX_RESTARTS && length > target; round++) {
      if (this.#wasted > (this.#multigrid.isDirect ? DIRECT_BUILD_COST : BUILD_COST) || stalled) this.#build(stalled);
      const before = this.iterations, reached = this.#gmres(length, target);
      const count = this.iterations - before, decades = Math.log10(length / reached);
      if (!(decades > 0 && this.#noise <= MOST_NOISE * length)) break;
      if (count > 1) this.#bestRate = Math.min(this.#bestRate, count / decades);
      this.#wasted += Math.max(0, count - 1.25 * this.#bestRate * decades || 0) + 0.02 * count;
      stalled = round === 0 && reached > target;
      length = reached;
      if (refined && reached ** 2 + this.#noise ** 2 > target ** 2) {
        this.r.set(this.#right);
        length = this.#subtractProduct(target);
      }
    }
    if (refined && !(length <= target)) this.r.set(this.#right);
    return length <= target;
  }

  /** r −= A x. Returns its length, or NaN if its rounding may pass half the target. */
  #subtractProduct(target: number): number {
    const { dot, subtractProduct, subtractSingleProduct } = this.#kernels, r = this.r.byteOffset, x = this.x.byteOffset;
    if (!this.isSingle) subtractProduct(x, r);
    else if (ROUNDING * subtractSingleProduct(x, r) > target / 2) return NaN;
    return Math.sqrt(dot(r, r));
  }

  /** A direct solver is built so often that in single precision, where speed counts, it keeps chains that serve. */
  #build(stalled: boolean): void {
    const matrix = this.isSingle ? this.single : this.#matrix;
    if (stalled || this.#wasted === Infinity || !(this.isSingle && this.#multigrid.isDirect)) this.#chains.find(matrix);
    const lumped = this.#chains.lump(matrix);
    this.#multigrid.build(lumped);
    this.#coarse = new Float64Array(this.#coarse.buffer, this.#coarse.byteOffset, lumped.rows);
    this.#bestRate = Infinity;
    this.#wasted = 0;
  }

  /** v = factor · u, z is the preconditioner applied to v, and w = A z. Returns the length of the rounding errors in w. */
  #precondition(factor: number, u: number, v: number, z: number, w: number): number {
    const kernels = this.#kernels, chainOf = this.#chains.chainOf.byteOffset, coarse = this.#coarse.byteOffset;
    kernels.scaleAndSum(v, factor, u, chainOf, coarse);
    this.#multigrid.apply(this.#coarse);
    if (this.isSingle) {
      kernels.spreadSingle(chainOf, coarse, z);
      return ROUNDING * kernels.sweepSingle(v, z, w);
    }
    kernels.spreadOverChains(chainOf, coarse, z);
    kernels.sweep(v, z, w);
    return 0;
  }

  /** One round of flexible GMRES. Returns the residual's length, and updates r if that is still above the target. */
  #gmres(length: number, target: number): number {
    const { addAndDot, addMultiple, addSingleMultiple, dot, scale } = this.#kernels,
      basis = this.#basis,
      directions = this.#directions;
    const triangle: number[][] = [],
      cosines: number[] = [],
      sines: number[] = [],
      noises: number[] = [],
      right = [length],
      r = this.r.byteOffset;
    let j = 0, below = length;
    for (; j < RESTART && Math.abs(right[j]) > target; j++) {
      const w = basis[j + 1], column: number[] = [];
      noises[j] = this.#precondition(1 / below, j === 0 ? r : basis[j], basis[j], directions[j], w);
      // Modified Gram-Schmidt. The vector after basis[j] is w itself, so the last product is its squared length.
      let product = dot(w, basis[0]);
      for (let i = 0; i <= j; i++) product = addAndDot(w, -(column[i] = product), basis[i], basis[i + 1]);
      below = Math.sqrt(product);
      for (let i = 0; i < j; i++) {
        const top = cosines[i] * column[i] + sines[i] * column[i + 1];
        column[i + 1] = cosines[i] * column[i + 1] - sines[i] * column[i];
        column[i] = top;
      }
      const radius = Math.sqrt(column[j] ** 2 + below ** 2);
      cosines[j] = column[j] / radius;
      sines[j] = below / radius;
      column[j] = radius;
      triangle[j] = column;
      right[j + 1] = -sines[j] * right[j];
      right[j] *= cosines[j];
    }
    this.iterations += j;
    this.#noise = 0;
    for (let i = j - 1; i >= 0; i--) {
      const weight = right[i] / triangle[i][i];
      for (let k = 0; k < i; k++) right[k] -= triangle[i][k] * weight;
      (this.isSingle ? addSingleMultiple : addMultiple)(this.x.byteOffset, weight, directions[i]);
      this.#noise += Math.abs(weight) * noises[i];
    }
    if (Math.abs(right[j]) > target) {
      // The residual is the last basis vector of the rotated frame, so undoing the rotations gives it.
      let weight = right[j];
      scale(basis[j], 1 / below, basis[j]);
      this.r.fill(0);
      for (let i = j; i >= 0; i--) {
        addMultiple(r, i > 0 ? cosines[i - 1] * weight : weight, basis[i]);
        if (i > 0) weight *= -sines[i - 1];
      }
    }
    return Math.abs(right[j]);
  }
}
