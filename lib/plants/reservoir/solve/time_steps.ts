/** How a report step is divided into time steps. */
import type { Period } from "../model.ts";
import type { Equations, State } from "./equations.ts";
import { firstGuess } from "./first_guess.ts";
import { solveStep, type Work } from "./newton.ts";

/** A step is cut to a third, at most this many times running. */
const MAX_CUTS = 10;
const MAX_STEPS_IN_PERIOD = 10_000;

/** In days, when steps adapt. */
const FIRST_STEP = 1, LONGEST_STEP = 365;

/** Single precision is tried while it has credit. Each step earns one, and each failure costs so many. */
const MOST_CREDIT = 12, FAILURE_COST = 10;

/** The settings of the time steps. */
export interface Stepping {
  fixedSteps: boolean;
  tolerance: number;
}

/** What adaptive steps remember: the length to try next, and the last two relative changes. */
export interface Pace {
  readonly proposal: number;
  readonly changes: readonly number[];
}

/** The pace at the start. */
export const FIRST_PACE: Pace = { proposal: FIRST_STEP, changes: [0.1, 0.1] };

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
  #proposal = FIRST_PACE.proposal;
  #changes = FIRST_PACE.changes;
  #likeBefore?: State;
  #credit = MOST_CREDIT;

  constructor(readonly equations: Equations, readonly settings: Stepping) {
    this.restart();
  }

  /** Makes what follows independent of earlier steps, to the last bit. */
  restart(): void {
    this.equations.flow.solver.forget();
    this.#credit = MOST_CREDIT;
  }

  /** With the pace that an earlier state had, a run goes on from that state as it did then. */
  get pace(): Pace {
    return { proposal: this.#proposal, changes: this.#changes };
  }

  set pace({ proposal, changes }: Pace) {
    [this.#proposal, this.#changes] = [proposal, changes];
  }

  /**
   * The state after each time step of the report step with index `k`. `like` ended that step in a similar run. If
   * `lent`, the solver holds the Jacobian of such a run, in single precision.
   */
  advance(start: State, period: Period, k: number, like?: State, lent = false): State[] {
    const { equations, work, settings: { fixedSteps } } = this, states: State[] = [];
    let state = start, left = period.days, cuts = 0;
    if (fixedSteps) this.#proposal = left;
    while (left > 0) {
      const wanted = fixedSteps ? this.#proposal : Math.min(this.#proposal, LONGEST_STEP);
      const days = 1.05 * wanted > left ? left : 1.5 * wanted > left ? left / 2 : wanted;
      const step = { controls: period.controls, days };
      const guess = (x: Float64Array): void =>
        cuts > 0 ? x.set(state.x) : firstGuess(x, state, step, like, this.#likeBefore);
      const next = this.#solve(state, step, guess, lent && days === period.days);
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
    this.#likeBefore = like;
    return states;
  }

  /** A step is tried in single precision first, so that only double precision has it cut. */
  #solve(from: State, step: Period, guess: (x: Float64Array) => void, lent: boolean): State | undefined {
    const { equations, work, settings: { tolerance } } = this, { rigid, solver } = equations.flow;
    this.#credit = Math.min(MOST_CREDIT, this.#credit + 1);
    solver.isSingle = !rigid && this.#credit > 0;
    const next = solveStep(equations, from, step, guess, tolerance, work, lent && solver.isSingle);
    if (next || !solver.isSingle) return next;
    this.#credit -= FAILURE_COST;
    solver.isSingle = false;
    solver.forget();
    return solveStep(equations, from, step, guess, tolerance, work);
  }

  #growth(state: State): number {
    const [older, old] = this.#changes, change = relativeChange(this.equations.flow.cells, state);
    this.#changes = [old, change];
    if (change > 0.1) return 0.1 / change;
    return (old / change) ** 0.075 * (0.1 / change) ** 0.175 * (older ** 2 / old / change) ** 0.01;
  }
}
