/** `setpoint run`. */
import { basename, dirname, extname, join, resolve } from "node:path";
import { checkChoice, describe } from "../checks.ts";
import { replaceOutput } from "../io/files/mod.ts";
import { alignColumns } from "../notebook/tables/mod.ts";
import { checkComputed, describeFailure, executeNotebook, readNotebook } from "../runner/mod.ts";
import { findLacking } from "./needs.ts";
import { cellSecondsOption, interruption, prepareFolder, StatusLine } from "./terminal.ts";

interface Options {
  parameter?: string[];
  quick?: boolean;
  out?: string;
  timeout: string;
  json?: boolean;
}

function splitAssignment(text: string): [name: string, value: string] {
  const at = text.indexOf("=");
  if (at < 1) throw new SyntaxError(`-p ${describe(text)} sets nothing; write name=value, such as radius=500`);
  return [text.slice(0, at).trim(), text.slice(at + 1)];
}

/** Runs a notebook and writes the result, which after a failure holds the outputs up to the cell that failed. */
export async function run(path: string, { parameter = [], quick, out, timeout, json }: Options): Promise<void> {
  const name = basename(path), file = resolve(out ?? join("report", `${basename(path, extname(path))}.html`));
  checkChoice("ending of --out", extname(file).toLowerCase(), [".ipynb", ".html"]);
  const given = new Map(parameter.map(splitAssignment));
  const cellSeconds = cellSecondsOption(timeout);
  const status = new StatusLine();
  const signal = interruption();
  const notebook = await readNotebook(path);
  const lacking = await findLacking(notebook);
  if (lacking) throw new RangeError(`${path} needs ${lacking.name}, which was not found; ${lacking.advice}`);
  await prepareFolder(dirname(file));
  const overrides = await checkComputed(notebook, given, async (beginning) => {
    const { cells } = (await executeNotebook(beginning, path, { cellSeconds, signal })).notebook;
    return cells.at(-1)!.outputs?.map(({ text }) => text).join("");
  });
  const onCell = (cell: number, cells: number): void => status.update(name, cell, cells);
  const running = executeNotebook(notebook, path, {
    cellSeconds,
    quick,
    overrides,
    onCell,
    signal,
    picturesHere: true,
  });
  // The code for pages loads while the kernel starts.
  const loading = import("../runner/report/mod.ts");
  const [execution, { writeAlone }, circumstances] = await Promise.all([
    running,
    loading,
    loading.then(({ presentCircumstances }) => presentCircumstances()),
  ]);
  const { claims, seconds, failure } = execution;
  const write = (): Promise<void> => writeAlone(file, { name, folder: dirname(path), execution, circumstances });
  // Another notebook may hold cells that the user typed. This one loses only its outputs.
  await (/\.ipynb$/i.test(file) && file !== resolve(path) ? replaceOutput(file, write) : write());
  status.finish(name, `Wrote ${file} (${seconds.toFixed(1)} s)`);

  if (json) console.log(JSON.stringify({ file, seconds, claims, failure }, null, 2));
  else if (claims.length > 0) {
    console.log(alignColumns(claims.map(({ id, verdict, caveat = "" }) => [id, verdict, caveat])));
  }
  if (failure) throw new Error(describeFailure(path, execution));
}
