/** Greedy and Lookahead RTO on any process, with a model of their own that may be wrong. */
import { checkNumber, quoted, withDefaults } from "../../checks.ts";
import { checkFunction, planOf, takeStep } from "../../loop/mod.ts";
import type { Controller, FastSlowSystem, Plan, Process, Reading } from "../../loop/mod.ts";
import { systemOf } from "./as_process.ts";
import { FEASIBILITY, LOOKAHEAD, type LookaheadOptions, lookaheadStage, rtoController } from "./rto.ts";
import type { FeasibilityOptions, RtoDecision, RtoOptions } from "./rto.ts";

/** The options of both controllers. */
export interface RtoControllerOptions<State> extends FeasibilityOptions {
  /** N, for a model that is a process. Default: the model's own number of steps. */
  steps?: number;
  /**
   * The model's state at step k, given the one that it predicted and the reading. Default: the model's own `observe`,
   * and without one the prediction, so that the model only follows the controls that are applied.
   */
  observe?: (predicted: State, reading: Reading, k: number) => State;
}

type Model<State> = FastSlowSystem<State> | Process<State>;
type RtoController = Controller<{ decision: RtoDecision }>;

function controllerFor<State>(
  model: Model<State>,
  guess: Plan | readonly number[],
  { steps, observe, ...feasibility }: RtoControllerOptions<State>,
  lookahead?: LookaheadOptions<State>,
): RtoController {
  const isProcess = (model as Process<State>)?.inputs !== undefined;
  const system = isProcess ? systemOf(model as Process<State>, steps) : model as FastSlowSystem<State>;
  const plan = planOf(system, guess);
  checkNumber('Option "steps"', steps ?? system.steps, { min: system.steps, max: system.steps });
  observe ??= (predicted, reading) => (model as Process<State>).observe?.(predicted, reading) ?? predicted;
  checkFunction('Option "observe"', observe, "a function of the predicted state and the reading");
  let state = system.start;
  let at = 0;
  function stateNow(reading: Reading, k: number): State {
    const predicted = k > at ? takeStep(system, state, plan[at], at).state : state;
    [state, at] = [observe!(predicted, reading, k), k];
    if (state === undefined && predicted !== undefined) {
      throw new TypeError('Option "observe" returned undefined; return a state of the model');
    }
    return state;
  }
  const controller = rtoController(system, plan, stateNow, feasibility, lookahead && lookaheadStage(system, lookahead));
  return {
    ...controller,
    ask(reading, context): ReturnType<RtoController["ask"]> {
      const names = context?.inputs?.map(({ name }) => name) ?? system.low;
      if (names.length === system.low.length) return controller.ask(reading, context);
      throw new RangeError(
        `The RTO's model has ${system.low.length} controls, and the process takes ${quoted(names.map(String))}`,
      );
    },
  };
}

/**
 * Greedy RTO. Its model is a system, or a process whose inputs have limits and whose steps do not wait. Each step has
 * the note `decision`.
 */
export function greedyController<State>(
  model: Model<State>,
  guess: Plan | readonly number[],
  options: RtoControllerOptions<State> = {},
): RtoController {
  const defaults = { ...FEASIBILITY, steps: undefined, observe: undefined };
  return controllerFor(model, guess, withDefaults<RtoControllerOptions<State>>("greedyController", options, defaults));
}

/** Lookahead RTO, with a model as for {@link greedyController} and the options of `lookaheadRto`. */
export function lookaheadController<State>(
  model: Model<State>,
  guess: Plan | readonly number[],
  options: RtoControllerOptions<State> & Omit<LookaheadOptions<State>, keyof RtoOptions> = {},
): RtoController {
  const defaults = { ...LOOKAHEAD, steps: undefined, observe: undefined };
  const settings = withDefaults<typeof options>("lookaheadController", options, defaults);
  return controllerFor(model, guess, settings, settings);
}
