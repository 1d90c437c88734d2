// @ts-nocheck: This is AssemblyScript, which its own compiler checks.
/**
 * The loops of blocks.as.ts for a SingleMatrix, compiled into blocks.wasm.
 *
 * A block meets the vector (x0, x0, x1, x1) in one multiplication. The two halves of that product are added only once
 * a node's row is complete. A pivot is stored row by row, which turns such a sum back into a vector of that form.
 */
import { index, mul, sub, takeFrom } from "../wasm/pairs.as.ts";
import { back, doubled, flipped, front, gain, lose, minus, mirrored, narrow, plus } from "../wasm/quads.as.ts";
import { times, widen } from "../wasm/quads.as.ts";

/** In bytes, as in single_matrix.ts. A slot is an upper block and a lower one. */
const LOWER: usize = 16, SLOT: usize = 32, PLACES: usize = 96, TURN: usize = 112, EXTRA: usize = 48;

/** The matrix of this instance. `rows` gathers each node's products, and holds zeros between calls. */
let nodes: usize, turns: usize, extras: usize, extrasEnd: usize;
let sums: usize, diagonal: usize, pivots: usize, rows: usize;

export function bindSingle(n: usize, t: usize, e: usize, end: usize, s: usize, d: usize, p: usize, r: usize): void {
  nodes = n, turns = t, extras = e, extrasEnd = end, sums = s, diagonal = d, pivots = p, rows = r;
}

/** The place in a vector of a turn's own node, for n = 0, and of the later node of its slot n − 1. */
function placeOf(turn: usize, n: usize): usize {
  return load<u32>(turn + PLACES + 4 * n);
}

/** The places of an extra's two nodes. */
function ownerOf(extra: usize): usize {
  return load<u32>(extra, SLOT);
}

function otherOf(extra: usize): usize {
  return load<u32>(extra, SLOT + 4);
}

function product(block: usize, x: usize): v128 {
  return times(v128.load(block), v128.load(x));
}

/** (y0, y1, y0, y1), from the two halves of a product. */
function total(halves: v128): v128 {
  return plus(halves, f32x4.shuffle(halves, halves, 2, 3, 0, 1));
}

function lengthOf(squares: v128): f64 {
  return sqrt<f64>(f32x4.extract_lane(total(plus(squares, flipped(squares))), 0));
}

/** The pivot at an address, times such a total. */
function solved(pivot: usize, halves: v128): v128 {
  const terms = times(v128.load(pivot), total(halves));
  return plus(terms, flipped(terms));
}

/** The product of two blocks, the second by its rows as (b00, b00, b01, b01) and (b10, b10, b11, b11). */
function byRows(a: v128, top: v128, bottom: v128): v128 {
  return plus(times(front(a), top), times(back(a), bottom));
}

/** l D⁻¹ u, with D⁻¹ by its rows. */
function fill(l: v128, top: v128, bottom: v128, u: v128): v128 {
  return byRows(byRows(l, top, bottom), f32x4.shuffle(u, u, 0, 0, 2, 2), f32x4.shuffle(u, u, 1, 1, 3, 3));
}

/** Finds the diagonal and D⁻¹. Until its turn, a node gathers what earlier ones take from each. */
export function factorSingle(): void {
  const S = sums, D = diagonal, P = pivots;
  memory.fill(D, 0, 16 * nodes);
  memory.fill(P, 0, 16 * nodes);
  for (let turn = turns, last = turn + TURN * nodes, extra = extras; turn < last; turn += TURN) {
    const i = placeOf(turn, 0), hasExtras = ownerOf(extra) === i;
    const l0 = v128.load(turn, LOWER), l1 = v128.load(turn, SLOT + LOWER), l2 = v128.load(turn, 2 * SLOT + LOWER);
    let own = minus(plus(v128.load(S + i), v128.load(D + i)), plus(plus(l0, l1), l2));
    if (hasExtras) { for (let m = extra; ownerOf(m) === i; m += EXTRA) own = minus(own, v128.load(m, LOWER)); }
    v128.store(D + i, own);
    const d = plus(own, v128.load(P + i)), reversed = f32x4.shuffle(d, d, 3, 2, 1, 0), cross = times(d, reversed);
    const inverse = f32x4.div(reversed, minus(cross, flipped(cross)));
    v128.store(P + i, inverse);
    const top = doubled(inverse), bottom = f32x4.shuffle(inverse, inverse, 2, 2, 3, 3);
    const j0 = placeOf(turn, 1), u0 = v128.load(turn);
    lose(D + j0, u0);
    lose(P + j0, fill(l0, top, bottom, u0));
    const j1 = placeOf(turn, 2), u1 = v128.load(turn, SLOT);
    lose(D + j1, u1);
    lose(P + j1, fill(l1, top, bottom, u1));
    const j2 = placeOf(turn, 3), u2 = v128.load(turn, 2 * SLOT);
    lose(D + j2, u2);
    lose(P + j2, fill(l2, top, bottom, u2));
    if (!hasExtras) continue;
    for (; ownerOf(extra) === i; extra += EXTRA) {
      lose(D + otherOf(extra), v128.load(extra));
      lose(P + otherOf(extra), fill(v128.load(extra, LOWER), top, bottom, v128.load(extra)));
    }
  }
}

function mirrorSlot(slot: usize): void {
  const u = v128.load(slot);
  v128.store(slot, mirrored(v128.load(slot, LOWER)));
  v128.store(slot, mirrored(u), LOWER);
}

function mirrorBlock(at: usize): void {
  v128.store(at, mirrored(v128.load(at)));
}

/** A = Aᵀ, with its factors. `sums` are then those of the rows. */
export function transposeSingle(): void {
  const S = sums, D = diagonal, P = pivots;
  for (let turn = turns, i: usize = 0, end: usize = 16 * nodes; i < end; turn += TURN, i += 16) {
    mirrorSlot(turn);
    mirrorSlot(turn + SLOT);
    mirrorSlot(turn + 2 * SLOT);
    mirrorBlock(S + i);
    mirrorBlock(D + i);
    mirrorBlock(P + i);
  }
  for (let extra = extras; extra < extrasEnd; extra += EXTRA) mirrorSlot(extra);
}

/** A slot's part of A x in its own node's row. Its part in the row of the later node, at j, is added there. */
function acrossSlot(slot: usize, own: v128, x: usize, R: usize, j: usize): v128 {
  const rise = doubled(narrow(sub(v128.load(x + j), own)));
  lose(R + j, times(v128.load(slot, LOWER), rise));
  return times(v128.load(slot), rise);
}

/**
 * y −= A x for a transposed matrix, as Σⱼ Aᵢⱼ (xⱼ − xᵢ) + (Σⱼ Aᵢⱼ) xᵢ. The differences are taken in double precision,
 * so little cancels in single. It returns the length of the terms that it summed, to which its rounding is in proportion.
 */
export function subtractSingleProduct(x: usize, y: usize): f64 {
  const S = sums, R = rows;
  let squares = f32x4.splat(0);
  for (let turn = turns, last = turn + TURN * nodes, extra = extras; turn < last; turn += TURN) {
    const i = placeOf(turn, 0), own = v128.load(x + i);
    let sum = times(v128.load(S + i), doubled(narrow(own)));
    sum = plus(sum, acrossSlot(turn, own, x, R, placeOf(turn, 1)));
    sum = plus(sum, acrossSlot(turn + SLOT, own, x, R, placeOf(turn, 2)));
    sum = plus(sum, acrossSlot(turn + 2 * SLOT, own, x, R, placeOf(turn, 3)));
    for (; ownerOf(extra) === i; extra += EXTRA) sum = plus(sum, acrossSlot(extra, own, x, R, otherOf(extra)));
    takeFrom(y + i, widen(total(plus(sum, v128.load(R + i)))));
    v128.store(R + i, f32x4.splat(0));
    squares = plus(squares, times(sum, sum));
  }
  return lengthOf(squares);
}

/** Gives each node of e its chain's value as the first unknown, and 0 as the second. */
export function spreadSingle(chainOf: usize, values: usize, e: usize): void {
  for (let i: usize = 0, n = nodes; i < n; i++) {
    v128.store(e + 16 * i, doubled(narrow(v128.load64_zero(values + 8 * index(chainOf, i)))));
  }
}

/**
 * As `sweep`, with r and w in double precision and z in single. It returns the length of the diagonal's products with
 * z. Those are the largest terms of w, so its rounding error is in proportion.
 */
export function sweepSingle(r: usize, z: usize, w: usize): f64 {
  const D = diagonal, P = pivots, R = rows, firstTurn = turns, lastTurn = turns + TURN * nodes;
  let extra = extras;
  for (let turn = firstTurn; turn < lastTurn; turn += TURN) {
    const i = placeOf(turn, 0), j0 = placeOf(turn, 1), j1 = placeOf(turn, 2), j2 = placeOf(turn, 3);
    const e = v128.load(z + i), hasExtras = ownerOf(extra) === i;
    const kept = minus(minus(narrow(v128.load(r + i)), times(v128.load(D + i), e)), v128.load(R + i));
    v128.store(R + i, kept);
    let later = plus(plus(product(turn, z + j0), product(turn + SLOT, z + j1)), product(turn + 2 * SLOT, z + j2));
    if (hasExtras) {
      for (let m = extra; ownerOf(m) === i; m += EXTRA) later = plus(later, product(m, z + otherOf(m)));
    }
    const y = plus(e, solved(P + i, minus(kept, later)));
    gain(R + j0, times(v128.load(turn, LOWER), y));
    gain(R + j1, times(v128.load(turn, SLOT + LOWER), y));
    gain(R + j2, times(v128.load(turn, 2 * SLOT + LOWER), y));
    if (!hasExtras) continue;
    for (; ownerOf(extra) === i; extra += EXTRA) gain(R + otherOf(extra), times(v128.load(extra, LOWER), y));
  }
  let squares = f32x4.splat(0);
  extra -= EXTRA;
  for (let turn = lastTurn; turn > firstTurn;) {
    turn -= TURN;
    const i = placeOf(turn, 0), j0 = placeOf(turn, 1), j1 = placeOf(turn, 2), j2 = placeOf(turn, 3);
    const hasExtras = ownerOf(extra) === i;
    let later = plus(plus(product(turn, z + j0), product(turn + SLOT, z + j1)), product(turn + 2 * SLOT, z + j2));
    if (hasExtras) {
      for (let m = extra; ownerOf(m) === i; m -= EXTRA) later = plus(later, product(m, z + otherOf(m)));
    }
    const own = plus(v128.load(z + i), solved(P + i, minus(v128.load(R + i), later)));
    const largest = times(v128.load(D + i), own);
    v128.store(z + i, own);
    v128.store(R + i, plus(later, largest));
    squares = plus(squares, times(largest, largest));
    gain(R + j0, times(v128.load(turn, LOWER), own));
    gain(R + j1, times(v128.load(turn, SLOT + LOWER), own));
    gain(R + j2, times(v128.load(turn, 2 * SLOT + LOWER), own));
    if (!hasExtras) continue;
    for (; ownerOf(extra) === i; extra -= EXTRA) gain(R + otherOf(extra), times(v128.load(extra, LOWER), own));
  }
  for (let at: usize = 0, end: usize = 16 * nodes; at < end; at += 16) {
    v128.store(w + at, widen(total(v128.load(R + at))));
    v128.store(R + at, f32x4.splat(0));
  }
  return lengthOf(squares);
}

/** y += factor · z, for a z from `sweepSingle`. */
export function addSingleMultiple(y: usize, factor: f64, z: usize): void {
  for (let at: usize = 0, end: usize = 16 * nodes, f = f64x2.splat(-factor); at < end; at += 16) {
    takeFrom(y + at, mul(f, widen(mirrored(v128.load(z + at)))));
  }
}
