/** Modifier adaptation and the offset-free MPC as controllers. */
import { checkNumber, quoted } from "../../checks.ts";
import { type Answer, checkFunction, named, type Outcome, type Resumable, statesIn } from "../../loop/mod.ts";
import type { MpcProblem } from "../../optimal_control/mod.ts";
import { type MpcNotes, notesOf } from "../mpc/mod.ts";
import type { PlantGradients, PlantReading } from "./modifiers.ts";
import { offsetFreeOf, type OffsetFreeOptions, type OffsetFreeState } from "./offset_free.ts";
import type { AdaptationOptions, AdaptationState, AdaptationStep } from "./steady_adaptation.ts";
import { createModifierAdaptation } from "./steady_adaptation.ts";
import type { SteadyProblem } from "./steady_problem.ts";
import type { SteadyOptimum } from "./target_search.ts";

/** Those of a process's constraints that the model has. The others stay in the run's record. */
function knownOf({ constraints = {} }: Pick<MpcProblem, "constraints">, outcome: Outcome): Record<string, number> {
  const names = Object.keys(constraints).filter((name) => Object.hasOwn(outcome.constraints, name));
  return named(names, names.map((name) => outcome.constraints[name]));
}

/**
 * Modifier adaptation on a process whose every step is a steady state. Its arguments are those of
 * {@link createModifierAdaptation}, and given gradients are a step's field `gradients`. The step that ends an iteration
 * has the note `iteration`. It goes on after it has converged, and so follows a plant that drifts.
 */
export function modifierController(
  problem: SteadyProblem,
  options: AdaptationOptions,
  resumeFrom?: AdaptationState,
): Resumable<{ iteration?: AdaptationStep }, AdaptationState> {
  const method = createModifierAdaptation(problem, options, resumeFrom);
  const { inputs } = problem.model;
  return {
    inputs,
    ask: () => method.ask(),
    tell(outcome): object | undefined {
      const { action, asked = action, cost, gradients } = outcome as Outcome & Partial<PlantReading>;
      const moved = action.findIndex((value, j) => value !== asked[j]);
      if (moved >= 0) {
        throw new RangeError(
          `The process ran "${inputs[moved]}" at ${action[moved]} and not at ${
            asked[moved]
          }, which spoils the slopes; ` +
            'give the problem the process\'s limits as "bounds", and put a limit on the rate inside settled()',
        );
      }
      const lacking = Object.keys(problem.constraints ?? {}).filter((name) =>
        !Object.hasOwn(outcome.constraints, name)
      );
      if (lacking.length > 0) {
        const has = quoted(Object.keys(outcome.constraints)) || "none";
        throw new RangeError(
          `The process reports no constraint ${quoted(lacking)}, and has ${has}; report each by name`,
        );
      }
      const iteration = method.tell({ cost, constraints: knownOf(problem, outcome), gradients });
      const warning = iteration?.message ?? iteration?.warning;
      return iteration && { iteration, ...warning && { warning } };
    },
    state: method.state,
  };
}

/** Options of {@link offsetFreeController}. Without the two of its own, it only corrects the model's bias. */
export interface OffsetFreeControllerOptions extends OffsetFreeOptions {
  /** The steps from one update of the modifiers to the next, in which the plant must settle. */
  period?: number;
  /** The plant's steady-state gradients at the end of a period. Default: that step's field `gradients`. */
  gradients?: (outcome: Outcome) => PlantGradients;
}

/** The offset-free MPC, which finds its states in the reading. The step that ends a period has the note `target`. */
export function offsetFreeController(
  problem: MpcProblem,
  options: OffsetFreeControllerOptions = {},
  resumeFrom?: OffsetFreeState,
): Resumable<MpcNotes & { target?: SteadyOptimum }, OffsetFreeState> {
  const { period, gradients, ...own } = options ?? {};
  if (period !== undefined || gradients !== undefined) {
    checkNumber('Option "period"', period, { min: 1, integer: true });
  }
  if (gradients !== undefined) checkFunction('Option "gradients"', gradients, "a function of a step's outcome");
  const method = offsetFreeOf(problem, own, resumeFrom, true);
  const { states, inputs } = problem.model;
  let steps = 0;
  return {
    inputs,
    ask(reading): Answer<MpcNotes> {
      const { action, result } = method.ask(statesIn(reading, states));
      return Object.assign({ action }, notesOf(result));
    },
    tell(outcome): object | undefined {
      method.tell({ state: statesIn(outcome.next, states), action: outcome.action });
      if (period === undefined || ++steps % period !== 0) return;
      const slopes = gradients ? gradients(outcome) : (outcome as Partial<PlantReading>).gradients;
      const target = method.adapt({ constraints: knownOf(problem, outcome), gradients: slopes });
      const warning = target.status === "converged" ? target.warning : `No target was found. ${target.message}`;
      return { target, ...warning && { warning } };
    },
    state: method.state,
  };
}
