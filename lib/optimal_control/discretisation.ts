/** How far a plan's steps are from the model's true motion, and the warning where that is far. */
import {
  absoluteProduct,
  compileModelFlow,
  farthest,
  fastestRate,
  type Flow,
  integrate,
  reach,
  ROUNDING,
  stepMatrix,
  symbolsOf,
} from "../models/mod.ts";
import {
  apply,
  compile,
  dot,
  factorise,
  Graph,
  jacobian,
  luSolver,
  type Node,
  range,
  writesAt,
  ZERO,
} from "../numerics/mod.ts";
import type { ParsedProblem } from "./problem.ts";
import { entryAt, type Series, type Trajectory } from "./solver/program.ts";
import type { Measures } from "./solver/solver.ts";

/** A step's error is large from this share of how far its state moves in the plan. */
const LARGE = 0.05;

/** The tolerance of the integration that confirms a large error. */
const TOLERANCE = 2e-3;

/** A step of more time constants than this is stiff. Runge-Kutta 4 is unstable from 2.79. */
const STIFF = { rk4: 2.7, collocation: 4, radau: Infinity };

/** An error under this share of a state's scale may be the solver's own. */
const STILL = 1e-5;

/** After a cold start the error of so many steps is estimated, which futures divide among them, and after a warm one of these. */
const COLD_JUDGED = 12;
const WARM_JUDGED = [0];

/** The estimate is compiled for up to this many states. */
const MAX_COMPILED = 12;

/** What a plan's steps are given beside their states and inputs. */
export interface Conditions {
  /** θ and then the signals. */
  given(stage: number): number[];
  intervals: Series;
}

/** The estimate of one step's error. */
interface StepError {
  stage: number;
  state: number;
  share: number;
}

/**
 * The distance from `end` to the end of an L-stable step of order 3, to first order. That step is Hermite's rule
 * y₁ = y₀ + h (f₀ + 2 f₁)/3 − h² J f₁/6, whose matrix I − 2 h J/3 + h² J²/6 is close to (I − 0.4 h J)².
 */
function hermiteErrors(flow: Flow, start: number[], end: number[], h: number, sizes: number[]): number[] {
  const before = flow.rates(start);
  const after = flow.rates(end);
  const J = flow.slopes(end);
  const sigma = 1 / (0.4 * h);
  const matrix = stepMatrix(J, sigma);
  const solve = luSolver(matrix, absoluteProduct(matrix, sizes));
  const residual = end.map((y, i) => y - start[i] - h * (before[i] + 2 * after[i]) / 3 + h * h * dot(J[i], after) / 6);
  return solve(solve(residual)).map((error) => sigma * sigma * error);
}

/**
 * The same estimate, compiled, for a step with its bias. It returns the step's end without the bias, and then the errors.
 * It exchanges no equations, so it only serves to clear a step, and it is for a small model with no algebraic unknowns.
 */
function compileEstimate(
  { model, bias }: ParsedProblem,
): (plan: Trajectory, stage: number, conditions: Conditions) => Float64Array {
  const g = new Graph();
  const n = model.states.length;
  const [start, planned, end] = range(3).map((i) => g.variables("shared", i * n, n));
  const count = model.inputs.length + model.parameters.length + model.signals.length;
  const [h, ...p] = g.variables("shared", 4 * n, 1 + count);
  const ratesAt = (y: Node[]): Node[] => {
    const value = model.at(g, symbolsOf(model, y, p));
    return model.dynamics.map(({ continuous, formula }) => continuous ? value(formula) : ZERO);
  };
  const atStart = model.at(g, symbolsOf(model, start, p));
  const unbiased = planned.map((x, i) => model.dynamics[i].continuous ? g.sub(x, atStart(bias[i])) : start[i]);
  const [before, after] = [start, end].map(ratesAt);
  const J = jacobian(g, after, end);
  const sigma = g.div(g.constant(1 / 0.4), h);
  const { solve } = factorise(g, J.map((row, i) => row.map((entry, j) => g.sub(i === j ? sigma : ZERO, entry))));
  const residual = apply(g, J, after).map((bend, i) => {
    const slope = g.sub(g.times(1 / 3, g.add(before[i], g.times(2, after[i]))), g.times(1 / 6, g.mul(h, bend)));
    return g.sub(g.sub(end[i], start[i]), g.mul(h, slope));
  });
  const errors = solve(solve(residual)).map((error) => g.mul(g.mul(sigma, sigma), error));
  const routines = [{ writes: writesAt(2 * n, unbiased) }, { writes: writesAt(3 * n, errors) }];
  const { memory, kernels } = compile(g, routines, { size: 4 * n + 1 + count });
  const result = memory.subarray(2 * n, 4 * n);
  return ({ states, inputs }, stage, conditions) => {
    const action = inputs[stage];
    const given = conditions.given(stage);
    for (let i = 0; i < n; i++) memory[i] = states[stage][i];
    for (let i = 0; i < n; i++) memory[n + i] = states[stage + 1][i];
    memory[4 * n] = entryAt(conditions.intervals, stage);
    for (let i = 0; i < action.length; i++) memory[4 * n + 1 + i] = action[i];
    for (let i = 0; i < given.length; i++) memory[4 * n + 1 + action.length + i] = given[i];
    for (const run of kernels) run(0);
    return result;
  };
}

/** How far a state moves in a plan, as the measure of its error. */
function moveOf({ spread, lengths }: Measures, i: number, start: number): number {
  return Math.max(spread[i], STILL * lengths[i], 1e3 * ROUNDING * Math.abs(start));
}

/** Judges the steps of one problem's plans. */
export class StepJudge {
  readonly #flow: (p: number[]) => Flow;
  readonly #bias?: (p: number[]) => Flow;
  #estimate?: ReturnType<typeof compileEstimate>;

  constructor(readonly problem: ParsedProblem) {
    const { model, bias } = problem;
    const compiled = (formulas: (ParsedProblem["bias"][number] | undefined)[]): (p: number[]) => Flow =>
      compileModelFlow(model, model.states.length, (g, point) => {
        const value = model.at(g, point);
        return formulas.map((formula) => formula ? value(formula) : ZERO);
      });
    this.#flow = compiled(model.dynamics.map(({ continuous, formula }) => continuous ? formula : undefined));
    if (bias.some((formula) => formula.length > 1 || formula[0] !== 0)) this.#bias = compiled(bias);
  }

  /** The first step, and after it those in which an input or a state changes most, up to `count` in all. */
  #suspects({ states, inputs }: Trajectory, lengths: number[], count: number): number[] {
    const nx = states[0].length;
    const changes = [Infinity];
    for (let k = 1; k < inputs.length && count > 1; k++) {
      let change = 0;
      for (let i = 0; i < nx + inputs[0].length; i++) {
        const step = i < nx ? states[k + 1][i] - states[k][i] : inputs[k][i - nx] - inputs[k - 1][i - nx];
        change += Math.abs(step) / lengths[i];
      }
      changes.push(change);
    }
    const chosen: number[] = [];
    while (chosen.length < Math.min(count, changes.length)) {
      let worst = 0;
      for (let k = 1; k < changes.length; k++) if (changes[k] > changes[worst]) worst = k;
      chosen.push(worst);
      changes[worst] = -1;
    }
    return chosen;
  }

  /**
   * The largest error in some of a plan's steps, and a warning if it is large.
   * A quick estimate clears most plans, and one that it does not clear is integrated accurately.
   */
  judge(plan: Trajectory, conditions: Conditions, measures: Measures): { stepError: number; warning?: string } {
    const { model: { states, algebraic }, futures } = this.problem;
    const stages = measures.isCold
      ? this.#suspects(plan, measures.lengths, Math.ceil(COLD_JUDGED / (futures.length || 1)))
      : WARM_JUDGED;
    if (states.length <= MAX_COMPILED && algebraic.length === 0) {
      let stepError = 0;
      for (const stage of stages) {
        const estimate = (this.#estimate ??= compileEstimate(this.problem))(plan, stage, conditions);
        for (let i = 0; i < states.length; i++) {
          // A bias can hold a plan still while the model's own step moves far.
          const move = Math.max(moveOf(measures, i, plan.states[0][i]), Math.abs(estimate[i] - plan.states[stage][i]));
          stepError = Math.max(stepError, Math.abs(estimate[states.length + i]) / move);
        }
      }
      if (stepError <= LARGE / 2) return { stepError };
    }
    return this.#examine(plan, stages, conditions, measures);
  }

  #examine(
    plan: Trajectory,
    stages: number[],
    conditions: Conditions,
    measures: Measures,
  ): ReturnType<StepJudge["judge"]> {
    const { model: { dynamics } } = this.problem;
    const moves = plan.states[0].map((x, i) => moveOf(measures, i, x));
    const stepOf = (stage: number): { flow: Flow; start: number[]; end: number[]; interval: number } => {
      const p = plan.inputs[stage].concat(conditions.given(stage));
      const start = plan.states[stage].slice();
      const bias = this.#bias?.(p).rates(start);
      const end = plan.states[stage + 1].map((x, i) => dynamics[i].continuous ? x - (bias?.[i] ?? 0) : start[i]);
      return { flow: this.#flow(p), start, end, interval: entryAt(conditions.intervals, stage) };
    };
    const worstOf = (stage: number, shares: number[]): StepError => {
      const state = shares.reduce((worst, share, i) => share <= shares[worst] ? worst : i, 0);
      return { stage, state, share: Number.isNaN(shares[state]) ? Infinity : shares[state] };
    };
    const estimates = stages.map((stage) => {
      const { flow, start, end, interval } = stepOf(stage);
      const sizes = farthest(moves, start, end);
      const errors = hermiteErrors(flow, start, end, interval, sizes);
      return worstOf(stage, errors.map((error, i) => Math.abs(error) / sizes[i]));
    });
    let stepError = 0;
    for (const estimate of estimates.sort((a, b) => b.share - a.share)) {
      if (estimate.share <= LARGE / 2) return { stepError: Math.max(stepError, estimate.share) };
      const { flow, start, end, interval } = stepOf(estimate.stage);
      const { status, y } = integrate(flow, start, { interval, tolerance: TOLERANCE }, false);
      if (status !== "finished") continue;
      // A state that the plan holds still is judged by how far the others' motion can move it.
      const J = flow.slopes(y);
      const sizes = reach(farthest(moves, start, y), J, Math.min(interval, 1 / fastestRate(J)));
      const shares = y.map((x, i) => Math.abs(x - end[i]) / sizes[i]);
      const { stage, state, share } = worstOf(estimate.stage, shares);
      stepError = Math.max(stepError, share);
      if (share <= LARGE) continue;
      const name = this.problem.model.states[state];
      const finding = `After step ${stage} the plan has "${name}" at ${end[state].toPrecision(4)}, where the model ` +
        `reaches ${y[state].toPrecision(4)}.`;
      const advice = this.#stiffness(flow, [start, y], interval) ??
        `The step is too long; ${
          this.problem.duration ? 'raise "horizon"' : 'shorten "interval"'
        }, or raise "substeps" or "degree"`;
      return { stepError, warning: `${finding} ${advice}` };
    }
    return { stepError };
  }

  /** Says so if the model is too stiff for the scheme at some states. */
  #stiffness(flow: Flow, states: number[][], interval: number): string | undefined {
    const { transcription, substeps } = this.problem.scheme;
    const rate = Math.max(...states.map((state) => {
      const J = flow.slopes(state);
      // A fast oscillation is no stiffness: only shorter steps can follow it.
      return Math.min(fastestRate(J), 2 * Math.max(...range(J.length).map((i) => -J[i][i])));
    }));
    if (!(rate * interval / substeps > STIFF[transcription])) return undefined;
    return `The model is stiff, with a time constant of about ${(1 / rate).toPrecision(2)} against a step of ` +
      `${(interval / substeps).toPrecision(2)}; use transcription: "radau"`;
  }

  /** A warning for a solve that gave no plan, if the model is stiff at the given state. */
  warnAt(state: readonly number[], action: readonly number[], conditions: Conditions): string | undefined {
    return this.#stiffness(this.#flow(action.concat(conditions.given(0))), [state.slice()], conditions.intervals[0]);
  }
}
