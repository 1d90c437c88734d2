/** The files that a command writes beside its result. */
import { dirname, extname } from "node:path";
import { checkChoice, messageOf } from "../checks.ts";
import type { FigureSpec } from "../notebook/mod.ts";

/** Names of wells that a spreadsheet would turn into a number or a date: 007, 1E3 and 15/9. */
const MISREAD = /^(?:0\d+|\d{16,}|\d+e\d+|\d{1,2}[-/]\d{1,2}(?:[-/]\d{1,4})?)$/i;

async function isSameFile(a: string, b: string): Promise<boolean> {
  const [first, second] = await Promise.all([a, b].map((path) => Deno.realPath(path).catch(() => undefined)));
  return first !== undefined && first === second;
}

/** Refuses a file that cannot be written or that is the command's input, before any work is done. */
export async function prepareOutput(flag: "--plot" | "--out", path: string | undefined, input: string): Promise<void> {
  if (path === undefined) return;
  checkChoice(
    `ending of ${flag}`,
    extname(path).toLowerCase(),
    flag === "--plot" ? [".png", ".svg", ".csv"] : [".csv"],
  );
  if (await isSameFile(path, input)) throw new RangeError(`${flag} would write over ${input}; give another file`);
  await makeFolderOf(path, flag);
}

/** Makes the folder that a file is to go in. `what` is the argument that named the file. */
export async function makeFolderOf(path: string, what: string): Promise<void> {
  await Deno.mkdir(dirname(path), { recursive: true }).catch((error) => {
    throw new RangeError(`${path} cannot be written (${messageOf(error)}); give another ${what}`);
  });
}

/** Draws a figure into the file of --plot. */
export async function savePlot(spec: FigureSpec, path: string): Promise<void> {
  const { figure, saveFigure } = await import("../notebook/mod.ts");
  await saveFigure(figure(spec), path);
}

/** Writes records into the file of --out. */
export async function saveRecords(records: readonly object[], path: string): Promise<void> {
  const { saveTable } = await import("../notebook/save.ts");
  const kept = (value: unknown): unknown => typeof value === "string" && MISREAD.test(value) ? `'${value}` : value;
  await saveTable(
    records.map((own) => Object.fromEntries(Object.entries(own).map(([key, value]) => [key, kept(value)]))),
    path,
  );
}
