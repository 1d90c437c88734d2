/** The seam between a user's problem and the solver: each request is rewritten, solved, and read back. */
import { type Conditions, StepJudge } from "./discretisation.ts";
import { searchingDuration } from "./duration_search.ts";
import { durationExtension } from "./forms/duration.ts";
import { extended, type Form } from "./forms/form.ts";
import { movesExtension } from "./forms/moves.ts";
import { isBare, plainForm } from "./forms/plain.ts";
import { readFailure, readRewritten } from "./forms/reading.ts";
import { scenarioForm } from "./forms/scenarios.ts";
import type { SearchLimits } from "./integers/declaration.ts";
import { placementOf, WholeSolver } from "./integers/whole_solver.ts";
import type { ParsedProblem } from "./problem.ts";
import type { Request } from "./query.ts";
import type { MpcResult, MpcSolution } from "./solution.ts";
import { type Corridor, entryAt, type Trajectory } from "./solver/program.ts";
import { type Measures, Solver } from "./solver/solver.ts";
import { restOf } from "./solver/starts.ts";
import { Workspace } from "./solver/workspace.ts";

/** How far the solver goes. */
export interface Effort extends SearchLimits {
  tolerance: number;
  maxIterations: number;
  starts: number;
  seed: number;
}

/** A problem in the solver's form. With `anyBounds`, a request may bound what the problem does not. */
function rewritten(problem: ParsedProblem, anyBounds: boolean): Form {
  let form = plainForm(problem, anyBounds);
  if (problem.duration) form = extended(form, durationExtension(problem));
  if (problem.moves.length > 0) form = extended(form, movesExtension(problem));
  return problem.futures.length > 0 ? scenarioForm(problem, form) : form;
}

/** Whether each finite bound is on a side that the problem bounds too. */
function hasRowsFor({ variables, unknowns }: ParsedProblem, bounds: readonly Corridor[] = []): boolean {
  return bounds.every(({ min, max }, i) => {
    const own = variables[i] ?? unknowns[i - variables.length];
    return (own.min > -Infinity || !min.some(Number.isFinite)) && (own.max < Infinity || !max.some(Number.isFinite));
  });
}

/** What the steps of a future, or of the only one, are given. */
function conditionsOf(problem: ParsedProblem, request: Request, future: number, duration?: number): Conditions {
  const { signals, theta: own } = request.futures[future] ?? { signals: request.signals };
  return {
    given(stage): number[] {
      const theta = own ? request.theta.map((value, p) => entryAt(own[p] ?? [], stage) ?? value) : request.theta;
      return signals.length === 0 ? theta : theta.concat(signals.map((series) => entryAt(series, stage)));
    },
    intervals: duration === undefined ? problem.intervals : [duration / problem.horizon],
  };
}

/** Gives a solution the largest error of a step in any future. `nx` is the number of the solver's states. */
function judged(
  judge: StepJudge,
  solution: MpcSolution,
  request: Request,
  measures: Measures,
  nx: number,
): MpcSolution {
  const { problem } = judge;
  const own = problem.model.states.length;
  if (nx > own) measures.lengths.copyWithin(own, nx);
  const { scenarios, duration } = solution;
  let worst = judge.judge(scenarios?.[0] ?? solution, conditionsOf(problem, request, 0, duration), measures);
  for (let future = 1; scenarios && future < scenarios.length; future++) {
    const verdict = judge.judge(scenarios[future], conditionsOf(problem, request, future, duration), measures);
    if (verdict.stepError > worst.stepError) worst = verdict;
  }
  const { stepError, warning } = worst;
  solution.stepError = stepError;
  if (warning) solution.warning = solution.warning ? `${warning}. ${solution.warning}` : warning;
  return solution;
}

/** Compiles a problem, and returns the function that solves it. */
export function createPlanner(problem: ParsedProblem, effort: Effort): (request: Request) => MpcResult {
  if (!problem.duration) return plannerOf(problem, effort);
  return searchingDuration(problem, (one) => plannerOf(one, effort), effort.timeLimit);
}

/** The same, with a free duration's guess taken as it is. */
function plannerOf(problem: ParsedProblem, effort: Effort): (request: Request) => MpcResult {
  const { model } = problem;
  function compiled(anyBounds: boolean): { form: Form; solver: Solver | WholeSolver } {
    const form = rewritten(problem, anyBounds);
    const solver = new Solver(new Workspace(form.program), effort.tolerance, effort.maxIterations);
    if (problem.wholes.length === 0) return { form, solver };
    return { form, solver: new WholeSolver(solver, placementOf(problem, form.program.nx)) };
  }
  const usual = compiled(false);
  // Idle rows take time, so those of bounds that the problem lacks are compiled only once a solve gives one.
  let bounded: typeof usual | undefined;
  const bare = isBare(problem);
  const judge = model.dynamics.some(({ continuous }) => continuous) ? new StepJudge(problem) : undefined;
  const resting = problem.variables.slice(model.states.length).map((input) => restOf(input));

  return (request) => {
    const { form, solver } = hasRowsFor(problem, request.bounds) ? usual : bounded ??= compiled(true);
    const { memo, plan, isBrief } = request.guess;
    const guess = { memo, isBrief, plan: plan && ((): Partial<Trajectory> => form.lift(plan(), request)) };
    const question = form.pose(request);
    // The other forms, and the search for whole numbers, read the whole plan.
    if (bare && problem.wholes.length === 0) {
      question.only = request.only;
      question.spare = request.spare;
    }
    const result = solver.solve(question, guess, effort, request.earlier);
    if (result.status === "converged") {
      if (question.only === "value") return result;
      const solution = bare ? result : readRewritten(problem, result, request);
      return judge ? judged(judge, solution, request, solver.measuresOf(result)!, form.program.nx) : solution;
    }
    const failure = bare ? result : readFailure(problem, result, request);
    const warning = judge?.warnAt(request.state, request.action ?? resting, conditionsOf(problem, request, 0));
    return warning ? { ...failure, warning } : failure;
  };
}
