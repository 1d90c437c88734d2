// @ts-nocheck: This is AssemblyScript, which its own compiler checks.
/** The loops of flow.ts, compiled to flow.wasm. A pair holds the oil's value and the water's, unless it says otherwise. */
import { add, both, index, mul, pair, sub } from "../../numerics/pairs.as.ts";

/** The places in a cell's properties, and in a piece of a table, in bytes. They mirror flow.ts and fluids.ts. */
const PRESSURE = 0, PRESSURE_BY_S = 16, DENSITY = 32, DENSITY_BY_P = 48;
const MOBILITY = 64, MOBILITY_BY_P = 80, MOBILITY_BY_S = 96, PROPERTIES = 112, PIECE = 64;

/** From the balances of oil and water to a cell's two equations: their sum, and the water's. */
function equations(v: v128): v128 {
  return add(v, f64x2.shuffle(v, both(0), 1, 2));
}

/** The piece of a table that holds x. The search starts where the last one ended, which `cursor` remembers. */
function findPiece(table: usize, cursor: usize, x: f64): usize {
  let at = table + 8 * load<u32>(cursor);
  while (x < load<f64>(at)) at -= PIECE;
  while (x >= load<f64>(at, PIECE)) at += PIECE;
  store<u32>(cursor, (at - table) / 8);
  return at;
}

/** Number n of the oil's piece and of the water's. */
function coefficient(oil: usize, water: usize, n: usize): v128 {
  return v128.load64_lane(water + 8 * n, v128.load64_zero(oil + 8 * n), 1);
}

/** The properties and the contents of every cell at the state x. */
export function evaluateCells(
  cells: usize,
  x: usize,
  poreVolumes: usize,
  rockPressure: f64,
  rockCompressibility: f64,
  tables: usize,
  oil: usize,
  water: usize,
  pieces: usize,
  constants: usize,
  properties: usize,
  contents: usize,
  contentsByState: usize,
): void {
  const surfaceDensity = v128.load(constants), weights = v128.load(constants, 16);
  for (let i: usize = 0; i < cells; i++) {
    const p = load<f64>(x + 16 * i), s = load<f64>(x + 16 * i, 8), own = properties + PROPERTIES * i;
    const t = findPiece(tables, pieces + 12 * i, s), ds = s - load<f64>(t, 8);
    const krByS = pair(load<f64>(t, 40), load<f64>(t, 24)),
      kr = add(pair(load<f64>(t, 32), load<f64>(t, 16)), mul(both(ds), krByS));
    const pw = p - load<f64>(t, 48) - ds * load<f64>(t, 56),
      pressure = pair(p, pw),
      pressureByS = pair(0, -load<f64>(t, 56));

    // b is 1/B and f is 1/(Bμ), each a quadratic in the phase's own pressure.
    const o = findPiece(oil, pieces + 12 * i + 4, p), w = findPiece(water, pieces + 12 * i + 8, pw);
    const dp = sub(pressure, coefficient(o, w, 1));
    const bBend = mul(dp, coefficient(o, w, 4)), bMean = add(coefficient(o, w, 3), bBend);
    const fBend = mul(dp, coefficient(o, w, 7)), fMean = add(coefficient(o, w, 6), fBend);
    const b = add(coefficient(o, w, 2), mul(dp, bMean)), bByP = add(bMean, bBend);
    const f = add(coefficient(o, w, 5), mul(dp, fMean)), mobilityByP = mul(kr, add(fMean, fBend));
    v128.store(own, pressure, PRESSURE);
    v128.store(own, pressureByS, PRESSURE_BY_S);
    v128.store(own, mul(surfaceDensity, b), DENSITY);
    v128.store(own, mul(surfaceDensity, bByP), DENSITY_BY_P);
    v128.store(own, mul(kr, f), MOBILITY);
    v128.store(own, mobilityByP, MOBILITY_BY_P);
    v128.store(own, add(mul(krByS, f), mul(mobilityByP, pressureByS)), MOBILITY_BY_S);

    const strain = rockCompressibility * (p - rockPressure),
      pores = load<f64>(poreVolumes + 8 * i),
      saturation = pair(1 - s, s);
    const volume = mul(weights, both(pores * (1 + strain * (1 + 0.5 * strain))));
    const volumeByP = mul(weights, both(pores * rockCompressibility * (1 + strain)));
    const held = mul(volume, b), heldByP = mul(mul(volume, bByP), saturation);
    v128.store(contents + 16 * i, equations(mul(held, saturation)));
    v128.store(contentsByState + 32 * i, equations(add(mul(mul(volumeByP, b), saturation), heldByP)));
    v128.store(contentsByState + 32 * i, equations(add(mul(held, pair(-1, 1)), mul(heldByP, pressureByS))), 16);
  }
}

/** The residual and the Jacobian of all nodes, without the wells' part. */
export function assembleCells(
  nodes: usize,
  starts: usize,
  ends: usize,
  edges: usize,
  constants: usize,
  properties: usize,
  contents: usize,
  contentsByState: usize,
  before: usize,
  days: f64,
  residual: usize,
  diagonal: usize,
  upper: usize,
  lower: usize,
): void {
  const weights = v128.load(constants, 16), perDay = both(1 / days), one = both(1);
  for (let at: usize = 0; at < nodes * 16; at += 16) {
    v128.store(residual + at, mul(perDay, sub(v128.load(contents + at), v128.load(before + at))));
    v128.store(diagonal + 2 * at, mul(perDay, v128.load(contentsByState + 2 * at)));
    v128.store(diagonal + 2 * at, mul(perDay, v128.load(contentsByState + 2 * at, 16)), 16);
  }
  for (let i: usize = 0; i < nodes; i++) {
    const a = properties + PROPERTIES * i, own = diagonal + 32 * i;
    let outflow = v128.load(residual + 16 * i), outflowByP = v128.load(own), outflowByS = v128.load(own, 16);
    for (let e = index(starts, i), last = index(starts, i + 1); e < last; e++) {
      // Each phase flows from i to j down its own potential, with the mean density and the upstream mobility.
      const j = index(ends, e), b = properties + PROPERTIES * j, other = diagonal + 32 * j;
      const T = mul(weights, v128.load64_splat(edges + 16 * e)), h = v128.load64_splat(edges + 16 * e, 8);
      const drop = sub(
        sub(v128.load(a, PRESSURE), v128.load(b, PRESSURE)),
        mul(h, add(v128.load(a, DENSITY), v128.load(b, DENSITY))),
      );
      const leaves = f64x2.ge(drop, both(0)),
        conductance = mul(T, v128.bitselect(v128.load(a, MOBILITY), v128.load(b, MOBILITY), leaves));
      const flux = equations(mul(conductance, drop));
      outflow = add(outflow, flux);
      v128.store(residual + 16 * j, sub(v128.load(residual + 16 * j), flux));

      // The flux depends on each side through the potential, and on the upstream side through the mobility too.
      const viaI = mul(conductance, sub(one, mul(h, v128.load(a, DENSITY_BY_P)))), upI = v128.and(mul(T, drop), leaves);
      const byPi = equations(add(viaI, mul(upI, v128.load(a, MOBILITY_BY_P))));
      const bySi = equations(add(mul(viaI, v128.load(a, PRESSURE_BY_S)), mul(upI, v128.load(a, MOBILITY_BY_S))));
      outflowByP = add(outflowByP, byPi);
      outflowByS = add(outflowByS, bySi);
      v128.store(lower + 32 * e, f64x2.neg(byPi));
      v128.store(lower + 32 * e, f64x2.neg(bySi), 16);

      const viaJ = mul(conductance, add(one, mul(h, v128.load(b, DENSITY_BY_P)))),
        upJ = v128.andnot(mul(T, drop), leaves);
      const byPj = equations(sub(mul(upJ, v128.load(b, MOBILITY_BY_P)), viaJ));
      const bySj = equations(sub(mul(upJ, v128.load(b, MOBILITY_BY_S)), mul(viaJ, v128.load(b, PRESSURE_BY_S))));
      v128.store(upper + 32 * e, byPj);
      v128.store(upper + 32 * e, bySj, 16);
      v128.store(other, sub(v128.load(other), byPj));
      v128.store(other, sub(v128.load(other, 16), bySj), 16);
    }
    v128.store(residual + 16 * i, outflow);
    v128.store(own, outflowByP);
    v128.store(own, outflowByS, 16);
  }
}
