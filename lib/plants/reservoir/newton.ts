/** One backward Euler step, by Newton's method. */
import { clamp } from "../../numerics/vectors.ts";
import type { Equations, State, Step } from "./equations.ts";
import { DENSITY, type Flow, MOBILITY, PROPERTIES } from "./flow.ts";
import type { Period } from "./model.ts";

const MAX_ITERATIONS = 40;

/** The most that one iteration changes a saturation, and a pressure as a share of itself. */
const SATURATION_CAP = 0.2, PRESSURE_CAP = 0.3;

/** Counts of what a run cost. */
export interface Work {
  timeSteps: number;
  /** Steps that did not converge, and were taken again in smaller parts. */
  cuts: number;
  newtonIterations: number;
  linearIterations: number;
}

/**
 * How far the residual is from convergence, which is at 1. Over the step, no cell may gain or lose more oil or water
 * than `tolerance` times its pore volume. The field as a whole is held tighter, to a small share both of its pore
 * volume and of what its wells move, since its errors add up from step to step.
 */
function misfit({ flow }: Equations, { days, wells }: Step, x: Float64Array, tolerance: number): number {
  const { cells, residual, poreVolumes, jacobian: { diagonal } } = flow, allowed = tolerance / days;
  let worst = 0, oil = 0, water = 0, volume = 0, moved = 0;
  for (let i = 0; i < cells; i++) {
    const rw = residual[2 * i + 1], ro = residual[2 * i] - rw;
    // The second term is the rounding error of the fluxes, below which no residual can fall.
    const limit = allowed * poreVolumes[i] + 1e-14 * Math.abs(diagonal[4 * i] * x[2 * i]);
    const size = Math.abs(ro) > Math.abs(rw) ? Math.abs(ro) : Math.abs(rw);
    if (size > worst * limit) worst = size / limit;
    oil += ro;
    water += rw;
    volume += poreVolumes[i];
  }
  for (const well of wells) moved += well ? Math.abs(well.bore.oil) + Math.abs(well.bore.water) : 0;
  const limit = Math.max(
    Math.min(Math.min(tolerance, 1e-4) * moved, 0.05 * allowed * volume),
    (1e-6 * allowed + 1e-14 / days) * volume,
  );
  return Math.max(worst, Math.abs(oil) / limit, Math.abs(water) / limit);
}

/** Far beyond its rows, a liquid's table gives a negative viscosity or volume. The equations have solutions there too. */
function isPhysical({ cells, properties: v }: Flow): boolean {
  for (let at = 0; at < PROPERTIES * cells; at += PROPERTIES) {
    if (
      v[at + MOBILITY] < -1e-12 || v[at + MOBILITY + 1] < -1e-12 || v[at + DENSITY] <= 0 || v[at + DENSITY + 1] <= 0
    ) return false;
  }
  return true;
}

/** x −= damping · change, with each cell's move capped. */
function update(cells: number, x: Float64Array, change: Float64Array, damping: number): void {
  for (let i = 0; i < cells; i++) {
    const cap = PRESSURE_CAP * Math.max(10, x[2 * i]);
    x[2 * i] -= clamp(damping * change[2 * i], -cap, cap);
    x[2 * i + 1] = clamp(x[2 * i + 1] - clamp(damping * change[2 * i + 1], -SATURATION_CAP, SATURATION_CAP), 0, 1);
  }
}

/**
 * Where nothing is compressible and no well holds a pressure, the Jacobian is singular. A trace of compressibility in
 * the Jacobian alone lets the pressure move until a well's limit holds it, and leaves the solution as it is.
 */
function soften({ cells, poreVolumes, jacobian: { diagonal } }: Flow, days: number): void {
  for (let i = 0; i < cells; i++) diagonal[4 * i] += 1e-9 * poreVolumes[i] / days;
}

/** Solves a step from a first guess x, which becomes the new state's. Returns nothing if it does not converge. */
export function solveStep(
  equations: Equations,
  from: State,
  { controls, days }: Period,
  x: Float64Array,
  tolerance: number,
  work: Work,
): State | undefined {
  const step = equations.begin(from, controls, days), { flow } = equations, { solver } = flow;
  let best = Infinity, damping = 1;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const withinLimits = equations.assemble(step, x);
    const distance = misfit(equations, step, x, tolerance);
    if (!(distance < Infinity)) return undefined;
    if (withinLimits && distance <= (iteration === 0 ? 0.01 : 1)) {
      return isPhysical(flow) ? equations.finish(from, controls, step, x) : undefined;
    }
    // Kinks in the tables and turns of the flow can make the iterates cycle. Shorter moves break a cycle.
    damping = iteration > 5 && distance >= best ? Math.max(0.4, damping - 0.2) : Math.min(1, damping + 0.1);
    best = Math.min(best, distance);
    // The linear solve is only as exact as it pays to be: enough to finish if that is in reach, and else rough.
    const reduction = distance < 1e3 ? Math.min(0.1, 0.3 / distance) : 0.01,
      before = solver.iterations;
    if (flow.rigid) soften(flow, days);
    const solved = solver.solve(reduction);
    work.newtonIterations++;
    work.linearIterations += solver.iterations - before;
    if (!solved) return undefined;
    update(flow.cells, x, solver.x, damping);
  }
}
