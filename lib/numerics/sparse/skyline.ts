/** LU factors within the envelope of a matrix: the direct solver for the coarsest level of a multigrid. */
import type { RowMatrix } from "./row_matrix.ts";

/** Row i of L and column i of U run from index i − (starts[i + 1] − starts[i]) up to the diagonal. */
export interface Skyline {
  readonly starts: Int32Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly inversePivots: Float64Array;
}

/** For each index, how far before the diagonal its row or its column begins. */
export function envelope({ rows, starts, columns }: RowMatrix): Int32Array {
  const reach = new Int32Array(rows);
  for (let i = 0; i < rows; i++) {
    for (let k = starts[i]; k < starts[i + 1]; k++) {
      const later = Math.max(i, columns[k]);
      reach[later] = Math.max(reach[later], Math.abs(i - columns[k]));
    }
  }
  return reach;
}

/** Factorises without pivoting, which suits the diagonally dominant matrices of diffusion. */
export function factorSkyline(a: RowMatrix): Skyline {
  const reach = envelope(a), starts = new Int32Array(a.rows + 1);
  for (let i = 0; i < a.rows; i++) starts[i + 1] = starts[i] + reach[i];
  const lower = new Float64Array(starts[a.rows]), upper = new Float64Array(starts[a.rows]);
  const inversePivots = new Float64Array(a.rows), diagonal = new Float64Array(a.rows);
  for (let i = 0; i < a.rows; i++) {
    for (let k = a.starts[i]; k < a.starts[i + 1]; k++) {
      const j = a.columns[k];
      if (j < i) lower[starts[i + 1] - i + j] = a.values[k];
      else if (j > i) upper[starts[j + 1] - j + i] = a.values[k];
      else diagonal[i] = a.values[k];
    }
  }
  for (let i = 0; i < a.rows; i++) {
    const own = starts[i + 1] - i;
    let pivot = diagonal[i];
    for (let j = i - reach[i]; j < i; j++) {
      const other = starts[j + 1] - j;
      let l = lower[own + j], u = upper[own + j];
      for (let k = Math.max(i - reach[i], j - reach[j]); k < j; k++) {
        l -= lower[own + k] * upper[other + k];
        u -= lower[other + k] * upper[own + k];
      }
      lower[own + j] = l *= inversePivots[j];
      upper[own + j] = u;
      pivot -= l * u;
    }
    // A closed region that cannot be compressed has no pressure level of its own. Its correction is left at zero.
    inversePivots[i] = Math.abs(pivot) > 1e-12 * Math.abs(diagonal[i]) ? 1 / pivot : 0;
  }
  return { starts, lower, upper, inversePivots };
}
