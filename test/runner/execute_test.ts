import assert from "node:assert/strict";
import { join } from "node:path";
import { describeFailure, executeNotebook } from "../../lib/runner/execute.ts";
import { range } from "../../lib/mod.ts";
import { scratch } from "../helpers.ts";
import { notebookOf } from "../notebook_helpers.ts";

async function execute(cells, options = {}, files = {}) {
  using folder = scratch(files);
  const execution = await executeNotebook(notebookOf(...cells), join(folder.path, "n.ipynb"), {
    cellSeconds: 120,
    ...options,
  });
  const texts = execution.notebook.cells.map(({ outputs = [] }) =>
    outputs.map((o) => o.text ?? o.data?.["text/plain"] ?? o.evalue)
  );
  return { ...execution, texts };
}

Deno.test("no output is lost or lands under another cell, with no pause in the cells", async () => {
  const { texts, failure } = await execute(range(150).map((k) => `console.log("log ${k}"); ${k}`));
  assert.equal(failure, undefined);
  assert.deepEqual(texts, range(150).map((k) => [`log ${k}\n`, `${k}`]));
});

Deno.test("outputs of many megabytes arrive whole", async () => {
  const { texts, failure } = await execute(
    range(6).map(() =>
      `console.log("x".repeat(12e6)); ({ [Symbol.for("Jupyter.display")]: () => ({ "text/plain": "y".repeat(12e6) }) })`
    ),
  );
  assert.equal(failure, undefined);
  assert.deepEqual(texts.map((own) => own.map((text) => text.length)), range(6).map(() => [12e6 + 1, 12e6]));
});

Deno.test("a notebook outside the project has its imports, and its own folder", async () => {
  const cells = [
    'import { sum } from "setpoint"; import { two } from "./m.ts"; sum([two, +Deno.readTextFileSync("n.txt")])',
  ];
  assert.deepEqual((await execute(cells, {}, { "m.ts": "export const two = 2;", "n.txt": "5" })).texts, [["7"]]);
});

Deno.test("a progress bar updates in place", async () => {
  const bar =
    'import { progress } from "setpoint/notebook"; const bar = progress("Work"); await bar(1, 3); await bar(3, 3, 1);';
  assert.deepEqual((await execute([bar])).texts, [["Work: 3 of 3, 1 failed"]]);
});

const FAILURES = {
  "throws": ['throw new RangeError("no flow")', /RangeError: no flow/],
  "does not parse": ["const a = ;", /Expression expected|Unexpected/],
  "leaves a rejection unawaited": [
    'Promise.reject(new Error("late")); await new Promise((r) => setTimeout(r, 50))',
    /late .*not awaited/,
  ],
  "spins": ["while (true) {}", /timed out after 5 s/, 5],
  "waits for ever": ["await new Promise((r) => setTimeout(r, 1e9))", /timed out after 5 s/, 5],
  "exits": ["Deno.exit(0)", /kernel died \(exit code 0\)/],
  "is killed": ['Deno.kill(Deno.pid, "SIGKILL")', /kernel died/],
};

for (const [name, [code, message, cellSeconds = 120]] of Object.entries(FAILURES)) {
  Deno.test(`a cell that ${name} fails the run by name, and earlier outputs are kept`, async () => {
    const execution = await execute([{ markdown: "# Title" }, "1", code, "2"], { cellSeconds });
    assert.match(describeFailure("n.ipynb", execution), /^n\.ipynb failed in cell 3 /);
    assert.match(execution.failure.message, message);
    assert.deepEqual([execution.texts[1], execution.texts[2].length, execution.texts[3]], [["1"], 1, []]);
  });
}

Deno.test("an interruption ends the running cell", async () => {
  const controller = new AbortController(), onCell = () => setTimeout(() => controller.abort(new Error("stop")), 50);
  assert.deepEqual((await execute(["while (true) {}"], { signal: controller.signal, onCell })).failure, {
    cell: 1,
    message: "stop",
  });
});
