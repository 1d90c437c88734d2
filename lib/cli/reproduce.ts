/** `setpoint reproduce`. */
import { existsSync, readdirSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { messageOf } from "../checks.ts";
import { PROJECT_ROOT, writeWhole } from "../io/files/mod.ts";
import type { Claim } from "../notebook/claims/mod.ts";
import { alignColumns } from "../notebook/tables/mod.ts";
import {
  executeNotebook,
  mapSideBySide,
  notStarted,
  readNotebook,
  serialiseNotebook,
  storedExecution,
} from "../runner/mod.ts";
import {
  claimsOf,
  presentCircumstances,
  problemsOf,
  recordOf,
  ReportFolder,
  type RunRecord,
  type SectionPlan,
  STORED_NOTICE,
} from "../runner/report/mod.ts";
import { countInWords, type Firmness, readFirmness, withRedraws } from "../runner/redraws/mod.ts";
import { type Chapter, chooseChapters, longestFirst } from "../studies/papers/mod.ts";
import { WORKERS } from "../sweep/mod.ts";
import { findLacking } from "./needs.ts";
import { redraw, type RedrawFlags, redrawsOf } from "./redraws.ts";
import { cellSecondsOption, interruption, numberOption, prepareFolder, StatusLine } from "./terminal.ts";

interface Options extends RedrawFlags {
  quick?: boolean;
  extensions?: boolean;
  guides?: boolean;
  out: string;
  jobs?: string;
  timeout: string;
  refresh?: boolean;
  stored?: boolean;
  json?: boolean;
}

const NOTEBOOKS = join(PROJECT_ROOT, "notebooks");

const TITLE = "Setpoint: the thesis's claims and our results";

const INTRODUCTION = "An independent replication of J. R. Andersen, Contributions to optimizing control " +
  "(doctoral thesis, NTNU, 2023:127).";

/** A chapter with its notebooks, by their paths under `notebooks/`. */
function planOf({ title, claims, findings, folder, prefixes = [""], first = [] }: Chapter): SectionPlan {
  const path = join(NOTEBOOKS, folder);
  const files = existsSync(path) ? readdirSync(path) : [];
  const own = files.filter((name) => name.endsWith(".ipynb") && prefixes.some((prefix) => name.startsWith(prefix)))
    .sort().map((name) => `${folder}/${name}`);
  return { title, claims, findings, names: [...first, ...own] };
}

function printClaims(claims: readonly Claim[], draws: ReadonlyMap<string, Firmness>, json?: boolean): void {
  if (json) return console.log(JSON.stringify(claims.map((claim) => withRedraws(claim, draws)), null, 2));
  const isRedrawn = claims.some(({ id }) => draws.has(id));
  const rows = claims.map(({ id, verdict, statement, caveat }) => {
    const firmness = draws.get(id);
    const count = firmness ? `${countInWords(firmness)}${firmness.outdated ? ", out of date" : ""}` : "";
    return [id, caveat ? `${verdict}*` : verdict, ...isRedrawn ? [count] : [], statement];
  });
  console.log(alignColumns([["claim", "verdict", ...isRedrawn ? ["redrawn"] : [], "the thesis says"], ...rows]));
  if (claims.some(({ caveat }) => caveat)) console.log("* from a shortened run, or with changed parameters");
}

function workersOf({ jobs }: Options): number {
  return jobs === undefined ? navigator.hardwareConcurrency : numberOption("--jobs", jobs, { min: 1, integer: true });
}

async function openReport(out: string): Promise<ReportFolder> {
  if (relative(NOTEBOOKS, resolve(out)) === "") {
    throw new RangeError("--out is the folder of the notebooks themselves; give another, or use --refresh");
  }
  await prepareFolder(out);
  await readFirmness(out); // A record that cannot be read is refused before anything runs.
  const sections = chooseChapters([], { extensions: true, guides: true }).map(planOf);
  return new ReportFolder(out, { title: TITLE, introduction: INTRODUCTION, sections });
}

/** Prints the claims of some runs, and returns what is wrong with them. */
async function conclude(
  chapters: readonly SectionPlan[],
  runs: readonly RunRecord[],
  { out, json }: Options,
): Promise<string[]> {
  const sections = chapters.map((plan) => ({ ...plan, runs: runs.filter(({ name }) => plan.names.includes(name)) }));
  printClaims(claimsOf(sections), await readFirmness(out), json);
  return problemsOf(sections);
}

/** Writes the report from the outputs that the notebooks hold. With no letters, that is the whole site. */
async function reportStored(letters: string[], options: Options): Promise<void> {
  const { extensions, guides, out } = options;
  const redraws = await redrawsOf(options);
  const limits = { workers: workersOf(options), cellSeconds: cellSecondsOption(options.timeout) };
  const whole = letters.length === 0;
  const chapters = chooseChapters(letters, { extensions: extensions || whole, guides: guides || whole }).map(planOf);
  const report = await openReport(out);
  const circumstances = { ...await presentCircumstances(), stored: true };
  const runs = await Promise.all(
    chapters.flatMap(({ names }) => names).map(async (name) => {
      const path = join(NOTEBOOKS, name);
      return { name, folder: dirname(path), execution: storedExecution(await readNotebook(path)), circumstances };
    }),
  );
  await report.add(...runs);
  const undrawn = redraws ? await redraw(report, runs, redraws, { ...limits, signal: interruption() }) : [];
  const problems = [...await conclude(chapters, runs.map(recordOf), options), ...undrawn];
  console.error(
    `Report: ${resolve(out, "index.html")}, ${redraws ? "from the stored outputs and the draws" : STORED_NOTICE}`,
  );
  if (problems.length > 0) throw new Error(problems.join("\n"));
}

/**
 * Runs the papers' notebooks side by side, and adds each to the report as it ends. It fails if a cell fails or a claim
 * is missing. One that needs an absent program goes in with its stored outputs. What it prints, and whether it fails,
 * concern this run alone.
 */
export async function reproduce(letters: string[], options: Options): Promise<void> {
  if (options.stored) return await reportStored(letters, options);
  const { quick, extensions, guides, out, timeout, refresh } = options;
  const chapters = chooseChapters(letters, { extensions, guides }).map(planOf);
  const cellSeconds = cellSecondsOption(timeout);
  const started = performance.now();
  const workers = workersOf(options);
  const redraws = await redrawsOf(options);
  const notebooks = await Promise.all(
    longestFirst(chapters.flatMap(({ names }) => names)).map(async (name) => {
      const notebook = await readNotebook(join(NOTEBOOKS, name));
      return { name, notebook, lacking: (await findLacking(notebook))?.name };
    }),
  );
  const status = new StatusLine();
  const signal = interruption();
  const report = await openReport(out);
  const circumstances = await presentCircumstances();
  console.error(`Running ${notebooks.length} notebooks, ${Math.min(workers, notebooks.length)} at a time`);

  // Several papers have several long notebooks, which share the cores. One paper's would be left alone on one core.
  const threads = Deno.env.get("SETPOINT_WORKERS") ||
    Math.min(Math.ceil(workers / Math.min(chapters.length, 2)), WORKERS.max);
  const env = { SETPOINT_NO_CACHE: "1", SETPOINT_WORKERS: String(threads) };
  const ended = await mapSideBySide(notebooks, workers, async ({ name, notebook, lacking }) => {
    const onCell = (cell: number, cells: number): void => status.update(name, cell, cells);
    const path = join(NOTEBOOKS, name);
    if (lacking) {
      const notRun = { ...circumstances, stored: true, lacking };
      const run = { name, folder: dirname(path), execution: storedExecution(notebook), circumstances: notRun };
      await report.add(run);
      status.finish(name, `stored   ${name} (${lacking} was not found, so the report shows the stored run)`);
      return [run];
    }
    const execution = await executeNotebook(notebook, path, {
      cellSeconds,
      quick,
      onCell,
      signal,
      picturesHere: true,
      env,
    })
      .catch((error) => notStarted(notebook, messageOf(error))); // Its shortened form may name a parameter that is gone.
    if (execution.failure && signal.aborted) {
      status.finish(name, `stopped  ${name}`);
      return [];
    }
    const run = { name, folder: dirname(path), execution, circumstances };
    await report.add(run);
    if (refresh && !execution.failure) await writeWhole(path, serialiseNotebook(execution.notebook));
    status.finish(name, `${execution.failure ? "FAILED " : "done   "}  ${name} (${execution.seconds.toFixed(1)} s)`);
    return [run];
  });
  const runs = ended.flat();
  const undrawn = redraws ? await redraw(report, runs, redraws, { workers, cellSeconds, signal }) : [];
  const problems = [...await conclude(chapters, runs.map(recordOf), options), ...undrawn];
  if (runs.length < notebooks.length) {
    const count = `${runs.length} of ${notebooks.length} notebooks`;
    problems.push(`The run was interrupted after ${count}. For the others, the report holds what it held before`);
  }

  const seconds = (performance.now() - started) / 1000;
  if (runs.length > 0) console.error(`Report: ${resolve(out, "index.html")} (${seconds.toFixed(0)} s)`);
  if (problems.length > 0) throw new Error(problems.join("\n"));
}
