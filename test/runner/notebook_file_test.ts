import assert from "node:assert/strict";
import { join } from "node:path";
import * as fc from "fast-check";
import { readNotebook, serialiseNotebook } from "../../lib/runner/notebook_file.ts";
import { scratch } from "../helpers.ts";
import { notebookOf } from "../notebook_helpers.ts";

Deno.test("a notebook survives writing and reading, with fields that the runner does not know", async () => {
  using folder = scratch();
  const path = join(folder.path, "n.ipynb"),
    text = fc.string({ unit: fc.constantFrom("[", "]", "\n", " ", "1", ",", '"', "\\", "é") });
  const property = fc.asyncProperty(text, fc.array(fc.option(fc.integer())), async (source, numbers) => {
    const notebook = { ...notebookOf(source), metadata: { other: { numbers, source } } };
    await Deno.writeTextFile(path, serialiseNotebook(notebook));
    assert.deepEqual(await readNotebook(path), notebook);
  });
  await fc.assert(property, { seed: 1 });
});
