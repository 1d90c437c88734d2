/** The order in which starts are tried, from the quickest to the most cautious. */
import { range } from "../vectors.ts";
import { Barrier, type PlacedRow, placeRows } from "./barrier.ts";
import { diagnose, notFinite } from "./diagnosis.ts";
import { iterate, LAST_BARRIER, type Run } from "./interior_point.ts";
import {
  infeasible,
  type MpcFailure,
  type MpcResult,
  readGain,
  readSolution,
  readViolations,
  unfinished,
  type Violation,
} from "./solution.ts";
import { chooseCostFactor, clearCostates, Memo, type Question, restingInputs, setWeights } from "./starts.ts";
import { simulate, startFrom, type Trajectory } from "./starts.ts";
import type { Workspace } from "./workspace.ts";

/** What is known of the solution beforehand. */
export interface Guess {
  memo?: unknown;
  plan?: () => Partial<Trajectory>;
}

/** The barrier parameter of a cold start, and of a warm one that has to change which rows are active. */
const COLD = 0.1, LUKEWARM = 1e-4;

/** The iterations that a warm start gets at the last barrier parameter, and then at the raised one. */
const WARM_ITERATIONS = 20, LUKEWARM_ITERATIONS = 40;

/** The iterations of a cold start, and of each elastic problem. */
const COLD_ITERATIONS = 500, ELASTIC_ITERATIONS = 200;

/** The scaled penalties of the elastic problems, in turn. The first is mild, so that a plan can cross an obstacle. */
const ELASTIC_PENALTIES = [1, 1e2, 1e4], ELASTIC_TOLERANCE = 1e-6;

/** Solves one compiled problem again and again. Nothing carries over from one solve to the next but a given guess. */
export class Solver {
  readonly #placed: PlacedRow[];
  readonly #memo: Memo;
  readonly #barriers: Barrier[] = [];
  /** The solve under way. */
  #question: Question = { state: [], theta: [] };
  #iterations = 0;
  #factor = 1;

  constructor(readonly space: Workspace, readonly tolerance: number, readonly maxIterations: number) {
    this.#placed = placeRows(space);
    this.#memo = new Memo(space, this.#placed);
  }

  #barrier(elastic = false): Barrier {
    const pinned = this.#question.action !== undefined;
    return this.#barriers[Number(pinned) + 2 * Number(elastic)] ??= new Barrier(this.space, this.#placed, {
      pinned,
      elastic,
    });
  }

  #prepare(barrier: Barrier, allowance = 0): void {
    setWeights(this.space, this.#factor);
    barrier.prepare(this.#factor, allowance);
    this.space.evaluate("values");
  }

  #run(barrier: Barrier, mu: number, most: number, tolerance = this.tolerance): Run {
    const maxIterations = Math.min(most, this.maxIterations - this.#iterations);
    const run = iterate(this.space, barrier, { mu, tolerance, maxIterations });
    this.#iterations += run.iterations;
    return run;
  }

  /** Runs from an earlier solution, with the barrier raised to μ if that is given. */
  #runWarm(memo: Float64Array, mu?: number): Run {
    const barrier = this.#barrier(), last = LAST_BARRIER * this.tolerance;
    this.#factor = this.#memo.restore(memo, this.#question);
    this.#prepare(barrier);
    barrier.centre(mu ?? last, true);
    if (mu) barrier.loosen(mu);
    return this.#run(barrier, mu ?? last, mu ? LUKEWARM_ITERATIONS : WARM_ITERATIONS);
  }

  /** Starts from a trajectory or, where it has no states, from a simulation of its inputs. */
  #start({ states, inputs = [restingInputs(this.space)] }: Partial<Trajectory>): void {
    startFrom(this.space, this.#question, { states: states ?? [this.#question.state], inputs });
    if (!states) simulate(this.space, this.#question.action !== undefined);
    this.#factor = chooseCostFactor(this.space, this.#placed);
  }

  /** Runs from the present variables, with fresh multipliers. A lenient run lets rows be broken within the tolerance. */
  #runCold(mu = COLD, lenient = false): Run {
    const barrier = this.#barrier();
    clearCostates(this.space);
    this.#prepare(barrier, lenient ? LAST_BARRIER * this.tolerance : 0);
    barrier.centre(mu);
    return this.#run(barrier, mu, COLD_ITERATIONS);
  }

  #runFrom(start: Partial<Trajectory>, lenient = false): Run {
    this.#start(start);
    return this.#runCold(COLD, lenient);
  }

  #solution({ kktResidual, shift }: Run): MpcResult {
    const { space } = this, facts = { kktResidual, iterations: this.#iterations, memo: this.#memo.save(this.#factor) };
    const convex = shift === 0 || this.#isConvex(0);
    const solution = readSolution(space, this.#question, this.#factor, { ...facts, convex });
    if (this.#question.withGain && convex) solution.gain = this.#gain();
    const bad = solution.gradient.findIndex((entry) => !Number.isFinite(entry));
    if (!Number.isFinite(solution.value)) return notFinite("the initial cost", 0, this.#iterations);
    if (bad < 0) return solution;
    const stage = range(space.horizon + 1).find((k) =>
      !Number.isFinite(space.memory[space.record(k) + space.at.sensitivity + bad])
    );
    return notFinite(`the derivative in "${space.problem.model.parameters[bad]}"`, stage ?? 0, this.#iterations);
  }

  /** The gain for the active rows or, if they alone do not make the minimum strict, that of the barrier problem. */
  #gain(): number[][] | undefined {
    return [true, false].some((sharp) => this.#isConvex(0, { sharp, whole: true })) ? readGain(this.space) : undefined;
  }

  #isConvex(shift: number, { sharp = false, whole = false } = {}): boolean {
    this.space.evaluate("derivatives");
    this.#barrier().linearise(LAST_BARRIER * this.tolerance);
    if (sharp) this.#barrier().sharpen();
    return this.space.factorise(shift, this.#question.action !== undefined, whole);
  }

  /** The plan's inputs, each moved by up to a share of its scale, in a fixed pattern that has no symmetry. */
  #nudged(inputs: readonly (readonly number[])[], share = 0.1): number[][] {
    const { memory, at, horizon } = this.space;
    return range(horizon).map((k) =>
      (inputs[k] ?? inputs.at(-1)).map((u, i) => u + share * memory[at.scales + at.nx + i] * Math.cos(0.3 * k + 2 * i))
    );
  }

  /** Reads a converged run. A symmetric start can converge to a saddle or a maximum, and is then pushed off it. */
  #finish(run: Run): MpcResult {
    const first = this.#solution(run);
    if (first.status !== "converged" || first.convex || this.#isConvex(1e-6)) return first;
    const again = this.#runFrom({ states: first.states, inputs: this.#nudged(first.inputs) });
    if (again.status === "unbounded") return unfinished(this.space, again, this.#iterations);
    const second = again.status === "converged" ? this.#solution(again) : first;
    return second.status === "converged" && second.value < first.value ? second : first;
  }

  /**
   * Solves with the hard rows made soft, which cannot jam, and then solves the real problem from there. If rows are
   * still broken under a penalty that dwarfs the cost, the problem is infeasible, at least locally.
   */
  #restore(start: Partial<Trajectory>): Run | MpcFailure {
    const elastic = this.#barrier(true);
    let run: Run | undefined, violations: Violation[] = [];
    for (const penalty of ELASTIC_PENALTIES) {
      const fresh = run?.status !== "converged";
      if (fresh) {
        this.#start(start);
        this.#prepare(elastic);
      }
      elastic.tighten(penalty);
      if (fresh) elastic.centre(COLD);
      else elastic.loosen(COLD);
      run = this.#run(elastic, COLD, ELASTIC_ITERATIONS, ELASTIC_TOLERANCE);
      if (run.status === "not-finite") return run;
      if (run.status !== "converged") continue;
      const broken = readViolations(this.space, elastic, ELASTIC_TOLERANCE);
      if (broken.length === 0) return this.#runCold(LUKEWARM, true);
      if (penalty > ELASTIC_PENALTIES[0]) violations = broken;
    }
    return violations.length > 0 ? infeasible(violations, this.#iterations) : run!;
  }

  solve(question: Question, guess: Guess = {}): MpcResult {
    [this.#question, this.#iterations] = [question, 0];
    if (this.#memo.fits(guess.memo, question)) {
      for (const mu of [undefined, LUKEWARM]) {
        const run = this.#runWarm(guess.memo, mu);
        if (run.status === "converged") return this.#finish(run);
      }
    }
    const plan = guess.plan?.() ?? {}, held = { states: [question.state] };
    const stirred = (share: number): Partial<Trajectory> => ({
      inputs: this.#nudged([restingInputs(this.space)], share),
    });
    const attempts: (() => Run | MpcFailure)[] = [
      (): Run => this.#runFrom(held),
      (): Run => this.#runFrom(stirred(0.1), true),
      (): Run | MpcFailure => this.#restore(held),
      (): Run | MpcFailure => this.#restore(stirred(1)),
    ];
    if (plan.states || plan.inputs) attempts.unshift(() => this.#runFrom(plan));
    const failures: MpcFailure[] = [];
    for (const attempt of attempts) {
      const outcome = attempt();
      if ("message" in outcome) failures.push(outcome);
      else if (outcome.status === "converged") return this.#finish(outcome);
      else {
        const cause = diagnose(this.space, this.#iterations);
        failures.push(cause ?? unfinished(this.space, outcome, this.#iterations));
      }
      if (this.#iterations >= this.maxIterations) break;
    }
    // Of the attempts, the one whose failure says most about the cause.
    const order = ["infeasible", "unbounded", "iteration-limit", "not-finite", "stalled"];
    const [failure] = failures.sort((a, b) => order.indexOf(a.status) - order.indexOf(b.status));
    return { ...failure, iterations: this.#iterations };
  }
}
