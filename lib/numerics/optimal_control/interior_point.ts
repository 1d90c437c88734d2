/** The primal-dual interior-point iteration, from whatever start is in the workspace. */
import type { Barrier } from "./barrier.ts";
import { LineSearch } from "./line_search.ts";
import type { Workspace } from "./workspace.ts";

/** How far one run goes. */
export interface RunLimits {
  /** The first barrier parameter. */
  mu: number;
  tolerance: number;
  maxIterations: number;
}

/** How a run ended. */
export interface Run {
  status: "converged" | "iteration-limit" | "stalled" | "not-finite" | "unbounded";
  iterations: number;
  /** The largest scaled residual of stationarity, feasibility and complementarity, at the last point. */
  kktResidual: number;
  /** What the last step had to add to the Hessian's diagonal. NaN if no step was taken. */
  shift: number;
}

/** The last μ, as a share of the tolerance. */
export const LAST_BARRIER = 0.1;

/** A run stalls after this many steps in a row that are cut to less than this share. */
const MAX_CRAWLS = 12, CRAWL = 1e-3;

/** A scaled variable or multiplier this large counts as infinite. */
const DIVERGED = 1e14;

/** The largest entry of the Lagrangian's gradient in the free variables, or NaN. */
function stationarity({ memory, at, horizon, stride }: Workspace, pinned: boolean): number {
  let worst = 0, total = 0;
  for (let k = 0; k <= horizon; k++) {
    const from = k > 0 ? 0 : pinned ? at.nx + at.nu : at.nx, to = k < horizon ? at.nx + at.nu : at.nx;
    for (let i = from, start = at.first + k * stride + at.gradient; i < to; i++) {
      const entry = Math.abs(memory[start + i]);
      total += entry;
      if (entry > worst) worst = entry;
    }
  }
  return Number.isFinite(total) ? worst : NaN;
}

/** Takes a share α of the costates' step, and returns their mean size. */
function advanceCostates({ memory, at, horizon, stride }: Workspace, alpha: number): number {
  let total = 0;
  for (let k = 1; k <= horizon; k++) {
    for (let i = at.first + k * stride, end = i + at.nx; i < end; i++) {
      if (alpha > 0) memory[i + at.costate] += alpha * memory[i + at.costateStep];
      total += Math.abs(memory[i + at.costate]);
    }
  }
  return total / (horizon * at.nx);
}

/**
 * Factorises with the least shift, from `least` on, that makes the step's problem convex, or returns NaN. `last` is the
 * latest shift that was needed. The factors are IPOPT's.
 */
function convexify(space: Workspace, pinned: boolean, least: number, last: number): number {
  if (space.factorise(least, pinned)) return least;
  let shift = Math.max(8 * least, last === 0 ? 1e-4 : Math.max(1e-20, last / 3));
  for (; shift < 1e30; shift *= last === 0 ? 100 : 8) if (space.factorise(shift, pinned)) return shift;
  return NaN;
}

/** Iterates until the optimality conditions hold. The values of the start must have been computed. */
export function iterate(space: Workspace, barrier: Barrier, { mu, tolerance, maxIterations }: RunLimits): Run {
  const { pinned } = barrier.mode, line = new LineSearch(space, barrier), lastMu = LAST_BARRIER * tolerance;
  let shift = NaN, lastShift = 0, crawls = 0, meanCostate = advanceCostates(space, 0);
  line.begin(mu);
  for (let iterations = 0;; iterations++) {
    barrier.measureGap(mu);
    // Where a step has left only stationarity in doubt, the run is likely to end and to need no second derivatives.
    const isNearEnd = iterations > 0 && Math.max(line.worstResidual, barrier.gap) <= tolerance;
    space.evaluate(isNearEnd ? "gradient" : "derivatives");
    // Where the multipliers are large, rounding in the terms that they multiply is large too.
    const allowance = Math.max(1, Math.min(Math.max(meanCostate, barrier.meanDual) / 100, 1e4));
    const residual = Math.max(stationarity(space, pinned) / allowance, line.worstResidual);
    const kktResidual = Math.max(residual, barrier.gap);
    const end = (status: Run["status"]): Run => ({ status, iterations, kktResidual, shift });
    const isFinite = Number.isFinite(kktResidual + line.infeasibility + line.objective);
    if (isFinite && kktResidual <= tolerance) return end("converged");
    if (isNearEnd) space.evaluate("derivatives");
    if (!isFinite) return end("not-finite");
    if (line.size > DIVERGED) return end("unbounded");
    if (crawls === MAX_CRAWLS || meanCostate > DIVERGED) return end("stalled");
    if (iterations >= maxIterations) return end("iteration-limit");

    if (mu > lastMu && Math.max(residual, barrier.offCentre) <= 10 * mu) {
      mu = Math.min(mu / 5, mu ** 1.5);
      if (mu < 5 * lastMu) mu = lastMu;
      line.restart(mu);
    }
    barrier.linearise(mu);
    const before = line.infeasibility;
    let alpha = 0;
    // Where no point along the step will do, a larger shift gives a shorter step in a safer direction.
    for (let least = 0, tries = 0; alpha === 0; least = Math.max(1e-2, 100 * shift), tries++) {
      if (tries === 3) return end("stalled");
      shift = convexify(space, pinned, least, lastShift);
      if (Number.isNaN(shift)) return end("not-finite");
      space.substitute();
      barrier.recover(mu, Math.max(0.99, 1 - mu));
      alpha = line.search(mu);
      if (alpha === 0) line.restart(mu);
    }
    barrier.advance(alpha);
    meanCostate = advanceCostates(space, alpha);
    if (shift > 0) lastShift = shift;
    // Multipliers that grow without bound, while the residuals stay, are the mark of constraints that cannot be met.
    const isJammed = Math.max(meanCostate, barrier.meanDual) > 1e5 && line.worstResidual > tolerance &&
      line.infeasibility > 0.9 * before;
    crawls = alpha < CRAWL || isJammed ? crawls + 1 : 0;
  }
}
