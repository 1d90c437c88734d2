import assert from "node:assert/strict";
import { optimalAllocation, range, seededRandom, sum } from "../../../lib/mod.ts";
import { assertClose, combinations } from "../../helpers.ts";

/** size · ln(u) + offset, with limits so wide that the open units share the budget in proportion to their sizes. */
function logUnit(size, offset, i, gas = 1) {
  return {
    name: `unit ${i}`,
    min: 0.1 * gas,
    max: 10 * gas,
    output: (u) => size * Math.log(u / gas) + offset,
    slope: (u) => size / u,
  };
}

Deno.test("optimalAllocation() agrees with the closed form over every open set, at any scale", async () => {
  for (let seed = 1; seed <= 30; seed++) {
    const random = seededRandom(seed), gas = 10 ** random.uniform(-6, 6), oil = 10 ** random.uniform(-6, 6);
    const shapes = range(6).map(() => [oil * random.uniform(1, 3), oil * random.uniform(-1, 3)]);
    const totals = combinations(shapes.map(() => [false, true])).slice(1).map((open) => {
      const chosen = shapes.filter((_, i) => open[i]), sizes = sum(chosen.map(([size]) => size));
      return sum(chosen.map(([size, offset]) => size * Math.log(6 * size / sizes) + offset));
    });
    const units = shapes.map(([size, offset], i) => logUnit(size, offset, i, gas));
    const { total, upperBound, price, open } = await optimalAllocation({ units, budget: 6 * gas });
    assertClose([total, upperBound], [Math.max(...totals), total], 1e-7 * oil, `seed ${seed}`);
    assertClose(price * 6 * gas, sum(shapes.map(([size], i) => size * open[i])), 1e-9 * oil, `seed ${seed}`);
  }
});

Deno.test("optimalAllocation() refuses what it cannot certify or spend", async () => {
  const unit = logUnit(1, 0, 1), convex = { ...unit, output: (u) => u * u, slope: (u) => 2 * u };
  await assert.rejects(optimalAllocation({ units: [convex], budget: 5 }), /"unit 1" rises above its tangent/);
  await assert.rejects(optimalAllocation({ units: [{ ...unit, slope: undefined }], budget: 5 }), /"slope" of unit/);
  await assert.rejects(optimalAllocation({ units: [unit], budget: 11 }), /a budget from 0.1 to 10 would work/);
  await assert.rejects(optimalAllocation({ units: [unit], budget: 0.05 }, { open: [true] }), /The open units cannot/);
});
