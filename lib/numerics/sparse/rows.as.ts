// @ts-nocheck: This is AssemblyScript, which its own compiler checks.
/** The loops of a multigrid cycle, compiled to rows.wasm. A RowMatrix comes as its rows, starts, columns and values. */
import { add, at, both, first, index, mul, pair, second, sub, takeFrom } from "../wasm/pairs.as.ts";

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

/** The 2×2 block at an address, column by column, times a pair. */
function times(block: usize, x: v128): v128 {
  return add(mul(v128.load(block), first(x)), mul(v128.load(block, 16), second(x)));
}

/** The block at `to` loses the product of two others. */
function loseProduct(to: usize, a: usize, b: usize): void {
  takeFrom(to, times(a, v128.load(b)));
  takeFrom(to + 16, times(a, v128.load(b, 16)));
}

/** A closed region that cannot be compressed has no pressure level of its own. Its correction is left at zero. */
function inverseOf(pivot: f64, diagonal: f64): f64 {
  return abs(pivot) > 1e-12 * abs(diagonal) ? 1 / pivot : 0;
}

/**
 * LU factors without pivoting, which suits the diagonally dominant matrices of diffusion. The rows are taken in twos,
 * so the factors are of 2×2 blocks, within an `envelope` of those. `factors` holds a block of row I of L, and then its
 * mirror image in column I of U.
 */
export function factorSkyline(
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  envelope: usize,
  factors: usize,
  inversePivots: usize,
): void {
  const blocks = (rows + 1) / 2;
  memory.fill(factors, 0, 64 * index(envelope, blocks));
  memory.fill(inversePivots, 0, 32 * blocks);
  for (let i: usize = 0; i < rows; i++) {
    for (let k = index(starts, i), end = index(starts, i + 1); k < end; k++) {
      const j = index(columns, k), I = i / 2, J = j / 2;
      let block = inversePivots + 32 * I;
      if (J < I) block = factors + 64 * (index(envelope, I + 1) - I + J);
      if (J > I) block = factors + 64 * (index(envelope, J + 1) - J + I) + 32;
      store<f64>(block + 8 * (i % 2) + 16 * (j % 2), at(values, k));
    }
  }
  for (let I: usize = 0; I < blocks; I++) {
    const begin = index(envelope, I), end = index(envelope, I + 1), pivot = inversePivots + 32 * I;
    const firstDiagonal = at(pivot, 0), secondDiagonal = at(pivot, 3);
    for (let k = begin; k < end; k++) {
      const J = I - (end - k), own = factors + 64 * k, other = factors + 64 * index(envelope, J + 1);
      for (let back = min(64 * (k - begin), other - factors - 64 * index(envelope, J)); back > 0; back -= 64) {
        loseProduct(own, own - back, other - back + 32);
        loseProduct(own + 32, other - back, own - back + 32);
      }
      const left = times(own, v128.load(inversePivots + 32 * J));
      v128.store(own, times(own, v128.load(inversePivots + 32 * J, 16)), 16);
      v128.store(own, left);
      loseProduct(pivot, own, own + 32);
    }
    const upper = inverseOf(at(pivot, 0), firstDiagonal), l = at(pivot, 1) * upper, u = at(pivot, 2) * upper;
    const lower = inverseOf(at(pivot, 3) - l * at(pivot, 2), secondDiagonal);
    v128.store(pivot, pair(upper + u * lower * l, -lower * l));
    v128.store(pivot, pair(-u * lower, lower), 16);
  }
}

/** Solves L U x = b with those factors. Both vectors have room for an even number of rows. */
export function solveSkyline(
  rows: usize,
  envelope: usize,
  factors: usize,
  inversePivots: usize,
  b: usize,
  x: usize,
): void {
  if (rows % 2 === 1) store<f64>(b + 8 * rows, 0);
  const blocks = (rows + 1) / 2;
  let block = factors;
  for (let I: usize = 0; I < blocks; I++) {
    const own = x + 16 * I;
    let taken = both(0);
    for (let to = own - 16 * (index(envelope, I + 1) - index(envelope, I)); to < own; to += 16, block += 64) {
      taken = add(taken, times(block, v128.load(to)));
    }
    v128.store(own, sub(v128.load(b + 16 * I), taken));
  }
  for (let I = blocks; I-- > 0;) {
    const own = x + 16 * I, value = times(inversePivots + 32 * I, v128.load(own));
    v128.store(own, value);
    for (let to = own, last = own - 16 * (index(envelope, I + 1) - index(envelope, I)); to > last;) {
      to -= 16, block -= 64;
      takeFrom(to, times(block + 32, value));
    }
  }
}
