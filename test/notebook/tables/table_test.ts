import assert from "node:assert/strict";
import { DISPLAY } from "../../../lib/notebook/output/display.ts";
import { recordsOfFrame } from "../../../lib/notebook/tables/frame.ts";
import { formatNumber, saveTable, show, table, toFrame } from "../../../lib/notebook/mod.ts";
import { overhear, scratch } from "../../helpers.ts";

Deno.test("formatNumber() keeps the digits that were asked for", () => {
  const values = [0, 1234.5, 0.12345, -1.5e-7, 1e10, 1.05e-10, Infinity, NaN];
  assert.deepEqual(values.map((value) => formatNumber(value)), [
    "0",
    "1235",
    "0.123",
    "-1.5e-7",
    "1e10",
    "1.05e-10",
    "∞",
    "NaN",
  ]);
});

Deno.test("a table has every field, counts the rows that it leaves out, and escapes text", () => {
  const bundle = table([{ a: "<i>" }, { b: [1, 2] }, { a: 3 }], { maxRows: 2 })[DISPLAY]();
  assert.equal(bundle["text/plain"], "a    b\n<i>\n     1, 2\nand 1 more rows");
  assert.doesNotMatch(bundle["text/html"], /<i>/);
  assert.throws(() => table([{ oil: 1 }], { columns: ["oli"] }), /did you mean "oil"/);
});

Deno.test("a frame keeps doubles, and each value in its column", { sanitizeOps: false }, async () => {
  const frame = await toFrame([{ well: "A", oil: 100000000.5 }, { oil: 2, well: "B" }, { oil: 1, well: "A" }]);
  assert.deepEqual(recordsOfFrame(frame.groupby(["well"]).sum()), [{ well: "A", oil_sum: 100000001.5 }, {
    well: "B",
    oil_sum: 2,
  }]);
});

Deno.test("a frame treats the values of failed points as pandas does", { sanitizeOps: false }, async () => {
  const frame = await toFrame([
    { field: "north", error: "no convergence" },
    { field: "north", oil: 30 },
    { field: "south", oil: null },
    { field: "north", oil: NaN },
    { field: "north", oil: 10 },
  ]);
  const expected = {
    mean: [20, NaN],
    median: [20, NaN],
    min: [10, NaN],
    max: [30, NaN],
    var: [200, NaN],
    sum: [40, 0],
    count: [2, 0],
    cumsum: [NaN, 30, NaN, 40, NaN],
  };
  for (const [name, values] of Object.entries(expected)) {
    assert.deepEqual(frame.copy().groupby(["field"]).agg({ oil: name })[`oil_${name}`].values, values, name);
  }
  assert.deepEqual(frame.sortValues("oil").index, [4, 1, 0, 2, 3]);
  assert.deepEqual(frame.oil.sortValues({ ascending: false }).values, [30, 10, NaN, NaN, NaN]);
  assert.deepEqual([frame.oil.argMin(), frame.oil.argMax(), frame.oil.mean()], [4, 1, 20]);
  assert.deepEqual(frame.query(frame.oil.lt(20)).index, [4]);
  frame.sortValues("oil", { inplace: true });
  assert.deepEqual(frame.oil.values, [10, 30, NaN, NaN, NaN]);
});

Deno.test("a table shows what a Map, a Set or a typed array holds, also inside a record", async () => {
  using heard = overhear();
  await show([{
    a: new Map([["W1", 1 / 3]]),
    b: new Set([2, 3]),
    c: Float64Array.of(4),
    d: { m: new Map([["k", 5n]]) },
  }]);
  assert.match(heard.take(), /W1: 0\.33333 +2, 3 +4 +\{"m":\{"k":"5"\}\}$/);
});

Deno.test("show cuts a large value to a screenful, and says so", async () => {
  using heard = overhear();
  await show({
    status: "converged",
    trials: Array.from({ length: 500 }, () => ({ amounts: Array(50).fill(Math.PI) })),
  });
  const text = heard.take();
  assert.ok(text.length < 3100, `${text.length}`);
  assert.match(text, /converged[^]*more items[^]*shortened/);
});

Deno.test("a table is saved as LaTeX, in which text stays text and formulas stay formulas", async () => {
  using folder = scratch();
  const rows = [{ "Oil (Sm³/h)": -1.2345e-9, "$k_1$ ≤ β": "[a] 5% & $5", spare: 1 }, {
    "Oil (Sm³/h)": NaN,
    "$k_1$ ≤ β": "$\\input{x}$",
  }];
  await saveTable(rows, `${folder.path}/t.tex`, { title: "a_b", digits: 2, columns: Object.keys(rows[1]) });
  assert.deepEqual(folder.read("t.tex").split("\n").slice(2, 9).map((line) => line.trim()), [
    String.raw`\caption{a\_b}`,
    String.raw`\begin{tabular}{rl}`,
    String.raw`\hline`,
    String.raw`Oil (Sm$^{3}$/h) & $k_1$ $\le$ $\beta$ \\`,
    String.raw`\hline`,
    String.raw`$-1.2 \times 10^{-9}$ & {[}a] 5\% \& \$5 \\`,
    String.raw`-- & \$\textbackslash{}input\{x\}\$ \\`,
  ]);
  await saveTable(Array(300).fill({ a: 1 }), `${folder.path}/long.tex`);
  assert.equal(folder.read("long.tex").split("$1$").length, 301);
  await assert.rejects(saveTable(rows, `${folder.path}/t.csv`, { digits: 2 }), /options are for .tex/);
});

Deno.test("a table keeps the lines of a cell, and wraps only the other cells", () => {
  const { "text/html": html, "text/plain": plain } = table([{ a: "one\ntwo", b: "three" }])[DISPLAY]();
  assert.equal(plain, "a    b\none  three\ntwo");
  assert.match(html, /white-space:pre">one\ntwo<\/td><td style="text-align:left">three/);
});
