/** Runs of Flow, side by side and each stored as it ends, so that none is made twice. */
import { existsSync, readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { describe } from "../checks.ts";
import type { Outline } from "../io/deck/mod.ts";
import { moduleUrl } from "../io/files/mod.ts";
import { type Batches, type BatchOptions, digest, digestPath, openBatches } from "../sweep/mod.ts";
import { type DeckText, flowError, joinText, vectorsOf } from "./deck_text.ts";
import type { FlowProgram } from "./program.ts";
import type { Summary } from "./summary_files.ts";
import type { FlowPoint } from "./worker.ts";

/** The version of what a run stores. Runs are kept by this, by Flow's version and flags, and by their deck's text. */
const RECORD_FORMAT = 1;

/** Where Flow's runs are made and kept. */
export interface FlowOptions extends BatchOptions {
  /** The folder in which runs are stored. Default `.setpoint-cache/flow` in the working folder. False stores none. */
  cache?: string | false;
  /** More flags for Flow's command line, such as "--linear-solver=cpr". Default: none. */
  flags?: readonly string[];
}

/** What holds for the options that are left out. */
export const FLOW_DEFAULTS: FlowOptions = {
  cache: join(".setpoint-cache", "flow"),
  workers: "auto",
  slurm: false,
  timeout: undefined,
  flags: [],
};

/** A report step's results by column, as `summaryTable` gives them. */
export type Row = Record<string, number>;

/** A summary as a row for each report step. */
export function rowsIn({ columns, values }: Summary): Row[] {
  return values.map((row) => Object.fromEntries(columns.map((name, c) => [name, row[c]])));
}

/** A finished run. */
export interface FlowRun {
  rows: Row[];
}

type DeckToRun = { outline: Outline; text: DeckText };

/** A folder for decks and Flow's files. Its lock tells it from those of killed processes, which are removed. */
async function claimScratch(cache: string): Promise<{ path: string } & AsyncDisposable> {
  const parent = resolve(cache, "scratch");
  const remove = (path: string): Promise<void> => Deno.remove(path, { recursive: true }).catch(() => {});
  await Deno.mkdir(parent, { recursive: true });
  for (const other of readdirSync(parent).map((name) => join(parent, name))) {
    using lock = await Deno.open(join(other, "held"), { write: true }).catch(() => undefined);
    if (await lock?.tryLock(true)) await remove(other);
  }
  const path = await Deno.makeTempDir({ dir: parent });
  // It gets its name only when it is held, or another process could take the folder for a dead one's.
  const lock = await Deno.open(join(path, "new"), { write: true, create: true });
  await lock.lock(true);
  await Deno.rename(join(path, "new"), join(path, "held"));
  return { path, [Symbol.asyncDispose]: () => remove(path).finally(() => lock.close()) };
}

/** Flow, with its store. */
export class FlowRuns {
  /** How many runs came from the store. */
  reused = 0;
  readonly #known = new Map<string, Summary>();
  #batches?: Promise<Batches>;

  constructor(readonly program: FlowProgram, readonly options: FlowOptions) {
    const { cache, slurm, flags = [] } = options;
    if (!Array.isArray(flags) || !flags.every((flag) => typeof flag === "string" && flag.startsWith("--"))) {
      throw new TypeError(`Option "flags" is ${describe(flags)}; give a list such as ["--linear-solver=cpr"]`);
    }
    if (typeof cache === "string" || cache === false && !slurm) return;
    throw new TypeError(
      `Option "cache" is ${describe(cache)}; give a folder${slurm ? " that Slurm's nodes share" : ""}`,
    );
  }

  async #open(folder: string, signal: AbortSignal): Promise<Batches> {
    const version = digest(`${RECORD_FORMAT} ${this.program.version}`);
    const worker = fileURLToPath(moduleUrl("flow/worker"));
    const batches = await openBatches(worker, { folder, version, signal }, this.options);
    for (const record of batches.stored) this.#known.set(record.key as string, record as unknown as Summary);
    return batches;
  }

  /** Runs decks that were made from outlines. A run that fails gives its error, and is not remembered. */
  async run(decks: readonly DeckToRun[], signal: AbortSignal): Promise<(FlowRun | Error)[]> {
    const { cache, slurm } = this.options;
    if (cache && (slurm || !Deno.env.get("SETPOINT_NO_CACHE"))) {
      return await this.#runIn(cache, await (this.#batches ??= this.#open(cache, signal)), decks, signal);
    }
    const folder = await Deno.makeTempDir({ prefix: "setpoint-flow-" });
    try {
      return await this.#runIn(folder, await this.#open(folder, signal), decks, signal);
    } finally {
      await Deno.remove(folder, { recursive: true });
    }
  }

  async #runIn(
    folder: string,
    batches: Batches,
    decks: readonly DeckToRun[],
    signal: AbortSignal,
  ): Promise<(FlowRun | Error)[]> {
    const scratch = await claimScratch(folder);
    const points = new Map<string, FlowPoint>();
    const failures = new Map<string, string>();
    const keys: string[] = [];
    const flags = [...this.options.flags ?? []];
    try {
      for (const { outline, text } of decks) {
        const whole = joinText(text);
        const files = outline.files.filter((file) => existsSync(file)).map(digestPath);
        const key = digest(whole + [...files, ...flags].join());
        const deck = join(scratch.path, key, "RUN.DATA");
        keys.push(key);
        if (this.#known.has(key)) this.reused++;
        if (this.#known.has(key) || points.has(key)) continue;
        await Deno.mkdir(dirname(deck));
        await Deno.writeTextFile(deck, whole);
        points.set(key, { command: this.program.command, deck, vectors: vectorsOf(outline), key, flags });
      }
      const outcomes = points.size === 0 ? [] : await batches.run([...points.values()], signal);
      [...points.keys()].forEach((key, n) => {
        const outcome = outcomes[n];
        if ("record" in outcome) this.#known.set(key, outcome.record as unknown as Summary);
        else failures.set(key, outcome.error);
      });
    } finally {
      // A Slurm job outlives an interruption, and still needs its decks.
      if (!(signal.aborted && this.options.slurm)) await scratch[Symbol.asyncDispose]();
    }
    return keys.map((key, n) => {
      if (failures.has(key)) return flowError(failures.get(key)!, decks[n].text, decks[n].outline.path);
      return { rows: rowsIn(this.#known.get(key)!) };
    });
  }
}
