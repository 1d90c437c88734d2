import assert from "node:assert/strict";
import { optimalAllocation, seededRandom, sum } from "../../lib/mod.ts";
import * as study from "../../lib/studies/mod.ts";
import { assertClose, reference } from "../helpers.ts";

const cases = reference("a/cases.json");
const wellsOf = ({ name, n }) => name === "four" ? study.fourWells() : study.studyWells(n);

Deno.test("the global optimum agrees with the 20 reference cases, up to 100 wells", async () => {
  assert.equal(cases.length, 20);
  for (const { name, n, budget, optimum } of cases) {
    const units = wellsOf({ name, n }), found = await optimalAllocation({ units, budget });
    const allOpen = await optimalAllocation({ units, budget }, { open: units.map(() => true) });
    assertClose(
      [found.total, found.upperBound, allOpen.total],
      [optimum.oil, optimum.oil, optimum.oil_all_open],
      1e-7,
      name,
    );
    assert.deepEqual(found.open.map(Number), optimum.z, name);
  }
});

Deno.test("Algorithm 2 follows an independent implementation trial by trial", async () => {
  for (const { case: name, start, evaluations } of reference("a/traces.json")) {
    const given = cases.find((c) => c.name === name),
      options = { radius: 2000, minRadius: 50, maxEvaluations: evaluations.length };
    const { trials, operating } = await study.runField(wellsOf(given), given.starts[start], options);
    evaluations.forEach(({ kind, u, delta, oil, oil_op }, k) => {
      const note = `${name}, start ${start}, trial ${k}`;
      assert.equal(trials[k].kind, kind, note);
      // The reference is stored to six decimals.
      assertClose(
        [trials[k].amounts, trials[k].radii, trials[k].total, operating[k].total],
        [u, delta, oil, oil_op],
        1e-5,
        note,
      );
    });
  }
});

Deno.test("the study wells give all 18 budgets of Table 2", () => {
  for (const { wells, budgets } of study.printedBudgets()) {
    assert.deepEqual(study.table2Starts(study.studyWells(wells)).map(sum), budgets);
  }
});

Deno.test("redrawn wells peak inside their limits, and their slopes agree with finite differences", () => {
  for (const well of study.redrawnWells(200, 1)) {
    assert.ok(well.output(well.min) > 0 && well.slope(well.min) > 0 && well.slope(well.max) < 0, well.name);
    const gas = (well.min + well.max) / 2;
    assertClose(well.slope(gas), (well.output(gas + 0.1) - well.output(gas - 0.1)) / 0.2, 1e-10, well.name);
  }
  assertClose(sum(study.randomStart(study.studyWells(10), 0.2, seededRandom(1))), 1.2 * 33524, 1e-9);
});

Deno.test("the measures of a run see a breach and a shut-in", () => {
  const wells = [{ min: 2, max: 9 }, { min: 2, max: 9 }], start = { amounts: [5, 5], open: [true, true], total: 1 };
  const run = (amounts, open) => ({
    wells,
    trials: [start, { kind: "geometry", amounts, open }],
    operating: [start, start],
  });
  assert.equal(study.worstViolation(run([10, 0], [true, false])), 0.1);
  assert.equal(study.worstViolation(run([5, 3], [true, true])), 0.2);
  assert.equal(study.geometryShutIns(run([10, 0], [true, false])), 1);
  assert.deepEqual([1, 2].map((oil) => study.evaluationsToReach(run([], []), oil)), [1, Infinity]);
});
