// @ts-nocheck: This is AssemblyScript, which its own compiler checks.
/**
 * The loops over a BlockMatrix, compiled to blocks.wasm. A column of a block, and a node's part of a vector, is one
 * pair. So a block takes 32 bytes and a node 16.
 *
 * The preconditioner is M = (D + L) D⁻¹ (D + U), with L and U taken from A as they stand. D makes M's diagonal equal
 * to A's. On a seven-point stencil this is ILU(0), and only D⁻¹ has to be stored, in `pivots`.
 */
import { add, both, first, firsts, index, mul, second, seconds, sub, swap } from "../pairs.as.ts";

/** The matrix of this instance. */
let nodes: usize, starts: usize, ends: usize, diagonal: usize, upper: usize, lower: usize, pivots: usize;

export function bind(count: usize, s: usize, e: usize, d: usize, u: usize, l: usize, p: usize): void {
  nodes = count, starts = s, ends = e, diagonal = d, upper = u, lower = l, pivots = p;
}

/** The block at an address, times the vector (x0, x1). Each of those fills a pair. */
function times(block: usize, x0: v128, x1: v128): v128 {
  return add(mul(v128.load(block), x0), mul(v128.load(block + 16), x1));
}

/** The block at an address, times the pair at another. */
function timesAt(block: usize, at: usize): v128 {
  const x = v128.load(at);
  return times(block, first(x), second(x));
}

/** The first column of a block, times the number at an address. */
function columnTimesAt(block: usize, at: usize): v128 {
  return mul(v128.load(block), v128.load64_splat(at));
}

function addTo(at: usize, value: v128): void {
  v128.store(at, add(v128.load(at), value));
}

function takeFrom(at: usize, value: v128): void {
  v128.store(at, sub(v128.load(at), value));
}

/** A = Aᵀ. */
export function transpose(): void {
  for (let at = diagonal, end = diagonal + 32 * nodes; at < end; at += 32) {
    const d0 = v128.load(at), d1 = v128.load(at, 16);
    v128.store(at, firsts(d0, d1));
    v128.store(at, seconds(d0, d1), 16);
  }
  for (let u = upper, l = lower, end = upper + 32 * index(starts, nodes); u < end; u += 32, l += 32) {
    const u0 = v128.load(u), u1 = v128.load(u, 16), l0 = v128.load(l), l1 = v128.load(l, 16);
    v128.store(u, firsts(l0, l1));
    v128.store(u, seconds(l0, l1), 16);
    v128.store(l, firsts(u0, u1));
    v128.store(l, seconds(u0, u1), 16);
  }
}

/** y −= A x. */
export function subtractProduct(x: usize, y: usize): void {
  const S = starts, E = ends, U = upper, L = lower, D = diagonal;
  for (let i: usize = 0, n = nodes, k: usize = 0; i < n; i++) {
    const own = v128.load(x + 16 * i), x0 = first(own), x1 = second(own);
    let sum = times(D + 32 * i, x0, x1);
    for (const last = index(S, i + 1); k < last; k++) {
      const j = 16 * index(E, k);
      sum = add(sum, timesAt(U + 32 * k, x + j));
      takeFrom(y + j, times(L + 32 * k, x0, x1));
    }
    takeFrom(y + 16 * i, sum);
  }
}

/** Takes l q u / determinant from the block at `pivot`. Dividing last lets the products run while the division does. */
function eliminate(pivot: usize, l: usize, q0: v128, q1: v128, u: usize, inverse: v128): void {
  const l0 = v128.load(l), l1 = v128.load(l, 16), u0 = v128.load(u), u1 = v128.load(u, 16);
  const m0 = add(mul(l0, first(q0)), mul(l1, second(q0))), m1 = add(mul(l0, first(q1)), mul(l1, second(q1)));
  takeFrom(pivot, mul(add(mul(m0, first(u0)), mul(m1, second(u0))), inverse));
  takeFrom(pivot + 16, mul(add(mul(m0, first(u1)), mul(m1, second(u1))), inverse));
}

/** Finds D⁻¹. */
export function factor(): void {
  const S = starts, E = ends, U = upper, L = lower, P = pivots;
  memory.copy(P, diagonal, 32 * nodes);
  for (let i: usize = 0, n = nodes, k: usize = 0; i < n; i++) {
    const p = P + 32 * i, d0 = v128.load(p), d1 = v128.load(p, 16), cross = mul(d0, swap(d1));
    const inverse = f64x2.div(both(1), sub(first(cross), second(cross)));
    const q0 = seconds(d1, f64x2.neg(d0)), q1 = firsts(f64x2.neg(d1), d0); // The adjugate.
    for (const last = index(S, i + 1); k < last; k++) {
      eliminate(P + 32 * index(E, k), L + 32 * k, q0, q1, U + 32 * k, inverse);
    }
    v128.store(p, mul(q0, inverse));
    v128.store(p, mul(q1, inverse), 16);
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
    const begin = index(S, i), last = index(S, i + 1), own = v128.load64_zero(e + 8 * i);
    const kept = sub(v128.load(w + 16 * i), mul(v128.load(D + 32 * i), first(own)));
    let later = both(0);
    for (let k = begin; k < last; k++) later = add(later, columnTimesAt(U + 32 * k, e + 8 * index(E, k)));
    const t = sub(kept, later), y = add(own, times(P + 32 * i, first(t), second(t))), y0 = first(y), y1 = second(y);
    v128.store(z + 16 * i, kept);
    for (let k = begin; k < last; k++) takeFrom(w + 16 * index(E, k), times(L + 32 * k, y0, y1));
  }
  // Backward: z = e + D⁻¹ (what was kept − U z).
  for (let i = n; i-- > 0;) {
    const begin = index(S, i), last = index(S, i + 1);
    let later = both(0);
    for (let k = last; k-- > begin;) later = add(later, timesAt(U + 32 * k, z + 16 * index(E, k)));
    const t = sub(v128.load(z + 16 * i), later);
    const own = add(v128.load64_zero(e + 8 * i), times(P + 32 * i, first(t), second(t)));
    const z0 = first(own), z1 = second(own);
    v128.store(z + 16 * i, own);
    v128.store(w + 16 * i, add(later, times(D + 32 * i, z0, z1)));
    for (let k = begin; k < last; k++) addTo(w + 16 * index(E, k), times(L + 32 * k, z0, z1));
  }
}

/** Sums the nodes' first entries of x over each chain. A chain's nodes follow one another. */
export function sumOverChains(chainOf: usize, x: usize, sums: usize): void {
  let sum: f64 = 0, last: usize = 0;
  for (let i: usize = 0, n = nodes; i < n; i++) {
    const chain = index(chainOf, i);
    sum = (chain === last ? sum : 0) + load<f64>(x + 16 * i);
    store<f64>(sums + 8 * chain, sum);
    last = chain;
  }
}

/** Gives each node its chain's value. */
export function spreadOverChains(chainOf: usize, values: usize, e: usize): void {
  for (let i: usize = 0, n = nodes; i < n; i++) store<u64>(e + 8 * i, load<u64>(values + 8 * index(chainOf, i)));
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
