/** A module's sweep from start to end: find what is stored, run the rest, and write the tables. */
import { existsSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { type Fields, pointSeed, pointsOf } from "./grid.ts";
import { runOnWorkers, type Work } from "./pool.ts";
import { inspectModule, withInputs } from "./program.ts";
import type { Description } from "./protocol.ts";
import { type Outcome, tabulate } from "./results.ts";
import { findJob, type SlurmJob, submit, waitForJob } from "./slurm.ts";
import { keyOf, openStore, readOutcomes, replaceFile, type Trial } from "./store.ts";
import type { ModuleSweepOptions, ModuleSweepResult } from "./sweep_module.ts";
import { sweepCsv } from "./tables.ts";
import { Tally } from "./tally.ts";
import { WorkerProcess } from "./worker_process.ts";

function locate(module: string | URL): string {
  const path = module instanceof URL || module.startsWith("file:") ? fileURLToPath(module) : resolve(module);
  if (existsSync(path) && Deno.statSync(path).isFile) return Deno.realPathSync(path);
  throw new RangeError(`There is no file ${path}; give a module that exports "grid" and "run"`);
}

/** Keeps a second sweep out of the folder, until the file is closed or the process ends. */
async function occupy(out: string, store: string): Promise<Disposable> {
  const lock = await Deno.open(join(store, ".running"), { write: true, create: true });
  if (await lock.tryLock(true)) return lock;
  lock.close();
  throw new Error(`Another sweep is running in ${out}; wait for it, collect what it has so far, or use another folder`);
}

/** Loads the module in a worker, so that this process holds no copy of it that an edit would leave behind. */
async function plan(module: string, store: string, options: ModuleSweepOptions): Promise<Work & { points: Fields[] }> {
  const imported = await inspectModule(module, store);
  await using worker = new WorkerProcess(imported, options.signal);
  await worker.load();
  worker.send({ describe: true });
  const { grid, inputs } = await worker.receive<Description>();
  if ((options.grid ?? grid) === undefined) {
    throw new TypeError(`${module} exports no "grid"; export lists of values by name, such as { radius: [1, 2] }`);
  }
  const around = inputs.find((input) => store.startsWith(join(input, sep)));
  if (around) throw new RangeError(`The input ${around} holds the sweep's own results; name the files in it instead`);
  const program = withInputs(imported, inputs), points = pointsOf(options.grid ?? grid, options.repeats);
  return { program, points, journals: join(store, program.code), timeout: options.timeout };
}

/** Sets an earlier table aside, so that a sweep which is killed leaves no old numbers under the table's name. */
async function setAside(out: string, name: string): Promise<void> {
  const path = join(out, `${name}.csv`);
  if (existsSync(path)) await Deno.rename(path, join(out, `${name}.previous.csv`));
}

/** Submits what is left. A job of this sweep that is still in the queue comes first, so no point is submitted twice. */
async function runOnSlurm(work: Work, tally: Tally, options: ModuleSweepOptions): Promise<SlurmJob | undefined> {
  const { collect, signal } = options, slurm = typeof options.slurm === "object" ? options.slurm : {};
  async function catchUp(): Promise<void> {
    await tally.addStored(work.journals);
    await tally.report();
  }
  async function follow(job: SlurmJob): Promise<SlurmJob> {
    if (slurm.wait === false || collect) return job;
    try {
      await waitForJob(work, catchUp, signal);
      return { ...job, queued: false };
    } catch (error) {
      if (signal?.aborted) return job;
      throw error;
    }
  }

  if (tally.remaining().length === 0) return undefined;
  const found = await findJob(work), earlier = found && await follow(found);
  if (earlier?.queued || collect) return earlier;
  await catchUp(); // A job may have ended since the store was read.
  const left = tally.remaining();
  return left.length === 0 || signal?.aborted ? earlier : await follow(await submit(work, left, slurm));
}

/** Runs what the store lacks, with options that have been checked. */
export async function resume(
  module: string | URL,
  options: ModuleSweepOptions,
): Promise<ModuleSweepResult<Fields, Fields>> {
  const { seed, repeats, workers = 1, slurm, collect, signal } = options;
  const path = locate(module), out = resolve(options.out), store = join(out, "store"), file = join(out, "results.csv");
  await openStore(store);
  using _lock = collect ? undefined : await occupy(out, store);
  const { points, ...work } = await plan(path, store, options);
  const trials = points.map((point) => ({ point, seed: pointSeed(seed!, point) })), keys = trials.map(keyOf);
  const tally = new Tally(new Map(keys.map((key, k) => [key, trials[k]])), options);
  await tally.addStored(work.journals);
  const reused = keys.filter((key) => tally.outcomes.has(key)).length;
  if (reused < keys.length) await setAside(out, "results");
  if (reused < keys.length || repeats === undefined) await setAside(out, "summary");
  await tally.report();

  const job = slurm ? await runOnSlurm(work, tally, options) : undefined;
  try {
    const onOutcome = (trial: Trial, outcome: Outcome): unknown => (tally.add(keyOf(trial), outcome), tally.report());
    if (!slurm && !collect) await runOnWorkers(work, tally.remaining(), { workers, onOutcome, signal });
  } catch (error) {
    if (!signal?.aborted) throw error;
  }

  // The store has the last word: a worker may have saved a point just as it was ended.
  const stored = reused === keys.length ? tally.outcomes : await readOutcomes(work.journals);
  const notRun = { error: "The point has not run yet" }, outcomes = keys.map((key) => stored.get(key) ?? notRun);
  const result = tabulate(points, outcomes, repeats);
  if (result.summary) await replaceFile(join(out, "summary.csv"), sweepCsv(result.summary, []));
  await replaceFile(file, sweepCsv(result.rows, [...points, ...result.completed]));
  return { ...result, file, reused, job, pending: outcomes.filter((outcome) => outcome === notRun).length };
}
