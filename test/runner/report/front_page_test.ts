import assert from "node:assert/strict";
import { answer, CLAIM_MIME } from "../../../lib/notebook/claims/mod.ts";
import { PLOTLY_MIME } from "../../../lib/notebook/figures/mod.ts";
import { evidenceIn } from "../../../lib/runner/report/evidence.ts";
import { frontPage } from "../../../lib/runner/report/front_page.ts";
import { recordOf } from "../../../lib/runner/report/record.ts";
import { DISPLAY } from "../../../lib/notebook/output/mod.ts";
import { renderMarkdown } from "../../../lib/runner/report/markdown.ts";
import { howFirm } from "../../../lib/runner/report/redraws_page.ts";
import { Site } from "../../../lib/runner/report/site.ts";
import { sentenceOf } from "../../../lib/runner/report/verdicts.ts";
import { PAPERS } from "../../../lib/studies/papers/mod.ts";

Deno.test("a paper's sentence says only what its verdicts do", () => {
  const findings = ["a", "b", "c", "d"].map((claim) => ({ claim, holds: `${claim} holds`, differs: `${claim} fails` }));
  const claims = Object.entries({ a: "in-kind", b: "differs", d: "calibrated" }).map(([id, verdict]) => ({
    id,
    verdict,
  }));
  assert.equal(sentenceOf(findings, claims), "A holds; b fails; d holds, on tuned inputs.");
  assert.equal(sentenceOf(findings, []), "");
  for (const paper of PAPERS) assert.ok(paper.findings.every(({ claim }) => paper.claims.includes(claim)), paper.title);
});

Deno.test("a paper's summary names a least firm claim only if one fails in some draw", () => {
  const claims = [{ id: "a", verdict: "in-kind" }, { id: "b", verdict: "replicated" }, { id: "c", verdict: "differs" }];
  const words = (...counts) => {
    const draws = claims.map(({ id }, k) => [id, { id, held: counts[k], tried: 4, inputs: ["seed"], outcomes: [] }]);
    return howFirm(claims, new Map(draws)).markup.replace(/<.*?>/g, "");
  };
  assert.equal(words(4, 4, 0), "With inputs redrawn, 2 of the 2 that come out hold in all 4 draws.");
  assert.match(words(4, 1, 0), /1 of the 2 that come out holds in all 4 draws. The least firm, b, holds in 1 of 4.$/);
});

Deno.test("a claim's figure is that of the cell with its tag, or else the last before it", () => {
  const figure = (name) => ({ name, data: { [PLOTLY_MIME]: {} } });
  const claim = (id) => ({ name: id, data: { [CLAIM_MIME]: { id } } });
  const cell = (tags, ...outputs) => ({ metadata: { tags }, outputs });
  const cells = [
    cell([], claim("first")),
    cell(["tagged"], figure("one"), figure("two")),
    cell(["alone"], claim("plain"), claim("tagged"), claim("alone")),
  ];
  assert.deepEqual(evidenceIn(cells).map(({ output }) => output.name), ["first", "two", "one", "alone"]);
});

Deno.test("a link or a cited file leads to its page, and a file with no page is named", () => {
  const site = new Site([{ title: "Paper A: wells", names: ["a/one.ipynb"] }]);
  const links = site.linksOf("notebooks/a/two.ipynb", "a/two.html");
  const render = (source) => renderMarkdown(source, { folder: ".", macros: {}, links }).markup.trim().slice(3, -4);
  assert.equal(render("[x](../../docs/errata.md#paper-a)"), '<a href="../docs/errata.html#paper-a">x</a>');
  assert.equal(render("[x](one.ipynb) [y](.)"), '<a href="one.html">x</a> <a href="../index.html#paper-a">y</a>');
  assert.equal(render("`docs/errata.md`"), '<a href="../docs/errata.html"><code>docs/errata.md</code></a>');
  assert.equal(render("[x](../../lib/mod.ts) `mine.csv`"), "x (<code>lib/mod.ts</code>) <code>mine.csv</code>");
  assert.equal(render("[x](https://example.org/a.md)"), '<a href="https://example.org/a.md">x</a>');
});

Deno.test("the front page quotes a notebook's last answer, as text", () => {
  const outputs = ["An early one", "No: <b> is 3%"].map((text) => ({ data: answer(text)[DISPLAY]() }));
  const cells = [{ cell_type: "markdown", source: "# Does it?" }, {
    cell_type: "code",
    source: "",
    metadata: {},
    outputs,
  }];
  const execution = { notebook: { cells }, parameters: [], claims: [], seconds: 1 };
  const run = recordOf({ name: "x/one.ipynb", execution, circumstances: { date: "2026-01-01T00:00Z" } });
  const sections = [{ title: "Extensions", claims: [], names: [run.name], runs: [run] }];
  const { body } = frontPage({ title: "T", introduction: "", sections }, new Site(sections), new Map());
  assert.match(body.markup, /Does it\?<\/a><br>No: &#60;b&#62; is 3%<\/li>/);
  assert.throws(() => answer(3), /answer is 3/);
});
