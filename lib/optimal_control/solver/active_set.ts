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
const { CHANGE, DUAL, EXCESS, OFFSET, PENALTY, PER_SCALE, SLACK, STIFFNESS, VALUE } = layout;
const STIFFNESS_WHEN_HELD = EQUALITY_STIFFNESS;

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

/**
 * A chord step leaves about the residual times the length of the step before. It is prepared if that product is under the
 * first share of the tolerance for the constraints, and taken if it is under the second for all the conditions. Where the
 * constraints are met to the third, no further step is expected. All three are from the replay of Paper C.
 */
const CHORD_INFEASIBILITY = 0.5;
const CHORD_RESIDUAL = 15;
const SURE = 0.01;

/** What the row whose fields are at `at` comes to at the end of the step: its multiplier if it is held, and otherwise g. */
function goalOf(m: Float64Array, at: number, status: number): number {
  const g = m[at + VALUE] + m[at + CHANGE];
  return status === HELD ? m[at + DUAL] + m[at + STIFFNESS] * g : g;
}

/** The slack that a multiplier has on the central path. A slight one gets less, so that its row is held again next time. */
function slackOf(y: number, mu: number, weight: number, scale: number): number {
  return Math.min(mu * weight / y, 0.5 * y * scale * scale / weight);
}

/** The active rows of one workspace. */
export class ActiveSet {
  /** The steps that the latest run took. */
  iterations = 0;
  /** For each of the barrier's rows: its status, and how far along the line its multiplier is if it is held, or else g. */
  readonly #status: Uint8Array;
  readonly #path: Float64Array;
  /** The first `#busyCount` are the rows to attend to. Every other is a free bound, which only a step can cross. */
  readonly #busy: Int32Array;
  #busyCount = 0;

  constructor(readonly space: Workspace) {
    this.#status = new Uint8Array(space.timetable.placed.length);
    this.#path = new Float64Array(this.#status.length);
    this.#busy = new Int32Array(this.#status.length);
  }

  /** Tells each row's status from the slacks and multipliers of a solution. */
  #classify({ places, weights, scales, isBound, hardCount, inequalityCount }: Barrier): void {
    const m = this.space.memory;
    const status = this.#status;
    const path = this.#path;
    let count = 0;
    for (let i = 0; i < places.length; i++) {
      const at = places[i];
      const y = m[at + DUAL];
      const s = m[at + SLACK];
      const unit = scales[i] * scales[i];
      if (i < inequalityCount && !(y * unit > weights[i] * s)) {
        status[i] = FREE;
        path[i] = s > 0 ? -s : Math.min(m[at + VALUE], 0);
        // An interior point's small multiplier stays until the first step, since the point may need none.
        if (y < 0) m[at + DUAL] = 0;
        m[at + STIFFNESS] = m[at + OFFSET] = 0;
        if (y <= 0 && isBound[i] === 1 && m[at + VALUE] <= 0) continue;
      } else if (
        i < hardCount || i >= inequalityCount || (m[at + PENALTY] - y) * unit > weights[i] * m[at + EXCESS + SLACK]
      ) {
        status[i] = HELD;
        path[i] = y;
      } else {
        status[i] = BROKEN;
        path[i] = m[at + EXCESS + SLACK];
        m[at + DUAL] = Math.min(y, m[at + PENALTY]);
      }
      this.#busy[count++] = i;
    }
    this.#busyCount = count;
  }

  /** Sets W and e of the busy rows, from the given one of them on. */
  #linearise({ places, scales, rowWeights }: Barrier, from: number): void {
    const m = this.space.memory;
    const status = this.#status;
    for (let b = from, busy = this.#busy, count = this.#busyCount; b < count; b++) {
      const i = busy[b];
      const at = places[i];
      if (status[i] === HELD) {
        m[at + STIFFNESS] = STIFFNESS_WHEN_HELD * rowWeights[i] / (scales[i] * scales[i]);
        m[at + OFFSET] = m[at + VALUE];
      } else {
        m[at + STIFFNESS] = LIMP;
        m[at + OFFSET] = ((status[i] === FREE ? 0 : m[at + PENALTY]) - m[at + DUAL]) * (1 / LIMP);
      }
    }
  }

  /**
   * The largest scaled residual of the rows and the dynamics, or NaN. Where a row may be off zero, its residual is at most
   * `perGap` times the product of that distance and the multiplier which opposes it.
   */
  #measure({ places, hardCount, inequalityCount }: Barrier, perGap: number): number {
    const { memory: m, at: { first, defect, cost }, horizon, stride, scales: { perDefect } } = this.space;
    let worst = 0;
    let total = m[first + horizon * stride + cost];
    for (let b = 0, busy = this.#busy, count = this.#busyCount; b < count; b++) {
      const i = busy[b];
      const at = places[i];
      const g = m[at + VALUE];
      const residual = Math.abs(g) * m[at + PER_SCALE];
      total += residual;
      if (!(residual > worst)) continue;
      const isFirm = i >= inequalityCount || i < hardCount && g > 0;
      const force = g > 0 ? m[at + PENALTY] - m[at + DUAL] : m[at + DUAL];
      worst = isFirm ? residual : Math.max(worst, Math.min(residual, perGap * force * Math.abs(g)));
    }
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
      const at = places[i];
      const goal = goalOf(m, at, status[i]);
      let limit = 0;
      if (status[i] === FREE) {
        if (goal <= 0 || goal <= margin * scales[i]) continue;
      } else if (status[i] === BROKEN) {
        if (-goal <= margin * scales[i]) continue;
      } else if (goal >= 0) {
        limit = m[at + PENALTY];
        if (i < hardCount || goal <= limit) continue;
      }
      const own = (limit - path[i]) / (goal - path[i]);
      if (!(own < share)) continue;
      first = i;
      share = own;
    }
    if (first < 0) return -1;
    const next = status[first] !== HELD ? HELD : goalOf(m, places[first], HELD) < 0 ? FREE : BROKEN;
    for (let i = 0; share > 0 && i < inequalityCount; i++) {
      path[i] += share * (goalOf(m, places[i], status[i]) - path[i]);
    }
    path[first] = status[first] === BROKEN ? m[places[first] + PENALTY] : 0;
    status[first] = next;
    // The row goes to the end of the busy ones.
    const busy = this.#busy;
    let b = 0;
    while (b < this.#busyCount && busy[b] !== first) b++;
    if (b === this.#busyCount) this.#busyCount++;
    else busy[b] = busy[this.#busyCount - 1];
    busy[this.#busyCount - 1] = first;
    this.#linearise(barrier, this.#busyCount - 1);
    return barrier.rows[first].stage;
  }

  /** Takes the whole step, and returns its largest entry as a share of that variable's typical size. */
  #advance({ places }: Barrier): number {
    const { memory: m, at, horizon, stride, scales: { typical } } = this.space;
    const status = this.#status;
    for (let b = 0, busy = this.#busy, count = this.#busyCount; b < count; b++) {
      const i = busy[b];
      const row = places[i];
      m[row + DUAL] = status[i] === HELD ? goalOf(m, row, HELD) : status[i] === FREE ? 0 : m[row + PENALTY];
    }
    // In a record the costate follows the variables, and their steps follow in the same order.
    const count = at.step - at.point;
    const n = typical.length;
    let reach = 0;
    for (let j = at.first + at.point, end = j + horizon * stride; j <= end; j += stride) {
      for (let i = 0; i < n; i++) {
        const step = m[j + i + count];
        m[j + i] += step;
        if (Math.abs(step) > reach * typical[i]) reach = Math.abs(step) / typical[i];
      }
      for (let i = j + n; i < j + count; i++) m[i] += m[i + count];
    }
    return reach;
  }

  /** Gives the rows the slacks that they would have on the central path, by which a force is told from a mere touch. */
  #settle({ places, weights, scales, hardCount, inequalityCount }: Barrier, mu: number): void {
    const m = this.space.memory;
    const status = this.#status;
    for (let i = 0; i < inequalityCount; i++) {
      const at = places[i];
      const g = m[at + VALUE];
      const least = mu * scales[i];
      if (status[i] === FREE) m[at + SLACK] = -g > least ? -g : least;
      else m[at + SLACK] = slackOf(m[at + DUAL], mu, weights[i], scales[i]);
      if (i < hardCount) continue;
      const rest = m[at + EXCESS + DUAL] = m[at + PENALTY] - m[at + DUAL];
      m[at + EXCESS + SLACK] = status[i] === BROKEN ? Math.max(g, least) : slackOf(rest, mu, weights[i], scales[i]);
    }
  }

  /**
   * Iterates from a solution whose values have been computed, and returns the residual if it converges in `most` steps.
   * With `mayLag`, the last step may be a chord step, which leaves the second derivatives of the point before.
   */
  follow(barrier: Barrier, tolerance: number, most: number, mayLag: boolean): number | undefined {
    const { space } = this;
    const mu = lastBarrier(space, tolerance);
    this.#classify(barrier);
    const whole = mayLag ? "anchor" : "derivatives";
    let reach = Infinity;
    let longest = FARTHEST;
    let changes = 0;
    let isChord = false;
    for (this.iterations = 0;; this.iterations++) {
      checkStop();
      const infeasibility = this.#measure(barrier, LAST_BARRIER * tolerance / mu);
      const isNearEnd = this.iterations > 0 && infeasibility <= tolerance;
      const mayBeChord: boolean = mayLag && !isChord && infeasibility * reach <= CHORD_INFEASIBILITY * tolerance;
      // Where only stationarity is in doubt, the run is likely to end and to need no second derivatives.
      const isLast: boolean = isNearEnd && (!mayBeChord || infeasibility <= SURE * tolerance);
      space.evaluate(isLast ? "gradient" : mayBeChord ? "residuals" : whole);
      const residual = Math.max(stationarity(space), infeasibility);
      if (residual <= tolerance) {
        this.#settle(barrier, mu);
        return residual;
      }
      if (!(residual < Infinity) || this.iterations >= Math.min(most, MAX_STEPS)) return undefined;
      isChord = mayBeChord && !isLast && residual * reach <= CHORD_RESIDUAL * tolerance;
      if ((isLast || mayBeChord) && !isChord) space.evaluate(whole);
      this.#linearise(barrier, 0);
      if (isChord) space.refactorise();
      else if (!space.factorise(0)) return undefined;
      while (true) {
        space.substitute();
        const stage = this.#pivot(barrier, CROSSING * tolerance);
        if (stage < 0) break;
        // A row changes the cost to go only at its own stage and before it.
        if (++changes > MAX_CHANGES || !space.factorise(0, false, stage)) return undefined;
        longest = FARTHEST;
      }
      reach = this.#advance(barrier);
      if (!(reach <= longest)) return undefined;
      longest = CONTRACTION * reach;
      space.evaluate("values");
    }
  }
}
