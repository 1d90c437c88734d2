import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { sha256 } from "../../lib/numerics/sha256.ts";

Deno.test("sha256() gives the runtime's digest, across the ends of blocks and beyond ASCII", () => {
  for (let length = 0; length < 200; length++) {
    for (const text of ["a1:~ ".repeat(40).slice(0, length), "ø\n€😀x".repeat(40).slice(0, length)]) {
      const hex = Array.from(sha256(text), (word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
      assert.equal(hex, createHash("sha256").update(text).digest("hex"), text);
    }
  }
});
