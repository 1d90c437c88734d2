// @ts-nocheck: This is AssemblyScript, which its own compiler checks.
/** The loops of a multigrid cycle, compiled to rows.wasm. A RowMatrix comes as its rows, starts, columns and values. */
import { index } from "../pairs.as.ts";

function at(list: usize, n: usize): f64 {
  return load<f64>(list + 8 * n);
}

/** A Gauss-Seidel sweep for A x = b from x = 0, and then the residual, which is −U x with U above the diagonal. */
export function sweepForward(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  diagonalAt: usize,
  inverse: usize,
  b: usize,
  x: usize,
  residual: usize,
): void {
  for (let i: usize = 0; i < rows; i++) {
    let value = at(b, i);
    for (let k = index(starts, i), end = index(diagonalAt, i); k < end; k++) {
      value -= at(values, k) * at(x, index(columns, k));
    }
    store<f64>(x + 8 * i, value * at(inverse, i));
  }
  for (let i: usize = 0; i < rows; i++) {
    let value: f64 = 0;
    for (let k = index(diagonalAt, i) + 1, end = index(starts, i + 1); k < end; k++) {
      value -= at(values, k) * at(x, index(columns, k));
    }
    store<f64>(residual + 8 * i, value);
  }
}

/** A sweep from the last row to the first. The entry that the row before has just changed is taken last. */
export function sweepBackward(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  diagonalAt: usize,
  inverse: usize,
  b: usize,
  x: usize,
): void {
  for (let i = rows; i-- > 0;) {
    const middle = index(diagonalAt, i);
    let value = at(b, i);
    for (let k = index(starts, i); k < middle; k++) value -= at(values, k) * at(x, index(columns, k));
    for (let k = index(starts, i + 1) - 1; k > middle; k--) value -= at(values, k) * at(x, index(columns, k));
    store<f64>(x + 8 * i, value * at(inverse, i));
  }
}

/** y = A x, or with `adding` y += A x. */
export function multiply(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  x: usize,
  y: usize,
  adding: bool,
): void {
  for (let i: usize = 0; i < rows; i++) {
    let value = adding ? at(y, i) : 0;
    for (let k = index(starts, i), end = index(starts, i + 1); k < end; k++) {
      value += at(values, k) * at(x, index(columns, k));
    }
    store<f64>(y + 8 * i, value);
  }
}

/** Solves L U x = b with the factors of skyline.ts. */
export function solveSkyline(
  size: usize,
  starts: usize,
  lower: usize,
  upper: usize,
  inversePivots: usize,
  b: usize,
  x: usize,
): void {
  for (let i: usize = 0; i < size; i++) {
    const end = index(starts, i + 1), shift = i - end;
    let value = at(b, i);
    for (let k = index(starts, i); k < end; k++) value -= at(lower, k) * at(x, k + shift);
    store<f64>(x + 8 * i, value);
  }
  for (let i = size; i-- > 0;) {
    const end = index(starts, i + 1), shift = i - end, value = at(x, i) * at(inversePivots, i);
    store<f64>(x + 8 * i, value);
    for (let k = index(starts, i); k < end; k++) {
      store<f64>(x + 8 * (k + shift), at(x, k + shift) - at(upper, k) * value);
    }
  }
}
