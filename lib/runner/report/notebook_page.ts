/** The page of one executed notebook. */
import { Buffer } from "node:buffer";
import { basename } from "node:path";
import { type Claim, CLAIM_MIME } from "../../notebook/claims/mod.ts";
import { type Html, markup } from "../../notebook/output/mod.ts";
import { type Cell, needsOf, type Output, serialiseNotebook } from "../notebook_file.ts";
import { evidenceIn } from "./evidence.ts";
import type { Page } from "./layout.ts";
import { renderCode, renderMarkdown, type Surroundings } from "./markdown.ts";
import { type Frame, renderOutput } from "./outputs.ts";
import { lackingNotice, listValues, type NotebookRun, recordOf, STORED_NOTICE, whenRun } from "./record.ts";
import type { Site } from "./site.ts";
import { badge } from "./verdicts.ts";

/** A page's place in a report. */
export interface Place {
  site: Site;
  page: string;
  /** What stands under the claim that has an id. */
  underClaim(id: string): Html;
  /** How often that claim holds when its inputs are redrawn, in words, if it has been drawn. */
  countOf(id: string): string | undefined;
}

/** Where a claim's link lands, above its figure. The linked one shows its two values and its count too. */
function landing({ id, verdict, statement, thesis, ours }: Claim, count?: string): Html {
  const redrawn = count && markup` <strong>Redrawn:</strong> ${count}.`;
  return markup`<div id="${id}"><a href="#${encodeURIComponent(id)}-verdict">${id}</a> ${badge(verdict)}
<span>${statement} <strong>Thesis:</strong> ${thesis}. <strong>Ours:</strong> ${ours}.${redrawn}</span></div>`;
}

/** A figure names the claims that it shows, and a claim links to its figure and to its paper's inputs and errata. */
function framesOf({ name, execution }: NotebookRun, place?: Place): (output: Output) => Frame {
  const evidence = evidenceIn(execution.notebook.cells);
  const section = place?.site.sections.find(({ names }) => names.includes(name));
  const references = place?.site.references(place.page, ["Inputs", "Errata"], section);
  return (output) => {
    const shown = evidence.filter((one) => one.output === output).map(({ claim }) => claim);
    const own = output.data?.[CLAIM_MIME] as Claim | undefined;
    if (!own) {
      const landings = shown.map((claim) => landing(claim, place?.countOf(claim.id)));
      return { above: shown.length > 0 ? markup`<div class="evidence">${landings}</div>` : undefined };
    }
    const hasFigure = shown.length === 0;
    const toFigure = hasFigure && markup`<a href="#${encodeURIComponent(own.id)}">Its figure</a> `;
    return {
      id: hasFigure ? `${own.id}-verdict` : own.id,
      below: markup`${place?.underClaim(own.id)}<p class="sources">${toFigure}${references}</p>`,
    };
  };
}

function renderCell(cell: Cell, surroundings: Surroundings, frameOf: (output: Output) => Frame): Html {
  const { cell_type, source, outputs = [], attachments } = cell;
  if (cell_type === "markdown") return renderMarkdown(source, { ...surroundings, attachments });
  if (cell_type === "raw") return markup`<pre>${source}</pre>`;
  return markup`${renderCode(source)}${outputs.map((output) => renderOutput(output, surroundings, frameOf(output)))}`;
}

/** The notebook is held in the link itself: from file://, a browser would open a file that is linked to as text. */
function download({ name, execution }: NotebookRun): Html {
  const base64 = Buffer.from(serialiseNotebook(execution.notebook)).toString("base64");
  const file = basename(name);
  return markup`<a download="${file}" href="data:application/x-ipynb+json;base64,${base64}">Download this notebook, as published</a>`;
}

/** Why a page cannot run its cells, and why the report did not. */
function noteOnNeeds({ execution, circumstances: { lacking } }: NotebookRun): Html | false {
  const needs = needsOf(execution.notebook).join(" and ");
  return needs !== "" &&
    markup`<p class="note">This notebook needs ${needs}, which a browser cannot start, so its page only shows a run that
was made before. ${lacking && lackingNotice(lacking)}</p>`;
}

/** A run's page, which stands alone if it has no `place`. `live` makes it a working notebook. */
export function notebookPage(run: NotebookRun, place?: Place, live?: Html): Page {
  const { execution } = run;
  const { title, failure, quick, seconds, seeds, machine, versions } = recordOf(run);
  const changed = listValues(execution.parameters.filter(({ overridden }) => overridden));
  const caveat = [quick && "This is a shortened run (--quick).", changed && `Changed parameters: ${changed}.`]
    .filter(Boolean).join(" ");
  const surroundings = {
    folder: run.folder,
    macros: {},
    links: place?.site.linksOf(`notebooks/${run.name}`, place.page),
  };
  const frameOf = framesOf(run, place);
  const cells = execution.notebook.cells.map((cell, k) =>
    markup`<section id="cell-${k + 1}">${renderCell(cell, surroundings, frameOf)}</section>\n`
  );
  const when = whenRun(run.circumstances);
  const { stored, lacking } = run.circumstances;
  const origin = stored
    ? markup`<p>This page was built on ${when}${lacking ? `. ${lackingNotice(lacking)}` : `, ${STORED_NOTICE}`}</p>`
    : markup`<p>Run on ${when}, in ${seconds.toFixed(1)} s, on ${machine}.</p>\n<p>Versions: ${versions}.</p>`;
  const body = markup`<nav>${place?.site.bar(place.page)}
<label><input type="checkbox" id="hide-code"> Hide the code</label></nav>
<p class="sources">${download(run)}</p>
${failure && markup`<p class="failure"><a href="#cell-${execution.failure!.cell}">${failure}</a></p>`}
${caveat && markup`<p class="caveat">${caveat}</p>`}
${noteOnNeeds(run)}
<main>${cells}</main>
<footer><h2>This run</h2>${origin}<p>Seeds: ${seeds}.</p></footer>
${live}`;
  const hasFigures = body.markup.includes("<figure data-plotly");
  return { title, body, scripts: hasFigures ? ["plotly.min.js", "page.js"] : ["page.js"] };
}
