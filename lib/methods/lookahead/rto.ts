/** Greedy RTO, Paper B's Section 3.2, and Lookahead RTO, its Algorithm 2. */
import { checkChoice, checkNumber, withDefaults } from "../../checks.ts";
import { checkBounds, checkOutcome, costOf, pathFrom, planOf, runLoop, takeStep } from "../../loop/mod.ts";
import type { Controller, FastSlowSystem, Plan, Reading, SystemStep, Trajectory } from "../../loop/mod.ts";
import { type ConstrainedOutcome, type Evaluation, minimiseWithMargins, range, sum } from "../../numerics/mod.ts";
import { systemProcess } from "./as_process.ts";
import { isKept, mendPlan, mendStep } from "./mend.ts";
import { adjointPredictor, perturbationPredictor, type Predictor, withSwitching } from "./predictors.ts";
import { allOn, checkOff, holdingOff, type OffValues, switchings } from "./switching.ts";

/** The options of both kinds of RTO. */
export interface RtoOptions {
  /** Called, and awaited, after each step. */
  onProgress?: (done: number, total: number) => void | Promise<void>;
  signal?: AbortSignal;
}

/** How an RTO keeps its limits, beyond what the paper does. */
export interface FeasibilityOptions {
  /**
   * "step" moves the chosen controls until they keep the margins of the system's own `step`, and not only those of its
   * short-term model. "plan" does the same for each later step of the predictor's plan. Default "none", as in the paper.
   */
  keepFeasible?: "none" | "step" | "plan";
  /**
   * For each control, the value outside its bounds that switches its unit off, or null. Each step then also chooses
   * which units run. The system and its short-term model must accept these values. Default: none.
   */
  off?: readonly (number | null)[];
}

/** The options of Lookahead RTO. */
export interface LookaheadOptions<State> extends RtoOptions, FeasibilityOptions {
  /** β of (10e): the share of the greedy profit that a step must keep, or that share for step k. Default 0.75. */
  beta?: number | ((k: number) => number);
  /** Default "perturbation", as in the paper. "adjoint" needs the system's `gradient`. */
  predictor?: "perturbation" | "adjoint" | Predictor<State>;
  /** e of Algorithm 1, for all controls or for each. Default: the move that gives the truest slope, as measured. */
  perturbation?: number | readonly number[];
  /** Whether to simulate each move to the end as well, which gives `actual`. Default false. */
  checkPredictor?: boolean;
}

/** How the controls of one step were chosen. */
export interface RtoDecision {
  /** u'_k, the solution of (8). */
  greedy: number[];
  /** The short-term model's cost of those, and of the controls that were applied. */
  greedyCost: number;
  appliedCost: number;
  /** False if no controls met the model's margins. Those that came nearest were then applied. */
  feasible: boolean;
  /** Whether the searches of this step passed their test of convergence. */
  converged: boolean;
  /** The change in long-term cost from leaving the plan: as predicted, and as simulated. */
  predicted?: number;
  actual?: number;
  /** With `keepFeasible: "plan"`, whether the predictor's plan kept the margins of all later steps. */
  planFeasible?: boolean;
}

/** What the second stage adds to a decision. */
type Outlook = Pick<RtoDecision, "predicted" | "actual" | "planFeasible">;

/** A run in closed loop. */
export interface RtoRun<State> extends Trajectory<State> {
  decisions: RtoDecision[];
}

/** The problem (8) of one step. */
interface StepProblem {
  evaluate(controls: number[]): Evaluation;
  low: readonly number[];
  high: readonly number[];
  correct(controls: number[]): { controls: number[]; feasible: boolean };
}

/**
 * Goes from the solutions of (8), one for each combination of on and off with the greedy one first, to the chosen one.
 * `outcomeOf` says what the controls that are applied should bring.
 */
type SecondStage<State> = (
  problem: StepProblem,
  solutions: readonly ConstrainedOutcome[],
  at: { state: State; k: number; plan: Plan },
) => Promise<{ chosen: ConstrainedOutcome; outcomeOf?(controls: number[]): Outlook }>;

function stepProblem<State>(
  system: FastSlowSystem<State>,
  state: State,
  nominal: readonly number[],
  k: number,
): StepProblem {
  const model = system.shortTerm?.(state, nominal, k), { low = system.low, high = system.high } = model ?? {};
  checkBounds(`the short-term model of step ${k}`, { low, high, names: system.names }, nominal.length);
  function evaluate(controls: number[]): Evaluation {
    const { cost, margins = [] } = model
      ? { cost: model.cost(controls), margins: model.margins?.(controls) }
      : takeStep(system, state, controls, k);
    checkOutcome(`the short-term model of step ${k}`, { cost, margins });
    return { cost, margins };
  }
  return { evaluate, low, high, correct: (controls) => model?.correct?.(controls) ?? { controls, feasible: true } };
}

/**
 * The solution from each start, in which the units that are off stay so. The cheapest feasible one comes first, or else
 * the one that comes nearest. Equals keep their order.
 */
async function solve(problem: StepProblem, starts: Plan, off?: OffValues): Promise<ConstrainedOutcome[]> {
  const outcomes: ConstrainedOutcome[] = [];
  for (const start of starts) {
    const held = { ...problem, ...holdingOff(problem, start, off), start };
    outcomes.push(await minimiseWithMargins(held, { tolerance: 1e-7, maxIterations: 300 }));
  }
  // Margins have units of their own, so each shortfall counts as a share of that margin's worst.
  const worst = outcomes[0].margins.map((_, r) => Math.min(...outcomes.map(({ margins }) => margins[r])));
  const shortfall = ({ status, margins }: ConstrainedOutcome): number =>
    status === "infeasible" ? sum(margins.map((margin, r) => margin < 0 ? margin / worst[r] : 0)) : 0;
  return outcomes.sort((a, b) => shortfall(a) - shortfall(b) || a.cost - b.cost);
}

/** The defaults of the options that say how limits are kept. */
export const FEASIBILITY = { keepFeasible: "none", off: undefined } as const;

/**
 * Lines 2 to 4 of Algorithm 2, which with no second stage are greedy RTO. `stateNow` gives the model's state from the
 * reading, and `plan` is updated in place with the controls that are applied.
 */
export function rtoController<State>(
  system: FastSlowSystem<State>,
  plan: number[][],
  stateNow: (reading: Reading, k: number) => State,
  { keepFeasible, off }: FeasibilityOptions,
  secondStage?: SecondStage<State>,
): Controller<{ decision: RtoDecision }> {
  checkChoice("keepFeasible", keepFeasible, ["none", "step", "plan"]);
  checkOff(system, off);
  let k = 0;
  function toApply(problem: StepProblem, state: State, chosen: ConstrainedOutcome): ReturnType<StepProblem["correct"]> {
    const corrected = problem.correct(chosen.x);
    if (keepFeasible === "none") return corrected;
    const { controls, step } = mendStep(system, state, corrected.controls, k, { off, bounds: problem });
    return { controls, feasible: isKept(step) };
  }
  return {
    inputs: system.names,
    async ask(reading): Promise<{ action: number[]; decision: RtoDecision }> {
      if (k >= system.steps) {
        throw new RangeError(
          `The RTO's model ends after ${system.steps} steps; give a longer one, and each run a new controller`,
        );
      }
      const state = stateNow(reading, k);
      const problem = stepProblem(system, state, plan[k], k);
      const solutions = await solve(problem, switchings(problem, plan[k], off).flat(), off); // Line 2.
      const [greedy] = solutions;
      const feasible = greedy.status !== "infeasible";
      const { chosen, outcomeOf } = secondStage && feasible
        ? await secondStage(problem, solutions, { state, k, plan }) // Lines 3 and 4.
        : { chosen: greedy, outcomeOf: undefined };
      const { controls, feasible: held } = toApply(problem, state, chosen);
      const decision = {
        greedy: greedy.x,
        greedyCost: greedy.cost,
        appliedCost: problem.evaluate(controls).cost,
        feasible: feasible && held,
        converged: greedy.status === "converged" && chosen.status === "converged",
        ...outcomeOf?.(controls),
      };
      return {
        action: controls,
        decision,
        ...!decision.feasible && { warning: "No controls meet the model's limits" },
      };
    },
    tell({ action }): void {
      // Section 5.1: the controls also become the guess for the next step, and for that one only.
      plan.fill(action, k, k + 2);
      k++;
    },
  };
}

/** Algorithm 2 as the paper runs it: the system is both the model and the truth, and its state is known. */
async function onItself<State>(
  system: FastSlowSystem<State>,
  plan: number[][],
  { onProgress, signal, ...feasibility }: RtoOptions & FeasibilityOptions,
  secondStage?: SecondStage<State>,
): Promise<RtoRun<State>> {
  const path: SystemStep<State>[] = [];
  const truth = systemProcess<State>({
    ...{ start: system.start, steps: system.steps, low: system.low, high: system.high, names: system.names },
    step: (state, controls, k) => path[k] = system.step(state, controls, k), // Line 5.
  });
  function stateNow(): State {
    signal?.throwIfAborted();
    return path.length > 0 ? path.at(-1)!.state : system.start;
  }
  const { steps } = await runLoop(
    // A short-term model may set bounds of its own, beyond the system's.
    { ...truth, inputs: truth.inputs.map(({ name }) => ({ name })) },
    rtoController(system, plan, stateNow, feasibility, secondStage),
    { onProgress: onProgress ?? undefined },
  );
  return { controls: plan, path, cost: costOf(path), decisions: steps.map(({ notes }) => notes.decision) };
}

/** At each step, applies what is best for that step alone. `guess` only says where its first model is made. */
export async function greedyRto<State>(
  system: FastSlowSystem<State>,
  guess: Plan | readonly number[],
  options: RtoOptions & FeasibilityOptions = {},
): Promise<RtoRun<State>> {
  const defaults = { ...FEASIBILITY, onProgress: undefined, signal: undefined };
  return await onItself(system, planOf(system, guess), withDefaults<typeof options>("greedyRto", options, defaults));
}

function choosePredictor<State>(
  system: FastSlowSystem<State>,
  { predictor, perturbation, off }: LookaheadOptions<State>,
): Predictor<State> {
  if (typeof predictor === "function") return predictor;
  checkChoice("predictor", predictor, ["perturbation", "adjoint"]);
  if (predictor === "perturbation") return perturbationPredictor(perturbation, system.low.length, off);
  if (!system.gradient) {
    throw new TypeError('The adjoint predictor needs a system with "gradient"; give one, or use "perturbation"');
  }
  return adjointPredictor;
}

/** The defaults of the options that say how to look ahead. */
export const LOOKAHEAD = {
  ...FEASIBILITY,
  beta: 0.75,
  predictor: "perturbation",
  perturbation: undefined,
  checkPredictor: false,
} as const;

/** Lines 3 and 4 of Algorithm 2: the predictor, and the problem (10). */
export function lookaheadStage<State>(
  system: FastSlowSystem<State>,
  settings: LookaheadOptions<State>,
): SecondStage<State> {
  const { beta, keepFeasible, off } = settings;
  const predictor = withSwitching(choosePredictor(system, settings), off);
  const betas = range(system.steps).map((k) => typeof beta === "function" ? beta(k) : beta!);
  betas.forEach((value, k) =>
    checkNumber(typeof beta === "function" ? `beta(${k})` : 'Option "beta"', value, { min: 0, max: 1 })
  );
  let last: { k: number; path: readonly SystemStep<State>[] } | undefined;

  return async (problem, solutions, { state, k, plan: guess }) => {
    const [greedy] = solutions;
    // A unit that is off has no slope, so the predictor is made where all of them run in this step.
    const expected = guess.with(k, allOn(problem, guess[k], off));
    const mended = keepFeasible === "plan" ? mendPlan(system, state, expected, k, off) : undefined;
    const plan = mended?.plan ?? expected;
    if (mended) last = { k, path: mended.path };
    // Only Algorithm 1 learns from other runs than the nominal one. Adjoints say nothing of the margins.
    const seen = mended && settings.predictor === "perturbation" ? mended.holding : system;
    function nominal(): readonly SystemStep<State>[] {
      if (last?.k !== k) last = { k, path: pathFrom(system, state, plan, k, last?.path.slice(k - last.k)) };
      return last.path;
    }
    const predict = predictor({ system: seen, state, k, plan, nominal });
    // (10e) assumes a profit. Written this way it is the same then, and still admits the greedy point at a loss.
    const most = greedy.cost + (1 - betas[k]) * Math.abs(greedy.cost);
    function evaluate(controls: number[]): Evaluation {
      const { cost, margins } = problem.evaluate(controls), predicted = predict(controls);
      checkNumber(`The prediction at step ${k}`, predicted);
      return { cost: predicted, margins: [...margins, most - cost] };
    }
    // A combination whose best profit breaks (10e) need not be tried again.
    const starts = solutions.filter(({ status, cost }) => status !== "infeasible" && cost <= most).map(({ x }) => x);
    const [best] = await solve({ ...problem, evaluate }, starts, off);
    function outcomeOf(controls: number[]): Outlook {
      const outlook = {
        predicted: predict(controls),
        ...mended && { planFeasible: mended.path.slice(1).every(isKept) },
      };
      if (!settings.checkPredictor) return outlook;
      const actual = costOf(pathFrom(seen, state, plan.with(k, controls), k, nominal())) - costOf(nominal());
      return { ...outlook, actual };
    }
    return { chosen: best.status === "infeasible" ? { ...best, x: greedy.x } : best, outcomeOf };
  };
}

/**
 * At each step, gives up at most 1 − β of the greedy profit for what the predictor says is best in the long term.
 * `guess` is u^init: the controls that the predictor expects for the rest of the run.
 */
export async function lookaheadRto<State>(
  system: FastSlowSystem<State>,
  guess: Plan | readonly number[],
  options: LookaheadOptions<State> = {},
): Promise<RtoRun<State>> {
  const defaults = { ...LOOKAHEAD, onProgress: undefined, signal: undefined };
  const settings = withDefaults<LookaheadOptions<State>>("lookaheadRto", options, defaults);
  return await onItself(system, planOf(system, guess), settings, lookaheadStage(system, settings));
}
