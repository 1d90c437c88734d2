/** Writing executed notebooks and the report to disk. */
import { basename, join } from "node:path";
import type { Claim } from "../../notebook/claims.ts";
import { markup } from "../../notebook/html.ts";
import { serialiseNotebook } from "../notebook_file.ts";
import { writeWhole } from "../write_whole.ts";
import { claimRows, type NotebookRun, type Report } from "./contents.ts";
import { frontPage } from "./front_page.ts";
import { ASSETS, renderPage } from "./layout.ts";
import { notebookPage } from "./notebook_page.ts";

/** Writes one notebook by the path's ending: as `.html`, a page that holds all it needs, and otherwise as a notebook. */
export function writeAlone(path: string, { name, execution }: NotebookRun): Promise<void> {
  const isPage = path.toLowerCase().endsWith(".html");
  return writeWhole(path, isPage ? renderPage(notebookPage(name, execution)) : serialiseNotebook(execution.notebook));
}

/** Writes a notebook and its page into a report's folder. */
export async function writeIntoReport(folder: string, { name, execution }: NotebookRun): Promise<void> {
  const up = "../".repeat(name.split("/").length - 1);
  const links = markup`<a href="${up}index.html">All claims</a><a href="${
    encodeURIComponent(basename(name))
  }">This notebook</a>`;
  await writeWhole(join(folder, name), serialiseNotebook(execution.notebook));
  await writeWhole(
    join(folder, name.replace(/\.ipynb$/, ".html")),
    renderPage(notebookPage(name, execution, links), `${up}assets`),
  );
}

/** Writes the front page, `claims.json` and the shared assets, and returns the claims. */
export async function writeReport(folder: string, report: Report): Promise<Claim[]> {
  const claims = report.sections.flatMap(claimRows).flatMap(({ found }) => found?.claim ?? []);
  for (const [name, content] of Object.entries(ASSETS)) await writeWhole(join(folder, "assets", name), content());
  await writeWhole(join(folder, "claims.json"), JSON.stringify(claims, null, 2) + "\n");
  await writeWhole(join(folder, "index.html"), renderPage(frontPage(report), "assets"));
  return claims;
}
