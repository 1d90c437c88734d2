/** A well's part in the residual and the Jacobian. */
import type { Entries } from "../../../numerics/mod.ts";
import type { Flow } from "../oil_water/flow.ts";
import type { ControlEquation } from "./well_control.ts";
import { BY_BHP, BY_FRACTION, BY_P, BY_S, DERIVATIVES, type Wellbore } from "./wellbore.ts";

/** How a well's two rows follow from its net rates, which the adjoint needs again. */
export interface WellRows {
  /** The control equation was multiplied by this. */
  scale: number;
  /** Of the control row in the oil rate and the water rate, then the same of the mixture's row. */
  byRates: [number, number, number, number];
}

/** The balance of oil in the well fixes its mixture. It matters only under crossflow, and otherwise f stays as it is. */
function mixtureRow({ crossing, producer, fraction, oil, water }: Wellbore): [number, number, byFraction: number] {
  if (!crossing) return [0, 0, 1];
  return producer ? [fraction, fraction - 1, oil + water] : [1, 0, 0];
}

/** Adds oil and water to a cell's two equations. */
function addToCell(
  weights: Flow["weights"],
  to: Entries["diagonal"],
  place: number,
  oil: number,
  water: number,
): void {
  to[place] += weights[0] * oil + weights[1] * water;
  to[place + 1] += weights[1] * water;
}

/** Adds the well's rates to its cells' balances. Its own residuals are zero by construction. */
export function balanceWell({ flow: { residual }, weights, layout: { cells }, rates }: Wellbore): void {
  for (let c = 0; c < cells.length; c++) addToCell(weights, residual, 2 * cells[c], rates[2 * c], rates[2 * c + 1]);
}

/** The diagonal, or in single precision the sums of the columns, in which the other blocks count too. */
function ownBlocks({ jacobian, solver }: Flow): Entries["diagonal"] {
  return solver.isSingle ? solver.single.sums : jacobian.diagonal;
}

/** A shut well's unknowns stay as they are. */
export function lineariseShutWell(flow: Flow, node: number): void {
  const diagonal = ownBlocks(flow);
  diagonal[4 * node] = diagonal[4 * node + 3] = 1;
}

/** Adds the derivatives of those rates to the Jacobian, and writes the well's own rows. */
export function lineariseWell(well: Wellbore, control: ControlEquation): WellRows {
  const { flow: { jacobian, solver }, weights, layout: { cells, edges, node, derivatives: d } } = well;
  const { at: blocks, upper, lower } = solver.isSingle ? solver.single : jacobian, diagonal = ownBlocks(well.flow);
  well.differentiate(control.bhp);
  let oilByBhp = 0, waterByBhp = 0, oilByF = 0, waterByF = 0;
  for (let at = 0; at < d.length; at += DERIVATIVES) {
    oilByBhp += d[at + BY_BHP];
    waterByBhp += d[at + BY_BHP + 1];
    oilByF += d[at + BY_FRACTION];
    waterByF += d[at + BY_FRACTION + 1];
  }
  // The control row is scaled to look like a cell's pressure equation, which the multigrid expects.
  const conductance = -(weights[0] * oilByBhp + weights[1] * waterByBhp) || 1;
  const slope = control.byBhp + control.byOil * oilByBhp + control.byWater * waterByBhp;
  const scale = slope === 0 ? 0 : conductance / slope; // Where nothing can move, the pressure stays as it is.
  const a0 = scale * control.byOil, a1 = scale * control.byWater, [m0, m1, mixtureByF] = mixtureRow(well);
  diagonal[4 * node] = conductance;
  diagonal[4 * node + 1] = m0 * oilByBhp + m1 * waterByBhp;
  diagonal[4 * node + 2] = a0 * oilByF + a1 * waterByF;
  diagonal[4 * node + 3] = m0 * oilByF + m1 * waterByF + mixtureByF;

  for (let c = 0; c < cells.length; c++) {
    const at = DERIVATIVES * c, block = blocks[edges[c]];
    addToCell(weights, diagonal, 4 * cells[c], d[at + BY_P], d[at + BY_P + 1]);
    addToCell(weights, diagonal, 4 * cells[c] + 2, d[at + BY_S], d[at + BY_S + 1]);
    addToCell(weights, upper, block, d[at + BY_BHP], d[at + BY_BHP + 1]);
    addToCell(weights, upper, block + 2, d[at + BY_FRACTION], d[at + BY_FRACTION + 1]);
    lower[block] = a0 * d[at + BY_P] + a1 * d[at + BY_P + 1] + (c === control.lowest ? scale * control.byLowest : 0);
    lower[block + 1] = m0 * d[at + BY_P] + m1 * d[at + BY_P + 1];
    lower[block + 2] = a0 * d[at + BY_S] + a1 * d[at + BY_S + 1];
    lower[block + 3] = m0 * d[at + BY_S] + m1 * d[at + BY_S + 1];
    for (let k = 0; solver.isSingle && k < 4; k++) {
      diagonal[4 * cells[c] + k] += lower[block + k];
      diagonal[4 * node + k] += upper[block + k];
    }
  }
  return { scale, byRates: [a0, a1, m0, m1] };
}
