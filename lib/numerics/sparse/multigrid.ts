/** Algebraic multigrid for a diffusion matrix. One cycle costs a few products with it, whatever its size. */
import { Arena } from "../arena.ts";
import { sum } from "../vectors.ts";
import { lumpChains, smoothedAggregates } from "./coarsening.ts";
import { product, type RowMatrix, transposed } from "./row_matrix.ts";
import { envelope, factorSkyline, type Skyline } from "./skyline.ts";

/** The functions of rows.as.ts. */
type Kernels = Record<"sweepForward" | "sweepBackward" | "multiply" | "solveSkyline", (...values: number[]) => void>;

interface Level {
  /** Absent where chains are lumped, since the sweeps of the two-stage preconditioner solve along them. */
  matrix?: RowMatrix;
  interpolation: RowMatrix;
  restriction: RowMatrix;
}

/** The levels from fine to coarse, until the matrix is cheap to factorise. */
function coarsen(finest: RowMatrix): { levels: Level[]; direct: Skyline } {
  const levels: Level[] = [], affordable = Math.max(2000, finest.starts[finest.rows] / 2);
  let matrix = finest;
  while (sum(envelope(matrix)) > affordable) {
    const chains = levels.length === 0 ? lumpChains(matrix) : undefined;
    const lumped = chains !== undefined && chains.width <= 0.4 * matrix.rows;
    const interpolation = lumped ? chains : smoothedAggregates(matrix), restriction = transposed(interpolation);
    levels.push({ matrix: lumped ? undefined : matrix, interpolation, restriction });
    // The Galerkin product Pᵀ A P. Transposing it twice sorts its rows.
    matrix = transposed(transposed(product(restriction, product(matrix, interpolation))));
  }
  return { levels, direct: factorSkyline(matrix) };
}

/** Where each row has its diagonal entry, and the inverse of that. */
function diagonalOf({ rows, starts, columns, values }: RowMatrix): [Int32Array, Float64Array] {
  const places = new Int32Array(rows), inverses = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let k = starts[i];
    while (columns[k] < i) k++;
    places[i] = k;
    inverses[i] = values[k] === 0 ? 0 : 1 / values[k];
  }
  return [places, inverses];
}

/** V-cycles with one Gauss-Seidel sweep on the way down, and one on the way up. */
export class Multigrid {
  readonly #arena = new Arena();
  readonly #kernels = this.#arena.kernels<Kernels>(new URL("./rows.wasm", import.meta.url));
  /** The cycle, as calls to the kernels with their arguments. */
  #calls: [Kernels[keyof Kernels], number[]][] = [];
  #right: Float64Array = new Float64Array();
  #solution: Float64Array = new Float64Array();

  /** Builds the levels for a matrix whose rows have ascending columns. */
  build(finest: RowMatrix): void {
    const { levels, direct } = coarsen(finest), arena = this.#arena;
    const { sweepForward, sweepBackward, multiply, solveSkyline } = this.#kernels;
    const matrices = levels.flatMap(({ matrix, interpolation, restriction }) =>
      [matrix ?? [], interpolation, restriction].flat()
    );
    arena.reset(
      sum(matrices.map(({ rows, starts }) => 12 * starts[rows] + 48 * rows)) + 16 * direct.lower.length +
        48 * direct.starts.length,
    );
    const floats = (from: number | Float64Array): number => arena.floats(from).byteOffset;
    const integers = (from: Int32Array): number => arena.integers(from).byteOffset;
    const place = (
      { rows, starts, columns, values }: RowMatrix,
    ): number[] => [
      rows,
      integers(starts),
      integers(columns.subarray(0, starts[rows])),
      floats(values.subarray(0, starts[rows])),
    ];

    [this.#right, this.#solution] = [arena.floats(finest.rows), arena.floats(finest.rows)];
    let b = this.#right.byteOffset, x = this.#solution.byteOffset;
    const down: [Kernels[keyof Kernels], number[]][] = [], up: typeof down = [];
    for (const { matrix, interpolation, restriction } of levels) {
      const coarseB = floats(restriction.rows),
        coarseX = floats(restriction.rows),
        residual = matrix ? floats(matrix.rows) : b;
      if (matrix) {
        const [places, inverses] = diagonalOf(matrix),
          system = [...place(matrix), integers(places), floats(inverses), b, x];
        down.push([sweepForward, [...system, residual]]);
        up.unshift([sweepBackward, system]);
      }
      down.push([multiply, [...place(restriction), residual, coarseB, 0]]);
      up.unshift([multiply, [...place(interpolation), coarseX, x, matrix ? 1 : 0]]);
      [b, x] = [coarseB, coarseX];
    }
    const { starts, lower, upper, inversePivots } = direct;
    const factors = [inversePivots.length, integers(starts), floats(lower), floats(upper), floats(inversePivots)];
    this.#calls = [...down, [solveSkyline, [...factors, b, x]], ...up];
  }

  /** Replaces b by one cycle's solution of A x = b. */
  apply(b: Float64Array): void {
    this.#right.set(b);
    for (const [kernel, values] of this.#calls) kernel(...values);
    b.set(this.#solution);
  }
}
