/**
 * Newton's method on the rows that are active, from a solution nearby. At its last barrier parameter the interior-point
 * method takes several short steps for each row that comes or goes. This takes whole ones, and does little for a row that
 * is not active. Each step's own active rows are found one change at a time, along a line from the earlier solution, as
 * in a parametric quadratic program.
 *
 * There is no line search, so it gives up unless it converges as Newton's method does near a strict minimum.
 */
import { checkStop } from "../../cell.ts";
import { type Barrier, EQUALITY_STIFFNESS } from "./barrier.ts";
import { LAST_BARRIER, lastBarrier, stationarity } from "./interior_point.ts";
import * as layout from "./layout.ts";
import type { Workspace } from "./workspace.ts";

// Local copies, as in barrier.ts.
const { CHANGE, DUAL, EXCESS, OFFSET, PENALTY, SLACK, STIFFNESS, VALUE } = layout;

/** A row is free with y = 0, held at g = 0 or, if it is soft, broken with y = ω. */
const FREE = 0;
const HELD = 1;
const BROKEN = 2;

/** W for a row whose multiplier is only to be moved, by W e. It is a power of two, so that it rounds nothing. */
const LIMP = 2 ** -200;

/** The most steps, and the most changes of a row's status in all. A change costs about a fifth of a step. */
const MAX_STEPS = 8;
const MAX_CHANGES = 60;

/** While no status changes, each step must be under this share of the one before. */
const CONTRACTION = 0.4;

/** No step may be longer than this many typical sizes. */
const FARTHEST = 10;

/** A step may cross a row by this share of the tolerance, so that rounding changes no status. */
const CROSSING = 0.1;

/** The active rows of one workspace. */
export class ActiveSet {
  /** The steps that the latest run took. */
  iterations = 0;
  /** For each of the barrier's rows: its status, and how far along the line its multiplier is if it is held, or else g. */
  readonly #status: Uint8Array;
  readonly #path: Float64Array;

  constructor(readonly space: Workspace) {
    this.#status = new Uint8Array(space.timetable.placed.length);
    this.#path = new Float64Array(this.#status.length);
  }

  /** Tells each row's status from the slacks and multipliers of a solution. */
  #classify(barrier: Barrier): void {
    const { places, weights, scales, hardCount, inequalityCount } = barrier;
    const m = this.space.memory;
    const status = this.#status;
    const path = this.#path;
    for (let i = 0; i < places.length; i++) {
      const at = places[i];
      const unit = scales[i] * scales[i];
      const y = m[at + DUAL];
      m[at + STIFFNESS] = m[at + OFFSET] = 0;
      if (i < inequalityCount && !(y * unit > weights[i] * m[at + SLACK])) {
        status[i] = FREE;
        path[i] = m[at + SLACK] > 0 ? -m[at + SLACK] : Math.min(m[at + VALUE], 0);
        // An interior point's small multiplier stays until the first step, since the point may need none.
        if (y > 0) this.#linearise(barrier, i);
        else m[at + DUAL] = 0;
      } else if (
        i < hardCount || i >= inequalityCount || (m[at + PENALTY] - y) * unit > weights[i] * m[at + EXCESS + SLACK]
      ) {
        status[i] = HELD;
        path[i] = y;
      } else {
        status[i] = BROKEN;
        path[i] = m[at + EXCESS + SLACK];
        if (y < m[at + PENALTY]) this.#linearise(barrier, i);
        else m[at + DUAL] = m[at + PENALTY];
      }
    }
  }

  /** Sets W and e of row i. */
  #linearise({ places, scales, rows }: Barrier, i: number): void {
    const m = this.space.memory;
    const at = places[i];
    if (this.#status[i] === HELD) {
      m[at + STIFFNESS] = EQUALITY_STIFFNESS * this.space.emphasis[rows[i].stage] / (scales[i] * scales[i]);
      m[at + OFFSET] = m[at + VALUE];
    } else {
      m[at + STIFFNESS] = LIMP;
      m[at + OFFSET] = ((this.#status[i] === FREE ? 0 : m[at + PENALTY]) - m[at + DUAL]) / LIMP;
    }
  }

  /**
   * Linearises the held rows, and returns the largest scaled residual of the rows and the dynamics, or NaN. Where a row may
   * be off zero, its residual is at most `perGap` times the product of that distance and the multiplier which opposes it.
   */
  #measure(barrier: Barrier, perGap: number): number {
    const { memory: m, at: { first, defect, cost }, horizon, stride, scales: { perDefect } } = this.space;
    const { places, scales, hardCount, inequalityCount } = barrier;
    let worst = 0;
    for (let i = 0; i < places.length; i++) {
      const at = places[i];
      const g = m[at + VALUE];
      if (m[at + STIFFNESS] === 0 && this.#status[i] === FREE && g <= 0) continue;
      if (this.#status[i] === HELD) this.#linearise(barrier, i);
      const isFirm = i >= inequalityCount || i < hardCount && g > 0;
      const force = isFirm ? Infinity : perGap * (g > 0 ? m[at + PENALTY] - m[at + DUAL] : m[at + DUAL]);
      worst = Math.max(worst, Math.abs(g) * Math.min(1 / scales[i], force));
    }
    let total = m[first + horizon * stride + cost];
    for (let k = 0, record = first; k < horizon; k++, record += stride) {
      total += m[record + cost];
      for (let i = 0; i < perDefect.length; i++) {
        const residual = Math.abs(m[record + defect + i]) * perDefect[i];
        total += residual;
        if (residual > worst) worst = residual;
      }
    }
    return Number.isFinite(total) ? worst : NaN;
  }

  /** What `#path` will hold for row i, whose fields are at `at`, at the end of the step. */
  #goal(at: number, i: number): number {
    const m = this.space.memory;
    const g = m[at + VALUE] + m[at + CHANGE];
    return this.#status[i] === HELD ? m[at + DUAL] + m[at + STIFFNESS] * g : g;
  }

  /**
   * Goes toward the end of the step, as far as the first row that reaches zero or whose multiplier leaves its range. It
   * changes that row's status and returns its stage, or −1 if no row is in the way.
   */
  #pivot(barrier: Barrier, margin: number): number {
    const m = this.space.memory;
    const status = this.#status;
    const path = this.#path;
    const { places, scales, hardCount, inequalityCount } = barrier;
    let first = -1;
    let share = Infinity;
    for (let i = 0; i < inequalityCount; i++) {
      const goal = this.#goal(places[i], i);
      const limit = status[i] === HELD && i >= hardCount && goal > 0 ? m[places[i] + PENALTY] : 0;
      const isInTheWay = status[i] === HELD
        ? goal < 0 || i >= hardCount && goal > limit
        : (status[i] === FREE ? goal : -goal) > margin * scales[i];
      if (!isInTheWay) continue;
      const own = (limit - path[i]) / (goal - path[i]);
      if (!(own < share)) continue;
      first = i;
      share = own;
    }
    if (first < 0) return -1;
    const next = status[first] !== HELD ? HELD : this.#goal(places[first], first) < 0 ? FREE : BROKEN;
    for (let i = 0; share > 0 && i < inequalityCount; i++) path[i] += share * (this.#goal(places[i], i) - path[i]);
    path[first] = status[first] === BROKEN ? m[places[first] + PENALTY] : 0;
    status[first] = next;
    this.#linearise(barrier, first);
    return barrier.rows[first].stage;
  }

  /** Takes the whole step, and returns its largest entry as a share of that variable's typical size. */
  #advance({ places }: Barrier): number {
    const { memory: m, at, horizon, stride, scales: { typical } } = this.space;
    const status = this.#status;
    for (let i = 0; i < places.length; i++) {
      const row = places[i];
      if (m[row + STIFFNESS] === 0) continue;
      if (status[i] === HELD) m[row + DUAL] = this.#goal(row, i);
      else {
        m[row + DUAL] = status[i] === FREE ? 0 : m[row + PENALTY];
        m[row + STIFFNESS] = m[row + OFFSET] = 0;
      }
    }
    // In a record the costate follows the variables, and their steps follow in the same order.
    const count = at.step - at.point;
    let reach = 0;
    for (let i = 0; i < count; i++) {
      let longest = 0;
      for (let j = at.first + at.point + i, end = j + horizon * stride; j <= end; j += stride) {
        const step = m[j + count];
        m[j] += step;
        if (Math.abs(step) > longest) longest = Math.abs(step);
      }
      if (i < typical.length) reach = Math.max(reach, longest / typical[i]);
    }
    return reach;
  }

  /** Gives the rows the slacks that they would have on the central path, by which a force is told from a mere touch. */
  #settle({ places, weights, scales, hardCount, inequalityCount }: Barrier, mu: number): void {
    const m = this.space.memory;
    const status = this.#status;
    const root = Math.sqrt(mu);
    for (let i = 0; i < inequalityCount; i++) {
      const at = places[i];
      const g = m[at + VALUE];
      const target = mu * weights[i];
      const least = mu * scales[i];
      m[at + SLACK] = status[i] === FREE
        ? (-g > least ? -g : least)
        : Math.min(target / m[at + DUAL], root * scales[i]);
      if (i < hardCount) continue;
      const rest = m[at + EXCESS + DUAL] = m[at + PENALTY] - m[at + DUAL];
      m[at + EXCESS + SLACK] = status[i] === BROKEN ? Math.max(g, least) : Math.min(target / rest, root * scales[i]);
    }
  }

  /** Iterates from a solution whose values have been computed, and returns the residual if it converges in `most` steps. */
  follow(barrier: Barrier, tolerance: number, most: number): number | undefined {
    const { space } = this;
    const mu = lastBarrier(space, tolerance);
    this.#classify(barrier);
    let longest = FARTHEST;
    let changes = 0;
    for (this.iterations = 0;; this.iterations++) {
      checkStop();
      const infeasibility = this.#measure(barrier, LAST_BARRIER * tolerance / mu);
      const isNearEnd = this.iterations > 0 && infeasibility <= tolerance;
      space.evaluate(isNearEnd ? "gradient" : "derivatives");
      const residual = Math.max(stationarity(space), infeasibility);
      if (residual <= tolerance) {
        this.#settle(barrier, mu);
        return residual;
      }
      if (!(residual < Infinity) || this.iterations >= Math.min(most, MAX_STEPS)) return undefined;
      if (isNearEnd) space.evaluate("derivatives");
      // A row changes the cost to go only at its own stage and before it.
      for (let from = space.horizon;; longest = FARTHEST) {
        if (!space.factorise(0, false, from)) return undefined;
        space.substitute();
        from = this.#pivot(barrier, CROSSING * tolerance);
        if (from < 0) break;
        if (++changes > MAX_CHANGES) return undefined;
      }
      const reach = this.#advance(barrier);
      if (!(reach <= longest)) return undefined;
      longest = CONTRACTION * reach;
      space.evaluate("values");
    }
  }
}
