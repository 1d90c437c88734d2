/** Small smooth problems with constraints, by a sequence of linear programs in a trust region. */
import { type Row, solveMilp } from "./milp.ts";
import { clamp, dot, maxAbs } from "./vectors.ts";

/** The cost at a point, and the margins that must not be negative. */
export interface Evaluation {
  cost: number;
  margins: readonly number[];
}

/** A problem with finite bounds. */
export interface ConstrainedProblem {
  evaluate(x: number[]): Evaluation;
  start: readonly number[];
  low: readonly number[];
  high: readonly number[];
}

/** Steps and radii are shares of the distance between a variable's bounds. */
export interface SequentialSettings {
  differenceStep: number;
  radius: number;
  /** The shortest radius, the least gain and the largest violation, in the scaled problem. */
  tolerance: number;
  maxIterations: number;
  onIteration?: (iteration: number) => void | Promise<void>;
}

/** An infeasible result is the point of least violation that was found. */
export interface ConstrainedOutcome extends Evaluation {
  status: "converged" | "iteration-limit" | "infeasible";
  x: number[];
  evaluations: number;
}

/** A variable moves only for a slope above this share of the steepest, so that ties stay where they are. */
const TIE = 1e-6;

/** Slopes of the cost, then of each margin, for a move from bound to bound. */
function differences(problem: ConstrainedProblem, x: number[], at: Evaluation, share: number): number[][] {
  const values = [at.cost, ...at.margins], slopes = values.map(() => x.map(() => 0));
  x.forEach((value, i) => {
    const width = problem.high[i] - problem.low[i], step = value + share * width <= problem.high[i] ? share : -share;
    if (width === 0) return;
    const { cost, margins } = problem.evaluate(x.with(i, value + step * width));
    [cost, ...margins].forEach((moved, r) => slopes[r][i] = (moved - values[r]) / step);
  });
  return slopes;
}

/**
 * What `linearMove` finds, for one margin, which makes it a continuous knapsack. From the `free` move, that ignores the
 * margin, the variables go the margin's way, the cheapest for what it mends first.
 */
function knapsackMove(
  gradient: number[],
  normal: number[],
  margin: number,
  free: number[],
  limits: number[],
): number[] {
  // A variable has two stretches, back to where it stands and on to its limit, since moving at all costs TIE.
  const stretches = normal.flatMap((slope, i) =>
    [{ to: 0, tie: -TIE }, { to: limits[i], tie: TIE }].filter(({ to }) => slope * (to - free[i]) > 0)
      .map(({ to, tie }) => ({ i, to, price: gradient[i] / slope + tie / Math.abs(slope) }))
  ).sort((a, b) => a.price - b.price);
  const move = [...free];
  let lacking = -margin - dot(normal, free);
  for (const { i, to } of stretches) {
    if (lacking <= 0) break;
    const gain = normal[i] * (to - move[i]);
    move[i] = gain > lacking ? move[i] + lacking / normal[i] : to;
    lacking -= gain;
  }
  return move;
}

/** The move within [down, up] that first least violates the linearised margins, and then costs least. */
async function linearMove(slopes: number[][], margins: number[], down: number[], up: number[]): Promise<number[]> {
  const [gradient, ...normals] = slopes, size = gradient.length, reach = Math.max(maxAbs(down), maxAbs(up));
  if (reach === 0) return down;
  const atRisk = normals.map((normal, r) => ({ normal, margin: margins[r] })).filter(({ normal, margin }) =>
    normal.reduce((sum, slope, i) => sum + Math.min(slope * down[i], slope * up[i]), margin) < 0
  );
  const free = gradient.map((slope, i) => Math.abs(slope) <= TIE ? 0 : slope > 0 ? down[i] : up[i]);
  if (atRisk.length === 0) return free;
  if (atRisk.length === 1) {
    const [{ normal, margin }] = atRisk;
    return knapsackMove(gradient, normal, margin, free, normal.map((slope, i) => slope > 0 ? up[i] : down[i]));
  }
  // The columns are the moves up, the moves down and the violation, all in units of the reach.
  const rows = atRisk.map(({ normal, margin }): Row => {
    const terms = normal.flatMap((slope, i) => slope === 0 ? [] : [[i, slope], [size + i, -slope]] as const);
    return { terms: [...terms, [2 * size, 1]], low: -margin / reach };
  });
  async function solve(weight: number, violation: { cost: number; high: number }): Promise<Float64Array | undefined> {
    const moves = [1, -1].flatMap((sign) =>
      gradient.map((slope, i) => ({
        cost: weight * (sign * slope + TIE),
        low: 0,
        high: (sign > 0 ? up[i] : -down[i]) / reach,
      }))
    );
    const outcome = await solveMilp([...moves, { ...violation, low: 0 }], rows);
    return "x" in outcome ? outcome.x : undefined;
  }
  const least = margins.some((margin) => margin < 0) ? await solve(0, { cost: 1, high: Infinity }) : undefined;
  const z = await solve(1, { cost: 0, high: least?.[2 * size] ?? 0 }) ?? least;
  return gradient.map((_, i) => z ? reach * (z[i] - z[size + i]) : 0);
}

/** A local minimum, with derivatives by forward differences. A linear problem takes one move. */
export async function minimiseBySequentialLp(
  problem: ConstrainedProblem,
  settings: SequentialSettings,
): Promise<ConstrainedOutcome> {
  const { low, high } = problem, { tolerance, differenceStep } = settings;
  let evaluations = 0, radius = settings.radius, penalty = 2, converged = false;
  const counted = { ...problem, evaluate: (x: number[]): Evaluation => (evaluations++, problem.evaluate(x)) };
  let x = problem.start.map((value, i) => clamp(value, low[i], high[i])), at = counted.evaluate(x);
  let slopes: number[][] | undefined = differences(counted, x, at, differenceStep);
  // A margin that is nearly flat is measured by its size, or its violation would outweigh all others.
  const scales = [at.cost, ...at.margins].map((value, r) =>
    Math.max(maxAbs(slopes![r]), r > 0 ? Math.abs(value) : 0) || Math.abs(value) || 1
  );
  const scaled = ({ margins }: Evaluation): number[] => margins.map((margin, r) => margin / scales[r + 1]);
  const violation = (margins: number[]): number => margins.reduce((worst, margin) => Math.max(worst, -margin), 0);

  for (let iteration = 1; iteration <= settings.maxIterations && !converged; iteration++) {
    slopes ??= differences(counted, x, at, differenceStep);
    const model = slopes.map((row, r) => row.map((slope) => slope / scales[r])), margins = scaled(at);
    const room = (bound: readonly number[]): number[] =>
      x.map((value, i) => clamp((bound[i] - value) / (high[i] - low[i]) || 0, -radius, radius));
    const move = await linearMove(model, margins, room(low), room(high));
    const saved = -dot(model[0], move), before = violation(margins);
    const mended = before - violation(margins.map((margin, r) => margin + dot(model[r + 1], move)));
    // The penalty on violation rises until the move promises a gain.
    if (mended > 0) penalty = Math.max(penalty, -2 * saved / mended);
    const promised = saved + penalty * mended;
    if (promised <= tolerance * radius && mended <= tolerance / 2) {
      converged = true;
      break;
    }
    const trial = x.map((value, i) => clamp(value + move[i] * (high[i] - low[i]), low[i], high[i]));
    const there = counted.evaluate(trial);
    const ratio = ((at.cost - there.cost) / scales[0] + penalty * (before - violation(scaled(there)))) / promised;
    if (ratio > 0.01) [x, at, slopes] = [trial, there, undefined];
    radius = ratio > 0.75 ? Math.min(1, Math.max(radius, 2 * maxAbs(move))) : ratio > 0.25 ? radius : maxAbs(move) / 3;
    converged = radius < tolerance;
    await settings.onIteration?.(iteration);
  }
  const status = violation(scaled(at)) > tolerance ? "infeasible" : converged ? "converged" : "iteration-limit";
  return { status, x, ...at, evaluations };
}
