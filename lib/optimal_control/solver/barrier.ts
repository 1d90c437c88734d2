/**
 * The rows' part of the interior-point method.
 *
 * A row g ≤ 0 becomes g + s − σ = 0 with s > 0. A hard row has σ = 0; a soft one has σ > 0, at the cost ω σ. On the
 * central path s y = μ and σ (ω − y) = μ. Eliminating Δs and Δσ from Newton's equations leaves Δy = W (∇g · Δw + e).
 */
import * as layout from "./layout.ts";
import type { PlacedRow } from "./timetable.ts";
import type { Workspace } from "./workspace.ts";

// Local copies, which V8 compiles into the loops below. It would load an imported constant at each use.
const { CHANGE, DUAL, DUAL_STEP, EXCESS, OFFSET, PENALTY, PER_SCALE, SLACK, SLACK_STEP, STIFFNESS, VALUE } = layout;

/** Which problem is solved. */
export interface Mode {
  /** The first action is given, as in Q(s, a). */
  pinned: boolean;
  /**
   * What is minimised: the cost; the cost and a penalty on the hard rows, which are then soft but for the inputs'
   * bounds; or that penalty alone. The last two problems are always feasible.
   */
  aim: "cost" | "both" | "feasibility";
}

/**
 * W for an equality, which has no slack. This is a proximal step in its multiplier: the residual still goes to zero,
 * and equalities may depend on each other.
 */
export const EQUALITY_STIFFNESS = 1e9;

/** A cold start keeps a general row's slack this share of its scale from zero, or as far as the row is broken. */
const LEAST_SLACK = 0.1;

/** At a solution a row is active if its scaled W is above this. A row that only touches, with no force, has about 1. */
export const ACTIVE = 30;

/** A bound has moved if its slack is off by this share of its scale. */
const MOVED = 1e-5;

/** A field of each row. `Int32Array.from` takes ten times as long, which shows where the bounds change with each solve. */
function column(rows: readonly PlacedRow[], field: (row: PlacedRow) => number): Int32Array {
  const values = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = field(rows[i]);
  return values;
}

function kindOf({ row, stage, role }: PlacedRow, { pinned, aim }: Mode): "hard" | "soft" | "equality" | "idle" {
  if (role === "idle" || row.on === "state" && stage === 0) return "idle";
  if (row.penalty < Infinity) return aim === "feasibility" ? "idle" : "soft";
  // A given action has decided these rows. Kept, they would make Q infeasible for an action that is off by rounding.
  if (pinned && (row.on === "input" ? stage === 0 : row.on === "state" && stage === 1)) return "idle";
  if (aim !== "cost" && !row.isFirm && !(row.on === "input" && row.variable >= 0)) return "soft";
  return role === "inequality" ? "hard" : role === "equality" ? "equality" : "idle";
}

/** The slacks and multipliers of the rows that count in one mode. */
export class Barrier {
  /** The rows that count. */
  readonly rows: PlacedRow[];
  /** The share of its scale by which a hard row may be broken. Without one, there is no barrier where only the boundary is feasible. */
  allowance = 0;
  /** Results of the methods below, kept here so that they allocate nothing. */
  infeasibility = 0;
  worstResidual = 0;
  cost = 0;
  logarithms = 0;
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
  readonly weights: Float64Array;
  /** How many rows are hard inequalities, which come first, and how many are those or soft. */
  readonly hardCount: number;
  readonly inequalityCount: number;
  /** For each row that counts: where its fields are, its place among the problem's rows, and its scale. */
  readonly places: Int32Array;
  readonly #indices: Int32Array;
  readonly scales: Float64Array;
  /** For the same: its emphasis, and 1 if it is a bound. */
  readonly rowWeights: Float64Array;
  readonly isBound: Int32Array;
  readonly #equalities: Int32Array;
  readonly #idle: Int32Array;
  #elasticPenalty = 0;

  constructor(readonly space: Workspace, placed: PlacedRow[], readonly mode: Mode) {
    const groups: Record<ReturnType<typeof kindOf>, PlacedRow[]> = { hard: [], soft: [], equality: [], idle: [] };
    for (const row of placed) groups[kindOf(row, mode)].push(row);
    const { hard, soft, equality, idle } = groups;
    const emphasisOf = (rows: PlacedRow[]): Float64Array =>
      new Float64Array(rows.length).map((_, i) => space.emphasis[rows[i].stage]);
    const pairs = [...hard, ...soft, ...soft.map((row) => ({ ...row, at: row.at + EXCESS }))];
    this.rows = [...hard, ...soft, ...equality];
    this.#memory = space.memory;
    this.#soft = soft;
    this.places = column(this.rows, ({ at }) => at);
    this.#indices = column(this.rows, ({ index }) => index);
    this.scales = new Float64Array(this.rows.length);
    this.hardCount = hard.length;
    this.inequalityCount = hard.length + soft.length;
    this.#pairs = column(pairs, ({ at }) => at);
    this.weights = emphasisOf(pairs);
    this.#equalities = column(equality, ({ at }) => at);
    this.rowWeights = emphasisOf(this.rows);
    this.isBound = column(this.rows, ({ row }) => Number(row.variable >= 0));
    this.#idle = column(idle, ({ at }) => at);
  }

  get hasSlacks(): boolean {
    return this.#pairs.length > 0;
  }

  /** Silences the idle rows, and sets the rows' scales and penalties for the scales in force. */
  prepare(): void {
    const m = this.#memory, { discounts, emphasis, scales } = this.space, factor = 1 / scales.cost;
    const { places, scales: own } = this, indices = this.#indices, idle = this.#idle, { rows } = scales;
    for (let i = 0; i < places.length; i++) m[places[i] + PER_SCALE] = 1 / (own[i] = rows[indices[i]]);
    for (let i = 0; i < idle.length; i++) {
      m[idle[i] + SLACK] = m[idle[i] + DUAL] = 0;
      m[idle[i] + STIFFNESS] = m[idle[i] + OFFSET] = 0;
    }
    for (const at of this.#equalities) m[at + SLACK] = 0;
    for (const { row, stage, at } of this.#soft) {
      // Eq. (15a): breaking a limit on the state is charged to the step that led there.
      const discount = discounts[row.on === "state" ? stage - 1 : stage];
      m[at + PENALTY] = row.penalty < Infinity
        ? factor * row.penalty * discount
        : this.#elasticPenalty * emphasis[stage] * m[at + PER_SCALE];
    }
  }

  /** Sets the scaled penalty on the rows that are soft only in this mode. It takes effect with {@link prepare}. */
  penalise(penalty: number): void {
    this.#elasticPenalty = penalty;
  }

  /** Multiplies every multiplier, for an objective that is multiplied by the same. */
  multiplyDuals(ratio: number): void {
    for (const at of this.#pairs) this.#memory[at + DUAL] *= ratio;
    for (const at of this.#equalities) this.#memory[at + DUAL] *= ratio;
  }

  /** Chooses slacks for the rows' present values, and multipliers on the central path: for all, or where there is none. */
  centre(mu: number, onlyMissing = false): void {
    const m = this.#memory;
    for (let i = 0; i < this.inequalityCount; i++) {
      const at = this.#pairs[i], g = m[at + VALUE], target = mu * this.weights[i];
      if (i < this.hardCount) {
        if (onlyMissing && m[at + DUAL] > 0 && m[at + SLACK] > 0) continue;
        const inside = this.isBound[i] === 1 && g < 0; // A bound keeps s = −g, so it is never crossed.
        const least = this.allowance > 0 ? Math.sqrt(mu) * this.scales[i] : 0; // A restored plan can lie on its bounds.
        m[at + SLACK] = inside ? Math.max(-g, least) : Math.max(Math.abs(g), LEAST_SLACK * this.scales[i]);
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

  /** Puts each pair that the active-set method left with no multiplier, or a slight one, on the central path. */
  enter(mu: number): void {
    const m = this.#memory, pairs = this.#pairs, { hardCount, inequalityCount, weights } = this, root = Math.sqrt(mu);
    for (let i = 0; i < pairs.length; i++) {
      const at = pairs[i],
        s = m[at + SLACK],
        y = m[at + DUAL],
        target = mu * weights[i],
        isExcess = i >= inequalityCount;
      const least = root * this.scales[isExcess ? i - this.#soft.length : i];
      if (!(s > 0 && y >= 0 && y * Math.max(s, least) < 0.5 * target)) continue;
      m[at + SLACK] = Math.max(s, least);
      m[at + DUAL] = target / m[at + SLACK];
      if (i < hardCount) continue;
      // A soft row's two multipliers add up to ω. Where they cannot, both are left for `centre` to choose.
      const other = at + DUAL + (isExcess ? -EXCESS : EXCESS);
      if (m[other] > 2 * m[at + DUAL]) m[other] -= m[at + DUAL] - y;
    }
  }

  /** Clears the pair of each bound that is not where an earlier solution had it, and says whether that changes the plan. */
  forgetMovedBounds(): boolean {
    const m = this.#memory, places = this.places, firstEquality = this.inequalityCount;
    let matters = false;
    for (let i = 0; i < places.length; i++) {
      const at = places[i], scale = this.scales[i], g = m[at + VALUE], s = m[at + SLACK];
      const isMoved = s > 0 || i >= firstEquality ? Math.abs(g + s) > MOVED * scale : m[at + DUAL] !== 0;
      if (!isMoved || this.isBound[i] === 0) continue;
      matters ||= i >= firstEquality || g >= 0 || m[at + DUAL] * scale > s / scale;
      if (i < firstEquality) m[at + DUAL] = 0;
    }
    return matters;
  }

  /** Moves each pair whose product is under μ up to it, by raising its smaller member. This frees a stuck warm start. */
  loosen(mu: number): void {
    const m = this.#memory;
    for (let i = 0; i < this.#pairs.length; i++) {
      const at = this.#pairs[i], target = mu * this.weights[i], isHard = i < this.hardCount;
      if (m[at + SLACK] * m[at + DUAL] >= target) continue;
      const scale = this.scales[i < this.inequalityCount ? i : i - this.#soft.length];
      if (isHard && m[at + DUAL] * scale < m[at + SLACK] / scale) {
        m[at + SLACK] = Math.max(m[at + SLACK], Math.sqrt(mu) * scale);
        m[at + DUAL] = target / m[at + SLACK];
      } else m[at + SLACK] = Math.min(target / m[at + DUAL], (isHard ? Math.sqrt(mu) : 1) * scale);
    }
  }

  /** With the slacks a share α along their step: the summed and the worst scaled residual, and the penalties plus the barrier. */
  measure(mu: number, alpha: number): void {
    const m = this.#memory, pairs = this.#pairs, { weights, hardCount, inequalityCount, allowance } = this;
    let total = 0, worst = 0, penalties = 0, logarithms = 0, product = 1, weight = weights[0] ?? 1;
    for (let i = 0; i < pairs.length; i++) {
      const at = pairs[i], s = alpha === 0 ? m[at + SLACK] : m[at + SLACK] + alpha * m[at + SLACK_STEP];
      // One logarithm serves a run of slacks with the same weight.
      if (weights[i] !== weight || product < 1e-150 || product > 1e150) {
        logarithms += weight * Math.log(product);
        product = 1;
        weight = weights[i];
      }
      product *= s;
      if (i >= inequalityCount) continue;
      let excess = 0, allowed = allowance;
      if (i >= hardCount) {
        allowed = 0;
        excess = m[at + EXCESS + SLACK] + (alpha === 0 ? 0 : alpha * m[at + EXCESS + SLACK_STEP]);
        penalties += m[at + PENALTY] * excess;
      }
      const perScale = m[at + PER_SCALE];
      let residual = Math.abs((m[at + VALUE] + s - excess) * perScale - allowed);
      // A far bound rounds coarsely.
      if ((s + excess) * perScale > 1e3) {
        residual = Math.max(0, residual - 4 * Number.EPSILON * (s + excess) * perScale);
      }
      total += residual;
      if (residual > worst) worst = residual;
    }
    this.logarithms = logarithms + weight * Math.log(product);
    for (let i = 0; i < this.#equalities.length; i++) {
      const residual = Math.abs(m[this.#equalities[i] + VALUE] * m[this.#equalities[i] + PER_SCALE]);
      total += residual;
      if (residual > worst) worst = residual;
    }
    this.infeasibility = total;
    this.worstResidual = worst;
    this.cost = penalties - mu * this.logarithms;
  }

  /** The largest product of a pair, its largest distance from μ, and the mean scaled multiplier. */
  measureGap(mu: number): void {
    const m = this.#memory, pairs = this.#pairs, weights = this.weights;
    const rowCount = pairs.length - this.#soft.length;
    let gap = 0, offCentre = 0, duals = 0;
    for (let i = 0; i < pairs.length; i++) {
      const product = m[pairs[i] + SLACK] * m[pairs[i] + DUAL], distance = Math.abs(product - mu * weights[i]);
      if (product > gap) gap = product;
      if (distance > offCentre) offCentre = distance;
      if (i < rowCount) duals += m[pairs[i] + DUAL] * this.scales[i];
    }
    this.gap = gap;
    this.offCentre = offCentre;
    this.meanDual = duals / Math.max(1, rowCount);
  }

  /** Sets W and e. */
  linearise(mu: number): void {
    const m = this.#memory, pairs = this.#pairs, { weights, scales, hardCount, allowance } = this;
    for (let i = 0; i < hardCount; i++) {
      const at = pairs[i], y = m[at + DUAL];
      m[at + STIFFNESS] = y / m[at + SLACK];
      m[at + OFFSET] = m[at + VALUE] - allowance * scales[i] + mu * weights[i] / y;
    }
    for (let i = this.hardCount; i < this.inequalityCount; i++) {
      const at = pairs[i], y = m[at + DUAL], rest = m[at + EXCESS + DUAL];
      m[at + STIFFNESS] = 1 / (m[at + SLACK] / y + m[at + EXCESS + SLACK] / rest);
      m[at + OFFSET] = m[at + VALUE] + mu * weights[i] * (1 / y - 1 / rest);
    }
    for (let i = 0; i < this.#equalities.length; i++) {
      const at = this.#equalities[i];
      m[at + STIFFNESS] = EQUALITY_STIFFNESS * this.rowWeights[this.inequalityCount + i] * m[at + PER_SCALE] ** 2;
      m[at + OFFSET] = m[at + VALUE];
    }
  }

  /**
   * Sets W for the curvature at a solution: each active row is held with a scaled stiffness, and the others are dropped.
   * With the barrier's W, the first round off what remains of the Hessian, and the others still bend it.
   */
  sharpen(stiffness: number): void {
    const m = this.#memory, places = this.places, rowCount = this.inequalityCount;
    for (let i = 0; i < places.length; i++) {
      const at = places[i], weight = this.rowWeights[i];
      const unit = weight * m[at + PER_SCALE] * m[at + PER_SCALE], least = ACTIVE * unit;
      const isActive = i >= rowCount || m[at + DUAL] > least * m[at + SLACK] &&
          (i < this.hardCount || m[at + EXCESS + DUAL] > least * m[at + EXCESS + SLACK]);
      m[at + STIFFNESS] = isActive ? stiffness * unit : 0;
    }
  }

  /**
   * From the rows' own values and not their slacks: the worst of the violations, in the given scales, and of `perGap`
   * times the products of a row's distance from zero and its multiplier. A distance within the tolerance counts as none.
   */
  inspect(scales: Float64Array, tolerance: number, perGap: number): number {
    const m = this.#memory, places = this.places, indices = this.#indices, hardCount = this.hardCount;
    const rowCount = this.inequalityCount;
    let worst = 0;
    // One path serves every kind of row, since a branch that is seldom taken makes V8 discard its compiled code.
    for (let i = 0; i < places.length; i++) {
      const at = places[i], g = m[at + VALUE], scale = scales[indices[i]];
      if (g < 0 && m[at + DUAL] === 0 && i < rowCount) continue;
      const distance = Math.abs(g) - tolerance * scale;
      const isInequality = i < rowCount, isSoft = isInequality && i >= hardCount, isInside = g < 0 && isInequality;
      const product = perGap * distance * m[at + DUAL + (isSoft && !isInside ? EXCESS : 0)];
      const violation = Math.abs(g) / scale;
      const error = isInside || isSoft ? product : violation;
      worst = Math.max(worst, distance <= 0 ? 0 : error);
    }
    return worst;
  }

  /** From Δw: the pairs' steps, the longest shares of them that keep 1 − τ of each member, and the cost's slope. */
  recover(mu: number, tau: number): void {
    const m = this.#memory, pairs = this.#pairs, weights = this.weights, rowCount = pairs.length - this.#soft.length;
    const { scales, hardCount, allowance } = this;
    let primal = 1, dual = 1, slope = 0;
    for (let i = 0; i < pairs.length; i++) {
      const at = pairs[i], s = m[at + SLACK], y = m[at + DUAL], target = mu * weights[i];
      const dy = i < rowCount ? m[at + STIFFNESS] * (m[at + CHANGE] + m[at + OFFSET]) : -m[at - EXCESS + DUAL_STEP];
      const ds = i < hardCount
        ? allowance * scales[i] - (m[at + VALUE] + s) - m[at + CHANGE]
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
