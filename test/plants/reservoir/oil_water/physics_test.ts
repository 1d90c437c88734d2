import { Equations } from "../../../../lib/plants/reservoir/solve/equations.ts";
import * as kernels from "../../../../lib/plants/reservoir/oil_water/flow.ts";
import { imbalances, phasesIn } from "../../../../lib/plants/reservoir/oil_water/physics.ts";
import { maxAbs, range } from "../../../../lib/numerics/vectors.ts";
import { seededRandom } from "../../../../lib/mod.ts";
import { assertClose } from "../../../helpers.ts";
import { DARCY, reservoirOf, row } from "../cases.ts";

const DAYS = 30;
const DECKS = ["DIPPING", "FIELD_UNITS", "LAYERED"];

const CASES = DECKS.flatMap((name, seed) => [false, true].map((single) => [seed, name, single]));

const statesOf = (x) => range(x.length / 2).map((i) => ({ pressure: x[2 * i], waterSaturation: x[2 * i + 1] }));

/** The kernels after a step between two random states, which reach outside the tables, and the same step in plain code. */
function randomStep(name, seed, single) {
  const random = seededRandom(seed), reservoir = reservoirOf(name), { flow, mesh } = new Equations(reservoir, false);
  flow.solver.isSingle = single;
  const [before, x] = range(2).map(() =>
    range(2 * flow.cells).map((k) => random.uniform(...k % 2 ? [0, 1] : [1, 450]))
  );
  for (const point of [before, x]) {
    flow.contentsBefore.set(flow.contents);
    flow.point.set(point);
    kernels.evaluateCells(flow);
  }
  kernels.lineariseCells(flow, DAYS, true);
  if (single) flow.solver.factor(); // That finds the diagonal.
  /** A cell's equations are the weighted sum of its balances, and the water's. */
  const asEquations = (oil, water) => [flow.weights[0] * oil + flow.weights[1] * water, flow.weights[1] * water];
  function residualAt(point) {
    const { oil, water } = imbalances(reservoir, mesh, statesOf(before), statesOf(point), DAYS);
    return oil.flatMap((_, i) => asEquations(oil[i], water[i]));
  }
  const phasesAt = (point) => statesOf(point).map((state, i) => phasesIn(reservoir, mesh, i, state));
  const contentsAt = (point) => phasesAt(point).flatMap(({ oil, water }) => asEquations(oil.content, water.content));
  return { flow, x, random, residualAt, phasesAt, contentsAt };
}

/** Central differences. Their rounding and truncation are each about 1e-9 of the largest slope. */
function assertSlopes(actual, valuesAt, x, direction, note, share = 1e-7) {
  const h = 1e-6, [ahead, behind] = [h, -h].map((t) => valuesAt(x.map((value, k) => value + t * direction[k])));
  const expected = ahead.map((value, k) => (value - behind[k]) / (2 * h));
  assertClose(actual, expected, share * maxAbs(expected), note);
}

/** The product of the cells' 2×2 blocks with a vector. */
function blockProduct(blocks, v) {
  return v.map((_, k) => blocks[2 * k - k % 2] * v[k - k % 2] + blocks[2 * k - k % 2 + 2] * v[k - k % 2 + 1]);
}

function jacobianProduct({ diagonal, at, upper, lower, from, to }, v) {
  const product = blockProduct(diagonal, v);
  from.forEach((i, e) => {
    if (2 * to[e] >= v.length) return; // The edge to a well.
    for (const [blocks, a, b] of [[upper, i, to[e]], [lower, to[e], i]]) {
      blockProduct(blocks.subarray(at[e]), v.slice(2 * b, 2 * b + 2)).forEach((own, r) => product[2 * a + r] += own);
    }
  });
  return product;
}

Deno.test("the plain statement gives Darcy's law between two cells, and rest in a column of water", () => {
  const level = row(2), wet = (pressure) => ({ pressure, waterSaturation: 1 });
  const { oil, water } = imbalances(level, new Equations(level, false).mesh, ...Array(2).fill([wet(110), wet(100)]), 1);
  const rate = DARCY * 100 * (10 * 10) / 50 * 10; // k A Δp / (μ L), with a constant of six digits.
  assertClose([...oil, ...water], [0, 0, rate, -rate], 1e-6 * rate);

  const column = row(1, { grid: { size: [1, 1, 2], dx: 10, dy: 10, dz: 10, top: 1000 } });
  const resting = [wet(100), wet(100 + 1000 * 9.80665 * 10 / 1e5)];
  assertClose(imbalances(column, new Equations(column, false).mesh, resting, resting, 1).water, [0, 0], 1e-12);
});

Deno.test("the kernels' properties and residual are those of the plain statement", () => {
  for (const [seed, name, single] of CASES) {
    const { flow, x, residualAt, phasesAt } = randomStep(name, seed, single);
    // They round in another order.
    const compare = (actual, expected, note) => assertClose(actual, expected, 1e-13 * maxAbs(expected), note);
    compare(flow.residual.subarray(0, x.length), residualAt(x), `${name}, residual`);
    for (const property of ["pressure", "density", "mobility"]) {
      const place = kernels[property.toUpperCase()];
      const actual = x.map((_, k) => flow.properties[kernels.PROPERTIES * (k >> 1) + place + k % 2]);
      compare(
        actual,
        phasesAt(x).flatMap(({ oil, water }) => [oil[property], water[property]]),
        `${name}, ${property}`,
      );
    }
  }
});

Deno.test("the kernels' derivatives are the slopes of the plain statement", () => {
  for (const [seed, name, single] of CASES) {
    const { flow, x, random, residualAt, contentsAt } = randomStep(name, seed, single);
    // Pressures and saturations move apart, lest the slopes in one hide an error in the other's.
    for (const [unknown, size] of [100, 1].entries()) {
      const v = x.map((_, k) => k % 2 === unknown ? size * random.normal() : 0);
      // Single precision rounds a few times in each block, by 6e-8.
      const [jacobian, share] = single ? [flow.solver.single, 1e-6] : [flow.jacobian, 1e-7];
      assertSlopes(jacobianProduct(jacobian, v), residualAt, x, v, `${name}, Jacobian in unknown ${unknown}`, share);
      assertSlopes(blockProduct(flow.contentsByState, v), contentsAt, x, v, `${name}, contents in unknown ${unknown}`);
    }
  }
});
