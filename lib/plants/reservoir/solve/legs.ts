/** A reservoir one report step at a time, for searches that go back to an earlier step or need slopes of their own. */
import type { Prices } from "../economics.ts";
import type { Period, Reservoir } from "../model.ts";
import { reportStep, type StepReport } from "../report.ts";
import { adjointGradient, type StoredPeriod, type WellSlopes } from "./adjoint.ts";
import { Equations, type State } from "./equations.ts";
import { FIRST_PACE, type Pace, Stepper } from "./time_steps.ts";

/** A report step that has been taken. */
export interface Leg {
  readonly states: readonly State[];
  readonly report: StepReport;
  readonly pace: Pace;
}

/** That of `simulateReservoir` when steps adapt. Slopes that are more exact than the run would be no truer. */
const TOLERANCE = 1e-3;

/** Simulates as a deck is simulated: with wellbore head, and time steps that adapt. */
export class Legs {
  readonly #equations: Equations;
  readonly #stepper: Stepper;

  constructor(reservoir: Reservoir) {
    this.#equations = new Equations(reservoir, true);
    this.#stepper = new Stepper(this.#equations, { fixedSteps: false, tolerance: TOLERANCE });
  }

  /** Report step k, after the one before it. */
  take(before: Leg | undefined, period: Period, k: number): Leg {
    const equations = this.#equations;
    if (!before) this.#stepper.restart();
    this.#stepper.pace = before?.pace ?? FIRST_PACE;
    const states = this.#stepper.advance(before?.states.at(-1) ?? equations.initial, period, k);
    return { states, report: reportStep(equations, states, period.days, before?.report), pace: this.#stepper.pace };
  }

  /** For each of the last legs of a run, and each well in the reservoir's order, the slopes of their priced flows. */
  slopes(legs: readonly Pick<StoredPeriod, "states" | "discount" | "atEnd">[], prices: Prices): WellSlopes[][] {
    return adjointGradient(this.#equations, legs, prices, TOLERANCE / 10, true);
  }
}
