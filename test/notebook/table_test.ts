import assert from "node:assert/strict";
import { DISPLAY } from "../../lib/notebook/display.ts";
import { recordsOfFrame } from "../../lib/notebook/frame.ts";
import { formatNumber, table, toFrame } from "../../lib/notebook/mod.ts";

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
