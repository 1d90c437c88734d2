/** The learner as a controller. */
import { type Answer, type Resumable, statesIn } from "../../loop/mod.ts";
import type { Mpc } from "../../optimal_control/mod.ts";
import { type MpcNotes, notesOf } from "../mpc/mod.ts";
import { conditionsReader, type RunConditions } from "./conditions.ts";
import { type Learner, learnerOf } from "./learner.ts";
import type { Lesson } from "./method.ts";
import { checkOptionNames, type LearnerOptions } from "./settings.ts";
import type { LearnerState } from "./state.ts";

/** What a run records of a learner's step. */
export interface LearnerNotes extends MpcNotes {
  /** The parameters that decided the action, and the update that followed it. */
  theta: number[];
  lesson: Lesson;
  /** By how much the MPC expected the step to break its soft constraints, summed, if its solve converged. */
  predictedViolation?: number;
}

/** Options of {@link learnerController}. */
export type LearnerControllerOptions = LearnerOptions & RunConditions;

/** An MPC that tunes its parameters by the process's costs. Its arguments are those of {@link createLearner}. */
export function learnerController(
  mpc: Mpc,
  options: LearnerControllerOptions = {},
  resumeFrom?: LearnerState,
): Resumable<LearnerNotes, LearnerState> & Pick<Learner, "theta" | "best" | "restoreBest"> {
  checkOptionNames(options, ["signals", "query"]);
  const { signals, query, ...learning } = options;
  const learner = learnerOf(mpc, learning, resumeFrom, true);
  const conditionsAt = conditionsReader(mpc.problem, { signals, query });
  const { states, inputs } = mpc.problem.model;
  return {
    inputs,
    ask(reading, context): Answer<LearnerNotes> {
      const conditions = conditionsAt(reading, context?.k ?? 0);
      const { action, result } = learner.ask(statesIn(reading, states), conditions);
      const answer = Object.assign({ action, theta: learner.theta() }, notesOf(result)) as
        & { action: number[] }
        & LearnerNotes;
      if (result.status === "converged") {
        answer.predictedViolation = Object.values(result.excess).reduce((total, [first]) => total + first, 0);
      }
      return answer;
    },
    tell({ next, cost, action }): Partial<LearnerNotes> {
      const lesson = learner.tell({ state: statesIn(next, states), cost, action });
      return lesson.warning ? { lesson, warning: lesson.warning } : { lesson };
    },
    theta: learner.theta,
    best: learner.best,
    restoreBest: learner.restoreBest,
    state: learner.state,
  };
}
