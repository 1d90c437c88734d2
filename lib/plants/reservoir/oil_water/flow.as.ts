// @ts-nocheck: This is AssemblyScript, which its own compiler checks.
/** The loops of flow.ts, compiled to flow.wasm. A pair holds the oil's value and the water's, unless it says otherwise. */
import {
  add,
  addTo,
  both,
  first,
  firsts,
  index,
  mul,
  pair,
  second,
  seconds,
  sub,
  takeFrom,
} from "../../../numerics/wasm/pairs.as.ts";
import { front, joined, minus, narrow, plus, times } from "../../../numerics/wasm/quads.as.ts";
import { EDGE, edgesOf, LOWER, nodeOf, TURN } from "../../../numerics/sparse/layout.as.ts";
import { carryBack, misfit, noteMove, update } from "./unknowns.as.ts";

export { carryBack, misfit, noteMove, update };

/** The places in a cell's properties and slopes, in a face and in a piece of a table, in bytes. They mirror flow.ts. */
const PRESSURE = 0, DENSITY = 16, MOBILITY = 32, PROPERTIES = 48;
const PRESSURE_BY_S = 0, DENSITY_BY_P = 16, MOBILITY_BY_P = 32, MOBILITY_BY_S = 48, SLOPES = 64;
const HALF_WEIGHT = 8, LATER_NODE = 16, SLOT = 20, FACE = 24, PIECE = 64;

/** What is found beside the values. Slopes in single precision lie as the properties do, with a block for each. */
const NO_SLOPES = 0, DOUBLE_SLOPES = 1, SINGLE_SLOPES = 2;

/** The arrays of this instance, as `Flow` names them. */
let CONSTANTS: usize, TABLES: usize, OIL: usize, WATER: usize, PIECES: usize, POINT: usize, PORE_VOLUMES: usize;
let PROPERTY_LIST: usize, SLOPE_LIST: usize, SINGLE_LIST: usize, PORES: usize, CONTENTS: usize, BY_STATE: usize;
let BEFORE: usize, RESIDUAL: usize, TURNS: usize, FACES: usize;

/** Takes their addresses from a list. */
export function bind(list: usize): void {
  CONSTANTS = index(list, 0), TABLES = index(list, 1), OIL = index(list, 2), WATER = index(list, 3);
  PIECES = index(list, 4), POINT = index(list, 5), PORE_VOLUMES = index(list, 6), PROPERTY_LIST = index(list, 7);
  SLOPE_LIST = index(list, 8), SINGLE_LIST = index(list, 9), PORES = index(list, 10), CONTENTS = index(list, 11);
  BY_STATE = index(list, 12), BEFORE = index(list, 13), RESIDUAL = index(list, 14), TURNS = index(list, 15);
  FACES = index(list, 16);
}

/** From the balances of oil and water to a cell's two equations: their sum, and the water's. */
function equations(v: v128): v128 {
  return add(v, f64x2.shuffle(v, both(0), 1, 2));
}

/** The piece of a table that holds x, searching from the piece `at`. */
function findPiece(at: usize, x: f64): usize {
  while (x < load<f64>(at)) at -= PIECE;
  while (x >= load<f64>(at, PIECE)) at += PIECE;
  return at;
}

/** Number n of the oil's piece and of the water's. */
function coefficient(oil: usize, water: usize, n: usize): v128 {
  return v128.load64_lane(water + 8 * n, v128.load64_zero(oil + 8 * n), 1);
}

/** The properties, the pore volume and the contents of the cells from i up to `cells`. */
function evaluateRange(i: usize, cells: usize, wanted: i32): void {
  const constants = CONSTANTS, x = POINT, tables = TABLES, pieces = PIECES, properties = PROPERTY_LIST;
  const poreVolumes = PORE_VOLUMES, pores = PORES, contents = CONTENTS, contentsByState = BY_STATE;
  const slopes = wanted === SINGLE_SLOPES ? SINGLE_LIST : SLOPE_LIST;
  let oil = OIL, water = WATER;
  const surfaceDensity = v128.load(constants), weights = v128.load(constants, 16);
  const reference = v128.load64_splat(constants, 64), rockCompressibility = load<f64>(constants, 72);
  const strainByP = both(rockCompressibility);
  const halfStrainByP = pair(0.5 * rockCompressibility, 0), atReference = pair(1, rockCompressibility);
  // A constant pair would be put together again for every cell, so these two come from memory.
  const saturationByS = v128.load(constants, 32), withoutWater = v128.load(constants, 48);
  // Neighbours mostly lie in the same pieces of the liquids' tables, so the inner loop runs for as long as they do.
  while (i < cells) {
    const begin = coefficient(oil, water, 0), end = coefficient(oil, water, 8), origin = coefficient(oil, water, 1);
    const b0 = coefficient(oil, water, 2), b1 = coefficient(oil, water, 3), b2 = coefficient(oil, water, 4);
    const f0 = coefficient(oil, water, 5), f1 = coefficient(oil, water, 6), f2 = coefficient(oil, water, 7);
    for (; i < cells; i++) {
      const state = v128.load(x + 16 * i), p = first(state), s = second(state), own = properties + PROPERTIES * i;
      const t = findPiece(tables + 8 * index(pieces, i), f64x2.extract_lane(s, 0));
      store<u32>(pieces + 4 * i, (t - tables) / 8);
      const ds = sub(s, v128.load64_splat(t, 8)), krw = v128.load(t, 16), kro = v128.load(t, 32), pc = v128.load(t, 48);
      const krByS = seconds(kro, krw), kr = add(firsts(kro, krw), mul(ds, krByS));
      const pressureByS = sub(both(0), seconds(both(0), pc));
      const pressure = add(sub(p, firsts(both(0), pc)), mul(ds, pressureByS));
      if (v128.any_true(v128.or(f64x2.lt(pressure, begin), f64x2.ge(pressure, end)))) {
        oil = findPiece(oil, f64x2.extract_lane(pressure, 0));
        water = findPiece(water, f64x2.extract_lane(pressure, 1));
        break;
      }

      // b is 1/B and f is 1/(Bμ), each a quadratic in the phase's own pressure.
      const dp = sub(pressure, origin);
      const bBend = mul(dp, b2), bMean = add(b1, bBend), b = add(b0, mul(dp, bMean));
      const fBend = mul(dp, f2), fMean = add(f1, fBend), f = add(f0, mul(dp, fMean));
      v128.store(own, pressure, PRESSURE);
      v128.store(own, mul(surfaceDensity, b), DENSITY);
      v128.store(own, mul(kr, f), MOBILITY);

      // The pores swell by 1 + strain + strain²/2. This pair holds their volume and its slope in pressure.
      const above = sub(p, reference), strain = mul(strainByP, above);
      const swelling = add(atReference, mul(strain, add(atReference, mul(halfStrainByP, above))));
      const room = mul(v128.load64_splat(poreVolumes + 8 * i), swelling);
      v128.store(pores + 16 * i, room);

      const volume = mul(weights, first(room)), held = mul(volume, b);
      const saturation = add(withoutWater, mul(saturationByS, s));
      v128.store(contents + 16 * i, equations(mul(held, saturation)));
      if (wanted === NO_SLOPES) continue;

      const bByP = add(bMean, bBend), volumeByP = mul(weights, second(room));
      const heldByP = mul(mul(volume, bByP), saturation);
      v128.store(contentsByState + 32 * i, equations(add(mul(mul(volumeByP, b), saturation), heldByP)));
      v128.store(contentsByState + 32 * i, equations(add(mul(held, saturationByS), mul(heldByP, pressureByS))), 16);
      const densityByP = mul(surfaceDensity, bByP), mobilityByP = mul(kr, add(fMean, fBend));
      const mobilityByS = add(mul(krByS, f), mul(mobilityByP, pressureByS));
      if (wanted === SINGLE_SLOPES) {
        const to = slopes + PROPERTIES * i, byState = joined(first(withoutWater), pressureByS);
        v128.store(to, byState, PRESSURE);
        v128.store(to, times(front(narrow(densityByP)), byState), DENSITY);
        v128.store(to, joined(mobilityByP, mobilityByS), MOBILITY);
      } else {
        const to = slopes + SLOPES * i;
        v128.store(to, pressureByS, PRESSURE_BY_S);
        v128.store(to, densityByP, DENSITY_BY_P);
        v128.store(to, mobilityByP, MOBILITY_BY_P);
        v128.store(to, mobilityByS, MOBILITY_BY_S);
      }
    }
  }
}

/** Evaluates every cell. The wells read slopes in double precision, so the `listed` cells, which are theirs, get both. */
export function evaluateCells(cells: usize, wanted: i32, listed: usize, count: usize): void {
  evaluateRange(0, cells, wanted);
  for (let n: usize = 0; wanted === SINGLE_SLOPES && n < count; n += 2) {
    evaluateRange(index(listed, n), index(listed, n + 1), DOUBLE_SLOPES);
  }
}

/** Whether no mobility is negative, and every density positive. */
export function isPhysical(cells: usize, properties: usize): bool {
  let broken = both(0);
  for (let at = properties, end = at + PROPERTIES * cells, least = both(-1e-12); at < end; at += PROPERTIES) {
    broken = v128.or(
      broken,
      v128.or(f64x2.lt(v128.load(at, MOBILITY), least), f64x2.le(v128.load(at, DENSITY), both(0))),
    );
  }
  return !v128.any_true(broken);
}

/** The properties of the node with a place in a vector. */
function propertiesOf(properties: usize, place: usize): usize {
  return properties + PROPERTIES / 16 * place;
}

function wordAt(face: usize, place: usize): usize {
  return load<u32>(face + place);
}

/** Each phase's fall in potential from a cell to the one with properties at b, by their mean density. h is g Δz/2. */
function potentialDrop(pressure: v128, density: v128, b: usize, h: v128): v128 {
  return sub(sub(pressure, v128.load(b, PRESSURE)), mul(h, add(density, v128.load(b, DENSITY))));
}

/** A node's residual, from each phase's outflow to later nodes. The residual holds their inflow from earlier ones. */
function settle(residual: usize, contents: usize, before: usize, perDay: v128, outflow: v128): void {
  const gain = mul(perDay, sub(v128.load(contents), v128.load(before)));
  v128.store(residual, add(gain, equations(sub(outflow, v128.load(residual)))));
}

/** The residual of all nodes, without the wells' part. A phase flows with the mobility of the cell that it leaves. */
export function balanceCells(nodes: usize, days: f64): void {
  const weights = v128.load(CONSTANTS, 16), perDay = both(1 / days), properties = PROPERTY_LIST, residual = RESIDUAL;
  const contents = CONTENTS, before = BEFORE;
  memory.fill(residual, 0, 16 * nodes);
  for (let turn = TURNS, last = turn + TURN * nodes, e = FACES; turn < last; turn += TURN) {
    const i = nodeOf(turn), a = propertiesOf(properties, i);
    const pressure = v128.load(a, PRESSURE), density = v128.load(a, DENSITY), mobility = v128.load(a, MOBILITY);
    let outflow = both(0);
    for (const end = e + FACE * edgesOf(turn); e < end; e += FACE) {
      const j = wordAt(e, LATER_NODE), b = propertiesOf(properties, j), face = v128.load(e);
      const drop = potentialDrop(pressure, density, b, second(face));
      const upstream = v128.bitselect(mobility, v128.load(b, MOBILITY), f64x2.ge(drop, both(0)));
      const flux = mul(mul(mul(weights, first(face)), upstream), drop);
      outflow = add(outflow, flux);
      addTo(residual + j, flux);
    }
    settle(residual + i, contents + i, before + i, perDay, outflow);
  }
}

/** `equations` for both columns of a block. */
function blockEquations(block: v128): v128 {
  return plus(block, i64x2.shr_u(block, 32));
}

/**
 * The same residual if `balanced`, and its Jacobian as a SingleMatrix. A face takes from one cell what it gives the
 * other, so only the contents count in the sum of a column.
 */
export function lineariseSingle(nodes: usize, days: f64, sums: usize, balanced: bool): void {
  const weights = v128.load(CONSTANTS, 16), perDay = both(1 / days), properties = PROPERTY_LIST, residual = RESIDUAL;
  const contents = CONTENTS, before = BEFORE, contentsByState = BY_STATE, toSlopes = SINGLE_LIST - properties;
  if (balanced) memory.fill(residual, 0, 16 * nodes);
  for (let turn = TURNS, last = turn + TURN * nodes, e = FACES; turn < last; turn += TURN) {
    const i = nodeOf(turn), a = propertiesOf(properties, i), ofA = a + toSlopes;
    const pressure = v128.load(a, PRESSURE), density = v128.load(a, DENSITY), mobility = v128.load(a, MOBILITY);
    const byPressure = v128.load(ofA, PRESSURE),
      byDensity = v128.load(ofA, DENSITY),
      byMobility = v128.load(ofA, MOBILITY);
    let outflow = both(0);
    for (const end = e + FACE * edgesOf(turn); e < end; e += FACE) {
      const j = wordAt(e, LATER_NODE), b = propertiesOf(properties, j), ofB = b + toSlopes, face = v128.load(e);
      const T = mul(weights, first(face)), drop = potentialDrop(pressure, density, b, second(face));
      const passing = mul(T, v128.bitselect(mobility, v128.load(b, MOBILITY), f64x2.ge(drop, both(0))));
      if (balanced) {
        outflow = add(outflow, mul(passing, drop));
        addTo(residual + j, mul(passing, drop));
      }
      const conductance = front(narrow(passing)), drive = front(narrow(mul(T, drop))), half = narrow(face);
      const h = f32x4.shuffle(half, half, 1, 1, 1, 1), out = f32x4.pmax(drive, f32x4.splat(0));
      const sag = times(conductance, h); // A sum that did not hold the conductance would round alike at every face.
      const viaI = minus(times(sag, byDensity), times(conductance, byPressure));
      const viaJ = plus(times(sag, v128.load(ofB, DENSITY)), times(conductance, v128.load(ofB, PRESSURE)));
      const slot = wordAt(e, SLOT);
      v128.store(slot, blockEquations(minus(times(minus(drive, out), v128.load(ofB, MOBILITY)), viaJ)));
      v128.store(slot, blockEquations(minus(viaI, times(out, byMobility))), 16);
    }
    const own = contentsByState + 2 * i;
    v128.store(sums + i, joined(mul(perDay, v128.load(own)), mul(perDay, v128.load(own, 16))));
    if (balanced) settle(residual + i, contents + i, before + i, perDay, outflow);
  }
}

/** The Jacobian alone, in double precision. */
export function lineariseCells(nodes: usize, days: f64, diagonal: usize, blocks: usize): void {
  const weights = v128.load(CONSTANTS, 16), perDay = both(1 / days);
  const properties = PROPERTY_LIST, slopes = SLOPE_LIST, contentsByState = BY_STATE;
  memory.fill(diagonal, 0, 32 * nodes);
  for (let turn = TURNS, last = turn + TURN * nodes, k = blocks, e = FACES; turn < last; turn += TURN) {
    const i = nodeOf(turn), a = propertiesOf(properties, i), ofA = slopes + SLOPES / 16 * i, own = diagonal + 2 * i;
    const pressure = v128.load(a, PRESSURE), density = v128.load(a, DENSITY), mobility = v128.load(a, MOBILITY);
    const densityByP = v128.load(ofA, DENSITY_BY_P), mobilityByP = v128.load(ofA, MOBILITY_BY_P);
    let byP = mul(perDay, v128.load(contentsByState + 2 * i)),
      byS = mul(perDay, v128.load(contentsByState + 2 * i, 16));
    for (const end = k + EDGE * edgesOf(turn); k < end; k += EDGE, e += FACE) {
      const j = wordAt(e, LATER_NODE), b = propertiesOf(properties, j);
      const ofB = slopes + SLOPES / 16 * j, other = diagonal + 2 * j;
      const T = mul(weights, v128.load64_splat(e)), h = v128.load64_splat(e, HALF_WEIGHT);
      const drop = potentialDrop(pressure, density, b, h), leaves = f64x2.ge(drop, both(0)), drive = mul(T, drop);
      const conductance = mul(T, v128.bitselect(mobility, v128.load(b, MOBILITY), leaves)), sag = mul(conductance, h);

      // The flux depends on each side through the potential, and on the upstream side through the mobility too.
      const viaI = sub(mul(sag, densityByP), conductance), upI = v128.and(drive, leaves);
      const lowerByP = equations(sub(viaI, mul(upI, mobilityByP)));
      const lowerByS = equations(
        sub(mul(viaI, v128.load(ofA, PRESSURE_BY_S)), mul(upI, v128.load(ofA, MOBILITY_BY_S))),
      );
      v128.store(k + LOWER, lowerByP);
      v128.store(k + LOWER, lowerByS, 16);
      byP = sub(byP, lowerByP);
      byS = sub(byS, lowerByS);

      const viaJ = add(conductance, mul(sag, v128.load(ofB, DENSITY_BY_P))), upJ = v128.andnot(drive, leaves);
      const upperByP = equations(sub(mul(upJ, v128.load(ofB, MOBILITY_BY_P)), viaJ));
      const upperByS = equations(
        sub(mul(upJ, v128.load(ofB, MOBILITY_BY_S)), mul(viaJ, v128.load(ofB, PRESSURE_BY_S))),
      );
      v128.store(k, upperByP);
      v128.store(k, upperByS, 16);
      takeFrom(other, upperByP);
      takeFrom(other + 16, upperByS);
    }
    addTo(own, byP);
    addTo(own + 16, byS);
  }
}
