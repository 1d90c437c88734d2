/** The primal-dual interior-point iteration, from whatever start is in the workspace. */
import { checkStop } from "../../cell.ts";
import type { Barrier } from "./barrier.ts";
import { LineSearch } from "./line_search.ts";
import type { Workspace } from "./workspace.ts";

/** How far one run goes. */
export interface RunLimits {
  /** The first barrier parameter. */
  mu: number;
  tolerance: number;
  maxIterations: number;
  /** Whether the Hessian is shifted by at least μ, which keeps a problem that has no cost near its start. */
  proximal?: boolean;
  /** Whether hard rows may be broken by μ, in their scales. That bounds their multipliers where the plan has no room. */
  lenient?: boolean;
  /** Whether the start failed the check, in these scales. It is then left, and large multipliers earn no allowance. */
  isMeasured?: boolean;
  /** Ends the run as converged once it holds. */
  isDone?: (worstResidual: number) => boolean;
}

/** How a run ended. */
export interface Run {
  /** A run is "outgrown" once its steps have gone far beyond the variables' typical sizes. */
  status: "converged" | "iteration-limit" | "stalled" | "not-finite" | "outgrown" | "unbounded";
  iterations: number;
  /** The largest scaled residual of stationarity, feasibility and complementarity, at the last point. */
  kktResidual: number;
  /** The last barrier parameter. */
  mu: number;
  /** Whether the last steps shrank only by a share each, as they do where the Hessian is singular. */
  isSlow: boolean;
  /** Whether the last step is known to have needed no shift, with only the active rows held. */
  isConvex?: boolean;
}

/** The last μ, as a share of the tolerance. */
export const LAST_BARRIER = 0.1;

/** The most by which a lenient run breaks a row on its way, as a share of the row's scale. */
export const MOST_ALLOWED = 1e-4;

/** A run stalls after this many steps in a row that are cut to less than this share. */
const MAX_TINY_STEPS = 12;
const TINY_STEP = 1e-3;

/** A scaled multiplier this large counts as infinite. */
const DIVERGED = 1e14;

/** A run is slow if it ends with this many whole steps, each of which is more than 0.4 of the one before. */
const SLOW_STEPS = 6;

/**
 * The Hessian is shifted by at least this many μ. The barrier would otherwise drive a variable that costs nothing ever
 * further from its only bound.
 */
const DAMPING = 3e-3;

/** The steps of a run may add up to this many typical sizes. */
const OUTGROWN = 300;

/** κ_μ and θ_μ of Wächter and Biegler (2006), eq. (7): the barrier falls linearly at first, and superlinearly at the end. */
const BARRIER_SHRINK = 0.2;
const BARRIER_POWER = 1.5;

/** κ_ε of their Algorithm A, step A-3: μ falls once the barrier problem is solved to this many μ. */
const BARRIER_TOLERANCE = 10;

/**
 * Our addition. A step is easy if it needed no shift, and if the variables and the multipliers took this share of it. Once
 * the constraints are met as above, μ then falls without waiting for stationarity: by the second factor, or after a whole
 * step by the third. They were chosen on Paper C's MPC with 2 to 20 wells, and on Hock and Schittkowski's problems.
 */
const EASY = 0.5;
const AFTER_EASY = 0.3;
const AFTER_WHOLE = 0.1;

/** τ_min of their eq. (8), the fraction-to-the-boundary rule. */
const LEAST_FRACTION = 0.99;

/** The barrier parameter at which a run ends. Below it, an active row's slack would be lost in rounding. */
export function lastBarrier({ scales }: Workspace, tolerance: number): number {
  return Math.max(LAST_BARRIER * tolerance, scales.leastGap / scales.cost);
}

/** The largest scaled entry of the Lagrangian's gradient in the free variables, or NaN. */
export function stationarity(space: Workspace, scales = space.scales): number {
  const { memory, at, stride } = space;
  let worst = 0, total = 0;
  for (let i = 0; i < at.nx + at.nu; i++) {
    let largest = 0;
    const field = at.first + at.gradient + i, end = field + stride * space.endOfFree(i);
    for (let j = field + stride * space.firstFree(i); j < end; j += stride) {
      const entry = Math.abs(memory[j]);
      total += entry;
      if (entry > largest) largest = entry;
    }
    worst = Math.max(worst, largest * space.scales.cost / scales.forces[i]);
  }
  return Number.isFinite(total) ? worst : NaN;
}

/** Takes a share α of the costates' step, and returns their mean scaled size. */
function advanceCostates({ memory, at, horizon, stride, scales: { lengths } }: Workspace, alpha: number): number {
  let total = 0;
  for (let k = 1; k <= horizon; k++) {
    for (let i = 0, j = at.first + k * stride; i < at.nx; i++, j++) {
      if (alpha > 0) memory[j + at.costate] += alpha * memory[j + at.costateStep];
      total += Math.abs(memory[j + at.costate]) * lengths[i];
    }
  }
  return total / (horizon * at.nx);
}

/**
 * Factorises with the least shift, from `least` on, that makes the step's problem convex, or returns NaN. `last` is the
 * latest shift that was needed. The factors are IPOPT's.
 */
function convexify(space: Workspace, least: number, last: number): number {
  if (space.factorise(least)) return least;
  let shift = Math.max(8 * least, last === 0 ? 1e-4 : Math.max(1e-20, last / 3));
  for (; shift < 1e30; shift *= last === 0 ? 100 : 8) if (space.factorise(shift)) return shift;
  return NaN;
}

/** Iterates until the optimality conditions hold. The values of the start must have been computed. */
export function iterate(space: Workspace, barrier: Barrier, limits: RunLimits): Run {
  const { tolerance, maxIterations, proximal, lenient, isMeasured, isDone } = limits;
  const line = new LineSearch(space, barrier), lastMu = lastBarrier(space, tolerance);
  const damping = proximal ? 1 : barrier.hasSlacks ? DAMPING : 0;
  const perGap = LAST_BARRIER * tolerance / lastMu;
  let mu = Math.max(limits.mu, lastMu), lastShift = 0, tinySteps = 0, meanCostate = advanceCostates(space, 0);
  let travel = 0, slowSteps = 0, ease = 0;
  if (lenient) barrier.allowance = Math.min(MOST_ALLOWED, perGap * mu);
  line.begin(mu);
  for (let iterations = 0;; iterations++) {
    checkStop();
    barrier.measureGap(mu);
    // Where a step has left only stationarity in doubt, the run is likely to end and to need no second derivatives.
    const isNearEnd = iterations > 0 && Math.max(line.worstResidual, perGap * barrier.gap) <= tolerance;
    space.evaluate(isNearEnd ? "gradient" : "derivatives");
    // Where the multipliers are large, rounding in the terms that they multiply is large too.
    const allowance = isMeasured ? 1 : Math.max(1, Math.min(Math.max(meanCostate, barrier.meanDual) / 100, 1e4));
    const residual = Math.max(stationarity(space) / allowance, line.worstResidual);
    const kktResidual = Math.max(residual, perGap * barrier.gap);
    const end = (status: Run["status"]): Run => ({
      status,
      iterations,
      kktResidual,
      mu,
      isSlow: slowSteps >= SLOW_STEPS,
    });
    const isFinite = Number.isFinite(kktResidual + line.infeasibility + line.objective);
    if (isFinite && ((kktResidual <= tolerance && !(isMeasured && iterations === 0)) || isDone?.(line.worstResidual))) {
      return end("converged");
    }
    if (isNearEnd) space.evaluate("derivatives");
    if (!isFinite) return end("not-finite");
    if (travel > OUTGROWN) return end("outgrown");
    if (tinySteps === MAX_TINY_STEPS || Math.max(meanCostate, barrier.meanDual) > DIVERGED) return end("stalled");
    if (iterations >= maxIterations) return end("iteration-limit");

    const isSolved = Math.max(residual, barrier.offCentre) <= BARRIER_TOLERANCE * mu;
    const isEasy = ease >= EASY && line.worstResidual <= BARRIER_TOLERANCE * mu;
    if (mu > lastMu && (isSolved || isEasy)) {
      const before = mu;
      mu *= isSolved
        ? Math.min(BARRIER_SHRINK, mu ** (BARRIER_POWER - 1))
        : ease > LEAST_FRACTION
        ? AFTER_WHOLE
        : AFTER_EASY;
      if (mu < 5 * lastMu) mu = lastMu;
      if (lenient) {
        barrier.allowance = Math.min(MOST_ALLOWED, perGap * mu);
        line.restart(mu);
      } else line.lower(before - mu);
    }
    barrier.linearise(mu);
    const before = line.infeasibility, stepBefore = line.reach;
    let alpha = 0, shift = 0;
    // Where no point along the step will do, a larger shift gives a shorter step in a safer direction.
    for (let least = damping * mu, tries = 0; alpha === 0; least = Math.max(1e-2, 100 * shift), tries++) {
      if (tries === 3) return end("stalled");
      shift = convexify(space, least, lastShift);
      if (Number.isNaN(shift)) return end("not-finite");
      space.substitute();
      barrier.recover(mu, Math.max(LEAST_FRACTION, 1 - mu));
      alpha = line.search(mu);
      if (alpha === 0) line.restart(mu);
    }
    // Where μ also sets the shift or the allowance, each barrier problem is solved.
    ease = proximal || lenient || shift > damping * mu ? 0 : Math.min(alpha, barrier.dualLimit);
    barrier.advance(alpha);
    meanCostate = advanceCostates(space, alpha);
    if (shift > damping * mu) lastShift = shift;
    travel += alpha * line.reach;
    slowSteps = alpha === 1 && line.reach > 0.4 * stepBefore && line.reach < stepBefore ? slowSteps + 1 : 0;
    // Multipliers that grow without bound, while the residuals stay, are the mark of constraints that cannot be met.
    const isJammed = Math.max(meanCostate, barrier.meanDual) > 1e5 && line.worstResidual > tolerance &&
      line.infeasibility > 0.9 * before;
    tinySteps = alpha < TINY_STEP || isJammed ? tinySteps + 1 : 0;
  }
}
