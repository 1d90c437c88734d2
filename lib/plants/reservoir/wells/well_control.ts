/**
 * B of Paper B's (2c): which of a well's limits binds, and at what bottom-hole pressure.
 *
 * This is solved exactly for the cells as they stand, at every Newton iteration. A well therefore switches between
 * its limits with no rule for switching, and at convergence it meets them all.
 */
import { clamp, findRoot } from "../../../numerics/mod.ts";
import { ATMOSPHERE, type Network, type WellControl, type WellTargets } from "../model.ts";
import { liftPressure } from "./network.ts";
import type { Wellbore } from "./wellbore.ts";

/** Section 5.1: a producer's pressure is at most this share of the lowest in its cells. */
export const SHARE_OF_CELL_PRESSURE = 0.99;

/** An injector with no limit on pressure has this one, in bar. It is Eclipse's default of 100,000 psi. */
const HIGHEST_PRESSURE = 6894.757;

/** The binding limit as an equation, by its derivatives. */
export interface ControlEquation {
  /** "stopped" where no fluid passes the wellhead. */
  limit: keyof WellTargets | "stopped";
  bhp: number;
  byBhp: number;
  /** In the net rates. */
  byOil: number;
  byWater: number;
  /** In the limit's own value. */
  byTarget: number;
  /** In the resting pressure of the connection `lowest`, for a choke. */
  byLowest: number;
  lowest: number;
}

/** The pressure is held: at a limit's value if `byTarget` is −1. */
function atPressure(limit: ControlEquation["limit"], bhp: number, byTarget = 0): ControlEquation {
  return { limit, bhp, byBhp: 1, byOil: 0, byWater: 0, byTarget, byLowest: 0, lowest: 0 };
}

/** A weighted sum of the rates is held. */
function atRate(limit: ControlEquation["limit"], bhp: number, byOil: number, byWater: number): ControlEquation {
  return { limit, bhp, byBhp: 0, byOil, byWater, byTarget: limit === "stopped" ? 0 : -1, byLowest: 0, lowest: 0 };
}

/** With crossflow the layers still feed one another through a stopped well. Without, it stands at `resting`. */
function stop(well: Wellbore, resting: number): ControlEquation {
  if (!well.layout.crossflow) {
    well.flowAt(resting);
    return atPressure("stopped", resting);
  }
  const low = well.restPressure(well.extreme(-1)), high = well.restPressure(well.extreme(1));
  const bhp = findRoot((pressure) => (well.flowAt(pressure), well.oil + well.water), low, high);
  return atRate("stopped", bhp, 1, 1);
}

/**
 * bhp = g + θ (0.99 p − g), with g the lift pressure. Where g is the larger of the two, the network wins.
 *
 * A well whose wet layers flow first can have two solutions: flowing, and loaded with water. So the search goes to the
 * nearest one from the pressure of the `last` iteration, or at first from the weight of a column of oil.
 */
function underChoke(well: Wellbore, network: Network, theta: number, resting: number, last?: number): ControlEquation {
  const pipes = well.layout.pipes!, lowest = well.extreme(-1);
  const highest = SHARE_OF_CELL_PRESSURE * well.restPressure(lowest);
  const lift = (): number => liftPressure(network, pipes, Math.max(0, well.oil + well.water), well.inflowCut);
  function excess(bhp: number): number {
    well.flowAt(bhp);
    const g = lift();
    return bhp - g - theta * Math.max(0, highest - g);
  }
  let from = Math.min(resting, last ?? liftPressure(network, pipes, 0, 0)), to = from;
  const direction = excess(from) < 0 ? 1 : -1;
  for (let step = 0.25; direction * excess(to) < 0; step *= 2) {
    if (direction > 0 ? to >= resting : to <= 0) return atPressure("choke", to);
    [from, to] = [to, clamp(to + direction * step, 0, resting)];
  }
  const bhp = findRoot(excess, from, to), g = lift(), share = highest > g ? theta : 0;
  // The lift pressure is smooth and cheap, so central differences give its slopes to about nine digits.
  const { oil, water } = well, h = 1e-5 * (oil + water);
  const at = (qo: number, qw: number): number => liftPressure(network, pipes, qo + qw, qw / (qo + qw));
  return {
    limit: "choke",
    bhp,
    byBhp: 1,
    byOil: (share - 1) * (at(oil + h, water) - at(oil - h, water)) / (2 * h),
    byWater: (share - 1) * (at(oil, water + h) - at(oil, water - h)) / (2 * h),
    byTarget: -Math.max(0, highest - g),
    byLowest: -share * SHARE_OF_CELL_PRESSURE,
    lowest,
  };
}

/** The `active` equation, unless the well's flows then break a limit on a weighted sum of its rates. */
function withinRate(
  well: Wellbore,
  active: ControlEquation,
  resting: number,
  limit: keyof WellTargets,
  target: number,
  byOil: number,
  byWater: number,
): ControlEquation {
  if (active.limit === "stopped" || byOil * well.oil + byWater * well.water <= target) return active;
  if (target === 0) return stop(well, resting);
  const excess = (bhp: number): number => (well.flowAt(bhp), byOil * well.oil + byWater * well.water - target);
  return atRate(limit, findRoot(excess, active.bhp, resting), byOil, byWater);
}

/** Runs a well as hard as its limits allow, and leaves its flows at that point. `B` is for a reservoir rate. */
export function applyControl(
  well: Wellbore,
  control: WellControl,
  B: readonly [oil: number, water: number],
  network?: Network,
  last?: ControlEquation,
): ControlEquation {
  const sign = well.producer ? 1 : -1, resting = well.restPressure(well.extreme(sign));
  const active = control.choke !== undefined
    ? underChoke(well, network!, control.choke, resting, last?.bhp)
    : atPressure("bhp", control.bhp ?? (well.producer ? ATMOSPHERE : HIGHEST_PRESSURE), -1);
  well.flowAt(active.bhp);
  if (!(sign * (well.oil + well.water) > 0)) return stop(well, resting);
  const { oilRate, waterRate, liquidRate, reservoirRate } = control;
  let held = active;
  if (oilRate !== undefined) held = withinRate(well, held, resting, "oilRate", oilRate, sign, 0);
  if (waterRate !== undefined) held = withinRate(well, held, resting, "waterRate", waterRate, 0, sign);
  if (liquidRate !== undefined) held = withinRate(well, held, resting, "liquidRate", liquidRate, sign, sign);
  if (reservoirRate === undefined) return held;
  return withinRate(well, held, resting, "reservoirRate", reservoirRate, sign * B[0], sign * B[1]);
}
