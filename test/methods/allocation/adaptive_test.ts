import assert from "node:assert/strict";
import { determinant, inverse, Matrix } from "ml-matrix";
import { formBeliefs } from "../../../lib/methods/allocation/adaptive/beliefs.ts";
import { CurveFit } from "../../../lib/methods/allocation/adaptive/curve_fit.ts";
import { gatherHistories } from "../../../lib/methods/allocation/adaptive/samples.ts";
import { SHAPES } from "../../../lib/methods/allocation/adaptive/shapes.ts";
import { bestSplit } from "../../../lib/methods/allocation/adaptive/split.ts";
import { createAllocator, median, range, runAllocator, seededRandom, sum } from "../../../lib/mod.ts";
import { assertClose, combinations, integer } from "../../helpers.ts";

const ADAPTIVE = { method: "adaptive" };
const problem = { units: ["A", "B", "C"].map((name) => ({ name, min: 1, max: 20 })), start: [8, 8, 8] };
/** The optimum is in proportion to the sizes: 4, 8 and 12. */
const logs = ({ amounts, open }) => amounts.map((u, i) => open[i] ? 20 + (i + 1) * Math.log(u) : 0);

Deno.test("a fit's likelihood and prediction equal those of the textbook formulas, by dense inverses", () => {
  const groups = [[0.1, 0.5, 1], [0.35, 0.8, 3], [0.5, 0.85, 2], [0.9, 1, 1]].map(([x, y, count]) => ({ x, y, count }));
  const rise = 0.7, noise = 0.03, x = 0.7;
  for (const shape of SHAPES) {
    // Differences from the first group remove the unknown offset. The last point is the one to predict.
    const points = [...groups, { x, count: Infinity }], t = points.map((point) => shape.warp(point.x));
    const full = new Matrix(
      t.map((a, j) => t.map((b, k) => rise ** 2 * shape.covariance(a, b) + (j === k) * noise ** 2 / points[j].count)),
    );
    const minus = new Matrix(range(4).map((j) => range(5).map((k) => (k === j + 1) - (k === 0))));
    const joint = minus.mmul(full).mmul(minus.transpose()),
      own = joint.subMatrix(0, 2, 0, 2),
      cross = joint.subMatrix(3, 3, 0, 2);
    const prior = (j) => groups[0].y + rise * (shape.mean(t[j]) - shape.mean(t[0]));
    const misfit = Matrix.columnVector([1, 2, 3].map((j) => groups[j].y - prior(j))), gain = cross.mmul(inverse(own));
    const fit = new CurveFit(shape, groups).factorise(noise / rise), { mean, variance } = fit.predict(rise, x);
    assertClose([mean, variance, fit.logLikelihood(rise, Math.log(rise))], [
      prior(4) + gain.dot(misfit),
      joint.get(3, 3) - gain.dot(cross),
      -(misfit.dot(inverse(own).mmul(misfit)) + Math.log(determinant(own))) / 2,
    ], 1e-6); // The fit adds 1e-11 to a diagonal of about 1e-3.
  }
});

Deno.test("bestSplit() equals brute force on curves of any shape, and finds no split where there is none", () => {
  for (let seed = 1; seed <= 200; seed++) {
    const random = seededRandom(seed), budget = integer(random, 0, 22);
    const options = range(integer(random, 1, 4)).map(() => {
      const least = integer(random, 0, 5);
      const open = range(integer(random, 1, 5)).map((k) => ({
        amount: least + k,
        worth: random.uniform(-1, 5),
        open: true,
      }));
      return [...open, ...integer(random, 0, 3) > 0 ? [{ amount: 0, worth: 0, open: false }] : []];
    });
    // With options at every whole amount and a whole budget, some optimum is at options only.
    const worths = combinations(options).filter((own) => sum(own.map(({ amount }) => amount)) === budget)
      .map((own) => sum(own.map(({ worth }) => worth)));
    const split = bestSplit(options, budget);
    assert.equal(split === undefined, worths.length === 0, `seed ${seed}`);
    if (!split) continue;
    const picked = options.map((own, i) =>
      own.find(({ amount, open }) => amount === split.amounts[i] && open === split.open[i])
    );
    assertClose(sum(picked.map(({ worth }) => worth)), Math.max(...worths), 1e-4, `seed ${seed}`); // Its gap, 1e-6 a unit.
  }
});

Deno.test("the noise is estimated within a factor of 2, and exact readings are seen as such", async () => {
  for (const noise of [0, 0.003, 0.03]) {
    const random = seededRandom(1), plant = (trial) => logs(trial).map((q) => q * random.normal(1, noise));
    const { trials } = await runAllocator(problem, plant, { ...ADAPTIVE, maxEvaluations: 30 });
    const estimate = median(formBeliefs(gatherHistories({ problem, trials })).map((belief) => belief.noise));
    assert.ok(noise === 0 ? estimate < 2e-4 : estimate > noise / 2 && estimate < 2 * noise, `${estimate} for ${noise}`);
  }
});

Deno.test("the trials reach a known optimum within the radius, and are the same in any units", async () => {
  const run = (gas, oil) => {
    const units = problem.units.map(({ name, min, max }) => ({ name, min: min * gas, max: max * gas }));
    const plant = ({ amounts, open }) => logs({ amounts: amounts.map((u) => u / gas), open }).map((q) => q * oil);
    const options = { ...ADAPTIVE, radius: 1.5 * gas, minImprovement: 1e-7 };
    return runAllocator({ units, start: problem.start.map((u) => u * gas) }, plant, options);
  };
  const { best, trials, status } = await run(1, 1);
  assert.equal(status, "converged");
  assertClose(best.amounts, [4, 8, 12], 0.15); // As for Algorithm 2.
  trials.slice(1).forEach(({ amounts }, k) => assertClose(amounts, trials[k].amounts, 1.5 + 1e-12));
  for (const [gas, oil] of [[2 ** -30, 2 ** 40], [2 ** 30, 2 ** -40]]) { // Powers of two round nothing.
    assert.deepEqual(
      (await run(gas, oil)).trials.map(({ amounts }) => amounts.map((u) => u / gas)),
      trials.map(({ amounts }) => amounts),
    );
  }
});

Deno.test("a unit that starts shut is opened, and one that is never read is left as it is", async () => {
  const shut = { ...problem, start: [12, 12, 0], open: [true, true, false] },
    options = { ...ADAPTIVE, maxEvaluations: 20 };
  assertClose((await runAllocator(shut, logs, options)).best.amounts, [4, 8, 12], 0.15);
  await assert.rejects(createAllocator(shut), /"C" starts shut/);
  const { best, trials } = await runAllocator(problem, (trial) => logs(trial).with(1, null), options);
  assert.ok(trials.every(({ amounts }) => amounts[1] === 8));
  assertClose(best.amounts, [4, 8, 12], 0.15);
  await assert.rejects(createAllocator(problem, { ...ADAPTIVE, shrink: 0.5 }), /"shrink" belongs to Algorithm 2/);
});

Deno.test("a unit that gives nothing at its start is not written off", async () => {
  const units = ["steady", "late"].map((name) => ({ name, min: 0, max: 10 }));
  const plant = ({ amounts: [a, b], open }) => [open[0] * Math.sqrt(a), open[1] * 6 / (1 + (5 / b) ** 6)];
  const { best } = await runAllocator({ units, start: [9, 1] }, plant, { ...ADAPTIVE, maxEvaluations: 20 });
  const optimum = Math.max(...range(1001).map((k) => sum(plant({ amounts: [k / 100, 10 - k / 100], open: [1, 1] }))));
  assert.ok(sum(plant(best)) > 0.999 * optimum);
});
