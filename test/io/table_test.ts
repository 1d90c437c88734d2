import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { toCsv } from "../../lib/io/csv.ts";
import { numberColumns } from "../../lib/io/numbers.ts";
import { parseTable } from "../../lib/io/table.ts";
import { decodeText, readText } from "../../lib/io/text.ts";
import { scratch } from "../helpers.ts";

const NAMES = ["gas", "olje ø"];
const read = (content, decimal) => {
  const text = typeof content === "string" ? content : decodeText(content);
  return numberColumns(parseTable(text, "t.csv", NAMES), NAMES, decimal).map((column) => [...column]);
};
const CLEAN = "gas,olje ø\n1200.5,-3\n7,1e-2\n";

Deno.test("a table reads the same however it was saved", () => {
  for (
    const content of [
      CLEAN,
      CLEAN.replaceAll("\n", "\r"),
      CLEAN.replaceAll(",", "\t"),
      "Well tests, March\r\n\r\n;GAS ; Olje  Ø;\r\n;1.200,5; −3;\r\n;;;\r\n;7;0,01;\r\n",
      'olje ø,note,gas\n-3,"a, b","1,200.5"\n.01,,7',
      Buffer.from(`\ufeff${CLEAN}`),
      Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
      Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16(),
      Buffer.from(CLEAN, "latin1"),
    ]
  ) assert.deepEqual(read(content), [[1200.5, 7], [-3, 0.01]], String(content));
});

Deno.test("what is ambiguous or broken is refused by row and column", () => {
  for (
    const [content, message] of [
      ["gas;olje ø\n1,234;5", /row 2, column "gas": "1,234" may be 1234 or 1.234; say which with --decimal/],
      ["gas;olje ø\n1,5;2.5", /row 2, column "olje ø": "2.5" is not a finite number with a decimal comma/],
      ["gas,olje ø\n1,\n", /row 2, column "olje ø": the value is missing/],
      ["gas,olje ø\n1,5,2\n", /row 2: 3 values under a header of 2/],
      ["gas,olje ø\n0x10,1\n", /"0x10" is not a finite number/],
      ["gas,gas,olje ø\n1,2,3\n", /2 columns "gas"/],
      ['gas,olje ø\n"1,2\n3,4', /row 2: a quote is not closed/],
      ["gas,olje ø\n", /has no data/],
    ]
  ) assert.throws(() => read(content), message);
  assert.deepEqual(read("gas;olje ø\n1,234;5", "comma"), [[1.234], [5]]);
});

Deno.test("a file that is binary or past the size limit is refused", async () => {
  using folder = scratch({ "t.xlsx": new Uint8Array([80, 75, 3, 4, 0, 0]), "big.csv": "" });
  Deno.truncateSync(join(folder.path, "big.csv"), 257 * 2 ** 20);
  await assert.rejects(readText(join(folder.path, "t.xlsx")), /not a text file/);
  await assert.rejects(readText(join(folder.path, "big.csv")), /257 MB; the limit is 256 MB/);
});

Deno.test("toCsv() keeps every digit, and text stays text in a spreadsheet", () => {
  assert.equal(
    toCsv([{ "=a": "=1+1\n2", b: -0.1 - 0.2 }, { c: [1, 2] }]),
    `"'=a",b,c\n"'=1+1\n2",-0.30000000000000004,\n,,"[1,2]"\n`,
  );
});
