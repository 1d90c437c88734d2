/** From one start to a checked solution: runs of the interior-point method, between which the scales are measured again. */
import { readViolations, type Violation } from "../solution.ts";
import { ActiveSet } from "./active_set.ts";
import { Barrier, type Mode } from "./barrier.ts";
import { iterate, lastBarrier, MOST_ALLOWED, type Run, type RunLimits } from "./interior_point.ts";
import type { Question } from "./program.ts";
import { Scales } from "./scales.ts";
import { clearMultipliers, Memo, multiplyCostates, setWeights } from "./starts.ts";
import { Survey } from "./survey.ts";
import type { PlacedRow } from "./timetable.ts";
import { findTypicalSizes, plainSize } from "./typical_sizes.ts";
import { optimalityError } from "./verification.ts";
import type { Workspace } from "./workspace.ts";

/** The barrier parameter of a cold start, and of a warm one that has to change which rows are active. */
export const COLD = 0.1, LUKEWARM = 1e-4;

/**
 * In the scales of the solution, the residual may be this many tolerances. Those scales are only rough. A
 * problem that states its cost's scale has said what is small, and is believed up to the second number.
 */
const LEEWAY = 30, STATED_LEEWAY = 3000;

/** An earlier solution is of no use once the state has moved this many of its scales. */
const TOO_FAR = 1e4;

/** The scales are measured again after this many iterations, and at most so many times from one start. */
const LEG = 100, MAX_LEGS = 40;

/** A plan that has moved this many times its first typical size, and as far in the model's units, has no limit. */
const UNBOUNDED = 1e15;

/** The restoration phase's tolerance and iterations, and the share of its scale by which a row that it mends may be broken. */
const RESTORATION_TOLERANCE = 1e-9, RESTORATION_ITERATIONS = 300, MENDED = 1e-6;

/** Where typical sizes come from: the problem's `scales` and else the formulas, the formulas alone, or the start's size. */
export type Sizing = "given" | "measured" | "plain";

/** The state of the solve under way, and the steps that change it. */
export class Descent {
  readonly memo: Memo;
  /** The iterations so far, and the most that there may be. */
  iterations = 0;
  budget = 0;
  readonly #placed: PlacedRow[];
  /** The latest survey, and the scales that were measured from it. After a run that converged, both are the solution's. */
  readonly survey: Survey;
  readonly measured: Scales;
  /** The first state and input, and the typical sizes, where the present run began. */
  readonly #origin: Float64Array;
  readonly #firstSizes: Float64Array;
  #isCold = true;
  readonly #activeSet: ActiveSet;
  /** With the first action free, and with it given. */
  #barriers: { [Aim in Mode["aim"]]?: Barrier }[] = [{}, {}];
  /** The version of the timetable for which those were made. */
  #version = 0;

  constructor(readonly space: Workspace, readonly tolerance: number) {
    this.#placed = space.timetable.placed;
    this.survey = new Survey(space);
    this.measured = new Scales(space.problem);
    [this.#origin, this.#firstSizes] = [space.scales.typical.slice(), space.scales.typical.slice()];
    this.memo = new Memo(space, this.#placed);
    this.#activeSet = new ActiveSet(space);
  }

  barrier(aim: Mode["aim"] = "cost"): Barrier {
    const { pinned } = this.space;
    if (this.#version !== this.space.timetable.version) this.#barriers = [{}, {}];
    this.#version = this.space.timetable.version;
    return this.#barriers[Number(pinned)][aim] ??= new Barrier(this.space, this.#placed, { pinned, aim });
  }

  /** Puts the scales into force, and computes the values. */
  #prepare(barrier: Barrier): void {
    const { space } = this, { memory, at, scales } = space;
    for (let i = 0; i < scales.lengths.length; i++) memory[at.metric + i] = 1 / (scales.lengths[i] * scales.lengths[i]);
    setWeights(space, barrier.mode.aim === "feasibility" ? 0 : 1 / scales.cost);
    barrier.prepare();
    space.evaluate("values");
  }

  /** Surveys the present variables with no multipliers. */
  #surveyStart(): Survey {
    const { space } = this;
    clearMultipliers(space, this.#placed);
    space.scales.all[0] = 1;
    setWeights(space, 1);
    space.evaluate("values");
    space.evaluate("derivatives");
    this.survey.take();
    return this.survey;
  }

  /** Finds the typical sizes at the present variables. */
  size(sizing: Sizing, again = false): void {
    const { space } = this, { variables } = space.problem;
    const given = variables.map(({ scale }) => sizing === "given" ? scale : undefined);
    if (given.every((scale) => scale !== undefined)) return space.scales.typical.set(given);
    const survey = this.#surveyStart(),
      found = sizing === "plain"
        ? undefined
        : findTypicalSizes(space, survey, again ? space.scales.typical : undefined);
    space.scales.typical.set(variables.map((v, i) => given[i] ?? found?.[i] ?? plainSize(v, survey.magnitude[i])));
  }

  /** Sets the other scales for a start at the present variables. */
  open(sizing: Sizing): void {
    this.space.scales.open(this.#surveyStart(), this.tolerance, sizing === "given");
  }

  #run(barrier: Barrier, limits: RunLimits): Run {
    limits.maxIterations = Math.min(limits.maxIterations, this.budget - this.iterations);
    const run = iterate(this.space, barrier, limits);
    this.iterations += run.iterations;
    return run;
  }

  /** Measures the scales that the present plan calls for, as a solution or as a start. */
  #measure(as: "solution" | "start", isQuick = false): Scales {
    const measured = this.measured;
    measured.all.set(this.space.scales.all);
    this.survey.take(isQuick);
    if (as === "solution") measured.close(this.survey, this.tolerance, this.#isCold);
    else measured.open(this.survey, this.tolerance, false);
    return measured;
  }

  /** Changes to other scales, and returns the factor by which that multiplies the objective. */
  #adopt(barrier: Barrier, scales: Scales): number {
    const ratio = this.space.scales.cost / scales.cost;
    this.space.scales.all.set(scales.all);
    multiplyCostates(this.space, ratio);
    barrier.multiplyDuals(ratio);
    this.#prepare(barrier);
    return ratio;
  }

  #markOrigin(): void {
    const { memory, at, scales: { typical } } = this.space;
    for (let i = 0; i < typical.length; i++) {
      this.#origin[i] = memory[at.first + at.point + i];
      this.#firstSizes[i] = typical[i];
    }
  }

  /** Widens the typical sizes to how far the plan is from where it was. */
  #grow(): void {
    const { space } = this, { memory, at, scales: { typical } } = space;
    for (let i = 0; i < typical.length; i++) {
      for (let k = space.firstFree(i); k < space.endOfFree(i); k++) {
        typical[i] = Math.max(typical[i], Math.abs(memory[space.record(k) + at.point + i] - this.#origin[i]));
      }
    }
  }

  /** The present plan's residual, in the scales that it calls for as a solution. */
  #check(barrier: Barrier, isQuick = false): number {
    return optimalityError(barrier, this.#measure("solution", isQuick), this.tolerance);
  }

  get #allowedError(): number {
    return (this.space.problem.costScale ? STATED_LEEWAY : LEEWAY) * this.tolerance;
  }

  /** Iterates until the plan passes the check, in at most so many iterations. */
  #converge(mu: number, most: number, lenient = false): Run {
    const { space, tolerance } = this, { scales } = space, barrier = this.barrier();
    this.#markOrigin();
    const end = Math.min(this.iterations + most, this.budget);
    let isSlow = false, isMeasured = false, stalls = 0;
    for (let leg = 1;; leg++) {
      const run = this.#run(barrier, {
        mu,
        tolerance,
        lenient,
        isMeasured,
        maxIterations: Math.min(LEG, end - this.iterations),
      });
      if (run.status === "not-finite") return run;
      if (run.status === "converged") {
        isSlow ||= run.isSlow;
        const error = this.#check(barrier);
        if (error <= this.#allowedError) {
          run.isSlow = isSlow;
          return run;
        }
        if (leg === MAX_LEGS) return { ...run, status: "stalled", kktResidual: error };
        [mu, isMeasured] = [run.mu * this.#adopt(barrier, this.measured), true];
        continue;
      }
      if (this.iterations >= end) return { ...run, status: run.status === "stalled" ? run.status : "iteration-limit" };
      if (leg === MAX_LEGS || (run.status === "stalled" && ++stalls > 1)) return { ...run, status: "stalled" };
      this.#grow();
      if (scales.typical.some((size, i) => size > UNBOUNDED * Math.max(this.#firstSizes[i], 1))) {
        return { ...run, status: "unbounded" };
      }
      if (run.status === "outgrown") {
        mu = run.mu * this.#adopt(barrier, this.#measure("start"));
        continue;
      }
      // A run that is far from feasible has no use for other scales, and its multipliers say nothing.
      if (run.status === "stalled" && run.kktResidual > 1e-2) return run;
      mu = run.kktResidual > 1e-2 ? run.mu : run.mu * this.#adopt(barrier, this.#measure("solution"));
    }
  }

  /** Gives the present variables fresh slacks and multipliers. */
  #begin(barrier: Barrier, mu: number, lenient = false): void {
    barrier.allowance = lenient ? MOST_ALLOWED : 0;
    clearMultipliers(this.space, this.#placed);
    this.#prepare(barrier);
    barrier.centre(mu);
  }

  /** Solves from the present variables and scales. A lenient run lets rows be broken within the tolerance. */
  cold(mu: number, most: number, lenient = false): Run {
    this.#isCold = true;
    this.#begin(this.barrier(), mu, lenient);
    return this.#converge(mu, most, lenient);
  }

  /** Solves from an earlier solution by the active-set method, if that converges and passes the check. */
  follow(memo: Float64Array, question: Question): Run | undefined {
    const barrier = this.barrier();
    if (this.memo.restore(memo, question) > LEEWAY) return undefined;
    this.#isCold = false;
    this.#prepare(barrier);
    const mayLag = question.only !== undefined && this.space.form === "unrolled";
    const kktResidual = this.#activeSet.follow(barrier, this.tolerance, this.budget - this.iterations, mayLag);
    const { iterations } = this.#activeSet;
    this.iterations += iterations;
    if (kktResidual === undefined) return undefined;
    // What a quick survey misses makes the scales finer, so a plan that fails in those may yet pass.
    if (!(this.#check(barrier, true) <= this.#allowedError || this.#check(barrier) <= this.#allowedError)) {
      return undefined;
    }
    return { status: "converged", iterations, kktResidual, mu: 0, isSlow: false, isConvex: iterations > 0 };
  }

  /** Solves from an earlier solution, with the barrier raised to μ if that is given. One that is too far off is no start. */
  warm(memo: Float64Array, question: Question, most: number, mu?: number): Run | undefined {
    const { space } = this, barrier = this.barrier(), moved = this.memo.restore(memo, question);
    if (moved > TOO_FAR) return undefined;
    this.#isCold = false;
    barrier.allowance = 0;
    this.#prepare(barrier);
    barrier.enter(lastBarrier(space, this.tolerance));
    // At the last barrier parameter, a plan cannot follow a bound that has moved.
    if (barrier.forgetMovedBounds() && !mu) return undefined;
    barrier.centre(mu ?? lastBarrier(space, this.tolerance), true);
    if (moved > LEEWAY) { // The scales are those of a plan that had far less to do.
      space.evaluate("derivatives");
      this.survey.take();
      space.scales.typical.forEach((size, i, typical) => typical[i] = Math.max(size, this.survey.spread[i]));
      this.#adopt(barrier, this.#measure("solution"));
    }
    if (mu) barrier.loosen(mu);
    return this.#converge(mu ?? 0, most);
  }

  /** Minimises the cost with a scaled penalty on the hard rows. Such a problem cannot jam, and its plan can cross an obstacle. */
  elastic(penalty: number, most: number, { mu = COLD, tolerance = MENDED } = {}): Run {
    const barrier = this.barrier("both");
    barrier.penalise(penalty);
    this.#begin(barrier, mu);
    return this.#run(barrier, { mu, tolerance, maxIterations: most });
  }

  /** After a run that converged, changes to the scales that were measured at its solution. */
  adoptMeasured(): void {
    this.#adopt(this.barrier(), this.measured);
    this.space.evaluate("derivatives");
  }

  /** Whether the present plan meets the hard rows, in the given scales. */
  meetsRows(scales: Float64Array): boolean {
    return this.barrier().inspect(scales, MENDED, 0) === 0;
  }

  /**
   * The restoration phase. From the present variables it sets the cost aside, and minimises the sum of the hard rows'
   * scaled violations. It converges with none left, or at a plan from which they cannot be lowered.
   */
  restore(): Run & { violations: Violation[] } {
    const { space } = this, barrier = this.barrier("feasibility");
    this.#markOrigin();
    const broken = (): Violation[] => readViolations(space, barrier, MENDED);
    const isDone = (worstResidual: number): boolean => worstResidual < 1e-4 && broken().length === 0;
    barrier.penalise(1);
    for (let leg = 1;; leg++) {
      this.#begin(barrier, COLD ** 2);
      const limits = { mu: COLD ** 2, tolerance: RESTORATION_TOLERANCE, maxIterations: RESTORATION_ITERATIONS };
      const run = this.#run(barrier, { ...limits, proximal: true, isDone });
      if (run.status !== "outgrown" || leg === MAX_LEGS) return { ...run, violations: broken() };
      this.#grow();
      this.open("measured");
    }
  }
}
