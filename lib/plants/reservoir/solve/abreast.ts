/** Several runs that differ little, taken abreast, so that in each step one Jacobian serves them all. */
import type { Period } from "../model.ts";
import type { Equations, State } from "./equations.ts";
import { Stepper, type Stepping } from "./time_steps.ts";

/** Runs from one start. Each is solved to the tolerance, as if it were alone. */
export class Abreast {
  readonly #equations: Equations;
  readonly #runs: { stepper: Stepper; end: State; contents: Float64Array }[];

  constructor(equations: Equations, settings: Stepping, start: State, count: number) {
    this.#equations = equations;
    this.#runs = Array.from({ length: count }, () => ({
      stepper: new Stepper(equations, settings),
      end: start,
      contents: new Float64Array(equations.flow.contents.length),
    }));
  }

  /** For each run, the states of its report step with index k. `like` ended that step in a similar run. */
  advance(periods: readonly Period[], k: number, like?: State): State[][] {
    const { solver, contents } = this.#equations.flow;
    let lent = false;
    return this.#runs.map((run, n) => {
      const states = run.stepper.advance(run.end, periods[n], k, like, lent);
      lent = solver.isSingle && states.length === 1 && periods[n + 1] === periods[n];
      run.contents.set(contents);
      run.end.contents = undefined;
      run.end = states.at(-1)!;
      run.end.contents = run.contents;
      return states;
    });
  }
}
