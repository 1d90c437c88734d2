/** Notebooks on disk, in nbformat 4. Fields that the runner does not use pass through unchanged. */
import { z } from "zod";
import { messageOf } from "../checks.ts";
import { readText } from "../io/table/mod.ts";

/** One output of a cell. */
export interface Output {
  output_type: string;
  name?: string;
  text?: string;
  data?: Record<string, unknown>;
  metadata?: Record<string, unknown>;
  execution_count?: number;
  ename?: string;
  evalue?: string;
  traceback?: string[];
}

/** A cell, with its source as one text. */
export interface Cell {
  cell_type: "code" | "markdown" | "raw";
  source: string;
  metadata: { tags?: string[] };
  attachments?: Record<string, Record<string, string | string[]>>;
  execution_count?: number | null;
  outputs?: Output[];
}

/**
 * A notebook. In `metadata.setpoint`, `quick` holds the parameter values of its shortened form, and `needs` names the
 * programs that it cannot run without.
 */
export interface Notebook {
  cells: Cell[];
  metadata: { kernelspec?: { language?: string }; setpoint?: { quick?: Record<string, unknown>; needs?: string[] } };
  nbformat: 4;
}

/** A function, so that a page which only writes notebooks is bundled without zod. */
const schema = (): z.ZodType<Notebook> =>
  z.looseObject({
    cells: z.array(z.looseObject({
      cell_type: z.enum(["code", "markdown", "raw"]),
      source: z.union([z.string(), z.array(z.string())]).transform((source) => [source].flat().join("")),
      metadata: z.looseObject({ tags: z.array(z.string()).optional() }).default({}),
    })),
    metadata: z.looseObject({
      kernelspec: z.looseObject({ language: z.string().optional() }).optional(),
      setpoint: z.looseObject({
        quick: z.record(z.string(), z.unknown()).optional(),
        needs: z.array(z.string()).optional(),
      }).optional(),
    }).default({}),
    nbformat: z.literal(4),
  });

/** Reads a notebook for the Deno kernel. */
export async function readNotebook(path: string): Promise<Notebook> {
  const text = await readText(path);
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new SyntaxError(`${path} is not a notebook (${messageOf(error)}); give an .ipynb file`);
  }
  const { data, error } = schema().safeParse(json);
  if (error) throw new SyntaxError(`${path} is not a notebook of format 4:\n${z.prettifyError(error)}`);
  const language = data.metadata.kernelspec?.language ?? "typescript";
  if (!/^(type|java)script$/i.test(language)) throw new RangeError(`${path} is in ${language}; give a Deno notebook`);
  return data;
}

/** Whether a cell has a tag, such as Jupyter's `parameters`, `raises-exception` or `skip-execution`. */
export function hasTag({ metadata }: Cell, tag: string): boolean {
  return metadata.tags?.includes(tag) ?? false;
}

/** The programs that a notebook cannot run without, such as "OPM Flow". */
export function needsOf({ metadata }: Notebook): string[] {
  return metadata.setpoint?.needs ?? [];
}

function sortKeys<T extends object>(record: T): T {
  return Object.fromEntries(Object.entries(record).sort(([a], [b]) => a < b ? -1 : 1)) as T;
}

/**
 * The notebook as a file, laid out as Jupyter does so that its diffs are small. Lists of numbers stay on one line,
 * since a figure would otherwise take thousands.
 */
export function serialiseNotebook(notebook: Notebook): string {
  const cells = notebook.cells.map((cell) =>
    sortKeys({ ...cell, source: cell.source.match(/[^\n]*\n|[^\n]+/g) ?? [] })
  );
  return JSON.stringify(sortKeys({ ...notebook, cells }), null, 1)
    .replace(/\[\n[-\d.e+,\snul]+\]/g, (list) => list.replace(/\s+/g, "")) + "\n";
}

/** The first heading, or else the fallback. */
export function titleOf({ cells }: Notebook, fallback: string): string {
  const prose = cells.filter(({ cell_type }) => cell_type === "markdown").map(({ source }) => source).join("\n");
  return /^# +(.+)$/m.exec(prose)?.[1].trim() ?? fallback;
}
