/** Algebraic multigrid for a diffusion matrix. One cycle costs a few products with it, whatever its size. */
import { sum } from "../vectors.ts";
import { lumpChains, smoothedAggregates } from "./coarsening.ts";
import { product, type RowMatrix, transposed } from "./row_matrix.ts";
import { envelope, factorSkyline, type Skyline, solveSkyline } from "./skyline.ts";

/** What Gauss-Seidel sweeps need: a matrix with ascending columns, and where and what its diagonal is. */
interface Smoother {
  matrix: RowMatrix;
  diagonalAt: Int32Array;
  inverseDiagonal: Float64Array;
}

interface Level {
  /** Absent where chains are lumped, since the sweeps of the two-stage preconditioner solve along them. */
  smoother?: Smoother;
  interpolation: RowMatrix;
  coarseRight: Float64Array;
  coarseSolution: Float64Array;
}

/** The levels from fine to coarse, and the factors of the coarsest matrix. */
export interface Multigrid {
  levels: Level[];
  direct: Skyline;
}

function smootherOf(matrix: RowMatrix): Smoother {
  const diagonalAt = new Int32Array(matrix.rows), inverseDiagonal = new Float64Array(matrix.rows);
  for (let i = 0; i < matrix.rows; i++) {
    let k = matrix.starts[i];
    while (matrix.columns[k] < i) k++;
    diagonalAt[i] = k;
    inverseDiagonal[i] = matrix.values[k] === 0 ? 0 : 1 / matrix.values[k];
  }
  return { matrix, diagonalAt, inverseDiagonal };
}

/** Builds the levels for a matrix whose rows have ascending columns. */
export function buildMultigrid(finest: RowMatrix): Multigrid {
  const levels: Level[] = [], affordable = Math.max(2000, finest.starts[finest.rows] / 2);
  let matrix = finest;
  while (sum(envelope(matrix)) > affordable) {
    const chains = levels.length === 0 ? lumpChains(matrix) : undefined;
    const lumped = chains !== undefined && chains.width <= 0.4 * matrix.rows;
    const interpolation = lumped ? chains : smoothedAggregates(matrix);
    const [coarseRight, coarseSolution] = [0, 1].map(() => new Float64Array(interpolation.width));
    levels.push({ smoother: lumped ? undefined : smootherOf(matrix), interpolation, coarseRight, coarseSolution });
    // The Galerkin product Pᵀ A P. Transposing it twice sorts its rows.
    matrix = transposed(transposed(product(transposed(interpolation), product(matrix, interpolation))));
  }
  return { levels, direct: factorSkyline(matrix) };
}

/** A forward sweep from x = 0. */
function sweepForward({ matrix, diagonalAt, inverseDiagonal }: Smoother, b: Float64Array, x: Float64Array): void {
  const { rows, starts, columns, values } = matrix;
  for (let i = 0; i < rows; i++) {
    let value = b[i];
    for (let k = starts[i], end = diagonalAt[i]; k < end; k++) value -= values[k] * x[columns[k]];
    x[i] = value * inverseDiagonal[i];
  }
}

function sweepBackward({ matrix, inverseDiagonal }: Smoother, b: Float64Array, x: Float64Array): void {
  const { rows, starts, columns, values } = matrix;
  for (let i = rows - 1; i >= 0; i--) {
    let value = b[i];
    for (let k = starts[i + 1] - 1, first = starts[i]; k >= first; k--) value -= values[k] * x[columns[k]];
    x[i] += value * inverseDiagonal[i];
  }
}

/** Restricts the residual. After a forward sweep from zero, that is −U x, with U the part above the diagonal. */
function restrict({ smoother, interpolation, coarseRight }: Level, b: Float64Array, x: Float64Array): void {
  const { rows, starts, columns, values } = interpolation;
  coarseRight.fill(0);
  for (let i = 0; i < rows; i++) {
    let residual = smoother ? 0 : b[i];
    if (smoother) {
      const a = smoother.matrix;
      for (let k = smoother.diagonalAt[i] + 1, end = a.starts[i + 1]; k < end; k++) {
        residual -= a.values[k] * x[a.columns[k]];
      }
    }
    for (let k = starts[i], end = starts[i + 1]; k < end; k++) coarseRight[columns[k]] += values[k] * residual;
  }
}

function interpolate({ interpolation, coarseSolution }: Level, x: Float64Array): void {
  const { rows, starts, columns, values } = interpolation;
  for (let i = 0; i < rows; i++) {
    let value = x[i];
    for (let k = starts[i], end = starts[i + 1]; k < end; k++) value += values[k] * coarseSolution[columns[k]];
    x[i] = value;
  }
}

/** One V-cycle for A x = b, from x = 0. */
export function cycle(multigrid: Multigrid, b: Float64Array, x: Float64Array, depth = 0): void {
  const level = multigrid.levels[depth];
  if (!level) return solveSkyline(multigrid.direct, b, x);
  if (level.smoother) sweepForward(level.smoother, b, x);
  else x.fill(0);
  restrict(level, b, x);
  cycle(multigrid, level.coarseRight, level.coarseSolution, depth + 1);
  interpolate(level, x);
  if (level.smoother) sweepBackward(level.smoother, b, x);
}
