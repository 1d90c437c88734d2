/**
 * The gradient of the net present value J in every control, by one backward pass over a stored run.
 *
 * With Rₙ(xₙ, xₙ₋₁, u) = 0 the equations of time step n, the multipliers solve (∂Rₙ/∂xₙ)ᵀ λₙ = ∂J/∂xₙ −
 * (∂Rₙ₊₁/∂xₙ)ᵀ λₙ₊₁, and then dJ/du = −Σ λₙᵀ ∂Rₙ/∂u. A step depends on the one before through the cells' contents,
 * through the wellbore heads and through the mean pressure that converts reservoir rates.
 */
import { checkStop } from "../../../cell.ts";
import { BARREL, type Prices, worth } from "../economics.ts";
import type { WellControl, WellTargets } from "../model.ts";
import { MOBILITY_BY_P, MOBILITY_BY_S, SLOPES } from "../oil_water/flow.ts";
import { shrinkage } from "../oil_water/fluids.ts";
import { carryBack, noteMove } from "../oil_water/unknowns.ts";
import { type Liquids, ratesOf } from "../report.ts";
import { BY_BHP, BY_FRACTION, BY_P, BY_S, DERIVATIVES } from "../wells/wellbore.ts";
import type { Equations, OpenWell, State } from "./equations.ts";

/** A Jacobian in single precision leaves residuals of about 1e-6, so tighter solves take double. */
const LEAST_SINGLE_TOLERANCE = 5e-6;

/** The time steps of one report step, and the discount factor of its cash. */
export interface StoredPeriod {
  states: readonly State[];
  discount: number;
  /** Prices on the rates at its end, in days times USD a barrel. They add to J, as a limit's multipliers do. */
  atEnd?: Prices;
  /** How the multipliers changed in this step of a similar run. It only makes the solve quicker. */
  like?: Float32Array;
  /** Is handed how they change in this run, if the report step is a single time step. */
  keep?(move: Float32Array): void;
}

/** dJ/du for a well in a report step, in USD for a unit of each limit and of the efficiency. */
export type WellSlopes = WellTargets & Pick<WellControl, "efficiency">;

/** What the later steps' heads make of a well's rates and pressure. */
type Inherited = { byRates: number[]; byBhp: number } | undefined;

/** ∂J/∂q for each connection's oil and water rate, with the later steps' share, and that times ∂q/∂x into `right`. */
function seedWell(
  { bore, equation }: OpenWell,
  prices: Prices,
  inherited: Inherited,
  right: Float64Array,
): number[] {
  const { cells, node, derivatives: d } = bore.layout;
  const paid = equation.limit === "stopped" ? 0 : bore.efficiency / BARREL;
  const byRates = inherited?.byRates ?? new Array<number>(2 * cells.length).fill(0);
  right[2 * node] += inherited?.byBhp ?? 0;
  for (let c = 0; c < cells.length; c++) {
    const oil = byRates[2 * c] += bore.producer ? paid * prices.oil : 0, at = DERIVATIVES * c;
    const water = byRates[2 * c + 1] += paid * (bore.producer ? -prices.water : prices.injectedWater);
    right[2 * cells[c]] += oil * d[at + BY_P] + water * d[at + BY_P + 1];
    right[2 * cells[c] + 1] += oil * d[at + BY_S] + water * d[at + BY_S + 1];
    right[2 * node] += oil * d[at + BY_BHP] + water * d[at + BY_BHP + 1];
    right[2 * node + 1] += oil * d[at + BY_FRACTION] + water * d[at + BY_FRACTION + 1];
  }
  return byRates;
}

/** Adds to `right` what a well's heads in the next step owe to its cells, where they came from stand-in rates. */
function seedStandIn({ bore }: OpenWell, { byRates, byBhp }: NonNullable<Inherited>, right: Float64Array): void {
  const { slopes: v } = bore.flow, { cells } = bore.layout;
  right[2 * cells[0]] += byBhp;
  for (let k = 0; bore.producer && k < byRates.length; k++) {
    const cell = cells[k >> 1], at = SLOPES * cell + k % 2, weight = byRates[k] * bore.indices[k >> 1];
    right[2 * cell] += weight * v[at + MOBILITY_BY_P];
    right[2 * cell + 1] += weight * v[at + MOBILITY_BY_S];
  }
}

/** dJ/d(head) at each connection. A head acts on its connection's rates as the bottom-hole pressure does. */
function headGradient({ bore, equation, rows }: OpenWell, byRates: number[], lambda: Float64Array): Float64Array {
  const { layout: { cells, node, derivatives: d }, weights } = bore, [a0, a1, m0, m1] = rows.byRates;
  const control = lambda[2 * node], mixture = lambda[2 * node + 1];
  return Float64Array.from(cells, (cell, c) => {
    const oil = byRates[2 * c] - weights[0] * lambda[2 * cell] - a0 * control - m0 * mixture;
    const water = byRates[2 * c + 1] - weights[1] * (lambda[2 * cell] + lambda[2 * cell + 1]) - a1 * control -
      m1 * mixture;
    const choke = c === equation.lowest ? control * rows.scale * equation.byLowest : 0;
    return oil * d[DERIVATIVES * c + BY_BHP] + water * d[DERIVATIVES * c + BY_BHP + 1] + choke;
  });
}

/** λᵀ ∂R/∂e for a well's efficiency e, which scales its rates in its cells' balances. */
function balancesByEfficiency({ bore }: OpenWell, lambda: Float64Array): number {
  const { layout: { cells }, flow: { weights }, rates } = bore;
  return cells.reduce((total, cell, c) => {
    const water = weights[1] * rates[2 * c + 1];
    return total + lambda[2 * cell] * (weights[0] * rates[2 * c] + water) + lambda[2 * cell + 1] * water;
  }, 0);
}

/** Adds to `right` what the limits on reservoir rate in the step after `state` owe to its mean pressure. */
function seedMeanPressure(
  equations: Equations,
  state: State,
  next: State,
  lambda: Float64Array,
  right: Float64Array,
): void {
  const limited = next.wells.filter((well) => well?.equation.limit === "reservoirRate") as OpenWell[];
  if (limited.length === 0) return;
  const { flow } = equations, { x } = state, { pressure, volume } = equations.meanPressure(state);
  const [oilSlope, waterSlope] = [flow.oil, flow.water].map((liquid) => shrinkage(liquid, pressure)).map(([b, slope]) =>
    -slope / b ** 2
  );
  let weight = 0;
  for (const { bore, rows } of limited) {
    const byPressure = (bore.producer ? 1 : -1) * (oilSlope * bore.oil + waterSlope * bore.water);
    weight -= lambda[2 * bore.layout.node] * rows.scale * byPressure / volume;
  }
  for (let i = 0; i < flow.cells; i++) {
    const above = x[2 * i] - pressure, pores = flow.pores[2 * i], poresByP = flow.pores[2 * i + 1];
    right[2 * i] += weight * (1 - x[2 * i + 1]) * (pores + poresByP * above);
    right[2 * i + 1] -= weight * pores * above;
  }
}

/** Whether a well flowed so weakly that some open connection rested, or flowed the other way. */
function isWeak(well: OpenWell | undefined): boolean {
  if (!well) return false;
  const { producer, indices, rates } = well.bore;
  return indices.some((index, c) => index > 0 && !((producer ? 1 : -1) * (rates[2 * c] + rates[2 * c + 1]) > 0));
}

/** Solves for the multipliers of a state's step. Once single precision has failed, the pass goes on in double. */
function solveTransposed(equations: Equations, state: State, tolerance: number): boolean {
  const { solver, earlier } = equations.flow;
  solver.factor(true);
  if (solver.solve(tolerance)) return true;
  if (!solver.isSingle) return false;
  solver.isSingle = false;
  solver.forget();
  solver.x.set(earlier);
  equations.linearise(state);
  return solveTransposed(equations, state, tolerance);
}

/**
 * For each report step and each well, the slopes in the limits that bind, and in the efficiency if it is given.
 *
 * In a weak well, the heads and the rates can swing each other from step to step. The exact slopes then grow without
 * bound, and say nothing of any real move. `holdWeakHeads` treats such a well's heads as given.
 */
export function adjointGradient(
  equations: Equations,
  periods: readonly StoredPeriod[],
  prices: Prices,
  tolerance: number,
  holdWeakHeads = false,
): WellSlopes[][] {
  const { flow, layouts } = equations, { solver } = flow, { r: right, x: lambda } = solver;
  const steps = periods.flatMap((period, k) => period.states.map((state) => ({ state, period, k })));
  const gradient = periods.map(() => layouts.map((): WellSlopes => ({})));
  let inherited: Inherited[] = [];
  solver.forget();
  solver.isSingle = !flow.rigid && tolerance >= LEAST_SINGLE_TOLERANCE;
  lambda.fill(0);
  for (let n = steps.length - 1; n >= 0; n--) {
    checkStop();
    const { state, period: { states, discount, atEnd, like, keep }, k } = steps[n], next = steps[n + 1]?.state;
    equations.linearise(state);
    // The multipliers change much as in a similar run. Failing that, they change smoothly in time, once under way.
    if (like && states.length === 1) flow.move.set(like);
    else if (n + 2 >= steps.length) flow.move.fill(0);
    carryBack(flow, next ? 1 / next.days : 0);
    if (next) seedMeanPressure(equations, state, next, flow.earlier, right);
    next?.wells.forEach((well, w) => {
      if (well?.head?.fromRates !== false) return;
      seedStandIn(well, inherited[w]!, right);
      inherited[w] = undefined;
    });
    const priceOf = (name: keyof Liquids): number =>
      discount * state.days * prices[name] + (state === states.at(-1) && atEnd?.[name] || 0);
    const onRates = { oil: priceOf("oil"), water: priceOf("water"), injectedWater: priceOf("injectedWater") };
    const seeds = state.wells.map((well, w) => well && seedWell(well, onRates, inherited[w], right));

    if (!solveTransposed(equations, state, tolerance)) {
      throw new Error(`The adjoint did not converge in report step ${k + 1}`);
    }
    noteMove(flow);
    if (states.length === 1) keep?.(flow.move.slice());

    inherited = state.wells.map((well, w) => {
      if (!well) return undefined;
      const { limit, byTarget } = well.equation, own = gradient[k][w];
      if (limit !== "stopped") {
        own[limit] = (own[limit] ?? 0) - lambda[2 * layouts[w].node] * well.rows.scale * byTarget;
      }
      if (well.control.efficiency !== undefined) {
        const cash = worth(ratesOf(state, w), onRates);
        own.efficiency = (own.efficiency ?? 0) + cash - balancesByEfficiency(well, lambda);
      }
      const isHeld = holdWeakHeads && isWeak(steps[n - 1]?.state.wells[w]);
      return well.head?.back(headGradient(well, seeds[w]!, lambda).map((slope) => isHeld ? 0 : slope));
    });
  }
  return gradient;
}
