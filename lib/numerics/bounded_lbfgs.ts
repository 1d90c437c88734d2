/** Minimisation within bounds from gradients: limited-memory BFGS on the free variables, with a projected search. */
import { addMultiple, clamp, dot, maxAbs } from "./vectors.ts";

/** The pairs of steps and gradient changes that are remembered. */
const MEMORY = 15;

/** A problem with finite bounds. The gradient is asked for only at points that are accepted. */
export interface BoundedProblem {
  evaluate(x: Float64Array): { cost: number; gradient(): ArrayLike<number> };
  start: ArrayLike<number>;
  low: ArrayLike<number>;
  high: ArrayLike<number>;
}

/** When to stop. */
export interface BoundedSettings {
  maxEvaluations: number;
  /** It has converged when five moves together gain less than this share of all that was gained. */
  tolerance: number;
  onEvaluation?: (evaluations: number) => void | Promise<void>;
}

/** `history` has the least cost after each evaluation. "stalled" means that no move downhill lowers the cost. */
export interface BoundedOutcome {
  status: "converged" | "stalled" | "iteration-limit";
  x: Float64Array;
  history: number[];
}

interface Pair {
  step: Float64Array;
  change: Float64Array;
}

/** −H g by the two-loop recursion, with all vectors cut down to the free variables. */
function quasiNewtonMove(gradient: Float64Array, free: Uint8Array, pairs: readonly Pair[]): Float64Array | undefined {
  const cut = (vector: Float64Array): Float64Array => vector.map((value, i) => free[i] * value);
  const usable = pairs.map(({ step, change }) => ({ s: cut(step), y: cut(change) }))
    .filter(({ s, y }) => dot(s, y) > 1e-8 * Math.sqrt(dot(s, s) * dot(y, y)));
  if (usable.length === 0) return undefined;
  const q = cut(gradient), alphas = usable.map(() => 0), newest = usable.at(-1)!;
  for (let k = usable.length - 1; k >= 0; k--) {
    const { s, y } = usable[k];
    addMultiple(q, -(alphas[k] = dot(s, q) / dot(s, y)), y);
  }
  const scale = dot(newest.s, newest.y) / dot(newest.y, newest.y), r = q.map((value) => scale * value);
  usable.forEach(({ s, y }, k) => addMultiple(r, alphas[k] - dot(y, r) / dot(s, y), s));
  return r.map((value) => -value);
}

/** A local minimum. It works in variables that run from 0 to 1 between the bounds. */
export async function minimiseWithinBounds(
  problem: BoundedProblem,
  settings: BoundedSettings,
): Promise<BoundedOutcome> {
  const { low, high } = problem, widths = Float64Array.from(low, (bound, i) => high[i] - bound);
  const unscaled = (z: Float64Array): Float64Array =>
    z.map((share, i) => clamp(low[i] + share * widths[i], low[i], high[i]));
  let z = widths.map((width, i) => clamp((problem.start[i] - low[i]) / width || 0, 0, 1)),
    at = problem.evaluate(unscaled(z));
  const slopes = (): Float64Array => Float64Array.from(at.gradient(), (slope, i) => slope * widths[i]);
  let gradient = slopes(), pairs: Pair[] = [];
  const history = [at.cost], accepted = [at.cost];
  const outcome = (status: BoundedOutcome["status"]): BoundedOutcome => ({ status, x: unscaled(z), history });

  while (history.length < settings.maxEvaluations) {
    const free = Uint8Array.from(z, (share, i) => (gradient[i] > 0 ? share > 0 : share < 1) ? 1 : 0);
    const steepest = maxAbs(gradient.filter((_, i) => free[i]));
    if (steepest === 0) return outcome("converged");
    const curved = quasiNewtonMove(gradient, free, pairs);
    const move = curved ?? gradient.map((slope, i) => -0.25 * free[i] * slope / steepest);
    let moved = false;
    for (
      let length = 1, tries = 0;
      !moved && tries < (curved ? 6 : 20) && history.length < settings.maxEvaluations;
      tries++
    ) {
      const trial = z.map((share, i) => clamp(share + length * move[i], 0, 1)),
        step = trial.map((share, i) => share - z[i]);
      const there = problem.evaluate(unscaled(trial)), promised = dot(gradient, step), rise = there.cost - at.cost;
      moved = rise < 0 && rise <= 1e-4 * promised;
      if (moved) {
        const before = gradient;
        [z, at] = [trial, there];
        gradient = slopes();
        pairs = [...pairs.slice(1 - MEMORY), { step, change: gradient.map((slope, i) => slope - before[i]) }];
        accepted.push(at.cost);
      }
      length *= clamp(promised / (2 * (promised - rise)) || 0, 0.1, 0.5); // The minimum of the parabola, within reason.
      history.push(at.cost);
      await settings.onEvaluation?.(history.length);
    }
    if (accepted.length > 5 && accepted.at(-6)! - at.cost <= settings.tolerance * (accepted[0] - at.cost)) {
      return outcome("converged");
    }
    if (!moved && !curved && history.length < settings.maxEvaluations) return outcome("stalled");
    if (!moved) pairs = [];
  }
  return outcome("iteration-limit");
}
