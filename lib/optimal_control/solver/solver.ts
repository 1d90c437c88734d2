/** The order in which starts are tried, from the quickest to the most cautious. */
import { range, seededRandom } from "../../numerics/mod.ts";
import {
  infeasible,
  listOf,
  type MpcFailure,
  type MpcResult,
  readPlan,
  readSolution,
  readViolations,
  unfinished,
} from "../solution.ts";
import { findGain, isSaddle, isStrict } from "./curvature.ts";
import { COLD, Descent, LUKEWARM, type Sizing } from "./descent.ts";
import { diagnose, notFinite } from "./diagnosis.ts";
import type { Run } from "./interior_point.ts";
import { carriedOn, nudged, scattered } from "./other_starts.ts";
import type { Question, Trajectory } from "./program.ts";
import { findSensitivity } from "./sensitivity.ts";
import { middleInputs, placedVariables, restingInputs, simulate, startFrom } from "./starts.ts";
import type { Workspace } from "./workspace.ts";

/** What is known of the solution beforehand. */
export interface Guess {
  memo?: unknown;
  plan?: () => Partial<Trajectory>;
  /** Whether only the memo has the whole plan. */
  isBrief?: boolean;
}

/** The iterations that a warm start gets at the last barrier parameter, and then at the raised one. */
const WARM_ITERATIONS = 20, LUKEWARM_ITERATIONS = 40;

/** The iterations of a cold start, and of each elastic problem. */
const COLD_ITERATIONS = 500, ELASTIC_ITERATIONS = 200;

/** The scaled penalties of the elastic problems, in turn. The first is mild, so that a plan can cross an obstacle. */
const ELASTIC_PENALTIES = [1, 1e2];

/** A start that fails is restored at most this many times. */
const RESTORATIONS = 3;

/** A doubtful minimum is pushed by this share of the typical sizes, and so many times in all if that leads lower. */
const PUSH = 0.1, MAX_PUSHES = 10;

/** One minimum is lower than another if it is so by this many times the tolerance, and the rounding. */
const LOWER = 1e3;

/**
 * A row that the first state has decided may be broken by this share of its scale. A plant that was steered to a limit
 * is found a little beyond it as often as not, and no plan can mend that.
 */
const ALREADY_BROKEN = 0.01;

/** Of the attempts' failures, that which comes first here says most about the cause. */
const FAILURES = ["infeasible", "unbounded", "iteration-limit", "not-finite", "stalled"];

/** For each variable of a solution: how far it moves in the plan, and the unit of its step. */
export interface Measures {
  spread: number[];
  lengths: number[];
  isCold: boolean;
}

type Outcome = Run | MpcFailure;

/** Solves one compiled problem again and again. Nothing carries over from one solve to the next but a given guess. */
export class Solver {
  readonly #descent: Descent;
  /** For each solution that the latest solve has met. */
  #measures: (Measures & { solution: MpcResult })[] = [];
  /** The solve under way, and whether it has met a plan that is feasible. */
  #question: Question = { state: [], theta: [] };
  #isFeasible = false;
  /** The rows' scales at its first cold start. Those of a plan that has run far off are too coarse to tell that by. */
  #firstRows: Float64Array = new Float64Array();

  constructor(readonly space: Workspace, readonly tolerance: number, readonly maxIterations: number) {
    this.#descent = new Descent(space, tolerance);
  }

  /** What was measured at a solution of the latest solve. */
  measuresOf(result: MpcResult): Measures | undefined {
    return this.#measures.find(({ solution }) => solution === result);
  }

  /** Starts from a trajectory, in which inputs without states are simulated, and finds the scales there. */
  #start({ states, inputs }: Partial<Trajectory>, sizing: Sizing = "given"): void {
    const { space } = this;
    const { state, imply } = this.#question;
    // The sizes decide how far inside its bounds the start lies, and on a bound a formula can have no derivative.
    let before: Float64Array = new Float64Array();
    for (const inside of [false, true]) {
      const resting = sizing === "plain" ? middleInputs(space) : restingInputs(space, inside);
      startFrom(space, this.#question, {
        states: states ?? [state],
        inputs: inputs ?? [imply?.(state, resting) ?? resting],
      }, inside);
      const placed = placedVariables(space);
      if (placed.some((value, i) => value !== before[i])) this.#descent.size(sizing, inside);
      before = placed;
    }
    if (!states) simulate(space, imply);
    this.#descent.open(sizing);
    if (this.#firstRows.length === 0) this.#firstRows = space.scales.rows.slice();
  }

  /** Restores feasibility from the present plan, and then minimises the cost again, for as long as that stalls. */
  #recover(): Outcome {
    const descent = this.#descent;
    for (let count = 1;; count++) {
      this.#start(readPlan(this.space), "measured");
      const restored = descent.restore();
      if (restored.status !== "converged") return restored;
      if (restored.violations.length > 0) return infeasible(restored.violations, descent.iterations);
      this.#isFeasible ||= descent.meetsRows(this.#firstRows);
      descent.open("measured");
      const run = descent.cold(count === 1 ? LUKEWARM : COLD, COLD_ITERATIONS, true);
      if (run.status !== "stalled" || count === RESTORATIONS) return run;
    }
  }

  #runFrom(start: Partial<Trajectory>, sizing?: Sizing): Outcome {
    this.#start(start, sizing);
    const run = this.#descent.cold(COLD, COLD_ITERATIONS);
    if (run.status !== "unbounded") return run.status === "stalled" ? this.#recover() : run;
    // A cost can fall without limit among plans that are not feasible.
    const failure = this.#failure(run);
    this.#start(start, "measured");
    const again = this.#recover();
    return again.status === "converged" || again.status === "infeasible" ? again : failure;
  }

  #runElastic(start: Partial<Trajectory>): Outcome {
    this.#start(start, "measured");
    for (const penalty of ELASTIC_PENALTIES) {
      if (this.#descent.elastic(penalty, ELASTIC_ITERATIONS).status !== "converged") this.#start(start, "measured");
    }
    return this.#recover();
  }

  #solution({ kktResidual, isConvex }: Run, isCold = true): MpcResult {
    const { space } = this;
    const { iterations, memo } = this.#descent;
    const barrier = this.#descent.barrier();
    const { decided } = space.timetable;
    const broken = decided.length > 0 ? readViolations(space, { rows: decided }, ALREADY_BROKEN) : [];
    if (broken.length > 0) return infeasible(broken, iterations);
    // A solution that may be pushed, or judged as a cold one is, needs its whole plan.
    const only = isConvex ? this.#question.only : undefined;
    const convex = only !== undefined || isStrict(barrier);
    const facts = { kktResidual, iterations, memo: only ? memo.room(this.#question.spare) : memo.save(), convex };
    const solution = readSolution(barrier, this.#question, facts, only && { only, reader: memo });
    if (!convex) { // The run's scales may be too coarse to show a slight curvature.
      this.#descent.adoptMeasured();
      solution.convex = isStrict(barrier);
    }
    const gain = this.#question.withGain && solution.convex && findGain(barrier, this.tolerance);
    if (gain) solution.gain = gain;
    const sensitivity = this.#question.withSensitivity && solution.convex && findSensitivity(barrier, this.tolerance);
    if (sensitivity) solution.sensitivity = sensitivity;
    let bad = -1;
    for (let i = space.at.np - 1; i >= 0; i--) if (!Number.isFinite(solution.gradient[i])) bad = i;
    if (!Number.isFinite(solution.value)) return notFinite("the initial cost", 0, iterations);
    // The spare stays as it was if the solve fails.
    if (bad < 0 && only) memo.save(solution.memo);
    if (bad < 0 && only === "value") return solution;
    if (bad < 0) {
      const { survey: { spread }, measured: { lengths } } = this.#descent;
      this.#measures.push({ solution, spread: listOf(spread), lengths: listOf(lengths), isCold });
      return solution;
    }
    const stage = range(space.horizon + 1).find((k) =>
      !Number.isFinite(space.memory[space.record(k) + space.at.sensitivity + bad])
    );
    return notFinite(`the derivative in "${space.problem.parameters[bad]}"`, stage ?? 0, iterations);
  }

  /**
   * Reads a converged run, unless a start nearby leads lower. A symmetric start can converge to a saddle or a maximum,
   * and a cold one to a point that is flat to second order: such a plan is pushed off to either side. One that may be
   * creeping up to an inflection is pushed across.
   */
  #finish(run: Run, isCold: boolean, pushes = MAX_PUSHES): MpcResult {
    const best = this.#solution(run, isCold);
    if (best.status !== "converged" || !isCold && best.convex && !run.isSlow) return best;
    const { space } = this;
    const isCurved = !(space.stage(0).isQuadratic && space.stage(space.horizon).isQuadratic);
    const isFlat = !best.convex && (isCold && isCurved || isSaddle(this.#descent.barrier(), this.tolerance));
    if (!isCold && !isFlat && !run.isSlow) return best;
    const { states, inputs } = best;
    const { cost } = space.scales;
    const across = isCurved && run.iterations > 0 ? carriedOn(space, inputs, PUSH, run.isSlow) : undefined;
    const nearby = [
      ...across ? [across] : [],
      ...isFlat ? [PUSH, -PUSH].map((share) => nudged(space, inputs, share)) : [],
    ];
    if (pushes === 0) return nearby.length > 0 ? { ...best, convex: false } : best;
    for (const moved of nearby) {
      const again = this.#runFrom({ states, inputs: moved });
      if (again.status === "unbounded") return this.#failure(again);
      if (again.status !== "converged") continue;
      const other = this.#solution(again);
      const margin = LOWER *
        Math.max(this.tolerance * Math.max(cost, space.scales.cost), Number.EPSILON * Math.abs(best.value));
      if (other.status === "converged" && other.value < best.value - margin) {
        return this.#finish(again, true, pushes - 1);
      }
    }
    return best;
  }

  #failure(outcome: Outcome): MpcFailure {
    if ("message" in outcome) return outcome;
    const { iterations } = this.#descent;
    return diagnose(this.space, iterations) ?? unfinished(this.space, outcome, iterations);
  }

  /** The first of some attempts that converges, or the failure that says most. */
  #firstOf(attempts: (() => Outcome)[]): MpcResult {
    const descent = this.#descent, failures: MpcFailure[] = [];
    for (const attempt of attempts) {
      const outcome = attempt();
      if (outcome.status === "converged") return this.#finish(outcome, true);
      failures.push(this.#failure(outcome));
      if (descent.iterations >= descent.budget) break;
    }
    const rank = ({ status }: MpcFailure): number =>
      status === "infeasible" && this.#isFeasible ? FAILURES.length : FAILURES.indexOf(status);
    return failures.sort((a, b) => rank(a) - rank(b))[0];
  }

  #planOf({ memo, plan, isBrief }: Guess): Partial<Trajectory> {
    if (!isBrief || !this.#descent.memo.fits(memo)) return plan?.() ?? {};
    this.#descent.memo.restore(memo, this.#question);
    return readPlan(this.space);
  }

  #solveFrom(guess: Guess): MpcResult {
    const descent = this.#descent, question = this.#question;
    if (descent.memo.fits(guess.memo)) {
      const followed = descent.follow(guess.memo, question);
      if (followed) return this.#finish(followed, false);
      for (const [mu, most] of [[undefined, WARM_ITERATIONS], [LUKEWARM, LUKEWARM_ITERATIONS]] as const) {
        const run = descent.warm(guess.memo, question, most, mu);
        if (run?.status === "converged") return this.#finish(run, false);
      }
    }
    this.#firstRows = new Float64Array();
    const plan = this.#planOf(guess);
    const held = { states: [question.state] };
    const first = plan.states || plan.inputs ? plan : held;
    const stirred = (share: number): Partial<Trajectory> => {
      this.#start(held);
      return { inputs: nudged(this.space, plan.inputs ?? readPlan(this.space).inputs, share) };
    };
    return this.#firstOf([
      (): Outcome => this.#runFrom(first),
      ...first === held ? [] : [(): Outcome => this.#runFrom(first, "plain"), (): Outcome => this.#runFrom(held)],
      (): Outcome => this.#runFrom(stirred(0.1), "measured"),
      (): Outcome => this.#runFrom(held, "plain"),
      (): Outcome => this.#runElastic(first),
      (): Outcome => this.#runElastic(stirred(1)),
    ]);
  }

  solve(question: Question, guess: Guess = {}, { starts = 1, seed = 1 } = {}): MpcResult {
    const descent = this.#descent;
    this.#question = question;
    this.#isFeasible = false;
    this.space.pinned = question.action !== undefined;
    descent.iterations = 0;
    descent.budget = this.maxIterations;
    this.#measures = [];
    this.space.timetable.set(question);
    let best = this.#solveFrom(guess);
    if (starts > 1 && best.status !== "unbounded") {
      this.#start({ states: [question.state], inputs: this.#planOf(guess).inputs });
      const { inputs } = readPlan(this.space), typical = this.space.scales.typical.slice(), random = seededRandom(seed);
      for (let start = 1; start < starts; start++) {
        descent.budget = descent.iterations + this.maxIterations;
        const other = this.#firstOf([
          (): Outcome => this.#runFrom({ inputs: scattered(this.space, inputs[0], typical, random) }),
        ]);
        if (other.status === "converged" && !(best.status === "converged" && best.value <= other.value)) best = other;
      }
    }
    best.iterations = descent.iterations;
    return best;
  }
}
