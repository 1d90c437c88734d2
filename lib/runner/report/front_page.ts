/** The report's front page: every claim beside our result. */
import { type Claim, VERDICTS } from "../../notebook/claims.ts";
import { type Html, markup } from "../../notebook/html.ts";
import { titleOf } from "../notebook_file.ts";
import { claimRows, type NotebookRun, problemsOf, type Report, type Section } from "./contents.ts";
import type { Page } from "./layout.ts";
import { renderEnvironment, seedsOf } from "./record.ts";

function linkTo({ name }: NotebookRun, ending: string): string {
  return name.split("/").map(encodeURIComponent).join("/").replace(/\.ipynb$/, ending);
}

function badge(verdict: string): Html {
  return markup`<strong class="verdict ${verdict}">${verdict}</strong>`;
}

function claimRow(claim: Claim, run: NotebookRun): Html {
  const { id, source, statement, thesis, ours, criterion, inputs, verdict, caveat } = claim;
  const details = markup`<details><summary>Criterion and inputs</summary><p>${criterion}</p><p>${inputs}</p></details>`;
  return markup`<tr>
<td><a href="${linkTo(run, ".html")}#${encodeURIComponent(id)}">${id}</a><br>${statement} <small>${source}</small></td>
<td data-label="Thesis">${thesis}</td>
<td data-label="Ours">${ours}${details}</td>
<td>${badge(verdict)}${caveat && markup`<small class="caveat">${caveat}</small>`}</td>
</tr>`;
}

/** A section with no claims lists its notebooks. */
function renderReading({ title, runs }: Section): Html {
  const items = runs.map((run) => {
    const { notebook } = run.execution;
    return markup`<li><a href="${linkTo(run, ".html")}">${titleOf(notebook, run.name)}</a></li>`;
  });
  return markup`<h2>${title}</h2><ul>${items}</ul>`;
}

function renderSection(section: Section): Html {
  if (claimRows(section).length === 0) return renderReading(section);
  const rows = claimRows(section).map(({ id, found }) =>
    found
      ? claimRow(found.claim, found.run)
      : markup`<tr><td>${id}</td><td></td><td></td><td>${badge("missing")}</td></tr>`
  );
  const head = ["Claim", "Thesis", "Ours", "Verdict"].map((name) => markup`<th>${name}</th>`);
  return markup`<h2>${section.title}</h2><table class="claims"><thead><tr>${head}</tr></thead><tbody>${rows}</tbody></table>`;
}

function notebookRow(run: NotebookRun): Html {
  const { notebook, failure, seconds } = run.execution;
  return markup`<tr><td><a href="${linkTo(run, ".html")}">${titleOf(notebook, run.name)}</a></td>
<td><a href="${linkTo(run, ".ipynb")}">${run.name}</a></td><td>${seedsOf(run.execution)}</td>
<td>${seconds.toFixed(1)} s</td><td>${failure ? `failed in cell ${failure.cell}` : "ran"}</td></tr>`;
}

/** The claims of all sections, then the notebooks and the record of the run. */
export function frontPage(report: Report): Page {
  const { title, introduction, sections, seconds } = report, runs = sections.flatMap(({ runs }) => runs);
  const verdicts = sections.flatMap(claimRows).map(({ found }) => found?.claim.verdict);
  const key = Object.entries(VERDICTS).map(([verdict, meaning]) =>
    markup`<tr><td>${badge(verdict)}</td><td>${
      verdicts.filter((v) => v === verdict).length
    }</td><td>${meaning}</td></tr>`
  );
  const head = ["Page", "Executed notebook", "Seeds", "Time", "Outcome"].map((name) => markup`<th>${name}</th>`);
  const quick = runs.some(({ execution }) => execution.quick);
  const body = markup`<h1>${title}</h1><p>${introduction}</p>
${problemsOf(report).map((problem) => markup`<p class="failure">${problem}</p>`)}
${quick && markup`<p class="caveat">This is a shortened run (--quick). Run it in full before quoting a result.</p>`}
<table><thead><tr><th>Verdict</th><th>Claims</th><th>Meaning</th></tr></thead><tbody>${key}</tbody></table>
${sections.map(renderSection)}
<h2>Notebooks</h2>
<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${runs.map(notebookRow)}</tbody></table></div>
<h2>This run</h2>${renderEnvironment(seconds)}<p>The claims as data: <a href="claims.json">claims.json</a>.</p>`;
  return { title, body, scripts: [], wide: true };
}
