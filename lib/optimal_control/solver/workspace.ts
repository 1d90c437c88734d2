/** A compiled problem: its memory, and the sweeps over its stages. No sweep allocates. */
import { compile, Graph, type Kernel, type Node, sweepOf } from "../../numerics/mod.ts";
import { planLooped } from "../riccati/looped_riccati.ts";
import { planUnrolled, type Recursion } from "../riccati/recursion.ts";
import { padded } from "../riccati/riccati_loops.ts";
import { planSplit } from "../riccati/split_riccati.ts";
import { findSubsystems, isWorthSplitting } from "../riccati/subsystems.ts";
import { Allocator, type Layout, layOut } from "./layout.ts";
import type { Program } from "./program.ts";
import { Scales } from "./scales.ts";
import { deriveInitialCost, deriveStage, type Stage } from "./stage.ts";
import { Timetable } from "./timetable.ts";

/** Up to this many states and inputs, the Riccati recursion is written out. Beyond, compiling it takes too long. */
const MAX_UNROLLED = 36;

const MAX_MEGABYTES = 1000;

/** The routines that exist for the stages before the last, and for the last. */
const SWEEPS = ["values", "derivatives", "gradient", "sensitivities", "anchor", "residuals"] as const;
type Sweep = typeof SWEEPS[number];

/** The Riccati recursion: written out, in loops, or by subsystems with the loops in reserve. */
type Form = "unrolled" | "looped" | "split";

/** The memory and the compiled routines of one problem. */
export class Workspace {
  /** Its variables have the bounds of the solve under way. */
  readonly problem: Program;
  readonly timetable: Timetable;
  readonly at: Layout;
  readonly memory: Float64Array;
  readonly horizon: number;
  readonly stride: number;
  readonly form: Form;
  /** For each collocation unknown, its state. */
  readonly owners: readonly number[];
  /** γᵏ, times the weight of the stage's future. */
  readonly discounts: Float64Array;
  /**
   * The factor on the barrier, and on all else that the solver adds at stage k. It is 1 at first, as in IPOPT. Once γᵏ
   * is under a tenth it falls with γᵏ, since those terms would otherwise swamp the cost far down a long horizon.
   */
  readonly emphasis: Float64Array;
  readonly graph = new Graph();
  /** The scales in force. */
  readonly scales: Scales;
  /** Whether the first action is given. */
  pinned = false;
  /** Whether a derivative in the given state or action was not finite at the latest point. */
  isSteepAtGiven = false;
  /** Where a record keeps derivatives in the state, and in the state or the action. */
  readonly #givenOffsets: Int32Array[];
  readonly #stages: Stage[];
  readonly #kernels: Record<Sweep, Kernel[]>;
  readonly #whole: Recursion;
  readonly #split?: Recursion;
  #latest: Recursion;
  readonly #initialCost: () => Float64Array;

  /** The form of the recursion follows from the problem, unless it is given. */
  constructor(program: Program, form?: Form) {
    const problem = this.problem = { ...program, variables: program.variables.map((variable) => ({ ...variable })) };
    const { nx, width, horizon } = problem, g = this.graph;
    const nu = problem.variables.length - nx, np = problem.parameters.length;
    this.owners = problem.owners;
    if (this.owners.length > 1000) {
      throw new RangeError(
        `Collocation needs ${this.owners.length} unknowns in a step, and at most 1000 are possible; use fewer substeps`,
      );
    }
    const at = this.at = layOut({ nx, nu, nz: this.owners.length, np, width });
    const stages = this.#stages = [false, true].map((isLast) => deriveStage(g, problem, at, isLast)),
      [path, last] = stages;
    this.#givenOffsets = [nx, nx + nu].map((count) => {
      const { H, F, S, J, costGradient, correction } = path;
      const nodes = [...H, ...F, ...S, ...J, costGradient, correction].flatMap((row) => row.slice(0, count));
      return Int32Array.from(new Set(nodes.flatMap((node) => g.nodes[node].slot?.offset ?? [])));
    });
    const parts = findSubsystems(stages, horizon), fields = new Allocator(Math.max(path.size, last.size));
    this.form = form ??
      (nx + nu <= MAX_UNROLLED ? "unrolled" : isWorthSplitting(parts, at, horizon) ? "split" : "looped");
    const ofPath = new Allocator(path.size); // The last record, which is often longer, needs none of those fields.
    const plans = [this.form === "unrolled" ? planUnrolled(g, stages, at, ofPath) : planLooped(g, stages, at, fields)];
    if (this.form === "split") plans.push(planSplit(g, stages, at, fields, parts));
    const stride = this.stride = this.form === "unrolled" ? ofPath.end : fields.end;
    const initial = horizon * stride + fields.end, outside = new Allocator(padded(at.first + initial + 1 + nx + np));
    const works = plans.map(({ workSize }) => outside.take(padded(workSize))), size = outside.end;
    this.horizon = horizon;
    this.scales = new Scales(problem);
    this.discounts = problem.discounts.slice();
    this.emphasis = problem.discounts.map((discount) => Math.min(1, 10 * discount));
    if (8 * size > 1e6 * MAX_MEGABYTES) {
      throw new RangeError(
        `A horizon of ${problem.steps}${problem.steps < horizon ? " in each future" : ""} needs ${
          Math.ceil(8e-6 * size)
        } MB for this model, and the limit is ${MAX_MEGABYTES}; shorten it`,
      );
    }
    // Chord steps are for small models. Without unknowns z, their anchor is the plain derivatives.
    const isUnused = (sweep: Sweep): boolean =>
      sweep === "anchor" ? this.form !== "unrolled" || at.nz === 0 : sweep === "residuals" && this.form !== "unrolled";
    const groups = [
      ...SWEEPS.map((sweep) => isUnused(sweep) ? [] : [path[sweep], last[sweep]]),
      [deriveInitialCost(g, problem, at, initial)],
      ...plans.map((plan) => plan.routines(stride)),
    ];
    const { store, memory, kernels } = compile(g, groups.flat(), { size, stride });
    const take = (): Kernel[] => kernels.splice(0, groups.shift()!.length);
    this.memory = memory;
    this.#kernels = Object.fromEntries(SWEEPS.map((sweep) => [sweep, take()])) as Record<Sweep, Kernel[]>;
    if (at.nz === 0) this.#kernels.anchor = this.#kernels.derivatives;
    const [initialCost] = take();
    [this.#whole, this.#split] = plans.map((plan, p) =>
      plan.bind({ space: this, store, work: works[p], kernels: take() })
    );
    this.#latest = this.#whole;
    this.timetable = new Timetable(this);
    const initials = memory.subarray(at.first + initial, at.first + initial + 1 + nx + np);
    this.#initialCost = (): Float64Array => {
      initialCost(at.first);
      return initials;
    };
  }

  /** Where the record of stage k starts. */
  record(k: number): number {
    return this.at.first + k * this.stride;
  }

  stage(k: number): Stage {
    return this.#stages[k < this.horizon ? 0 : 1];
  }

  /** The first stage at which entry i of w = (x, u) is free, and the stage after the last. */
  firstFree(i: number): number {
    return i < this.at.nx || this.pinned ? 1 : 0;
  }

  endOfFree(i: number): number {
    return i < this.at.nx ? this.horizon + 1 : this.horizon;
  }

  /** The number that a node of a stage's linearisation has at stage k. */
  read(k: number, node: Node): number {
    const { slot, value } = this.graph.nodes[node];
    return slot ? this.memory[this.record(k) + slot.offset] : value;
  }

  /** Runs a routine on every stage, two at a time. */
  evaluate(sweep: Sweep): void {
    const kernels = this.#kernels[sweep];
    sweepOf(kernels[0], this.record(0), this.horizon, this.stride);
    kernels[1](this.record(this.horizon));
    if (sweep === "derivatives" || sweep === "anchor" || sweep === "residuals") this.#forgiveGiven();
  }

  /** What is given takes no step, so a derivative in it may be infinite, as that of √h is in a tank that starts empty. */
  #forgiveGiven(): void {
    const { memory, at: { first } } = this, offsets = this.#givenOffsets[Number(this.pinned)];
    this.isSteepAtGiven = false;
    for (let i = 0; i < offsets.length; i++) {
      if (Number.isFinite(memory[first + offsets[i]])) continue;
      memory[first + offsets[i]] = 0;
      this.isSteepAtGiven = true;
    }
  }

  /** Runs a routine on one stage. */
  evaluateStage(sweep: Sweep, k: number): void {
    this.#kernels[sweep][k < this.horizon ? 0 : 1](this.record(k));
  }

  /** The initial cost, and then its gradient in the state and in θ. */
  initialCost(): Float64Array {
    return this.#initialCost();
  }

  /**
   * The backward recursion, with `shift` added to the Hessian's diagonal. It says whether the step's problem is convex.
   * Only with `whole` is the gain that it leaves sure to be the whole model's. If the rows of the later stages are
   * as they were in the latest factorisation, and that was convex, it may begin at the stage `from`.
   */
  factorise(shift: number, whole = false, from = this.horizon): boolean {
    const { pinned } = this;
    const verdict = whole ? undefined : this.#split?.factorise(shift, pinned);
    this.#latest = verdict === undefined ? this.#whole : this.#split!;
    return verdict ?? this.#whole.factorise(shift, pinned, this.#split ? this.horizon : from)!;
  }

  /** The same, written out and with no shift, where only the gradient and the residuals have changed since it was last found convex. */
  refactorise(): void {
    this.#whole.repeat!(this.pinned);
  }

  /** The forward recursion, which leaves the step in the records. */
  substitute(): void {
    this.#latest.substitute();
  }
}
