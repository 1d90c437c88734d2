import assert from "node:assert/strict";
import { mean, median, optimalAllocation, range, sum } from "../../lib/mod.ts";
import {
  allocationInputs,
  dynamicField,
  fourWells,
  randomField,
  scoreRun,
  studyWells,
  table2Starts,
} from "../../lib/studies/mod.ts";
import { assertClose } from "../helpers.ts";

async function known(wells, start) {
  return { wells, start, optimum: (await optimalAllocation({ units: wells, budget: sum(start) })).total };
}

/** The adaptive method's figures, with its loss as a share of Algorithm 2's. */
async function contest(fields, options, noise) {
  const [paper, adaptive] = await Promise.all(
    ["paper", "adaptive"].map((method) =>
      Promise.all(fields.map((field, k) => scoreRun(field, { ...options, method }, { noise, seed: k + 1 })))
    ),
  );
  assert.ok(adaptive.every(({ feasible }) => feasible));
  return {
    ratio: sum(adaptive.map(({ loss }) => loss)) / sum(paper.map(({ loss }) => loss)),
    reached: median(adaptive.map(({ reached }) => reached)),
    gap: mean(adaptive.map(({ finalGap }) => finalGap)),
  };
}

const TABLE_1 = { radius: 2000, minRadius: 50 };

Deno.test("on Paper A's fields the adaptive method halves the loss, and settles under noise", async () => {
  for (const wells of [10, 20].map(studyWells)) {
    const fields = await Promise.all(table2Starts(wells).map((start) => known(wells, start)));
    const exact = await contest(fields, TABLE_1, 0), noisy = await contest(fields, TABLE_1, 0.01);
    assert.ok(exact.reached <= 8 && exact.ratio <= 0.5, JSON.stringify(exact));
    assert.ok(noisy.gap <= 0.15 && noisy.ratio <= 0.5, JSON.stringify(noisy));
  }
  const four = await Promise.all(allocationInputs.starts.value.map((start) => known(fourWells(), start)));
  for (const noise of [0, 0.01]) assert.ok((await contest(four, TABLE_1, noise)).ratio <= 1);
});

Deno.test("on every other kind of curve it loses less than Algorithm 2 under noise", async () => {
  for (const kind of ["saturating", "logarithmic", "kinked", "S-shaped", "free-flowing", "mixed"]) {
    const fields = await Promise.all(range(3).map((k) => randomField(kind, 6, 21 + k)));
    assert.ok((await contest(fields, {}, 0.01)).ratio < 1, kind);
  }
});

Deno.test("scoreRun() sums the true shortfalls, whatever is read", async () => {
  const wells = [{ name: "A", min: 2, max: 2, output: () => 99 }];
  const { loss, finalGap, reached } = await scoreRun({ wells, start: [2], optimum: 100 }, {}, {
    trials: 5,
    noise: 0.1,
  });
  assertClose([loss, finalGap], [5, 1], 1e-12);
  assert.equal(reached, Infinity);
});

Deno.test("dynamic wells settle on their steady curves within three hours, and not within minutes", async () => {
  const { wells, plant } = await dynamicField(4, 1),
    trial = { amounts: [0.3, 4, 4, 0.3], open: [true, true, true, true] };
  const shares = (hours) => plant(hours)(trial).map((oil, i) => oil / wells[i].output(trial.amounts[i]));
  assertClose(shares(3), [1, 1, 1, 1], 1e-3); // A tenth of the noise that the notebook adds.
  assert.ok(shares(0.05).some((share) => Math.abs(share - 1) > 0.01));
});
