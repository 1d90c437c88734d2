// @ts-nocheck: This is AssemblyScript, which its own compiler checks.
/** Four numbers of single precision in one SIMD register, such as a 2×2 block column by column. */

export function plus(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function minus(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function times(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

export function gain(at: usize, value: v128): void {
  v128.store(at, plus(v128.load(at), value));
}

export function lose(at: usize, value: v128): void {
  v128.store(at, minus(v128.load(at), value));
}

/** The pair (a, b) as (a, b, 0, 0). */
export function narrow(pair: v128): v128 {
  return f32x4.demote_f64x2_zero(pair);
}

/** The first two numbers, as a pair. */
export function widen(quad: v128): v128 {
  return f64x2.promote_low_f32x4(quad);
}

/** Two pairs, one after the other. */
export function joined(first: v128, second: v128): v128 {
  return f64x2.shuffle(narrow(first), narrow(second), 0, 2);
}

/** (a, b, a, b) from (a, b, c, d). */
export function front(v: v128): v128 {
  return f32x4.shuffle(v, v, 0, 1, 0, 1);
}

/** (c, d, c, d). */
export function back(v: v128): v128 {
  return f32x4.shuffle(v, v, 2, 3, 2, 3);
}

/** (a, a, b, b). */
export function doubled(v: v128): v128 {
  return f32x4.shuffle(v, v, 0, 0, 1, 1);
}

/** (b, a, d, c). */
export function flipped(v: v128): v128 {
  return f32x4.shuffle(v, v, 1, 0, 3, 2);
}

/** (a, c, b, d): the transpose of a block. */
export function mirrored(v: v128): v128 {
  return f32x4.shuffle(v, v, 0, 2, 1, 3);
}
