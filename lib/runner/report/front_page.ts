/** The report's front page: what came out of each paper, the claims that differ, and then every claim. */
import { type Claim, VERDICTS } from "../../notebook/claims/mod.ts";
import { type Html, markup } from "../../notebook/output/mod.ts";
import { type ClaimRow, claimRows, claimsOf, notRun, problemsOf, type Report, type Section } from "./contents.ts";
import type { Page } from "./layout.ts";
import { renderOutput } from "./outputs.ts";
import { lackingNotice, type RunRecord, STORED_NOTICE, whenRun } from "./record.ts";
import { type AllDraws, besideVerdict, howFirm, redrawsKey } from "./redraws_page.ts";
import { anchorOf, hrefOf, type Site } from "./site.ts";
import { withEnding } from "./stored_run.ts";
import { badge, sentenceOf, tally } from "./verdicts.ts";

function pageOf({ name }: RunRecord): string {
  return hrefOf(withEnding(name, ".html"));
}

function claimLink({ claim, run }: NonNullable<ClaimRow["found"]>): Html {
  return markup`<a href="${pageOf(run)}#${encodeURIComponent(claim.id)}">${claim.id}</a>`;
}

function headRow(...names: string[]): Html {
  return markup`<thead><tr>${names.map((name) => markup`<th>${name}</th>`)}</tr></thead>`;
}

function claimRow(claim: Claim, run: RunRecord, references: readonly Html[], draws: AllDraws): Html {
  const { source, statement, thesis, ours, criterion, inputs, verdict, caveat } = claim;
  const details = markup`<details><summary>Criterion and inputs</summary><p><em>Criterion:</em> ${criterion}</p>
<p><em>Inputs:</em> ${inputs}</p><p class="sources">${references}</p></details>`;
  return markup`<tr>
<td>${claimLink({ claim, run })}<br>${statement} <small>${source}</small></td>
<td data-label="Thesis">${thesis}</td>
<td data-label="Ours">${ours}${details}</td>
<td data-label="Verdict">${badge(verdict)}${caveat && markup`<small class="caveat">${caveat}</small>`}${
    besideVerdict(draws.get(claim.id))
  }</td>
</tr>`;
}

/** When the section's notebooks were run, and which were not. */
function renderOrigin(section: Section): Html {
  const origins = section.runs.map((run) => `${run.stored ? "Stored outputs, read" : "Run"} on ${whenRun(run)}.`);
  const absent = notRun(section).join(", ");
  return markup`<p><small>${[...new Set(origins)].sort().join(" ")}${absent && ` Not run: ${absent}.`}</small></p>`;
}

/** The verdict of a claim, or why it has none. */
function verdictOf({ found }: ClaimRow, section: Section): string {
  return found?.claim.verdict ?? (section.runs.length === 0 || notRun(section).length > 0 ? "not run" : "missing");
}

function verdictsOf(section: Section): string[] {
  return claimRows(section).map((row) => verdictOf(row, section));
}

/** Those claims of some sections that have a wanted verdict. */
function claimsTable(sections: readonly Section[], site: Site, draws: AllDraws, wanted?: string): Html {
  const rows = sections.flatMap((section) => {
    const references = site.references("index.html", ["Inputs", "Errata"], section);
    return claimRows(section).filter((row) => !wanted || verdictOf(row, section) === wanted).map((row) =>
      row.found
        ? claimRow(row.found.claim, row.found.run, references, draws)
        : markup`<tr><td>${row.id}</td><td></td><td></td><td>${badge(verdictOf(row, section))}</td></tr>`
    );
  });
  return markup`<table class="claims">${headRow("Claim", "Thesis", "Ours", "Verdict")}<tbody>${rows}</tbody></table>`;
}

function notebookList({ runs }: Section): Html {
  const items = runs.map((run) =>
    markup`<li><a href="${pageOf(run)}">${run.title}</a>${run.answer && markup`<br>${run.answer}`}${
      run.lacking && markup`<br><small class="caveat">${lackingNotice(run.lacking)}</small>`
    }</li>`
  );
  return markup`<ul class="notebooks">${items}</ul>`;
}

/** A paper at a glance: a sentence, a tally and its key figure. */
function renderSummary(section: Section, draws: AllDraws): Html {
  const { title, findings = [], keyFigure, runs } = section;
  const anchor = anchorOf(section);
  const key = claimRows(section).find(({ id }) => id === findings[0]?.claim)?.found;
  const toAll = markup`<a href="#${anchor}-claims">All ${claimRows(section).length} claims, and the notebooks</a>`;
  return markup`<section class="paper" id="${anchor}"><div><h2>${title}</h2>
<p class="finding">${sentenceOf(findings, claimsOf([section]))}</p>${tally(verdictsOf(section))}
${howFirm(claimsOf([section]), draws)}
${
    runs.length > 0 &&
    markup`<p class="onward">${toAll}${keyFigure && key && markup`<br>The figure's claim: ${claimLink(key)}`}</p>`
  }
</div>${keyFigure && renderOutput(keyFigure, { folder: "", macros: {} })}</section>`;
}

/** All of a paper's claims, folded. */
function renderClaims(section: Section, site: Site, draws: AllDraws): Html {
  return markup`<details class="fold" id="${anchorOf(section)}-claims"><summary>${section.title}</summary>
${renderOrigin(section)}${claimsTable([section], site, draws)}${notebookList(section)}</details>`;
}

function notebookRow(run: RunRecord): Html {
  const { name, title, seeds, seconds, failure, quick, stored } = run;
  const outcome = failure ? "failed" : stored ? "stored outputs" : quick ? "ran, shortened" : "ran";
  return markup`<tr><td><a href="${pageOf(run)}">${title}</a></td>
<td>${name}</td><td>${seeds}</td><td>${!stored && whenRun(run)}</td>
<td>${!stored && `${seconds.toFixed(1)} s`}</td><td>${outcome}</td></tr>`;
}

function renderWarnings(sections: readonly Section[], draws: AllDraws): Html {
  const begun = sections.filter(({ runs }) => runs.length > 0);
  const runs = begun.flatMap(({ runs }) => runs);
  const shortened = runs.filter(({ quick }) => quick).length;
  const extent = shortened === runs.length ? "This is" : `${shortened} of the ${runs.length} notebooks come from`;
  // One that lacked a program says so where it is listed.
  const stored = runs.filter(({ stored, lacking }) => stored && !lacking).length;
  const built = stored === runs.length
    ? "This report was built"
    : `${stored} of this report's ${runs.length} notebooks are`;
  const isDrawn = draws.values().some(({ notebook }) => !notebook.published);
  const notice = isDrawn ? STORED_NOTICE.replace(/\.$/, ", but for the draws.") : STORED_NOTICE;
  const reruns = sections.flatMap(({ failedReruns = [] }) => failedReruns).map((run) =>
    markup`<p class="failure"><a href="${pageOf(run)}">${run.failure}</a>
That was on ${whenRun(run)}. The results below are those of its last whole run.</p>`
  );
  return markup`${problemsOf(begun).map((problem) => markup`<p class="failure">${problem}</p>`)}${reruns}
${stored > 0 && markup`<p class="note">${built} ${notice} A notebook's page can run it, in your browser.</p>`}
${shortened > 0 && markup`<p class="caveat">${extent} a shortened run (--quick). Quote only a full run.</p>`}`;
}

/** The notebooks, and what they ran on. */
function renderRuns(runs: readonly RunRecord[]): Html {
  const head = headRow("Page", "Executed notebook", "Seeds", "Run", "Time", "Outcome");
  const machines = new Set(
    runs.flatMap(({ stored, machine, versions }) => stored ? [] : `On ${machine}. Versions: ${versions}.`),
  );
  return markup`<details class="fold"><summary>The ${runs.length} notebooks, with their seeds and times</summary>
<div class="scroll"><table>${head}<tbody>${runs.map(notebookRow)}</tbody></table></div>
${[...machines].map((line) => markup`<p>${line}</p>`)}</details>`;
}

/** The front page. A section with no claims lists its notebooks, and is left out until one has run. */
export function frontPage({ title, introduction, sections }: Report, site: Site, draws: AllDraws): Page {
  const runs = sections.flatMap(({ runs }) => runs);
  const papers = sections.filter((section) => claimRows(section).length > 0);
  const others = sections.filter((section) => !papers.includes(section) && section.runs.length > 0);
  const verdicts = papers.flatMap(verdictsOf);
  const key = Object.entries(VERDICTS).map(([verdict, meaning]) =>
    markup`<li>${badge(verdict)} <b>${
      verdicts.filter((one) => one === verdict).length
    }</b> <small>${meaning}</small></li>`
  );
  const commits = new Set(runs.map(({ commit }) => commit ? `commit ${commit}` : "no recorded commit"));
  const body = markup`<nav>${site.bar("index.html")}</nav><main><h1>${title}</h1>
<p>${introduction} ${runs.length > 0 && `From ${[...commits].join(" and ")}.`}</p>
${renderWarnings(sections, draws)}
<ul class="key">${key}</ul>
${papers.map((section) => renderSummary(section, draws))}
${
    verdicts.includes("differs") &&
    markup`<h2 id="differs">The claims that differ</h2>${claimsTable(papers, site, draws, "differs")}`
  }
${redrawsKey(draws)}
<h2 id="claims">All ${verdicts.length} claims</h2>
${papers.filter(({ runs }) => runs.length > 0).map((section) => renderClaims(section, site, draws))}
${others.map((section) => markup`<h2 id="${anchorOf(section)}">${section.title}</h2>${notebookList(section)}`)}
<h2>This report</h2>${renderRuns(runs)}
<p>The claims as data: <a href="claims.json">claims.json</a>.</p></main>`;
  const hasFigures = papers.some(({ keyFigure }) => keyFigure);
  return { title, body, scripts: hasFigures ? ["plotly.min.js", "page.js"] : ["page.js"], wide: true };
}
