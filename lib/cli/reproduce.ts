/** `setpoint reproduce`. */
import { existsSync, readdirSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { messageOf } from "../checks.ts";
import { alignColumns } from "../notebook/table.ts";
import { executeNotebook, notStarted } from "../runner/execute.ts";
import { readNotebook, serialiseNotebook } from "../runner/notebook_file.ts";
import { mapSideBySide } from "../runner/pool.ts";
import { PROJECT_ROOT } from "../runner/project.ts";
import { type NotebookRun, problemsOf, type Report } from "../runner/report/contents.ts";
import { writeIntoReport, writeReport } from "../runner/report/write.ts";
import { writeWhole } from "../runner/write_whole.ts";
import { type Chapter, chooseChapters, longestFirst } from "../studies/papers.ts";
import { WORKERS } from "../sweep/sweep.ts";
import { cellSecondsOption, interruption, numberOption, prepareFolder, StatusLine } from "./terminal.ts";

interface Options {
  quick?: boolean;
  extensions?: boolean;
  guides?: boolean;
  out: string;
  jobs?: string;
  timeout: string;
  refresh?: boolean;
  json?: boolean;
}

const NOTEBOOKS = join(PROJECT_ROOT, "notebooks");

const INTRODUCTION = "An independent replication of J. R. Andersen, Contributions to optimizing control " +
  "(doctoral thesis, NTNU, 2023:127). Each row is a claim of the thesis, and links to the notebook that tests it. " +
  "Our numbers and the verdicts were computed by this run.";

/** The notebooks of a chapter, by their paths under `notebooks/`. */
function namesIn({ folder, prefixes = [""], first = [] }: Chapter): string[] {
  const path = join(NOTEBOOKS, folder), files = existsSync(path) ? readdirSync(path) : [];
  const own = files.filter((name) => name.endsWith(".ipynb") && prefixes.some((prefix) => name.startsWith(prefix)))
    .sort().map((name) => `${folder}/${name}`);
  return [...first, ...own];
}

/** Runs the papers' notebooks side by side and writes the report. It fails if a cell fails or a claim is missing. */
export async function reproduce(
  letters: string[],
  { quick, extensions, guides, out, jobs, timeout, refresh, json }: Options,
): Promise<void> {
  const chapters = chooseChapters(letters, { extensions, guides }).map((chapter) => ({
    ...chapter,
    names: namesIn(chapter),
  }));
  const cellSeconds = cellSecondsOption(timeout), started = performance.now();
  const workers = jobs === undefined
    ? navigator.hardwareConcurrency
    : numberOption("--jobs", jobs, { min: 1, integer: true });
  const notebooks = await Promise.all(
    longestFirst(chapters.flatMap(({ names }) => names)).map(async (name) => ({
      name,
      notebook: await readNotebook(join(NOTEBOOKS, name)),
    })),
  );
  const status = new StatusLine(),
    signal = interruption();
  if (relative(NOTEBOOKS, resolve(out)) === "") {
    throw new RangeError("--out is the folder of the notebooks themselves; give another, or use --refresh");
  }
  await prepareFolder(out);
  console.error(`Running ${notebooks.length} notebooks, ${Math.min(workers, notebooks.length)} at a time`);

  // Several papers have several long notebooks, which share the cores. One paper's would be left alone on one core.
  const threads = Deno.env.get("SETPOINT_WORKERS") ||
    Math.min(Math.ceil(workers / Math.min(chapters.length, 2)), WORKERS.max);
  const env = { SETPOINT_NO_CACHE: "1", SETPOINT_WORKERS: String(threads) };
  const runs = await mapSideBySide(notebooks, workers, async ({ name, notebook }): Promise<NotebookRun> => {
    const onCell = (cell: number, cells: number): void => status.update(name, cell, cells),
      path = join(NOTEBOOKS, name);
    const execution = await executeNotebook(notebook, path, {
      cellSeconds,
      quick,
      onCell,
      signal,
      picturesHere: true,
      env,
    })
      .catch((error) => notStarted(notebook, messageOf(error))); // Its shortened form may name a parameter that is gone.
    await writeIntoReport(out, { name, execution });
    if (refresh && !execution.failure) await writeWhole(path, serialiseNotebook(execution.notebook));
    status.finish(name, `${execution.failure ? "FAILED " : "done   "}  ${name} (${execution.seconds.toFixed(1)} s)`);
    return { name, execution };
  });
  const sections = chapters.map(({ title, claims, names }) => {
    return { title, claims, runs: names.map((name) => runs.find((run) => run.name === name)!) };
  }).filter(({ claims, runs }) => claims.length + runs.length > 0);
  const seconds = (performance.now() - started) / 1000;
  const report: Report = {
    title: "Setpoint: the thesis's claims and our results",
    introduction: INTRODUCTION,
    sections,
    seconds,
  };
  const claims = await writeReport(out, report), problems = problemsOf(report);

  const rows = claims.map(({ id, verdict, statement, caveat }) => [id, caveat ? `${verdict}*` : verdict, statement]);
  console.log(
    json ? JSON.stringify(claims, null, 2) : alignColumns([["claim", "verdict", "the thesis says"], ...rows]),
  );
  if (!json && claims.some(({ caveat }) => caveat)) console.log("* from a shortened run, or with changed parameters");
  console.error(`Report: ${resolve(out, "index.html")} (${seconds.toFixed(0)} s)`);
  if (problems.length > 0) throw new Error(problems.join("\n"));
}
