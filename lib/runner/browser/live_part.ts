/** The end of a notebook's page: the notebook as data, and the scripts that run it. */
import { createHash } from "node:crypto";
import { basename, join, relative, sep } from "node:path";
import { messageOf } from "../../checks.ts";
import { cacheFolder, PACKAGED, PROJECT_ROOT, writeWhole } from "../../io/files/mod.ts";
import { Html, markup, SLIDER_MIME, type SliderState } from "../../notebook/output/mod.ts";
import { digestPath, libraryPaths } from "../../sweep/mod.ts";
import type { Execution } from "../execute.ts";
import { needsOf } from "../notebook_file.ts";
import { BUNDLED_ROOT, type LiveScripts, type PageData } from "./protocol.ts";

/** The folder of a report's shared files, on disk and as the page links to it. */
export interface Assets {
  path: string;
  href: string;
}

interface Run {
  name: string;
  folder: string;
  execution: Execution;
}

/** The package comes with its scripts. A clone bundles them, and keeps the latest. */
async function findScripts(): Promise<LiveScripts> {
  if (PACKAGED) return JSON.parse(await Deno.readTextFile(join(PROJECT_ROOT, "dist", "live.json")));
  const hash = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 16);
  const file = join(cacheFolder(), "live", `${hash(PROJECT_ROOT)}.json`);
  const library = hash(libraryPaths().map(digestPath).join());
  const kept = await Deno.readTextFile(file).then(JSON.parse).catch(() => undefined);
  if (kept?.library === library) return kept.scripts;
  const scripts = await (await import("./bundle.ts")).bundleLiveScripts();
  await writeWhole(file, JSON.stringify({ library, scripts })).catch(() => {}); // It only saves time.
  return scripts;
}

let found: Promise<LiveScripts | undefined> | undefined;

/** Results that took long are not lost for want of the scripts. */
function liveScripts(): Promise<LiveScripts | undefined> {
  return found ??= findScripts().catch((error) => {
    console.warn(`warning: the pages will show their results, but cannot run cells: ${messageOf(error)}`);
    return undefined;
  });
}

function dataOf({ name, folder, execution: { notebook, quick } }: Run, assets?: Assets): PageData {
  const within = relative(PROJECT_ROOT, folder).replaceAll(sep, "/");
  const cells = notebook.cells.map((cell) => cell.outputs ? { ...cell, outputs: [], execution_count: null } : cell);
  return {
    name: basename(name),
    // A page may be published, so it tells nothing of its author's folders.
    folder: /^notebooks(\/|$)/.test(within) ? `${BUNDLED_ROOT}/${within}` : "/study",
    quick,
    assets: assets?.href,
    notebook: { ...notebook, cells },
    sliders: notebook.cells.map(({ outputs = [] }) =>
      outputs.flatMap(({ data }) => data?.[SLIDER_MIME] as SliderState ?? [])
    ),
  };
}

/** A value that the browser leaves alone until it is asked for. */
function held(id: string, value: unknown): Html {
  const json = new Html(JSON.stringify(value).replace(/<(?=\/|!|script)/gi, "\\u003c"));
  return markup`<script type="application/json" id="${id}">${json}</script>\n`;
}

const written = new Map<string, Promise<unknown>>();

/**
 * The markup that ends a notebook's page. With `assets` it writes the scripts there, and without, it holds them. A
 * notebook that needs a program has none, since a page can start no program.
 */
export async function livePart(run: Run, assets?: Assets): Promise<Html | undefined> {
  if (needsOf(run.execution.notebook).length > 0) return undefined;
  const scripts = await liveScripts();
  if (!scripts) return undefined;
  const data = held("live-notebook", dataOf(run, assets));
  if (!assets) {
    const code = new Html(scripts["live.js"].replace(/<(?=\/script|!--)/gi, "\\x3c"));
    return markup`${data}${held("live-runtime.js", scripts["runtime.js"])}<script type="module">${code}</script>`;
  }
  const write = ([name, text]: string[]): Promise<void> => writeWhole(join(assets.path, name), text);
  if (!written.has(assets.path)) written.set(assets.path, Promise.all(Object.entries(scripts).map(write)));
  await written.get(assets.path);
  return markup`${data}<script defer src="${assets.href}/live.js"></script>`;
}
