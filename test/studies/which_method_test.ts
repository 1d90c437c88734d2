// After a refresh that changes the results: deno test -A --no-check test/studies/which_method_test.ts -- --update,
// and then deno fmt docs/which_method.md.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../helpers.ts";

const PAGE = join(ROOT, "docs/which_method.md");
const NOTEBOOK = join(ROOT, "notebooks/extensions/every_method_on_every_plant.ipynb");

/** By the title of each output, where the page quotes it. */
const QUOTES = {
  "Answer": /^> .*(\n> .*)*/m,
  "The score in percent: Both": /^\| Method +\| Field .*(\n\|.*)*/m,
  "The leaders": /^\| Plant .*(\n\|.*)*/m,
};

/** As Markdown, the stored output with this title: a table, or else the answer. */
function stored(title) {
  const texts = JSON.parse(Deno.readTextFileSync(NOTEBOOK)).cells.flatMap(({ outputs = [] }) => outputs)
    .map(({ data }) => [data?.["text/plain"] ?? []].flat().join(""));
  if (title === "Answer") return `> ${texts.find((text) => text.startsWith("Answer. ")).slice("Answer. ".length)}`;
  const table = texts.find((text) => text.startsWith(`${title}\n`));
  assert.ok(table, `The notebook has no table "${title}"`);
  const [head, ...body] = table.split("\n").slice(1).map((line) => line.split(/ {2,}/));
  return [head, head.map(() => "---"), ...body].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** Without what the formatter decides: padding, the length of rules, and where lines break. */
const bare = (markdown) => markdown.replace(/^> /gm, "").replace(/-{3,}/g, "---").replace(/\s+/g, " ").trim();

Deno.test("the page on which method to use quotes the comparison's stored outputs", () => {
  for (const [title, place] of Object.entries(QUOTES)) {
    if (Deno.args.includes("--update")) {
      Deno.writeTextFileSync(PAGE, Deno.readTextFileSync(PAGE).replace(place, () => stored(title)));
    }
    const [quoted = ""] = place.exec(Deno.readTextFileSync(PAGE)) ?? [];
    assert.equal(bare(quoted), bare(stored(title)), `"${title}" is out of date; run this test with "-- --update"`);
  }
});
