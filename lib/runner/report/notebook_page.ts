/** The page of one executed notebook. */
import { type Html, markup } from "../../notebook/html.ts";
import { describeFailure, type Execution } from "../execute.ts";
import { type Cell, titleOf } from "../notebook_file.ts";
import type { Page } from "./layout.ts";
import { renderCode, renderMarkdown } from "./markdown.ts";
import { renderOutput } from "./outputs.ts";
import { listValues, renderEnvironment, seedsOf } from "./record.ts";

function renderCell({ cell_type, source, outputs = [], attachments }: Cell, index: number): Html {
  const content = cell_type === "markdown"
    ? renderMarkdown(source, attachments)
    : cell_type === "raw"
    ? markup`<pre>${source}</pre>`
    : markup`${renderCode(source)}${outputs.map(renderOutput)}`;
  return markup`<section id="cell-${index + 1}">${content}</section>\n`;
}

/** The notebook under the given file name, with `links` at its top. */
export function notebookPage(name: string, execution: Execution, links?: Html): Page {
  const { notebook, failure, quick, parameters, seconds } = execution;
  const changed = listValues(parameters.filter(({ overridden }) => overridden));
  const caveat = [quick && "This is a shortened run (--quick).", changed && `Changed parameters: ${changed}.`]
    .filter(Boolean).join(" ");
  const body = markup`<nav>${links}<label><input type="checkbox" id="hide-code"> Hide the code</label></nav>
${failure && markup`<p class="failure"><a href="#cell-${failure.cell}">${describeFailure(name, execution)}</a></p>`}
${caveat && markup`<p class="caveat">${caveat}</p>`}
<main>${notebook.cells.map(renderCell)}</main>
<footer><h2>This run</h2>${renderEnvironment(seconds)}<p>Seeds: ${seedsOf(execution)}.</p></footer>`;
  const hasFigures = body.markup.includes("<figure data-plotly");
  return { title: titleOf(notebook, name), body, scripts: hasFigures ? ["plotly.min.js", "page.js"] : ["page.js"] };
}
