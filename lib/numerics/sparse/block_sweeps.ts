/**
 * The incomplete factorisation M = (D + L) D⁻¹ (D + U) of a block matrix A, with L and U taken from A as they stand.
 * D makes M's diagonal equal to A's. On a seven-point stencil this is ILU(0), and needs only D⁻¹ to be stored.
 */
import type { BlockMatrix } from "./block_matrix.ts";

/** Writes D⁻¹ into `pivots`. */
export function factorBlocks({ nodes, starts, ends, diagonal, upper, lower }: BlockMatrix, pivots: Float64Array): void {
  pivots.set(diagonal);
  for (let i = 0; i < nodes; i++) {
    const d = 4 * i, scale = 1 / (pivots[d] * pivots[d + 3] - pivots[d + 1] * pivots[d + 2]);
    const p0 = pivots[d + 3] * scale, p1 = -pivots[d + 1] * scale, p2 = -pivots[d + 2] * scale, p3 = pivots[d] * scale;
    pivots[d] = p0;
    pivots[d + 1] = p1;
    pivots[d + 2] = p2;
    pivots[d + 3] = p3;
    for (let e = starts[i], last = starts[i + 1]; e < last; e++) {
      const b = 4 * e, j = 4 * ends[e];
      const m0 = lower[b] * p0 + lower[b + 2] * p1, m1 = lower[b + 1] * p0 + lower[b + 3] * p1;
      const m2 = lower[b] * p2 + lower[b + 2] * p3, m3 = lower[b + 1] * p2 + lower[b + 3] * p3;
      pivots[j] -= m0 * upper[b] + m2 * upper[b + 1];
      pivots[j + 1] -= m1 * upper[b] + m3 * upper[b + 1];
      pivots[j + 2] -= m0 * upper[b + 2] + m2 * upper[b + 3];
      pivots[j + 3] -= m1 * upper[b + 2] + m3 * upper[b + 3];
    }
  }
}

/**
 * With e a correction to each node's first unknown: z = e + M⁻¹ (r − A e), and w = A z.
 * The products with A ride on the two sweeps, so that each block is read once in each.
 */
export function sweepBlocks(
  { nodes, starts, ends, diagonal, upper, lower }: BlockMatrix,
  pivots: Float64Array,
  e: Float64Array,
  r: Float64Array,
  z: Float64Array,
  w: Float64Array,
): void {
  // Forward: y = (D + L)⁻¹ (r − A e) goes into z. w gathers what the earlier nodes take from each later one.
  w.set(r);
  for (let i = 0; i < nodes; i++) {
    const d = 4 * i, first = starts[i], last = starts[i + 1], own = e[i];
    let t0 = w[2 * i] - diagonal[d] * own, t1 = w[2 * i + 1] - diagonal[d + 1] * own;
    for (let k = first; k < last; k++) {
      const other = e[ends[k]];
      t0 -= upper[4 * k] * other;
      t1 -= upper[4 * k + 1] * other;
    }
    const y0 = own + pivots[d] * t0 + pivots[d + 2] * t1, y1 = pivots[d + 1] * t0 + pivots[d + 3] * t1;
    for (let k = first; k < last; k++) {
      const j = 2 * ends[k], b = 4 * k;
      w[j] -= lower[b] * y0 + lower[b + 2] * y1;
      w[j + 1] -= lower[b + 1] * y0 + lower[b + 3] * y1;
    }
    // Keeping t + U e, and not y, lets the backward sweep work with z itself.
    z[2 * i] = w[2 * i] - diagonal[d] * own;
    z[2 * i + 1] = w[2 * i + 1] - diagonal[d + 1] * own;
  }
  // Backward: z = e + D⁻¹ (t + U e − U z).
  for (let i = nodes - 1; i >= 0; i--) {
    const d = 4 * i, first = starts[i], last = starts[i + 1];
    let u0 = 0, u1 = 0;
    for (let k = last - 1; k >= first; k--) {
      const j = 2 * ends[k], b = 4 * k;
      u0 += upper[b] * z[j] + upper[b + 2] * z[j + 1];
      u1 += upper[b + 1] * z[j] + upper[b + 3] * z[j + 1];
    }
    const t0 = z[2 * i] - u0, t1 = z[2 * i + 1] - u1;
    const z0 = z[2 * i] = e[i] + pivots[d] * t0 + pivots[d + 2] * t1;
    const z1 = z[2 * i + 1] = pivots[d + 1] * t0 + pivots[d + 3] * t1;
    w[2 * i] = u0 + diagonal[d] * z0 + diagonal[d + 2] * z1;
    w[2 * i + 1] = u1 + diagonal[d + 1] * z0 + diagonal[d + 3] * z1;
    for (let k = first; k < last; k++) {
      const j = 2 * ends[k], b = 4 * k;
      w[j] += lower[b] * z0 + lower[b + 2] * z1;
      w[j + 1] += lower[b + 1] * z0 + lower[b + 3] * z1;
    }
  }
}
