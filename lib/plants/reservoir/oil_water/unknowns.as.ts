// @ts-nocheck: This is AssemblyScript, which its own compiler checks.
/** The loops of unknowns.ts, compiled into flow.wasm. A pair holds a cell's two unknowns or equations. */
import { add, both, firsts, mul, pair, seconds, sub } from "../../../numerics/wasm/pairs.as.ts";
import { narrow, widen } from "../../../numerics/wasm/quads.as.ts";

function clamp(value: v128, low: v128, high: v128): v128 {
  return f64x2.pmin(f64x2.pmax(value, low), high);
}

/**
 * The largest error of oil or of water in a cell, over its limit of `allowed` times its pore volume. The limit also
 * has the rounding error of the fluxes, below which no residual can fall. `totals` gets the field's two errors.
 */
export function misfit(
  cells: usize,
  x: usize,
  residual: usize,
  diagonal: usize,
  single: bool,
  poreVolumes: usize,
  allowed: f64,
  totals: usize,
): f64 {
  let worst = both(0), total = both(0);
  for (let i: usize = 0; i < cells; i++) {
    const r = v128.load(residual + 16 * i), errors = sub(r, seconds(r, both(0)));
    const conductance: f64 = single ? load<f32>(diagonal + 16 * i) : load<f64>(diagonal + 32 * i);
    const limit = allowed * load<f64>(poreVolumes + 8 * i) + 1e-14 * abs(conductance * load<f64>(x + 16 * i));
    worst = f64x2.pmax(worst, f64x2.div(f64x2.abs(errors), both(limit)));
    total = add(total, errors);
  }
  v128.store(totals, total);
  return max(f64x2.extract_lane(worst, 0), f64x2.extract_lane(worst, 1));
}

/** x −= damping · change. A pressure moves by at most a share of itself or of 10 bar. A saturation stays in [0, 1]. */
export function update(
  cells: usize,
  x: usize,
  change: usize,
  damping: f64,
  pressureCap: f64,
  saturationCap: f64,
): void {
  const share = pair(pressureCap, 0), leastCap = pair(10 * pressureCap, saturationCap), factor = both(damping);
  const low = pair(-Infinity, 0), high = pair(Infinity, 1);
  for (let at: usize = 0; at < 16 * cells; at += 16) {
    const own = v128.load(x + at), cap = f64x2.pmax(leastCap, mul(share, own));
    const move = clamp(mul(factor, v128.load(change + at)), sub(both(0), cap), cap);
    v128.store(x + at, clamp(sub(own, move), low, high));
  }
}

/** right = perDay · Cᵀ λ, with a block of C for each node. Then `earlier` = λ, and λ += move. */
export function carryBack(
  nodes: usize,
  contentsByState: usize,
  lambda: usize,
  earlier: usize,
  move: usize,
  perDay: f64,
  right: usize,
): void {
  for (let at: usize = 0, factor = both(perDay); at < 16 * nodes; at += 16) {
    const own = v128.load(lambda + at), block = contentsByState + 2 * at;
    const byP = mul(v128.load(block), own), byS = mul(v128.load(block, 16), own);
    v128.store(right + at, mul(factor, add(firsts(byP, byS), seconds(byP, byS))));
    v128.store(lambda + at, add(own, widen(v128.load64_zero(move + at / 2))));
    v128.store(earlier + at, own);
  }
}

/** move = λ − earlier. */
export function noteMove(nodes: usize, lambda: usize, earlier: usize, move: usize): void {
  for (let at: usize = 0; at < 16 * nodes; at += 16) {
    v128.store64_lane(move + at / 2, narrow(sub(v128.load(lambda + at), v128.load(earlier + at))), 0);
  }
}
