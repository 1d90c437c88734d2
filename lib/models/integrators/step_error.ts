/** The error of fixed Runge-Kutta 4 steps, estimated by taking each again in two parts. */
import { dot, type Graph, type Node, ZERO } from "../../numerics/mod.ts";
import { PLACES, WEIGHTS } from "./explicit.ts";
import { absoluteProduct, fastestRate, type Flow, jitter, plus, reach, ROUNDING, worstShare, zeros } from "./flow.ts";

/** An error is large above this share of how far the state moves. A step of one time constant is about there. */
const LARGE = 0.01;

/** Runge-Kutta 4 magnifies a decaying mode once a step is longer than this many of its time constants. */
const STABILITY_LIMIT = 2.785;

/** The two parts of a step. They are irrational, so that no periodic signal looks the same to them and to the step. */
const PARTS = [Math.SQRT2 - 1, 2 - Math.SQRT2];

/** The rounding of so many steps and stages can add up to this multiple of one's. */
const ACCUMULATION = 10;

/** A large error. */
export interface StepError {
  /** The state with the largest, and that error as a share of its motion. It is Infinity if the step is not finite. */
  index: number;
  share: number;
  /** About the shortest time constant at the start of the step, which is Infinity if nothing feeds back. */
  timeConstant: number;
  /** Whether the steps are too long to be stable, or end in a number that is not finite. */
  unstable: boolean;
  /** Whether it is not the state that is wrong, but how it answers to a change of the start. */
  inDerivative?: boolean;
}

/** The end of the steps when each is taken in parts, the farthest that each state moves, and the last part's error. */
function retrace(
  flow: Flow,
  start: number[],
  length: number,
  count: number,
  parts = PARTS,
): { y: number[]; moved: number[]; lastError: number[] } {
  const n = start.length;
  const y = start.slice();
  const before = y.slice();
  const stage = y.slice();
  const moved = zeros(n);
  let rates = flow.rates(y);
  let k = rates;
  const spare = rates.slice();
  let h = 0;
  for (let part = 0; part < count * parts.length; part++) {
    for (let i = 0; i < n; i++) before[i] = y[i];
    h = length * parts[part % parts.length];
    for (let s = 0; s < PLACES.length; s++) {
      for (let i = 0; i < n; i++) stage[i] = before[i] + PLACES[s] * h * k[i];
      k = s === 0 ? rates : flow.rates(stage, spare);
      for (let i = 0; i < n; i++) y[i] += WEIGHTS[s] * h * k[i];
    }
    for (let i = 0; i < n; i++) moved[i] = Math.max(moved[i], Math.abs(y[i] - start[i]));
    rates = flow.rates(y, rates);
  }
  // With the rates at the end in place of the last stage's, the method is of order 3.
  return { y, moved, lastError: k.map((rate, i) => WEIGHTS[3] * h * (rate - rates[i])) };
}

/**
 * The first test of {@link findStepError}, recorded in a graph: for each state, a node that is not positive if its error
 * passes with room to spare.
 */
export function recordStepTest(
  g: Graph,
  rates: (y: Node[]) => Node[],
  [start, end]: Node[][],
  { interval, substeps }: { interval: number; substeps: number },
): Node[] {
  const abs = (node: Node): Node => g.unary("abs", node);
  let y = start;
  let moved = start.map(() => ZERO);
  let k = moved;
  let h = 0;
  for (let part = 0; part < substeps * PARTS.length; part++) {
    const before = y;
    h = interval / substeps * PARTS[part % PARTS.length];
    PLACES.forEach((place, s) => {
      k = rates(before.map((value, i) => g.add(value, g.times(place * h, k[i]))));
      y = y.map((value, i) => g.add(value, g.times(WEIGHTS[s] * h, k[i])));
    });
    moved = moved.map((most, i) => g.binary("max", most, abs(g.sub(y[i], start[i]))));
  }
  return rates(y).map((rate, i) => {
    const error = g.binary("max", abs(g.sub(y[i], end[i])), abs(g.times(WEIGHTS[3] * h, g.sub(k[i], rate))));
    const allowed = g.add(g.times(LARGE, moved[i]), g.times(ACCUMULATION * substeps * ROUNDING, abs(y[i])));
    return g.sub(g.times(2, error), allowed);
  });
}

/** Judges the `end` of some equal steps from `start`. It gives undefined if the error is small. */
export function findStepError(
  flow: Flow,
  start: number[],
  end: ArrayLike<number>,
  { interval, substeps }: { interval: number; substeps: number },
): StepError | undefined {
  const { y, moved, lastError } = retrace(flow, start, interval / substeps, substeps);
  // The difference alone is blind near 11 time constants, where a step and its parts magnify a mode equally.
  const errors = y.map((value, i) => Math.max(Math.abs(value - end[i]), Math.abs(lastError[i])));
  const accumulation = ACCUMULATION * substeps;
  if (worstShare(errors, (i) => LARGE * moved[i] + accumulation * ROUNDING * Math.abs(y[i])) <= 1) return undefined;

  const atStart = flow.slopes(start);
  const timeConstant = 1 / fastestRate(atStart);
  const lost = errors.findIndex((error) => !Number.isFinite(error));
  if (lost >= 0) return { index: lost, share: Infinity, timeConstant, unstable: true };
  const atEnd = flow.slopes(y);
  const shortest = Math.min(timeConstant, 1 / fastestRate(atEnd));
  const unstable = interval / substeps > STABILITY_LIMIT * shortest;
  // The end of an unstable step is no place to take slopes at.
  const [place, J] = unstable ? [start, atStart] : [y, atEnd];
  const sizes = reach(moved, J, Math.min(interval, shortest), (shifts) => flow.rounding(place, shifts));
  const noise = jitter(flow, start, atStart, interval);
  const shares = errors.map((error, i) => error > accumulation * noise[i] ? error / sizes[i] : 0);
  const share = Math.max(...shares);
  return share > LARGE ? { index: shares.indexOf(share), share, timeConstant, unstable } : undefined;
}

/** Judges the steps' derivatives, on the linearised model. At rest, an unstable step has no other error. */
export function findDerivativeError(
  flow: Flow,
  start: number[],
  steps: { interval: number; substeps: number },
): StepError | undefined {
  const J = flow.slopes(start);
  const length = steps.interval / steps.substeps;
  if (length * fastestRate(J) <= 1) return undefined;
  const linear: Flow = {
    ...flow,
    rates: (y) => J.map((row) => dot(row, y)),
    slopes: () => J,
    rounding: (y, doubt) => absoluteProduct(J, plus(doubt, [ROUNDING], [y.map(Math.abs)])),
  };
  let worst: StepError | undefined;
  for (let j = 0; j < start.length && !worst?.unstable; j++) {
    const change = zeros(start.length).with(j, 1);
    const error = findStepError(linear, change, retrace(linear, change, length, steps.substeps, [1]).y, steps);
    if (error && error.share > (worst?.share ?? 0)) worst = { ...error, inDerivative: true };
  }
  return worst;
}
