// @ts-nocheck: This is AssemblyScript, which its own compiler checks.
/**
 * The loops over a BlockMatrix, compiled to blocks.wasm. A column of a block, and a node's part of a vector, is one
 * pair. So a block takes 32 bytes and a node 16.
 *
 * The preconditioner is M = (D + L) D⁻¹ (D + U), with L and U taken from A as they stand. D makes M's diagonal equal
 * to A's. On a seven-point stencil this is ILU(0), and only D⁻¹ has to be stored, in `pivots`.
 */
import { add, both, first, index, mul, pair, second, sub } from "../pairs.as.ts";

/** The matrix of this instance. */
let nodes: usize, starts: usize, ends: usize, diagonal: usize, upper: usize, lower: usize, pivots: usize;

export function bind(count: usize, s: usize, e: usize, d: usize, u: usize, l: usize, p: usize): void {
  nodes = count, starts = s, ends = e, diagonal = d, upper = u, lower = l, pivots = p;
}

/** A = Aᵀ. */
export function transpose(): void {
  for (let at = diagonal, end = diagonal + 32 * nodes; at < end; at += 32) {
    const below = load<f64>(at, 8);
    store<f64>(at, load<f64>(at, 16), 8);
    store<f64>(at, below, 16);
  }
  for (let u = upper, l = lower, end = upper + 32 * index(starts, nodes); u < end; u += 32, l += 32) {
    const u0 = v128.load(u), u1 = v128.load(u, 16), l0 = v128.load(l), l1 = v128.load(l, 16);
    v128.store(u, f64x2.shuffle(l0, l1, 0, 2));
    v128.store(u, f64x2.shuffle(l0, l1, 1, 3), 16);
    v128.store(l, f64x2.shuffle(u0, u1, 0, 2));
    v128.store(l, f64x2.shuffle(u0, u1, 1, 3), 16);
  }
}

/** y −= A x. */
export function subtractProduct(x: usize, y: usize): void {
  const S = starts, E = ends, U = upper, L = lower;
  for (let i: usize = 0, n = nodes; i < n; i++) {
    const x0 = v128.load64_splat(x + 16 * i), x1 = v128.load64_splat(x + 16 * i, 8), d = diagonal + 32 * i;
    let sum = add(mul(v128.load(d), x0), mul(v128.load(d, 16), x1));
    for (let k = index(S, i), last = index(S, i + 1); k < last; k++) {
      const j = 16 * index(E, k), u = U + 32 * k, l = L + 32 * k;
      sum = add(
        sum,
        add(mul(v128.load(u), v128.load64_splat(x + j)), mul(v128.load(u, 16), v128.load64_splat(x + j, 8))),
      );
      v128.store(y + j, sub(v128.load(y + j), add(mul(v128.load(l), x0), mul(v128.load(l, 16), x1))));
    }
    v128.store(y + 16 * i, sub(v128.load(y + 16 * i), sum));
  }
}

/** Finds D⁻¹. */
export function factor(): void {
  const S = starts, E = ends, U = upper, L = lower, P = pivots;
  memory.copy(P, diagonal, 32 * nodes);
  for (let i: usize = 0, n = nodes; i < n; i++) {
    const p = P + 32 * i, a = load<f64>(p), b = load<f64>(p, 8), c = load<f64>(p, 16), d = load<f64>(p, 24);
    const scale = both(1 / (a * d - b * c)), p0 = mul(pair(d, -b), scale), p1 = mul(pair(-c, a), scale);
    v128.store(p, p0);
    v128.store(p, p1, 16);
    for (let k = index(S, i), last = index(S, i + 1); k < last; k++) {
      const j = P + 32 * index(E, k), u = U + 32 * k, l0 = v128.load(L + 32 * k), l1 = v128.load(L + 32 * k, 16);
      const m0 = add(mul(l0, first(p0)), mul(l1, second(p0))), m1 = add(mul(l0, first(p1)), mul(l1, second(p1)));
      v128.store(j, sub(v128.load(j), add(mul(m0, v128.load64_splat(u)), mul(m1, v128.load64_splat(u, 8)))));
      v128.store(
        j,
        sub(v128.load(j, 16), add(mul(m0, v128.load64_splat(u, 16)), mul(m1, v128.load64_splat(u, 24)))),
        16,
      );
    }
  }
}

/**
 * With e a correction to each node's first unknown: z = e + M⁻¹ (r − A e), and w = A z.
 * The products with A ride on the two sweeps, so that each block is read once in each.
 */
export function sweep(e: usize, r: usize, z: usize, w: usize): void {
  const S = starts, E = ends, U = upper, L = lower, D = diagonal, P = pivots, n = nodes;
  // Forward. w gathers r less what the earlier nodes take. z keeps that less the diagonal's part of A e.
  memory.copy(w, r, 16 * n);
  for (let i: usize = 0; i < n; i++) {
    const begin = index(S, i), last = index(S, i + 1), own = v128.load64_splat(e + 8 * i), p = P + 32 * i;
    let later = both(0);
    for (let k = begin; k < last; k++) {
      later = add(later, mul(v128.load(U + 32 * k), v128.load64_splat(e + 8 * index(E, k))));
    }
    const left = v128.load(w + 16 * i), taken = mul(v128.load(D + 32 * i), own), t = sub(left, add(taken, later));
    const y = add(add(v128.load64_zero(e + 8 * i), mul(v128.load(p), first(t))), mul(v128.load(p, 16), second(t)));
    for (let k = begin, y0 = first(y), y1 = second(y); k < last; k++) {
      const j = w + 16 * index(E, k), l = L + 32 * k;
      v128.store(j, sub(v128.load(j), add(mul(v128.load(l), y0), mul(v128.load(l, 16), y1))));
    }
    v128.store(z + 16 * i, sub(left, taken));
  }
  // Backward: z = e + D⁻¹ (what was kept − U z).
  for (let i = n; i-- > 0;) {
    const begin = index(S, i), last = index(S, i + 1), p = P + 32 * i, d = D + 32 * i;
    let later = both(0);
    for (let k = last; k-- > begin;) {
      const j = z + 16 * index(E, k), u = U + 32 * k;
      later = add(later, add(mul(v128.load(u), v128.load64_splat(j)), mul(v128.load(u, 16), v128.load64_splat(j, 8))));
    }
    const t = sub(v128.load(z + 16 * i), later);
    const own = add(add(v128.load64_zero(e + 8 * i), mul(v128.load(p), first(t))), mul(v128.load(p, 16), second(t)));
    const z0 = first(own), z1 = second(own);
    v128.store(z + 16 * i, own);
    v128.store(w + 16 * i, add(later, add(mul(v128.load(d), z0), mul(v128.load(d, 16), z1))));
    for (let k = begin; k < last; k++) {
      const j = w + 16 * index(E, k), l = L + 32 * k;
      v128.store(j, add(v128.load(j), add(mul(v128.load(l), z0), mul(v128.load(l, 16), z1))));
    }
  }
}

/** Copies each node's first entry of x into `leading`. */
export function takeLeading(x: usize, leading: usize): void {
  for (let i: usize = 0, n = nodes; i < n; i++) store<f64>(leading + 8 * i, load<f64>(x + 16 * i));
}

/** xᵀ y. Two running sums keep the adder busy. */
export function dot(x: usize, y: usize): f64 {
  const end: usize = 16 * nodes;
  let even = both(0), odd = both(0), at: usize = 0;
  for (; at + 16 < end; at += 32) {
    even = add(even, mul(v128.load(x + at), v128.load(y + at)));
    odd = add(odd, mul(v128.load(x + at, 16), v128.load(y + at, 16)));
  }
  if (at < end) even = add(even, mul(v128.load(x + at), v128.load(y + at)));
  return f64x2.extract_lane(add(even, odd), 0) + f64x2.extract_lane(add(even, odd), 1);
}

/** y += factor · x. */
export function addMultiple(y: usize, factor: f64, x: usize): void {
  for (let at: usize = 0, end: usize = 16 * nodes, f = both(factor); at < end; at += 16) {
    v128.store(y + at, add(v128.load(y + at), mul(f, v128.load(x + at))));
  }
}

/** y = factor · x. */
export function scale(y: usize, factor: f64, x: usize): void {
  for (let at: usize = 0, end: usize = 16 * nodes, f = both(factor); at < end; at += 16) {
    v128.store(y + at, mul(f, v128.load(x + at)));
  }
}
