/** A compiled problem: its memory, and the sweeps over its stages. No sweep allocates. */
import { compile, type Kernel } from "../derivatives/compile.ts";
import { Graph, type Node } from "../derivatives/graph.ts";
import { type Layout, layOut } from "./layout.ts";
import { LoopedRiccati } from "./looped_riccati.ts";
import type { ParsedProblem } from "./problem.ts";
import { forward, lastBackward, unrolledBackward } from "./riccati.ts";
import { deriveInitialCost, deriveStage, type Stage } from "./stage.ts";
import { unknownsOf } from "./transcription.ts";

/** Up to this many states and inputs, the Riccati recursion is written out. Beyond, compiling it takes too long. */
const MAX_UNROLLED = 36;

const MAX_MEGABYTES = 1000;

/** Far below rounding, and far enough above underflow. */
const LEAST_DISCOUNT = 1e-60;

/** The routines that exist for the stages before the last, and for the last. */
type Sweep = "values" | "derivatives" | "sensitivities";

/** The memory and the compiled routines of one problem. */
export class Workspace {
  readonly at: Layout;
  readonly memory: Float64Array;
  readonly horizon: number;
  readonly stride: number;
  /** For each collocation unknown, its state. */
  readonly owners: readonly number[];
  /** γᵏ. */
  readonly discounts: Float64Array;
  /**
   * The factor on the barrier, and on all else that the solver adds at stage k. It is 1 at first, as in IPOPT. Once γᵏ
   * is under a tenth it falls with γᵏ, since those terms would otherwise swamp the cost far down a long horizon.
   */
  readonly emphasis: Float64Array;
  readonly graph = new Graph();
  readonly #stages: [Stage, Stage];
  readonly #kernels: Record<Sweep | "backward" | "forward", [Kernel, Kernel]>;
  readonly #feedBack?: Kernel;
  readonly #initialCost: () => Float64Array;

  constructor(readonly problem: ParsedProblem, maxUnrolled = MAX_UNROLLED) {
    const { model, scheme, horizon } = problem, g = this.graph;
    const nx = model.states.length, nu = model.inputs.length, np = model.parameters.length;
    this.owners = unknownsOf(model, scheme);
    if (this.owners.length > 1000) {
      throw new RangeError(
        `Collocation needs ${this.owners.length} unknowns in a step, and at most 1000 are possible; use fewer substeps`,
      );
    }
    const at = this.at = layOut({ nx, nu, nz: this.owners.length, np });
    const [path, last] = this.#stages = [deriveStage(g, problem, at, false), deriveStage(g, problem, at, true)];
    const looped = nx + nu > maxUnrolled ? new LoopedRiccati(g, path, at) : undefined;
    const stride = this.stride = path.size + (looped?.assembly.writes.length ?? 0);
    const initial = horizon * stride + last.size, work = at.first + initial + 1 + nx + np;
    const size = work + (looped?.workSize ?? 0);
    this.horizon = horizon;
    this.discounts = new Float64Array(horizon + 1).map((_, k) => Math.max(problem.discount ** k, LEAST_DISCOUNT));
    this.emphasis = this.discounts.map((discount) => Math.min(1, 10 * discount));
    if (8 * size > 1e6 * MAX_MEGABYTES) {
      throw new RangeError(
        `A horizon of ${horizon} needs ${
          Math.ceil(8e-6 * size)
        } MB for this model, and the limit is ${MAX_MEGABYTES}; shorten it`,
      );
    }
    const { store, memory, kernels } = compile(g, {
      values: path.values,
      lastValues: last.values,
      derivatives: path.derivatives,
      lastDerivatives: last.derivatives,
      sensitivities: path.sensitivities,
      lastSensitivities: last.sensitivities,
      backward: looped?.assembly ?? unrolledBackward(g, path, at),
      lastBackward: lastBackward(g, last, at),
      forward: forward(g, path, at, stride, !!looped),
      lastForward: forward(g, last, at, stride, !!looped),
      initialCost: deriveInitialCost(g, problem, at, initial),
    }, { size, stride });
    const loops = looped?.bind(store, { work, stride, assemble: kernels.backward });
    this.#feedBack = loops?.feedBack;
    this.memory = memory;
    this.#kernels = {
      values: [kernels.values, kernels.lastValues],
      derivatives: [kernels.derivatives, kernels.lastDerivatives],
      sensitivities: [kernels.sensitivities, kernels.lastSensitivities],
      backward: [loops?.backward ?? kernels.backward, kernels.lastBackward],
      forward: [kernels.forward, kernels.lastForward],
    };
    this.#initialCost = (): Float64Array => {
      kernels.initialCost(at.first);
      return memory.subarray(at.first + initial, work);
    };
  }

  /** Where the record of stage k starts. */
  record(k: number): number {
    return this.at.first + k * this.stride;
  }

  stage(k: number): Stage {
    return this.#stages[k < this.horizon ? 0 : 1];
  }

  /** The number that a node of a stage's linearisation has at stage k. */
  read(k: number, node: Node): number {
    const { slot, value } = this.graph.nodes[node];
    return slot ? this.memory[this.record(k) + slot.offset] : value;
  }

  /** Runs a routine on every stage, two at a time. */
  evaluate(sweep: Sweep): void {
    const [path, last] = this.#kernels[sweep], N = this.horizon;
    for (let k = 0; k < N; k += 2) path(this.record(k), this.record(Math.min(k + 1, N - 1)));
    last(this.record(N));
  }

  /** Runs a routine on one stage before the last. */
  evaluateStage(sweep: Sweep, k: number): void {
    this.#kernels[sweep][0](this.record(k));
  }

  /** The initial cost, and then its gradient in the scaled state and in θ. */
  initialCost(): Float64Array {
    return this.#initialCost();
  }

  /** The backward recursion, with `shift` added to the Hessian's diagonal. It gives up at a pivot that is not positive. */
  factorise(shift: number, pinned: boolean): boolean {
    const { memory, at } = this, [path, last] = this.#kernels.backward;
    memory[at.shift] = shift * this.emphasis[this.horizon];
    last(this.record(this.horizon));
    for (let k = this.horizon - 1; k >= (pinned ? 1 : 0); k--) {
      memory[at.shift] = shift * this.emphasis[k];
      path(this.record(k));
      if (!(memory[this.record(k) + at.pivot] > 0)) return false;
    }
    if (pinned) memory.fill(0, at.first + at.gain, at.first + at.gain + at.nu * (at.nx + 1));
    return true;
  }

  /** The forward recursion, which leaves the step in the records. */
  substitute(): void {
    const { memory, at } = this, [path, last] = this.#kernels.forward;
    for (let k = 0; k <= this.horizon; k++) {
      this.#feedBack?.(this.record(k)); // The last stage's gain is never written, so its Δu stays 0.
      (k < this.horizon ? path : last)(this.record(k));
    }
    memory.fill(0, at.first + at.costateStep, at.first + at.costateStep + at.nx); // No equation gives x₀.
  }
}
