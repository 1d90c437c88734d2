/** How a report step is divided into time steps. */
import { clamp } from "../../numerics/vectors.ts";
import type { Equations, State } from "./equations.ts";
import type { Period } from "./model.ts";
import { solveStep, type Work } from "./newton.ts";

/** A step is cut to a third, at most this many times running. */
const MAX_CUTS = 10;
const MAX_STEPS_IN_PERIOD = 10_000;

/** In days, when steps adapt. */
const FIRST_STEP = 1, LONGEST_STEP = 365;

/** The settings of the time steps. */
export interface Stepping {
  fixedSteps: boolean;
  tolerance: number;
}

/** The first guess at the end of a step: the start, moved on as `like` moved, or else as the start itself did. */
function firstGuess(cells: number, from: State, { days, controls }: Period, like?: State): Float64Array {
  const model = like?.days === days ? like : from, x = from.x.slice(), { x: after, xBefore: before } = model;
  if (model.days === 0) return x;
  const share = Math.min(days / model.days, 1.5),
    steady = model === like || controls === from.controls && days < 1.2 * from.days ? share : 0;
  for (let k = 0; k < 2 * cells; k += 2) {
    x[k] += steady * (after[k] - before[k]);
    x[k + 1] = clamp(x[k + 1] + share * (after[k + 1] - before[k + 1]), 0, 1);
  }
  return x;
}

/** The squared change of a step relative to the state, in which pressure dominates. */
function relativeChange(cells: number, { x, xBefore }: State): number {
  let change = 0, size = 0;
  for (let k = 0; k < 2 * cells; k += 2) {
    change += (x[k] - xBefore[k]) ** 2;
    size += x[k] ** 2;
  }
  return Math.max(change / size, 1e-20);
}

/**
 * Takes a reservoir through report steps. When steps adapt, they follow the rules that OPM Flow has by default, so
 * that the two make much the same error in time: a first step of one day, at most threefold growth, and a PID
 * controller on the relative change.
 */
export class Stepper {
  readonly work: Work = { timeSteps: 0, cuts: 0, newtonIterations: 0, linearIterations: 0 };
  #proposal = FIRST_STEP;
  #changes = [0.1, 0.1];

  constructor(readonly equations: Equations, readonly settings: Stepping) {
    equations.flow.solver.forget();
  }

  /** The state after each time step of the report step with index `k`. `like` ended that step in a similar run. */
  advance(start: State, period: Period, k: number, like?: State): State[] {
    const { equations, work, settings: { fixedSteps, tolerance } } = this, states: State[] = [];
    let state = start, left = period.days, cuts = 0;
    if (fixedSteps) this.#proposal = left;
    while (left > 0) {
      const wanted = fixedSteps ? this.#proposal : Math.min(this.#proposal, LONGEST_STEP);
      const days = 1.05 * wanted > left ? left : 1.5 * wanted > left ? left / 2 : wanted;
      const step = { controls: period.controls, days };
      const guess = cuts > 0 ? state.x.slice() : firstGuess(equations.flow.cells, state, step, like);
      const next = solveStep(equations, state, step, guess, tolerance, work);
      if (next) {
        work.timeSteps++;
        states.push(state = next);
        left -= days;
        this.#proposal = days * Math.min(cuts > 0 ? 2 : 3, fixedSteps ? Infinity : this.#growth(next));
        cuts = 0;
      } else {
        work.cuts++;
        equations.flow.solver.forget();
        this.#proposal = days / 3;
        cuts++;
      }
      if (cuts > MAX_CUTS || states.length > MAX_STEPS_IN_PERIOD || days < 1e-12 * period.days) {
        throw new Error(
          `Report step ${k + 1} did not converge ${+(period.days - left).toPrecision(6)} days after its start, with ` +
            `time steps down to ${
              days.toPrecision(2)
            } days; check for extreme limits on the wells, and for pressures ` +
            "far beyond the liquids' tables",
        );
      }
    }
    return states;
  }

  #growth(state: State): number {
    const [older, old] = this.#changes, change = relativeChange(this.equations.flow.cells, state);
    this.#changes = [old, change];
    if (change > 0.1) return 0.1 / change;
    return (old / change) ** 0.075 * (0.1 / change) ** 0.175 * (older ** 2 / old / change) ** 0.01;
  }
}
