/** The RTO's model of an oil field, Paper B's (5): a straight inflow line for each producer, and its pipes. */
import type { ShortTermModel } from "../../../loop/mod.ts";
import { attempt, findRoot } from "../../../numerics/mod.ts";
import { type Prices, worth } from "../economics.ts";
import type { Network } from "../model.ts";
import type { OpenWell } from "../solve/equations.ts";
import { liftPressure } from "../wells/network.ts";
import { SHARE_OF_CELL_PRESSURE } from "../wells/well_control.ts";

/** Limits beyond the network, in m³/day as means over the time that a well runs or stands. The paper has none. */
export interface FieldLimits {
  /** On the field's produced water and liquid. These couple the wells. */
  waterRate?: number;
  liquidRate?: number;
  /** The least oil of each producer that is open. */
  leastOilRate?: number;
}

/** A producer is shut by this pressure in bar, or more. No reservoir has as much, so the simulator stops the well. */
export const SHUT_PRESSURE = 10_000;

/** A producer at the end of a trial step. */
export interface Inflow {
  /** m³/day. */
  oil: number;
  water: number;
  waterCut: number;
  /** The share of the time that it runs. The rates above hold while it does. */
  efficiency: number;
  /** The lowest pressure in its cells, at the depth of its bottom-hole pressure, in bar. */
  cellPressure: number;
  pipes: NonNullable<OpenWell["bore"]["layout"]["pipes"]>;
}

/** Each producer's mean rates. One that is not open is `undefined`. */
type WellRates = readonly ({ oil: number; water: number } | undefined)[];

/** The margins of the limits. */
export function limitMargins(
  limits: FieldLimits,
  wells: WellRates,
): number[] {
  const { waterRate, liquidRate, leastOilRate } = limits;
  let oil = 0, water = 0;
  for (const well of wells) {
    oil += well?.oil ?? 0;
    water += well?.water ?? 0;
  }
  const margins: number[] = [];
  if (waterRate !== undefined) margins.push(waterRate - water);
  if (liquidRate !== undefined) margins.push(liquidRate - oil - water);
  if (leastOilRate !== undefined) margins.push(...wells.map((well) => well ? well.oil - leastOilRate : 0));
  return margins;
}

/** The first rise in pressure that is tried against a broken cap, in bar. It doubles until the cap is met. */
const FIRST_RISE = 0.25;
/**
 * A rise past this is the last. The injectors go on raising the reservoir's pressure, so it may have to pass the wells'
 * own pressures by far, but it must not reach the one that means "shut".
 */
const LAST_RISE = SHUT_PRESSURE / 4;
/** A cap counts as met within this share, which is far above the simulator's noise. */
const CAP_TOLERANCE = 1e-5;

/** The least margin of the caps on water and liquid, which higher pressures mend. Infinity if there are none. */
function capMargin({ waterRate, liquidRate }: FieldLimits, wells: WellRates): number {
  return Math.min(...limitMargins({ waterRate, liquidRate }, wells));
}

/**
 * The lines hold the other wells and the water cut still, so they overrate what choking a well saves. This raises all
 * pressures alike, by the least that meets the caps in the simulator itself.
 */
function meetCaps(
  trial: (pressures: readonly number[]) => (Inflow | undefined)[],
  chosen: number[],
  limits: FieldLimits,
): { controls: number[]; feasible: boolean } {
  const slack = CAP_TOLERANCE * Math.min(limits.waterRate ?? Infinity, limits.liquidRate ?? Infinity);
  const raised = (rise: number): number[] =>
    chosen.map((pressure) => pressure < SHUT_PRESSURE ? pressure + rise : pressure);
  const ratesAt = (pressures: number[]): WellRates =>
    trial(pressures).map((well, i) =>
      well && pressures[i] < SHUT_PRESSURE
        ? { oil: well.efficiency * well.oil, water: well.efficiency * well.water }
        : undefined
    );
  let wells = ratesAt(chosen);
  if (capMargin(limits, wells) >= -slack) return { controls: chosen, feasible: true };
  function marginAt(rise: number): number {
    const margin = capMargin(limits, wells = ratesAt(raised(rise)));
    return Math.abs(margin) <= slack ? 0 : margin;
  }
  let [short, enough] = [0, FIRST_RISE];
  while (true) {
    const margin = attempt(() => marginAt(enough));
    if (margin === undefined || (margin < 0 && enough > LAST_RISE)) return { controls: chosen, feasible: false };
    if (!(margin < 0)) break;
    [short, enough] = [enough, 2 * enough];
  }
  const controls = raised(findRoot(marginAt, short, enough));
  return { controls, feasible: limitMargins(limits, wells).every((margin) => margin >= -slack) };
}

/** Builds (5) from trial steps of the simulator, as Section 5.1 does. `inflowStep` is in bar. */
export function shortTermModel(
  trial: (pressures: readonly number[]) => (Inflow | undefined)[],
  nominal: readonly number[],
  { network, prices, limits, inflowStep }: {
    network: Network;
    prices: Prices;
    limits: FieldLimits;
    inflowStep: number;
  },
): ShortTermModel {
  let base = trial(nominal);
  // A line cannot be drawn from a pressure at which the well does not flow, so such a well is tried at its highest.
  const anchor = base.map((well, i) =>
    well && well.oil + well.water <= 0 ? SHARE_OF_CELL_PRESSURE * well.cellPressure : nominal[i]
  );
  if (anchor.some((pressure, i) => pressure !== nominal[i])) base = trial(anchor);

  const lines = base.map((well, i) => {
    if (!well) return undefined;
    // One well is moved at a time. Moving all at once would count the fall of the whole reservoir's pressure.
    const step = Math.max(inflowStep, -anchor[i] / 2), moved = trial(anchor.with(i, anchor[i] + step))[i]!;
    const slope = Math.min(0, (moved.oil + moved.water - well.oil - well.water) / step);
    const liquid = (pressure: number): number => well.oil + well.water + slope * (pressure - anchor[i]); // (5b)
    // (5e) involves no other well, since the manifold's pressure is fixed. So it is a lower bound.
    const lift = (pressure: number): number =>
      liftPressure(network, well.pipes, Math.max(0, liquid(pressure)), well.waterCut);
    const outlet = network.outletPressure;
    const low = lift(outlet) <= outlet
      ? outlet
      : findRoot((pressure) => pressure - lift(pressure), outlet, lift(outlet));
    // Where the bounds cross, the network wins.
    const high = Math.max(low, SHARE_OF_CELL_PRESSURE * well.cellPressure);
    const stopping = slope < 0 ? Math.max(high, anchor[i] - (well.oil + well.water) / slope) : high;
    const delivered = (pressure: number): number => well.efficiency * liquid(pressure);
    return { liquid: delivered, waterCut: well.waterCut, low, high, stopping };
  });

  /** (5c) and (5d). */
  const rates = (pressures: number[]): WellRates =>
    lines.map((line, i) =>
      line && pressures[i] < SHUT_PRESSURE
        ? { oil: (1 - line.waterCut) * line.liquid(pressures[i]), water: line.waterCut * line.liquid(pressures[i]) }
        : undefined
    );
  const highest = lines.map((line, i) => line?.high ?? nominal[i]);
  const capped = capMargin(limits, []) < Infinity;
  const limited = capped || limits.leastOilRate !== undefined;
  /** (5a). */
  function cost(pressures: number[]): number {
    let profit = 0;
    for (const well of rates(pressures)) {
      if (well) profit += worth({ oil: well.oil, water: well.water, injectedWater: 0 }, prices);
    }
    return -profit;
  }
  return {
    cost,
    margins: (pressures) => limited ? limitMargins(limits, rates(pressures)) : [],
    low: lines.map((line, i) => line?.low ?? nominal[i]),
    // The paper's highest pressure still lets a well flow. Where a cap needs more, it may rise until the line stops.
    high: capMargin(limits, rates(highest)) >= 0 ? highest : lines.map((line, i) => line?.stopping ?? nominal[i]),
    correct: capped ? (pressures) => meetCaps(trial, pressures, limits) : undefined,
  };
}
