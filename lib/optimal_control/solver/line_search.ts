/**
 * The filter line search of Wächter and Biegler (2006), Section 2.3. A trial point is taken if it lowers the
 * infeasibility or the barrier objective, and is not worse in both than an earlier point.
 */
import type { Barrier } from "./barrier.ts";
import type { Workspace } from "./workspace.ts";

/** γ_θ of their eq. (18): the share of the infeasibility by which a step must improve. */
const MARGIN = 1e-5;

/** η_φ of their eq. (20), Armijo's condition: the share of the predicted descent that a step must give. */
const ARMIJO = 1e-8;

/** The step is halved at most this many times. */
const MAX_HALVINGS = 24;

/** A scaled step this short is taken as it is: its effect is lost in rounding, or in curvature (the Maratos effect). */
const SHORT_STEP = 1e-5;

/** The search along Newton steps for one barrier problem after another. */
export class LineSearch {
  /** At the latest point: the sum of all residuals, the largest, and the barrier objective. */
  infeasibility = 0;
  worstResidual = 0;
  objective = 0;
  /** The largest entry of the latest step, as a share of its variable's typical size. */
  reach = 0;
  /** Pairs of infeasibility and objective that no later point may be worse than in both. */
  readonly #filter: number[] = [];
  #reference = 1;
  /** For each variable of a stage, its longest step. */
  readonly #steps: number[];

  constructor(readonly space: Workspace, readonly barrier: Barrier) {
    this.#steps = new Array(space.at.costate - space.at.point).fill(NaN);
  }

  /** Begins at the present point, whose values must have been computed. */
  begin(mu: number): void {
    this.restart(mu);
    this.#reference = Math.max(1, this.infeasibility);
  }

  /** Forgets the earlier points, whose objectives were for another μ. */
  restart(mu: number): void {
    this.#filter.length = 0;
    this.#measure(mu, 0);
  }

  /** The same where μ has only fallen by some amount, which needs no new measurement. */
  lower(fall: number): void {
    this.#filter.length = 0;
    this.objective += fall * this.barrier.logarithms;
  }

  #measure(mu: number, alpha: number): void {
    const { space, barrier } = this, { memory, at, horizon, stride } = space, { perDefect } = space.scales;
    barrier.measure(mu, alpha);
    let total = barrier.infeasibility, worst = barrier.worstResidual, objective = barrier.cost;
    for (let k = 0, record = at.first; k < horizon; k++, record += stride) {
      objective += memory[record + at.cost];
      for (let i = 0, start = record + at.defect; i < perDefect.length; i++) {
        const residual = Math.abs(memory[start + i]) * perDefect[i];
        total += residual;
        if (residual > worst) worst = residual;
      }
    }
    this.infeasibility = total;
    this.worstResidual = worst;
    this.objective = objective + memory[space.record(horizon) + at.cost];
  }

  /** Notes where the search starts, and returns the largest scaled entry of the step. */
  #anchor(): number {
    const { memory, at, horizon, stride, scales, owners } = this.space, n = at.nx + at.nu;
    const { base, point, step: stepAt } = at, steps = this.#steps.fill(0);
    let longest = 0, reach = 0;
    // Record by record, since a long horizon does not fit the processor's first cache.
    for (let k = 0, record = at.first; k <= horizon; k++, record += stride) {
      for (let i = 0; i < steps.length; i++) {
        memory[record + base + i] = memory[record + point + i];
        const size = Math.abs(memory[record + stepAt + i]);
        if (!(size <= steps[i])) steps[i] = size;
      }
    }
    for (let i = 0; i < steps.length; i++) {
      const variable = i < n ? i : owners[i - n];
      longest = Math.max(longest, steps[i] / scales.lengths[variable]);
      reach = Math.max(reach, steps[i] / scales.typical[variable]);
    }
    this.reach = reach;
    return longest;
  }

  #moveTo(mu: number, alpha: number): void {
    const { memory, at, horizon, stride } = this.space, count = at.nx + at.nu + at.nz, { point, base, step } = at;
    for (let k = 0, record = at.first; k <= horizon; k++, record += stride) {
      for (let i = record, end = i + count; i < end; i++) {
        memory[i + point] = alpha === 0 ? memory[i + base] : memory[i + base] + alpha * memory[i + step];
      }
    }
    this.space.evaluate("values");
    this.#measure(mu, alpha);
  }

  #passesFilter(): boolean {
    for (let i = 0; i < this.#filter.length; i += 2) {
      if (this.infeasibility >= this.#filter[i] && this.objective >= this.#filter[i + 1]) return false;
    }
    return this.infeasibility <= 1e4 * this.#reference;
  }

  /** Moves the variables along the step and returns the share taken, or leaves them and returns 0. */
  search(mu: number): number {
    const { space, barrier, infeasibility, objective } = this, longest = this.#anchor();
    const rounding = 1e-14 * Math.abs(objective) + space.scales.leastGap / space.scales.cost;
    let slope = barrier.slope;
    for (let k = 0; k <= space.horizon; k++) slope += space.memory[space.record(k) + space.at.slope];
    for (let halvings = 0, alpha = barrier.primalLimit; halvings <= MAX_HALVINGS; halvings++, alpha /= 2) {
      this.#moveTo(mu, alpha);
      if (!Number.isFinite(this.infeasibility + this.objective)) continue;
      if (longest < SHORT_STEP) return alpha;
      if (!this.#passesFilter()) continue;
      const descent = objective - this.objective + rounding;
      // Close to feasibility, a step that promises descent has to give it.
      const promising = slope < 0 && alpha * (-slope) ** 2.3 > infeasibility ** 1.1;
      const descends = promising && descent >= -ARMIJO * alpha * slope;
      if (promising && infeasibility <= 1e-4 * this.#reference) {
        if (descends) return alpha;
      } else if (this.infeasibility <= (1 - MARGIN) * infeasibility || descent >= MARGIN * infeasibility) {
        if (!descends) this.#filter.push((1 - MARGIN) * infeasibility, objective - MARGIN * infeasibility);
        return alpha;
      }
    }
    this.#moveTo(mu, 0);
    return 0;
  }
}
