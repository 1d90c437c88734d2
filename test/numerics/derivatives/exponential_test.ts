import assert from "node:assert/strict";
import { compile, Graph, linspace } from "../../../lib/numerics/mod.ts";

Deno.test("the exponential of two numbers at once is Math.exp to two roundings, also at the ends of its range", () => {
  const g = new Graph();
  const writes = [[1, g.unary("exp", g.variable("record", 0))]];
  const { memory, kernels: [run] } = compile(g, [{ writes, paired: true }], { size: 4, stride: 2 });
  const ends = [0, NaN, Infinity, 1e300, 709.78, 709.79, 745.1, 745.2];
  for (const x of [...ends, ...linspace(0, 2, 2001), ...linspace(0, 750, 2001)]) {
    [memory[0], memory[2]] = [x, -x];
    run(0, 2);
    for (const [ours, truth] of [[memory[1], Math.exp(x)], [memory[3], Math.exp(-x)]]) {
      const allowed = Math.max(2 * Number.EPSILON * truth, Number.MIN_VALUE);
      assert.ok(Object.is(ours, truth) || truth < Infinity && Math.abs(ours - truth) <= allowed, `${x}: ${ours}`);
    }
  }
});
