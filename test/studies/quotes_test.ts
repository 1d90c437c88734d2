// After a refresh that changes the results: deno test -A --no-check test/studies/quotes_test.ts -- --update, and then
// deno fmt.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readNotebook } from "../../lib/runner/mod.ts";
import { answerOf } from "../../lib/runner/report/record.ts";
import { ROOT } from "../helpers.ts";

const EXTENSIONS = "notebooks/extensions";

/** As Markdown, the stored table with this title. */
function tableIn({ cells }, title) {
  const texts = cells.flatMap(({ outputs = [] }) => outputs).map(({ data }) => data?.["text/plain"] ?? "");
  const table = texts.find((text) => text.startsWith(`${title}\n`));
  assert.ok(table, `The notebook has no table "${title}"`);
  const [head, ...body] = table.split("\n").slice(1).map((line) => line.split(/ {2,}/));
  return [head, head.map(() => "---"), ...body].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** Without what the formatter decides: padding, the length of rules, and where lines break. */
const bare = (markdown) => markdown.replace(/^> /gm, "").replace(/-{3,}/g, "---").replace(/\s+/g, " ").trim();

function checkQuote(page, place, text) {
  const path = join(ROOT, page);
  if (Deno.args.includes("--update")) {
    Deno.writeTextFileSync(path, Deno.readTextFileSync(path).replace(place, () => text));
  }
  const [quoted = ""] = place.exec(Deno.readTextFileSync(path)) ?? [];
  assert.equal(bare(quoted), bare(text), `${page} is out of date; run this test with "-- --update"`);
}

Deno.test("the page on which method to use quotes the comparison's stored outputs", async () => {
  const page = "docs/which_method.md";
  const notebook = await readNotebook(join(ROOT, EXTENSIONS, "every_method_on_every_plant.ipynb"));
  checkQuote(page, /^> .*(\n> .*)*/m, `> ${answerOf(notebook)}`);
  checkQuote(page, /^\| Method +\| Field .*(\n\|.*)*/m, tableIn(notebook, "The score in percent: Both"));
  checkQuote(page, /^\| Plant .*(\n\|.*)*/m, tableIn(notebook, "The leaders"));
});

Deno.test("the README quotes each extension's question and its stored answer", async () => {
  const lines = [];
  for (const name of readdirSync(join(ROOT, EXTENSIONS)).filter((name) => name.endsWith(".ipynb")).sort()) {
    const notebook = await readNotebook(join(ROOT, EXTENSIONS, name));
    assert.ok(answerOf(notebook), `${name} holds no answer`);
    lines.push(`- [${/^# (.*)/.exec(notebook.cells[0].source)[1]}](${EXTENSIONS}/${name}) ${answerOf(notebook)}`);
  }
  checkQuote("README.md", /^- \[[^\]]*\]\(notebooks\/extensions\/.*(\n[- ] .*)*/m, lines.join("\n"));
});
