/**
 * The rows' part of the interior-point method.
 *
 * A row g ≤ 0 becomes g + s − σ = 0 with s > 0. A hard row has σ = 0; a soft one has σ > 0, at the cost ω σ. On the
 * central path s y = μ and σ (ω − y) = μ. Eliminating Δs and Δσ from Newton's equations leaves Δy = W (∇g · Δw + e).
 */
import * as layout from "./layout.ts";
import type { Row } from "./problem.ts";
import type { Workspace } from "./workspace.ts";

// Local copies, which V8 compiles into the loops below. It would load an imported constant at each use.
const { CHANGE, DUAL, DUAL_STEP, EXCESS, OFFSET, PENALTY, SLACK, SLACK_STEP, STIFFNESS, VALUE } = layout;

/** Which problem is solved. */
export interface Mode {
  /** The first action is given, as in Q(s, a). */
  pinned: boolean;
  /** Every hard row is soft, but for the inputs' bounds. Such a problem is always feasible. */
  elastic: boolean;
}

/** A row at a stage, with the index of its fields in the memory. */
export interface PlacedRow {
  row: Row;
  stage: number;
  at: number;
}

/**
 * W for an equality, which has no slack. This is a proximal step in its multiplier: the residual still goes to zero,
 * and equalities may depend on each other.
 */
const EQUALITY_STIFFNESS = 1e9;

/** A cold start keeps a general row's slack this far from zero. */
const LEAST_SLACK = 1e-2;

function kindOf({ row, stage }: PlacedRow, { pinned, elastic }: Mode): "hard" | "soft" | "equality" | "idle" {
  if (row.on === "state" && stage === 0) return "idle";
  if (row.penalty < Infinity) return "soft";
  // A given action has decided these rows. Kept, they would make Q infeasible for an action that is off by rounding.
  if (pinned && (row.on === "input" ? stage === 0 : row.on === "state" && stage === 1)) return "idle";
  if (elastic && !(row.on === "input" && row.variable >= 0)) return "soft";
  return row.role === "inequality" ? "hard" : row.role === "equality" ? "equality" : "idle";
}

/** Every row of every stage. */
export function placeRows(space: Workspace): PlacedRow[] {
  return Array.from(space.discounts.keys()).flatMap((stage) =>
    space.stage(stage).rows.map(({ row, at }) => ({ row, stage, at: space.record(stage) + at }))
  );
}

/** The slacks and multipliers of the rows that count in one mode. */
export class Barrier {
  /** The rows that count. */
  readonly rows: PlacedRow[];
  /** Results of the methods below, kept here so that they allocate nothing. */
  infeasibility = 0;
  worstResidual = 0;
  cost = 0;
  gap = 0;
  offCentre = 0;
  meanDual = 0;
  primalLimit = 1;
  dualLimit = 1;
  slope = 0;

  readonly #memory: Float64Array;
  readonly #soft: PlacedRow[];
  /** The pairs of the hard rows, of the soft rows, and of the soft rows' excesses; and the emphasis of each. */
  readonly #pairs: Int32Array;
  readonly #weights: Float64Array;
  readonly #hardCount: number;
  readonly #equalities: Int32Array;
  readonly #equalityWeights: Float64Array;
  readonly #idle: Int32Array;
  #allowance = 0;

  constructor(readonly space: Workspace, placed: PlacedRow[], readonly mode: Mode) {
    const { hard = [], soft = [], equality = [], idle = [] } = Object.groupBy(placed, (row) => kindOf(row, mode));
    const pairs = [...hard, ...soft, ...soft.map((row) => ({ ...row, at: row.at + EXCESS }))];
    this.rows = [...hard, ...soft, ...equality];
    this.#memory = space.memory;
    this.#soft = soft;
    this.#hardCount = hard.length;
    this.#pairs = Int32Array.from(pairs, ({ at }) => at);
    this.#weights = Float64Array.from(pairs, ({ stage }) => space.emphasis[stage]);
    this.#equalities = Int32Array.from(equality, ({ at }) => at);
    this.#equalityWeights = Float64Array.from(equality, ({ stage }) => space.emphasis[stage]);
    this.#idle = Int32Array.from(idle, ({ at }) => at);
  }

  /**
   * Silences the idle rows, and sets the penalties for an objective that is `factor` times the user's. `allowance` is
   * by how much a hard row may be broken. Without one, there is no barrier where only the boundary is feasible.
   */
  prepare(factor: number, allowance = 0): void {
    const m = this.#memory, { discounts } = this.space;
    this.#allowance = allowance;
    for (const at of this.#idle) {
      m[at + SLACK] =
        m[at + DUAL] =
        m[at + STIFFNESS] =
        m[at + OFFSET] =
          0;
    }
    for (const at of this.#equalities) m[at + SLACK] = 0;
    for (const { row, stage, at } of this.#soft) {
      // Eq. (15a): breaking a limit on the state is charged to the step that led there.
      const discount = discounts[row.on === "state" ? stage - 1 : stage];
      m[at + PENALTY] = row.penalty < Infinity ? factor * row.penalty * row.scale * discount : 0;
    }
  }

  /** Sets the scaled penalty on the rows that are soft only because the mode is elastic. */
  tighten(penalty: number): void {
    for (const { stage, at } of this.#soft.filter(({ row }) => row.penalty === Infinity)) {
      const omega = penalty * this.space.emphasis[stage];
      this.#memory[at + EXCESS + DUAL] += omega - this.#memory[at + PENALTY];
      this.#memory[at + PENALTY] = omega;
    }
  }

  /** Chooses slacks for the rows' present values, and multipliers on the central path: for all, or where there is none. */
  centre(mu: number, onlyMissing = false): void {
    const m = this.#memory;
    for (let i = 0; i < this.#hardCount + this.#soft.length; i++) {
      const at = this.#pairs[i], g = m[at + VALUE], target = mu * this.#weights[i];
      if (i < this.#hardCount) {
        if (onlyMissing && m[at + DUAL] > 0) continue;
        const inside = this.rows[i].row.variable >= 0 && g < 0; // A bound keeps s = −g, so it is never crossed.
        m[at + SLACK] = inside ? -g : Math.max(-g, LEAST_SLACK);
        m[at + DUAL] = target / m[at + SLACK];
        continue;
      }
      const omega = m[at + PENALTY];
      if (onlyMissing && Math.abs(m[at + DUAL] + m[at + EXCESS + DUAL] - omega) <= 1e-9 * omega) continue;
      // The smaller of s and σ, from σ − s = g and μ/s + μ/σ = ω, in a form that does not cancel.
      const r = target / omega, half = Math.abs(g) / 2, small = r + r * r / (half + Math.sqrt(half * half + r * r));
      m[at + SLACK] = small + Math.max(-g, 0);
      m[at + EXCESS + SLACK] = small + Math.max(g, 0);
      m[at + DUAL] = target / m[at + SLACK];
      m[at + EXCESS + DUAL] = target / m[at + EXCESS + SLACK];
    }
    if (!onlyMissing) { for (const at of this.#equalities) m[at + DUAL] = 0; }
  }

  /** Moves each pair whose product is under μ up to it, by raising its smaller member. This frees a stuck warm start. */
  loosen(mu: number): void {
    const m = this.#memory;
    for (let i = 0; i < this.#pairs.length; i++) {
      const at = this.#pairs[i], target = mu * this.#weights[i], isHard = i < this.#hardCount;
      if (m[at + SLACK] * m[at + DUAL] >= target) continue;
      if (isHard && m[at + DUAL] < m[at + SLACK]) {
        m[at + SLACK] = Math.max(m[at + SLACK], Math.sqrt(mu));
        m[at + DUAL] = target / m[at + SLACK];
      } else {m[at + SLACK] = isHard
          ? Math.min(target / m[at + DUAL], Math.sqrt(mu))
          : Math.min(target / m[at + DUAL], 1);}
    }
  }

  /** With the slacks a share α along their step: the summed and the worst residual, and the penalties plus the barrier. */
  measure(mu: number, alpha: number): void {
    const m = this.#memory, pairs = this.#pairs, weights = this.#weights, rowCount = pairs.length - this.#soft.length;
    let total = 0, worst = 0, cost = 0, product = 1;
    for (let i = 0; i < pairs.length; i++) {
      const at = pairs[i], s = alpha === 0 ? m[at + SLACK] : m[at + SLACK] + alpha * m[at + SLACK_STEP];
      // One logarithm serves a run of slacks with the same weight.
      product *= s;
      if (i + 1 === pairs.length || weights[i + 1] !== weights[i] || product < 1e-150 || product > 1e150) {
        cost -= mu * weights[i] * Math.log(product);
        product = 1;
      }
      if (i >= rowCount) continue;
      let excess = this.#allowance;
      if (i >= this.#hardCount) {
        excess = m[at + EXCESS + SLACK] + (alpha === 0 ? 0 : alpha * m[at + EXCESS + SLACK_STEP]);
        cost += m[at + PENALTY] * excess;
      }
      let residual = Math.abs(m[at + VALUE] + s - excess);
      if (s > 1e3) residual = Math.max(0, residual - 4 * Number.EPSILON * s); // A far bound rounds coarsely.
      total += residual;
      if (residual > worst) worst = residual;
    }
    for (let i = 0; i < this.#equalities.length; i++) {
      const residual = Math.abs(m[this.#equalities[i] + VALUE]);
      total += residual;
      if (residual > worst) worst = residual;
    }
    this.infeasibility = total;
    this.worstResidual = worst;
    this.cost = cost;
  }

  /** The largest product of a pair, its largest distance from μ, and the mean multiplier. */
  measureGap(mu: number): void {
    const m = this.#memory, pairs = this.#pairs, weights = this.#weights;
    let gap = 0, offCentre = 0, duals = 0;
    for (let i = 0; i < pairs.length; i++) {
      const product = m[pairs[i] + SLACK] * m[pairs[i] + DUAL], distance = Math.abs(product - mu * weights[i]);
      if (product > gap) gap = product;
      if (distance > offCentre) offCentre = distance;
      duals += m[pairs[i] + DUAL];
    }
    this.gap = gap;
    this.offCentre = offCentre;
    this.meanDual = duals / Math.max(1, pairs.length);
  }

  /** Sets W and e. */
  linearise(mu: number): void {
    const m = this.#memory, pairs = this.#pairs, weights = this.#weights;
    for (let i = 0; i < this.#hardCount; i++) {
      const at = pairs[i];
      m[at + STIFFNESS] = m[at + DUAL] / m[at + SLACK];
      m[at + OFFSET] = m[at + VALUE] - this.#allowance + mu * weights[i] / m[at + DUAL];
    }
    for (let i = this.#hardCount; i < this.#hardCount + this.#soft.length; i++) {
      const at = pairs[i], y = m[at + DUAL], rest = m[at + EXCESS + DUAL];
      m[at + STIFFNESS] = 1 / (m[at + SLACK] / y + m[at + EXCESS + SLACK] / rest);
      m[at + OFFSET] = m[at + VALUE] + mu * weights[i] * (1 / y - 1 / rest);
    }
    for (let i = 0; i < this.#equalities.length; i++) {
      const at = this.#equalities[i];
      m[at + STIFFNESS] = EQUALITY_STIFFNESS * this.#equalityWeights[i];
      m[at + OFFSET] = m[at + VALUE];
    }
  }

  /**
   * After {@link linearise} at a solution, makes each active row an equality and drops the others. Left as they are, the
   * first are so stiff that they round off what remains of the Hessian, and the others still bend it.
   */
  sharpen(): void {
    const m = this.#memory;
    for (const { at, stage } of this.rows) {
      const weight = this.space.emphasis[stage];
      m[at + STIFFNESS] = m[at + STIFFNESS] > weight ? EQUALITY_STIFFNESS * weight : 0;
    }
  }

  /** From Δw: the pairs' steps, the longest shares of them that keep 1 − τ of each member, and the cost's slope. */
  recover(mu: number, tau: number): void {
    const m = this.#memory, pairs = this.#pairs, weights = this.#weights, rowCount = pairs.length - this.#soft.length;
    let primal = 1, dual = 1, slope = 0;
    for (let i = 0; i < pairs.length; i++) {
      const at = pairs[i], s = m[at + SLACK], y = m[at + DUAL], target = mu * weights[i];
      const dy = i < rowCount ? m[at + STIFFNESS] * (m[at + CHANGE] + m[at + OFFSET]) : -m[at - EXCESS + DUAL_STEP];
      const ds = i < this.#hardCount
        ? this.#allowance - (m[at + VALUE] + s) - m[at + CHANGE]
        : (target - s * dy) / y - s;
      m[at + SLACK_STEP] = ds;
      m[at + DUAL_STEP] = dy;
      if (primal * ds < -tau * s) primal = -tau * s / ds;
      if (dual * dy < -tau * y) dual = -tau * y / dy;
      slope -= target * ds / s;
      if (i >= rowCount) slope += m[at - EXCESS + PENALTY] * ds;
    }
    this.primalLimit = primal;
    this.dualLimit = dual;
    this.slope = slope;
  }

  /** Takes a share α of the slacks' step, and the longest safe share of the multipliers'. */
  advance(alpha: number): void {
    const m = this.#memory, pairs = this.#pairs, dual = this.dualLimit;
    for (let i = 0; i < pairs.length; i++) {
      const at = pairs[i];
      m[at + SLACK] += alpha * m[at + SLACK_STEP];
      m[at + DUAL] += dual * m[at + DUAL_STEP];
    }
    for (let i = 0; i < this.#equalities.length; i++) {
      const at = this.#equalities[i];
      m[at + DUAL] += alpha * m[at + STIFFNESS] * (m[at + CHANGE] + m[at + OFFSET]);
    }
  }
}
