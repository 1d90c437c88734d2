// @ts-nocheck: This is AssemblyScript, which its own compiler checks.
/**
 * The loops over a BlockMatrix, compiled to blocks.wasm. A column of a block, and a node's part of a vector, is one
 * pair. So a block takes 32 bytes and a node 16.
 *
 * The preconditioner is M = (D + L) D⁻¹ (D + U), with L and U taken from A as they stand. D makes M's diagonal equal
 * to A's. On a seven-point stencil this is ILU(0), and only D⁻¹ has to be stored, in `pivots`.
 */
import { add, addTo, both, first, firsts, index, mul, second, seconds, sub, swap, takeFrom } from "../wasm/pairs.as.ts";
import { EDGE, edgesOf, endOf, LOWER, nodeOf, TURN } from "./layout.as.ts";
import { addSingleMultiple, bindSingle, factorSingle, spreadSingle } from "./single.as.ts";
import { subtractSingleProduct, sweepSingle, transposeSingle } from "./single.as.ts";

export { addSingleMultiple, bindSingle, factorSingle, spreadSingle };
export { subtractSingleProduct, sweepSingle, transposeSingle };

/** The matrix of this instance. */
let nodes: usize, turns: usize, diagonal: usize, edges: usize, edgesEnd: usize, pivots: usize;

export function bind(nodeCount: usize, edgeCount: usize, t: usize, d: usize, e: usize, p: usize): void {
  nodes = nodeCount, turns = t, diagonal = d, edges = e, edgesEnd = e + EDGE * edgeCount, pivots = p;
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

/** A = Aᵀ. */
export function transpose(): void {
  for (let at = diagonal, end = diagonal + 32 * nodes; at < end; at += 32) {
    const d0 = v128.load(at), d1 = v128.load(at, 16);
    v128.store(at, firsts(d0, d1));
    v128.store(at, seconds(d0, d1), 16);
  }
  for (let k = edges, end = edgesEnd; k < end; k += EDGE) {
    const l = k + LOWER, u0 = v128.load(k), u1 = v128.load(k, 16), l0 = v128.load(l), l1 = v128.load(l, 16);
    v128.store(k, firsts(l0, l1));
    v128.store(k, seconds(l0, l1), 16);
    v128.store(l, firsts(u0, u1));
    v128.store(l, seconds(u0, u1), 16);
  }
}

/** y −= A x. */
export function subtractProduct(x: usize, y: usize): void {
  for (let turn = turns, last = turn + TURN * nodes, k = edges, D = diagonal; turn < last; turn += TURN) {
    const i = nodeOf(turn), own = v128.load(x + i), x0 = first(own), x1 = second(own);
    let sum = times(D + 2 * i, x0, x1);
    for (const end = k + EDGE * edgesOf(turn); k < end; k += EDGE) {
      const j = endOf(k);
      sum = add(sum, timesAt(k, x + j));
      takeFrom(y + j, times(k + LOWER, x0, x1));
    }
    takeFrom(y + i, sum);
  }
}

/** Finds D⁻¹. */
export function factor(): void {
  const P = pivots, one = both(1);
  memory.copy(P, diagonal, 32 * nodes);
  for (let turn = turns, last = turn + TURN * nodes, k = edges; turn < last; turn += TURN) {
    const p = P + 2 * nodeOf(turn), d0 = v128.load(p), d1 = v128.load(p, 16), cross = mul(d0, swap(d1));
    const inverse = f64x2.div(one, sub(first(cross), second(cross)));
    const p0 = mul(seconds(d1, f64x2.neg(d0)), inverse), p1 = mul(firsts(f64x2.neg(d1), d0), inverse);
    v128.store(p, p0);
    v128.store(p, p1, 16);
    const p00 = first(p0), p10 = second(p0), p01 = first(p1), p11 = second(p1);
    for (const end = k + EDGE * edgesOf(turn); k < end; k += EDGE) {
      // The later node's pivot loses l D⁻¹ u.
      const l0 = v128.load(k + LOWER), l1 = v128.load(k + LOWER + 16), later = P + 2 * endOf(k);
      const m0 = add(mul(l0, p00), mul(l1, p10)), m1 = add(mul(l0, p01), mul(l1, p11));
      const u0 = v128.load(k), u1 = v128.load(k, 16);
      takeFrom(later, add(mul(m0, first(u0)), mul(m1, second(u0))));
      takeFrom(later + 16, add(mul(m0, first(u1)), mul(m1, second(u1))));
    }
  }
}

/**
 * From e in z, a correction to each node's first unknown: z = e + M⁻¹ (r − A e), and w = A z.
 * The products with A ride on the two sweeps, so that each block is read once in each.
 */
export function sweep(r: usize, z: usize, w: usize): void {
  const D = diagonal, P = pivots, firstTurn = turns, lastTurn = turns + TURN * nodes;
  let k = edges;
  // Forward. w gathers r less what the earlier nodes take, and keeps that less the diagonal's part of A e.
  memory.copy(w, r, 16 * nodes);
  for (let turn = firstTurn; turn < lastTurn; turn += TURN) {
    const i = nodeOf(turn), end = k + EDGE * edgesOf(turn), e = v128.load(z + i);
    let later = both(0);
    for (let m = k; m < end; m += EDGE) later = add(later, mul(v128.load(m), v128.load64_splat(z + endOf(m))));
    const kept = sub(v128.load(w + i), mul(v128.load(D + 2 * i), first(e))), t = sub(kept, later);
    const y = add(e, times(P + 2 * i, first(t), second(t))), y0 = first(y), y1 = second(y);
    v128.store(w + i, kept);
    for (; k < end; k += EDGE) takeFrom(w + endOf(k), times(k + LOWER, y0, y1));
  }
  // Backward: z = e + D⁻¹ (what was kept − U z).
  for (let turn = lastTurn; turn > firstTurn;) {
    turn -= TURN;
    const i = nodeOf(turn), end = k;
    k -= EDGE * edgesOf(turn);
    let later = both(0);
    for (let m = k; m < end; m += EDGE) later = add(later, timesAt(m, z + endOf(m)));
    const t = sub(v128.load(w + i), later), own = add(v128.load(z + i), times(P + 2 * i, first(t), second(t)));
    const z0 = first(own), z1 = second(own);
    v128.store(z + i, own);
    v128.store(w + i, add(later, times(D + 2 * i, z0, z1)));
    for (let m = k; m < end; m += EDGE) addTo(w + endOf(m), times(m + LOWER, z0, z1));
  }
}

/** y = factor · x. Then sums the nodes' first entries of y over each chain, whose nodes follow one another. */
export function scaleAndSum(y: usize, factor: f64, x: usize, chainOf: usize, sums: usize): void {
  let sum: f64 = 0, last: usize = 0;
  for (let i: usize = 0, n = nodes, f = both(factor); i < n; i++) {
    const chain = index(chainOf, i), own = mul(f, v128.load(x + 16 * i));
    v128.store(y + 16 * i, own);
    sum = (chain === last ? sum : 0) + f64x2.extract_lane(own, 0);
    store<f64>(sums + 8 * chain, sum);
    last = chain;
  }
}

/** Gives each node's first entry of e its chain's value, and the second 0. */
export function spreadOverChains(chainOf: usize, values: usize, e: usize): void {
  for (let i: usize = 0, n = nodes; i < n; i++) {
    v128.store(e + 16 * i, v128.load64_zero(values + 8 * index(chainOf, i)));
  }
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

/** y += factor · x, and then returns yᵀ other. */
export function addAndDot(y: usize, factor: f64, x: usize, other: usize): f64 {
  let sum = both(0);
  for (let at: usize = 0, end: usize = 16 * nodes, f = both(factor); at < end; at += 16) {
    const own = add(v128.load(y + at), mul(f, v128.load(x + at)));
    v128.store(y + at, own);
    sum = add(sum, mul(own, v128.load(other + at)));
  }
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

/** y = factor · x. */
export function scale(y: usize, factor: f64, x: usize): void {
  for (let at: usize = 0, end: usize = 16 * nodes, f = both(factor); at < end; at += 16) {
    v128.store(y + at, mul(f, v128.load(x + at)));
  }
}
