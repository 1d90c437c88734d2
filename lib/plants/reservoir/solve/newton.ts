/** One backward Euler step, by Newton's method. */
import { checkStop } from "../../../cell.ts";
import type { Period } from "../model.ts";
import { type Flow, isPhysical } from "../oil_water/flow.ts";
import { movePoint, residualErrors } from "../oil_water/unknowns.ts";
import type { Equations, State, Step } from "./equations.ts";

const MAX_ITERATIONS = 40;

/** From a misfit above this, a Jacobian that is not the present one seldom serves. */
const FAR = 3e4;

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
function misfit(flow: Flow, { days, wells }: Step, tolerance: number): number {
  const allowed = tolerance / days, volume = flow.totalPoreVolume;
  const { worst, oil, water } = residualErrors(flow, allowed);
  let moved = 0;
  for (const well of wells) {
    if (well) moved += well.bore.efficiency * (Math.abs(well.bore.oil) + Math.abs(well.bore.water));
  }
  const limit = Math.max(
    Math.min(Math.min(tolerance, 1e-4) * moved, 0.05 * allowed * volume),
    (1e-6 * allowed + 1e-14 / days) * volume,
  );
  return Math.max(worst, Math.abs(oil) / limit, Math.abs(water) / limit);
}

/**
 * Where nothing is compressible and no well holds a pressure, the Jacobian is singular. A trace of compressibility in
 * the Jacobian alone lets the pressure move until a well's limit holds it, and leaves the solution as it is.
 */
function soften({ cells, poreVolumes, jacobian: { diagonal } }: Flow, days: number): void {
  for (let i = 0; i < cells; i++) diagonal[4 * i] += 1e-9 * poreVolumes[i] / days;
}

/**
 * Solves a step from a first guess, which `guess` writes. Returns nothing if it does not converge. If `lent`, the solver
 * holds the Jacobian of a step much like this one.
 */
export function solveStep(
  equations: Equations,
  from: State,
  { controls, days }: Period,
  guess: (x: Float64Array) => void,
  tolerance: number,
  work: Work,
  lent = false,
): State | undefined {
  const step = equations.begin(from, controls, days), { flow } = equations, { solver } = flow;
  guess(flow.point);
  function factor(): void {
    if (flow.rigid) soften(flow, days);
    solver.factor();
  }
  let best = Infinity, damping = 1, rises = 0, linearised = !lent;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    checkStop();
    const withinLimits = equations.balance(step, linearised);
    if (linearised) factor();
    const distance = misfit(flow, step, tolerance);
    if (!(distance < Infinity)) return undefined;
    if (withinLimits && distance <= (iteration === 0 ? 0.01 : 1)) {
      return isPhysical(flow) ? equations.finish(from, controls, step) : undefined;
    }
    // Iterates that wander far from the solution may end at another for a little noise, so they are left to double.
    if (solver.isSingle && distance > Math.max(FAR, best) && (++rises > 1 || distance > 10 * best)) return undefined;
    // Kinks in the tables and turns of the flow can make the iterates cycle. Shorter moves break a cycle.
    damping = iteration > 5 && distance >= best ? Math.max(0.4, damping - 0.2) : Math.min(1, damping + 0.1);
    // Close to the solution, a Jacobian that has just served well is nearly the present one, and is kept.
    if (!linearised && !(withinLimits && distance < (iteration > 0 ? Math.min(100, 0.03 * best) : FAR))) {
      equations.linearise(step);
      factor();
    }
    // The linear solve is only as exact as it pays to be: enough to finish if that is in reach, and else rough.
    const reduction = distance < 1e3 ? Math.min(0.1, 0.6 / distance) : 0.01, before = solver.iterations;
    const solved = solver.solve(reduction);
    work.newtonIterations++;
    work.linearIterations += solver.iterations - before;
    if (!solved) return undefined;
    movePoint(flow, damping);
    best = Math.min(best, distance);
    linearised = distance > FAR; // The next Jacobian is found with the residual if it will surely be needed.
  }
}
