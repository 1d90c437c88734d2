import assert from "node:assert/strict";
import { seededRandom } from "../../../lib/mod.ts";
import { pivot, toFrame } from "../../../lib/notebook/mod.ts";

Deno.test("pivot() gives what filtering each cell gives, whatever the names", { sanitizeOps: false }, async () => {
  const random = seededRandom(1), pick = (list) => list[Math.floor(random.uniform(0, list.length))];
  const [wells, routes] = [["a-b", "a", "2"], ["c", "b-c", -1, 0.1]];
  const runs = Array.from(
    { length: 200 },
    () => ({ well: pick(wells), route: pick(routes), oil: 1e8 + random.normal() }),
  );
  const frame = await pivot(runs, { rows: "well", columns: "route", values: "oil", statistic: "max" });
  assert.equal(frame.values.length, wells.length);
  for (const [well, ...cells] of frame.values) {
    for (const route of routes) {
      const own = runs.filter((run) => run.well === well && run.route === route).map(({ oil }) => oil);
      const column = frame.columns.indexOf(typeof route === "string" ? route : `route = ${route}`);
      assert.equal(cells[column - 1], Math.max(...own));
    }
  }
});

Deno.test("pivot() leaves failed runs out, and a cell with none empty", { sanitizeOps: false }, async () => {
  const runs = [{ a: 1, b: "x", ok: true }, { a: 1, b: "x", ok: false }, { a: 1, b: "x", error: "lost" }, {
    a: 2,
    b: "y",
    ok: true,
  }];
  const spec = { rows: "a", columns: "b", values: "ok" };
  assert.deepEqual((await pivot({ rows: runs }, spec)).values, [[1, 0.5, NaN], [2, NaN, 1]]);
  assert.deepEqual((await pivot(await toFrame(runs), { ...spec, statistic: "count" })).values, [[1, 2, NaN], [
    2,
    NaN,
    1,
  ]]);
  await assert.rejects(pivot(runs, { ...spec, values: "okk" }), /did you mean "ok"/);
  await assert.rejects(pivot(runs, { ...spec, values: "error" }), /"lost" in row 3/);
});
