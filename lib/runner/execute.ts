/** Running a notebook from top to bottom in a fresh kernel. */
import { dirname, resolve } from "node:path";
import { messageOf } from "../checks.ts";
import { type Claim, CLAIM_MIME, QUICK_VARIABLE } from "../notebook/claims/mod.ts";
import { type Figure, loadRenderer, pictureOf, PICTURES_LATER_VARIABLE, PLOTLY_MIME } from "../notebook/figures/mod.ts";
import { configFolderOf } from "./config.ts";
import { Kernel, type Message } from "./kernel/mod.ts";
import { type Cell, hasTag, type Notebook } from "./notebook_file.ts";
import { OutputCollector } from "./outputs.ts";
import { listParameters, overrideParameters, quickOverrides } from "./parameters.ts";

/** Options of {@link executeNotebook}. */
export interface ExecuteOptions {
  /** The longest that one cell may run. */
  cellSeconds: number;
  /** Whether to run the notebook's shortened form. */
  quick?: boolean;
  /** Parameter values by name, which win over those of the shortened form. */
  overrides?: ReadonlyMap<string, string>;
  /** Whether this process draws the figures' pictures. That saves loading a renderer in each kernel. */
  picturesHere?: boolean;
  /** More variables for the kernel's environment. */
  env?: Readonly<Record<string, string>>;
  /** Called before each code cell, with its number among all cells. */
  onCell?: (cell: number, cells: number) => void;
  signal?: AbortSignal;
}

/** A notebook that has been run, as far as it got. */
export interface Execution {
  notebook: Notebook;
  /** `cell` counts all cells from 1, and is 0 if the kernel never started. */
  failure?: { cell: number; message: string };
  seconds: number;
  quick: boolean;
  /** The parameters as they were run. */
  parameters: { name: string; source: string; overridden: boolean }[];
  claims: Claim[];
}

function withoutOutputs(cells: readonly Cell[]): Cell[] {
  return cells.map((cell) => cell.cell_type === "code" ? { ...cell, execution_count: null, outputs: [] } : cell);
}

/** The record of a notebook that could not be started. */
export function notStarted(source: Notebook, message: string): Execution {
  const notebook = { ...source, cells: withoutOutputs(source.cells) };
  return { notebook, failure: { cell: 0, message }, seconds: 0, quick: false, parameters: [], claims: [] };
}

function claimsIn(cells: readonly Cell[]): Claim[] {
  return cells.flatMap(({ outputs = [] }) => outputs.flatMap(({ data }) => data?.[CLAIM_MIME] as Claim ?? []));
}

/** The run whose outputs a notebook holds. Its first error is its failure. */
export function storedExecution(notebook: Notebook): Execution {
  const [failure] = notebook.cells.flatMap((cell, k) =>
    (cell.outputs ?? []).filter(({ output_type }) => output_type === "error" && !hasTag(cell, "raises-exception"))
      .map(({ ename, evalue }) => ({ cell: k + 1, message: `${ename}: ${evalue}` }))
  );
  const parameters = listParameters(notebook).map((parameter) => ({ ...parameter, overridden: false }));
  return { notebook, failure, seconds: 0, quick: false, parameters, claims: claimsIn(notebook.cells) };
}

async function addPictures({ outputs = [] }: Cell): Promise<void> {
  for (const { data } of outputs) {
    if (data?.[PLOTLY_MIME]) data["image/png"] ??= await pictureOf(data[PLOTLY_MIME] as Figure);
  }
}

async function runCells(cells: Cell[], path: string, options: ExecuteOptions): Promise<Execution["failure"]> {
  const { cellSeconds, quick, onCell, signal } = options, workingFolder = dirname(resolve(path));
  const env = {
    [QUICK_VARIABLE]: quick ? "1" : "",
    [PICTURES_LATER_VARIABLE]: options.picturesHere ? "1" : "",
    ...options.env,
  };
  const collector = new OutputCollector();
  let number = 0, count = 0;
  try {
    signal?.throwIfAborted();
    const starting = Kernel.start({ configFolder: await configFolderOf(workingFolder), workingFolder, env });
    // The renderer loads while the kernel starts. If it cannot, the first figure says so.
    if (options.picturesHere) loadRenderer().catch(() => {});
    await using kernel = await starting;
    signal?.addEventListener("abort", () => kernel.process.stop(signal.reason), { once: true });
    signal?.throwIfAborted();
    for (const cell of cells) {
      number++;
      if (cell.cell_type !== "code" || cell.source.trim() === "" || hasTag(cell, "skip-execution")) continue;
      onCell?.(number, cells.length);
      cell.execution_count = ++count;
      const onMessage = (message: Message): void => collector.apply(message, cell.outputs!, count);
      const error = await kernel.execute(cell.source, { count, seconds: cellSeconds, onMessage });
      if (options.picturesHere) await addPictures(cell);
      const line = error?.line ? ` (line ${error.line})` : "";
      if (error && !hasTag(cell, "raises-exception")) {
        return { cell: number, message: `${error.ename}: ${error.evalue}${line}` };
      }
    }
  } catch (error) {
    const message = messageOf(error);
    cells[number - 1]?.outputs?.push({
      ename: "KernelError",
      evalue: message,
      output_type: "error",
      traceback: [message],
    });
    return { cell: number, message };
  }
}

/**
 * Runs a notebook as if it stood at `path`. Bad parameters throw before anything runs. A cell that throws, hangs or
 * kills the kernel ends the run with a `failure`, and the outputs up to there are kept.
 */
export async function executeNotebook(source: Notebook, path: string, options: ExecuteOptions): Promise<Execution> {
  const { quick = false } = options, started = performance.now();
  const overrides = new Map([...quick ? quickOverrides(source) : [], ...options.overrides ?? []]);
  const prepared = overrideParameters(source, overrides);
  const parameters = listParameters(prepared).map((one) => ({ ...one, overridden: overrides.has(one.name) }));
  const cells = withoutOutputs(prepared.cells);
  const failure = await runCells(cells, path, options);
  return {
    notebook: { ...prepared, cells },
    failure,
    seconds: (performance.now() - started) / 1000,
    quick,
    parameters,
    claims: claimsIn(cells),
  };
}

/** A failure in words, with the notebook, the cell and the cell's first line. */
export function describeFailure(name: string, { notebook, failure }: Execution): string | undefined {
  if (!failure) return undefined;
  const firstLine = notebook.cells[failure.cell - 1]?.source.trim().split("\n")[0].slice(0, 60);
  return `${name} failed ${
    firstLine ? `in cell ${failure.cell} (${firstLine})` : "before its first cell"
  }: ${failure.message}`;
}
