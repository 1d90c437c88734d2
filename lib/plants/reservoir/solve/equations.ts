/** Paper B's (2) as a whole: the cells and the wells of one time step. */
import { sum } from "../../../numerics/mod.ts";
import { buildMesh, cellIndex, connectionIndex, type Mesh } from "../grid/grid.ts";
import { type Period, type Reservoir, valueAt, type WellControl } from "../model.ts";
import { equilibrate } from "../oil_water/equilibrium.ts";
import { balanceCells, createFlow, evaluateCells, type Flow, lineariseCells } from "../oil_water/flow.ts";
import { shrinkage } from "../oil_water/fluids.ts";
import { pipesOf } from "../wells/network.ts";
import { balanceWell, lineariseShutWell, lineariseWell, type WellRows } from "../wells/well_assembly.ts";
import { applyControl, type ControlEquation } from "../wells/well_control.ts";
import { DERIVATIVES, Wellbore, type WellLayout } from "../wells/wellbore.ts";
import { type Heads, likelyRates, wellboreHeads } from "../wells/wellbore_head.ts";

/** The reservoir at the end of a time step: x and v of (1). */
export interface State {
  /** Two unknowns for each cell, then for each well. */
  readonly x: Float64Array;
  /** For each well, its flows and its binding limit. Absent for a shut well. */
  readonly wells: readonly (OpenWell | undefined)[];
  /** The step that led here: its length, its controls and its start. The initial state has a length of 0. */
  readonly days: number;
  readonly controls: Period["controls"];
  readonly xBefore: Float64Array;
  /** The cells' contents, if they were put by. That spares finding them again when other steps have come between. */
  contents: Float64Array | undefined;
}

/** A well that is not shut during a time step, as it was last evaluated. */
export interface OpenWell {
  readonly bore: Wellbore;
  readonly control: WellControl;
  /** Absent without wellbore head. `fromRates` is false if the heads came from stand-in rates. */
  readonly head?: Heads & { fromRates: boolean };
  equation: ControlEquation;
  rows: WellRows;
}

/** What stays fixed while a time step is solved. */
export interface Step {
  readonly days: number;
  readonly wells: readonly (OpenWell | undefined)[];
  /** The volume factors of oil and water at the mean pressure, for limits on reservoir rate. */
  readonly B: readonly [number, number];
}

function initialCells(reservoir: Reservoir, mesh: Mesh): Float64Array {
  const { initial } = reservoir;
  if ("datumDepth" in initial) return equilibrate(reservoir, initial, mesh);
  const x = new Float64Array(2 * mesh.cells.length);
  mesh.cells.forEach((cell, n) => {
    x[2 * n] = valueAt(initial.pressure, cell);
    x[2 * n + 1] = valueAt(initial.waterSaturation, cell);
  });
  return x;
}

/** The equations of one reservoir, with the room to evaluate and solve them. */
export class Equations {
  readonly mesh: Mesh;
  readonly flow: Flow;
  readonly layouts: readonly WellLayout[];
  readonly initial: State;
  /** The point at which the cells were last evaluated, if it is a state's. */
  #evaluated?: Float64Array;

  constructor(readonly reservoir: Reservoir, readonly wellboreHead: boolean) {
    const mesh = this.mesh = buildMesh(reservoir), cells = mesh.cells.length;
    const x = new Float64Array(2 * (cells + reservoir.wells.length));
    x.set(initialCells(reservoir, mesh));
    const numbers = reservoir.wells.map(({ connections }) =>
      connections.map(({ cell }) => mesh.numbers[cellIndex(reservoir.grid, cell)])
    );
    const wellCells = numbers.map((own) => own.filter((number) => number >= 0));
    const typicalPressure = sum(x.filter((_, k) => k % 2 === 0)) / cells;
    const { flow, wellEdges } = createFlow(reservoir, mesh, wellCells, typicalPressure);
    this.layouts = reservoir.wells.map(({ name, connections, referenceDepth, crossflow = false }, w) => {
      const listed = numbers[w].flatMap((number, c) => number >= 0 ? [c] : []);
      const depths = wellCells[w].map((cell) => mesh.depths[cell]);
      return {
        name,
        node: cells + w,
        listed,
        cells: wellCells[w],
        edges: wellEdges[w],
        indices: listed.map((c) => connectionIndex(reservoir, connections[c])),
        depths,
        referenceDepth: referenceDepth ?? depths[0],
        crossflow,
        derivatives: new Float64Array(DERIVATIVES * listed.length),
        pipes: reservoir.network && pipesOf(reservoir.network, name),
      };
    });
    this.flow = flow;
    this.initial = {
      x,
      wells: this.layouts.map(() => undefined),
      days: 0,
      controls: {},
      xBefore: x,
      contents: undefined,
    };
  }

  /** Brings the cells' properties and contents to a state, which never changes once it is made. */
  evaluateAt({ x }: State): void {
    if (this.#evaluated === x) return;
    this.flow.point.set(x);
    evaluateCells(this.flow, false);
    this.#evaluated = x;
  }

  /** The oil's pressure in bar, averaged over the volume that oil fills, and that volume. */
  meanPressure(state: State): { pressure: number; volume: number } {
    this.evaluateAt(state);
    const { cells, pores } = this.flow, { x } = state;
    let moment = 0, volume = 0;
    for (let i = 0; i < cells; i++) {
      // A trace of weight for every cell keeps the mean defined where there is no oil.
      const weight = pores[2 * i] * (1 + 1e-12 - x[2 * i + 1]);
      moment += weight * x[2 * i];
      volume += weight;
    }
    return { pressure: moment / volume, volume };
  }

  /** Prepares a step from a state. Only one step is open at a time. */
  begin(from: State, controls: Period["controls"], days: number): Step {
    if (!from.contents || this.wellboreHead) this.evaluateAt(from);
    this.flow.contentsBefore.set(from.contents ?? this.flow.contents);
    const wells = this.layouts.map((layout, w) =>
      Object.hasOwn(controls, layout.name) ? this.#open(layout, controls[layout.name], from, from.wells[w]) : undefined
    );
    const needed = wells.some((well) => well?.control.reservoirRate !== undefined);
    const pressure = needed ? this.meanPressure(from).pressure : from.x[0];
    const B = [1 / shrinkage(this.flow.oil, pressure)[0], 1 / shrinkage(this.flow.water, pressure)[0]] as const;
    return { days, wells, B };
  }

  #open(layout: WellLayout, control: WellControl, from: State, before?: OpenWell): OpenWell | undefined {
    const producer = control.role === "producer";
    const indices = control.indices ? layout.listed.map((c) => control.indices![c]) : layout.indices;
    if (!indices.some((index) => index > 0)) return undefined;
    let head: OpenWell["head"];
    if (this.wellboreHead) {
      const fromRates = before?.bore.producer === producer && before.bore.rates.some((rate) => rate !== 0);
      const rates = fromRates ? before.bore.rates : likelyRates(this.flow, layout, producer, indices);
      const pressure = from.x[2 * (fromRates ? layout.node : layout.cells[0])];
      head = { ...wellboreHeads(this.flow, layout, rates, pressure), fromRates };
    }
    const bore = new Wellbore(this.flow, layout, producer, indices, control.efficiency ?? 1, head?.heads);
    return { bore, control, head, equation: undefined!, rows: undefined! }; // Newton's method sets the last two.
  }

  /**
   * The residual at the flow's `point`, and if asked its Jacobian. The wells' unknowns there are solved for, and
   * written back.
   *
   * A well's rate is flat in its cells' pressure both where it is stopped and where a rate limits it, and Newton's
   * method can jump between the two for ever. So a well that starts to flow is first held at its pressure limit.
   * This returns false if that breaks one of its other limits, since the point is then no solution.
   */
  balance({ days, wells, B }: Step, linearised: boolean): boolean {
    const x = this.flow.point;
    evaluateCells(this.flow, linearised);
    this.#evaluated = undefined;
    if (linearised) lineariseCells(this.flow, days, true);
    else balanceCells(this.flow, days);
    let withinLimits = true;
    wells.forEach((well, w) => {
      if (well) {
        const { bore, control } = well, { network } = this.reservoir, wasStopped = well.equation?.limit === "stopped";
        well.equation = applyControl(bore, control, B, network, well.equation);
        if (wasStopped && well.equation.limit.endsWith("Rate")) {
          well.equation = applyControl(
            bore,
            { role: control.role, bhp: control.bhp, choke: control.choke },
            B,
            network,
          );
          withinLimits = false;
        }
        balanceWell(bore);
      }
      x[2 * this.layouts[w].node] = well?.equation.bhp ?? 0;
      x[2 * this.layouts[w].node + 1] = well?.bore.fraction ?? 0;
    });
    if (linearised) this.#lineariseWells(wells);
    return withinLimits;
  }

  /** The Jacobian of a state's step, or of the open step at the point that was last balanced. */
  linearise(step: State | Step): void {
    if ("x" in step) this.flow.point.set(this.#evaluated = step.x);
    evaluateCells(this.flow);
    lineariseCells(this.flow, step.days);
    this.#lineariseWells(step.wells);
  }

  #lineariseWells(wells: Step["wells"]): void {
    for (let w = 0; w < wells.length; w++) {
      const well = wells[w];
      if (well) well.rows = lineariseWell(well.bore, well.equation);
      else lineariseShutWell(this.flow, this.layouts[w].node);
    }
  }

  /** The state at the end of a step, at the point that was last balanced. */
  finish(from: State, controls: Period["controls"], { days, wells }: Step): State {
    const x = this.#evaluated = this.flow.point.slice();
    return { x, wells, days, controls, xBefore: from.x, contents: undefined };
  }
}
