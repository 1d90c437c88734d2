/**
 * V of Paper B's (2b): the flow between a well and its cells. Rates are at the surface, and production is positive.
 *
 * A well's unknowns are its bottom-hole pressure and the water fraction f of what it holds. A connection that produces
 * takes each phase by its mobility. One that injects gives the well's mixture, by the cell's total mobility.
 */
import type { Pipe } from "../model.ts";
import { DENSITY, DENSITY_BY_P, type Flow, MOBILITY, MOBILITY_BY_P, MOBILITY_BY_S } from "../oil_water/flow.ts";
import { PRESSURE, PRESSURE_BY_S, PROPERTIES, SLOPES } from "../oil_water/flow.ts";

/** A well's place in the equations. Connections in inactive cells are left out. */
export interface WellLayout {
  readonly name: string;
  readonly node: number;
  /** For each connection: its place in the well's list, its cell, its edge and its own index. */
  readonly listed: readonly number[];
  readonly cells: readonly number[];
  readonly edges: readonly number[];
  readonly indices: readonly number[];
  /** Of the connections and of the bottom-hole pressure, in m. */
  readonly depths: readonly number[];
  readonly referenceDepth: number;
  readonly crossflow: boolean;
  readonly pipes?: readonly Pipe[];
  /** Of the connections' rates, in the time step that was last differentiated. */
  readonly derivatives: Float64Array;
}

/** Where a connection's numbers lie in `derivatives`. Each is a pair: of the oil rate, then of the water rate. */
export const BY_P = 0, BY_S = 2, BY_BHP = 4, BY_FRACTION = 6, DERIVATIVES = 8;

/** A well during one time step, with its flows at the bottom-hole pressure that was last tried. */
export class Wellbore {
  /** For each connection, its oil rate and its water rate. A typed array would be slower to make. */
  readonly rates: number[];
  /** The net rates. */
  oil = 0;
  water = 0;
  /** The water's share of what flows in, or of what would flow in first. */
  inflowCut = 0;
  fraction = 1;
  /** Whether fluid both enters and leaves through the connections. */
  crossing = false;
  /** What turns its oil and water rates into the units of a cell's equations, for the share of the time that it runs. */
  readonly weights: Flow["weights"];

  /** `heads` is the pressure at each connection less the bottom-hole pressure, if they differ. */
  constructor(
    readonly flow: Flow,
    readonly layout: WellLayout,
    readonly producer: boolean,
    readonly indices: readonly number[],
    readonly efficiency: number,
    readonly heads?: Float64Array,
  ) {
    this.weights = efficiency === 1 ? flow.weights : [efficiency * flow.weights[0], efficiency * flow.weights[1]];
    this.rates = new Array<number>(2 * indices.length).fill(0);
  }

  /** The bottom-hole pressure at which a connection rests. */
  restPressure(c: number): number {
    return this.flow.properties[PROPERTIES * this.layout.cells[c] + PRESSURE] - (this.heads ? this.heads[c] : 0);
  }

  /** The open connection with the highest resting pressure, or for sign −1 the lowest. */
  extreme(sign: 1 | -1): number {
    let best = -1;
    for (let c = 0; c < this.indices.length; c++) {
      if (this.indices[c] > 0 && (best < 0 || sign * (this.restPressure(c) - this.restPressure(best)) > 0)) best = c;
    }
    return best;
  }

  /** Finds the rates at a bottom-hole pressure, and the mixture that conserves oil. */
  flowAt(bhp: number): void {
    const { rates, indices, layout: { cells, crossflow }, flow: { properties: v } } = this;
    let oil = 0, water = 0, leaves = false;
    for (let c = 0; c < cells.length; c++) {
      const at = PROPERTIES * cells[c], drive = indices[c] * (this.restPressure(c) - bhp);
      const entering = drive > 0 && (this.producer || crossflow) ? drive : 0;
      oil += rates[2 * c] = entering * v[at + MOBILITY];
      water += rates[2 * c + 1] = entering * v[at + MOBILITY + 1];
      leaves ||= drive < 0 && (!this.producer || crossflow);
    }
    const inflow = oil + water;
    this.inflowCut = inflow > 0 ? water / inflow : this.#firstCut();
    this.crossing = leaves && inflow > 0;
    this.fraction = inflow > 0 ? this.inflowCut : 1;
    let outflow = 0;
    for (let round = 0; leaves && round < 60; round++) {
      outflow = this.#inject(bhp);
      const fraction = 1 - oil / Math.max(inflow, outflow, Number.MIN_VALUE);
      if (Math.abs(fraction - this.fraction) < 1e-14) break;
      this.fraction = fraction;
    }
    this.oil = oil - (1 - this.fraction) * outflow;
    this.water = water - this.fraction * outflow;
  }

  #firstCut(): number {
    const v = this.flow.properties, at = PROPERTIES * this.layout.cells[this.extreme(1)] + MOBILITY;
    return v[at + 1] / (v[at] + v[at + 1]) || 0;
  }

  /** Sets the rates of the connections that inject, and returns their sum. */
  #inject(bhp: number): number {
    const { rates, indices, fraction: f, flow: { properties: v, densities } } = this;
    let outflow = 0;
    for (let c = 0; c < indices.length; c++) {
      const at = PROPERTIES * this.layout.cells[c], drive = indices[c] * (this.restPressure(c) - bhp);
      if (drive >= 0) continue;
      const Bo = densities[0] / v[at + DENSITY], Bw = densities[1] / v[at + DENSITY + 1];
      const q = drive * (v[at + MOBILITY] * Bo + v[at + MOBILITY + 1] * Bw) / ((1 - f) * Bo + f * Bw);
      rates[2 * c] = (1 - f) * q;
      rates[2 * c + 1] = f * q;
      outflow -= q;
    }
    return outflow;
  }

  /** Fills the layout's `derivatives`, after `flowAt` with the same pressure. */
  differentiate(bhp: number): void {
    const { indices, fraction: f, layout: { cells, crossflow, derivatives: d } } = this;
    const { properties: v, slopes: s, densities } = this.flow;
    d.fill(0);
    for (let c = 0; c < cells.length; c++) {
      const at = PROPERTIES * cells[c], to = DERIVATIVES * c, index = indices[c], drop = this.restPressure(c) - bhp;
      const by = SLOPES * cells[c];
      if (!crossflow && (this.producer ? drop <= 0 : drop >= 0)) continue;
      if (drop > 0) {
        for (let phase = 0; phase < 2; phase++) {
          d[to + BY_BHP + phase] = -index * v[at + MOBILITY + phase];
          d[to + BY_P + phase] = index * (v[at + MOBILITY + phase] + drop * s[by + MOBILITY_BY_P + phase]);
          d[to + BY_S + phase] = index * drop * s[by + MOBILITY_BY_S + phase];
        }
        continue;
      }
      // q = index · drop · λ/V, with λ the total mobility and V the reservoir volume of a surface volume of mixture.
      let lambda = 0, lambdaByP = 0, lambdaByS = 0, V = 0, VByP = 0, VByS = 0, VByF = 0;
      for (let phase = 0; phase < 2; phase++) {
        const k = at + phase, share = phase === 0 ? 1 - f : f, B = densities[phase] / v[k + DENSITY];
        const BByP = -B * s[by + DENSITY_BY_P + phase] / v[k + DENSITY], BByS = BByP * s[by + PRESSURE_BY_S + phase];
        lambda += v[k + MOBILITY] * B;
        lambdaByP += s[by + MOBILITY_BY_P + phase] * B + v[k + MOBILITY] * BByP;
        lambdaByS += s[by + MOBILITY_BY_S + phase] * B + v[k + MOBILITY] * BByS;
        V += share * B;
        VByP += share * BByP;
        VByS += share * BByS;
        VByF += phase === 0 ? -B : B;
      }
      const conductance = index * lambda / V, q = conductance * drop;
      for (let phase = 0; phase < 2; phase++) {
        const share = phase === 0 ? 1 - f : f;
        d[to + BY_BHP + phase] = -share * conductance;
        d[to + BY_P + phase] = share * (conductance + (index * drop * lambdaByP - q * VByP) / V);
        d[to + BY_S + phase] = share * (index * drop * lambdaByS - q * VByS) / V;
        d[to + BY_FRACTION + phase] = (phase === 0 ? -q : q) - share * q * VByF / V;
      }
    }
  }
}
