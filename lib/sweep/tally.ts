/** How far a sweep has come. */
import type { Outcome } from "./results.ts";
import { readOutcomes, type Trial } from "./store.ts";
import { failureAt } from "./sweep.ts";
import type { ModuleSweepOptions } from "./sweep_module.ts";

/** The outcomes so far, and their count for a progress bar. A point that the grid holds twice runs once. */
export class Tally {
  readonly outcomes = new Map<string, Outcome>();
  readonly #trials: Map<string, Trial>;
  readonly #options: ModuleSweepOptions;
  #failed = 0;

  constructor(trials: Map<string, Trial>, options: ModuleSweepOptions) {
    this.#trials = trials;
    this.#options = options;
  }

  /** Notes an outcome. With `stopOnFailure`, a failure throws. */
  add(key: string, outcome: Outcome): void {
    if (!this.#trials.has(key) || this.outcomes.has(key)) return;
    this.outcomes.set(key, outcome);
    if ("record" in outcome) return;
    if (this.#options.stopOnFailure) throw failureAt(this.#trials.get(key)!.point, outcome.error);
    this.#failed++;
  }

  /** Notes what is stored, but for the failures that are to run again. */
  async addStored(journals: string): Promise<void> {
    const { retryFailed, collect } = this.#options;
    for (const [key, outcome] of await readOutcomes(journals)) {
      if ("record" in outcome || !retryFailed || collect) this.add(key, outcome);
    }
  }

  /** The trials that have no outcome, in grid order. */
  remaining(): Trial[] {
    return [...this.#trials].filter(([key]) => !this.outcomes.has(key)).map(([, trial]) => trial);
  }

  /** Tells the caller how far the sweep has come. */
  report(): unknown {
    return this.#options.onProgress?.(this.outcomes.size, this.#trials.size, this.#failed);
  }
}
