/** The kernels of lib/plants/reservoir/flow.wasm in plain TypeScript, one phase at a time, as their reference. */
import { EDGE } from "../../../lib/numerics/sparse/block_matrix.ts";
import { clamp, range, sum } from "../../../lib/numerics/vectors.ts";
import {
  DENSITY,
  DENSITY_BY_P,
  MOBILITY,
  MOBILITY_BY_P,
  MOBILITY_BY_S,
  PRESSURE,
} from "../../../lib/plants/reservoir/flow.ts";
import { PRESSURE_BY_S, PROPERTIES } from "../../../lib/plants/reservoir/flow.ts";
import { findPiece } from "../../../lib/plants/reservoir/fluids.ts";

/** The properties, the pore volume and the contents of every cell. */
export function evaluateCells(flow) {
  const { cells, poreVolumes, rockPressure, rockCompressibility, oil, water, tables, pieces } = flow;
  const { point: x, properties, pores, contents, contentsByState } = flow, [oilDensity, waterDensity] = flow.densities;
  const [oilWeight, waterWeight] = flow.weights;
  for (let i = 0; i < cells; i++) {
    const p = x[2 * i], s = x[2 * i + 1], at = PROPERTIES * i;
    const t = findPiece(tables, s, pieces[i]), ds = s - tables[t + 1];
    const krw = tables[t + 2] + ds * tables[t + 3], kro = tables[t + 4] + ds * tables[t + 5];
    const pw = p - tables[t + 6] - ds * tables[t + 7], pwByS = -tables[t + 7];

    const o = findPiece(oil, p, 0), dpo = p - oil[o + 1];
    const bo = oil[o + 2] + dpo * (oil[o + 3] + dpo * oil[o + 4]), boByP = oil[o + 3] + 2 * dpo * oil[o + 4];
    const fo = oil[o + 5] + dpo * (oil[o + 6] + dpo * oil[o + 7]), foByP = oil[o + 6] + 2 * dpo * oil[o + 7];
    const w = findPiece(water, pw, 0), dpw = pw - water[w + 1];
    const bw = water[w + 2] + dpw * (water[w + 3] + dpw * water[w + 4]), bwByP = water[w + 3] + 2 * dpw * water[w + 4];
    const fw = water[w + 5] + dpw * (water[w + 6] + dpw * water[w + 7]), fwByP = water[w + 6] + 2 * dpw * water[w + 7];

    properties[at + PRESSURE] = p;
    properties[at + PRESSURE + 1] = pw;
    properties[at + PRESSURE_BY_S + 1] = pwByS;
    properties[at + DENSITY] = oilDensity * bo;
    properties[at + DENSITY + 1] = waterDensity * bw;
    properties[at + DENSITY_BY_P] = oilDensity * boByP;
    properties[at + DENSITY_BY_P + 1] = waterDensity * bwByP;
    properties[at + MOBILITY] = kro * fo;
    properties[at + MOBILITY + 1] = krw * fw;
    properties[at + MOBILITY_BY_P] = kro * foByP;
    properties[at + MOBILITY_BY_P + 1] = krw * fwByP;
    properties[at + MOBILITY_BY_S] = tables[t + 5] * fo;
    properties[at + MOBILITY_BY_S + 1] = tables[t + 3] * fw + krw * fwByP * pwByS;

    const strain = rockCompressibility * (p - rockPressure);
    const volume = poreVolumes[i] * (1 + strain * (1 + strain / 2));
    const volumeByP = poreVolumes[i] * rockCompressibility * (1 + strain);
    pores.set([volume, volumeByP], 2 * i);
    const waterHeld = waterWeight * volume * bw * s, waterByP = waterWeight * s * (volumeByP * bw + volume * bwByP);
    const waterByS = waterWeight * volume * (bw + s * bwByP * pwByS);
    contents[2 * i] = oilWeight * volume * bo * (1 - s) + waterHeld;
    contents[2 * i + 1] = waterHeld;
    contentsByState[4 * i] = oilWeight * (1 - s) * (volumeByP * bo + volume * boByP) + waterByP;
    contentsByState[4 * i + 1] = waterByP;
    contentsByState[4 * i + 2] = waterByS - oilWeight * volume * bo;
    contentsByState[4 * i + 3] = waterByS;
  }
}

/**
 * The residual and the Jacobian without the wells, for a step of `days` from the contents `before`.
 * Each phase flows down its own potential, with the mobility of the cell that it leaves and the mean density.
 */
export function assembleCells(flow, days) {
  const { edges, properties: v, contents, contentsByState, residual } = flow;
  const { from, to: ends, diagonal, upper, lower } = flow.jacobian, [oilWeight, waterWeight] = flow.weights;
  const perDay = 1 / days, before = flow.contentsBefore;
  for (let k = 0; k < residual.length; k++) residual[k] = (contents[k] - before[k]) * perDay;
  for (let k = 0; k < diagonal.length; k++) diagonal[k] = contentsByState[k] * perDay;
  for (let e = 0; e < ends.length; e++) {
    const i = from[e], j = ends[e], a = PROPERTIES * i, b = PROPERTIES * j, h = edges[2 * e + 1];
    const to = oilWeight * edges[2 * e], tw = waterWeight * edges[2 * e];

    // The oil's flux from i to j, and its derivatives in the pressure and the saturation of each.
    const oilDrop = v[a + PRESSURE] - v[b + PRESSURE] - h * (v[a + DENSITY] + v[b + DENSITY]);
    const oilSide = oilDrop >= 0 ? a : b, oilConductance = to * v[oilSide + MOBILITY];
    let oPi = oilConductance * (1 - h * v[a + DENSITY_BY_P]), oPj = -oilConductance * (1 + h * v[b + DENSITY_BY_P]);
    let oSi = 0, oSj = 0;
    if (oilDrop >= 0) {
      oPi += to * oilDrop * v[a + MOBILITY_BY_P];
      oSi = to * oilDrop * v[a + MOBILITY_BY_S];
    } else {
      oPj += to * oilDrop * v[b + MOBILITY_BY_P];
      oSj = to * oilDrop * v[b + MOBILITY_BY_S];
    }

    // The same for water, whose pressure also depends on saturation.
    const waterDrop = v[a + PRESSURE + 1] - v[b + PRESSURE + 1] - h * (v[a + DENSITY + 1] + v[b + DENSITY + 1]);
    const waterSide = waterDrop >= 0 ? a : b, waterConductance = tw * v[waterSide + MOBILITY + 1];
    let wPi = waterConductance * (1 - h * v[a + DENSITY_BY_P + 1]), wSi = wPi * v[a + PRESSURE_BY_S + 1];
    let wPj = -waterConductance * (1 + h * v[b + DENSITY_BY_P + 1]), wSj = wPj * v[b + PRESSURE_BY_S + 1];
    if (waterDrop >= 0) {
      wPi += tw * waterDrop * v[a + MOBILITY_BY_P + 1];
      wSi += tw * waterDrop * v[a + MOBILITY_BY_S + 1];
    } else {
      wPj += tw * waterDrop * v[b + MOBILITY_BY_P + 1];
      wSj += tw * waterDrop * v[b + MOBILITY_BY_S + 1];
    }

    const waterFlux = waterConductance * waterDrop, flux = oilConductance * oilDrop + waterFlux;
    residual[2 * i] += flux;
    residual[2 * i + 1] += waterFlux;
    residual[2 * j] -= flux;
    residual[2 * j + 1] -= waterFlux;
    diagonal[4 * i] -= lower[EDGE * e] = -oPi - wPi;
    diagonal[4 * i + 1] -= lower[EDGE * e + 1] = -wPi;
    diagonal[4 * i + 2] -= lower[EDGE * e + 2] = -oSi - wSi;
    diagonal[4 * i + 3] -= lower[EDGE * e + 3] = -wSi;
    diagonal[4 * j] -= upper[EDGE * e] = oPj + wPj;
    diagonal[4 * j + 1] -= upper[EDGE * e + 1] = wPj;
    diagonal[4 * j + 2] -= upper[EDGE * e + 2] = oSj + wSj;
    diagonal[4 * j + 3] -= upper[EDGE * e + 3] = wSj;
  }
}

export function isPhysical({ cells, properties: v }) {
  const values = (place) => range(2 * cells).map((k) => v[PROPERTIES * (k >> 1) + place + k % 2]);
  return values(MOBILITY).every((mobility) => mobility >= -1e-12) && values(DENSITY).every((density) => density > 0);
}

export function residualErrors({ cells, point, residual, poreVolumes, jacobian: { diagonal } }, allowed) {
  const water = range(cells).map((i) => residual[2 * i + 1]), oil = water.map((error, i) => residual[2 * i] - error);
  const limits = range(cells).map((i) => allowed * poreVolumes[i] + 1e-14 * Math.abs(diagonal[4 * i] * point[2 * i]));
  const worst = Math.max(...[oil, water].flatMap((errors) => errors.map((error, i) => Math.abs(error) / limits[i])));
  return { worst, oil: sum(oil), water: sum(water) };
}

export function movePoint({ cells, point: x, solver: { x: change } }, damping) {
  for (let k = 0; k < 2 * cells; k += 2) {
    const cap = 0.3 * Math.max(10, x[k]);
    x[k] -= clamp(damping * change[k], -cap, cap);
    x[k + 1] = clamp(x[k + 1] - clamp(damping * change[k + 1], -0.2, 0.2), 0, 1);
  }
}

export function carryBack({ contentsByState: C, solver: { r, x }, move }, perDay) {
  const before = x.slice();
  for (let k = 0; k < x.length; k++) {
    r[k] = perDay * (C[2 * k] * before[k - k % 2] + C[2 * k + 1] * before[k - k % 2 + 1]);
    x[k] += move[k];
  }
  move.set(before);
}

export function noteMove({ solver: { x }, move }) {
  move.set(x.map((value, k) => value - move[k]));
}
