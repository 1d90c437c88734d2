import assert from "node:assert/strict";
import { inverse, Matrix } from "ml-matrix";
import { createKalmanFilter, gasLiftModel, mean, range, seededRandom } from "../../lib/mod.ts";
import { gasLiftPlant, table1Wells, wellObserver } from "../../lib/studies/mod.ts";
import { assertClose } from "../helpers.ts";

const walk = { states: ["x"], inputs: ["u"], parameters: { drift: 0 }, next: { x: "x + u + drift" } };
const sensors = { level: { formula: "x", noise: 2 } };

Deno.test("on a random walk the variance settles at the root of the Riccati equation", () => {
  const filter = createKalmanFilter(walk, { sensors, processNoise: { x: 1 } });
  let estimate = filter.start({ state: [0], theta: [0.5], deviations: { x: 10 } });
  for (const _ of range(60)) estimate = filter.correct(filter.predict(estimate, [0]), { level: 0 });
  // P = (P + 1) · 4/(P + 5). The drift has no deviation, so it is known.
  assertClose([estimate.covariance, estimate.theta], [[[(Math.sqrt(17) - 1) / 2, 0], [0, 0]], [0.5]], 1e-12);
});

Deno.test("with no process noise, state and parameter are those of regularised least squares", () => {
  const filter = createKalmanFilter(walk, { sensors }), random = seededRandom(1);
  const readings = range(12).map((k) => random.normal(3 + 0.7 * k, 2));
  let estimate = filter.start({ state: [0], deviations: { x: 5, drift: 1 } });
  readings.forEach((level, k) =>
    estimate = filter.correct(k > 0 ? filter.predict(estimate, [0]) : estimate, { level })
  );
  const A = new Matrix(readings.map((_, k) => [1, k])).div(2), toLast = new Matrix([[1, 11], [0, 1]]);
  const P = inverse(A.transpose().mmul(A).add(Matrix.diag([1 / 25, 1])));
  const expected = toLast.mmul(P).mmul(A.transpose()).mmul(Matrix.columnVector(readings).div(2));
  assertClose([...estimate.state, ...estimate.theta], expected.to1DArray(), 1e-10);
  assertClose(estimate.covariance, toLast.mmul(P).mmul(toLast.transpose()).to2DArray(), 1e-10);
  assertClose(filter.evaluate(estimate, "x - 11 * drift").deviation, Math.sqrt(P.get(0, 0)), 1e-10);
});

Deno.test("iterating reaches the most probable state for a curved sensor, and a failed reading changes nothing", () => {
  const filter = createKalmanFilter(walk, { sensors: { cube: { formula: "x^3", noise: 1 } }, iterations: 30 });
  const prior = filter.start({ state: [1], deviations: { x: 0.5 } }),
    misfit = (x) => 4 * (x - 1) ** 2 + (x ** 3 - 8) ** 2;
  const best = range(30_000).map((n) => n / 1e4).reduce((a, b) => misfit(b) < misfit(a) ? b : a);
  assertClose(filter.correct(prior, { cube: 8 }).state, [best], 1e-4);
  for (const readings of [{}, { cube: NaN }]) {
    assert.deepEqual(filter.correct(prior, readings), { ...prior, surprise: 0 });
  }
});

Deno.test("on the gas-lifted wells, the filter's errors are as large as it says", () => {
  const plant = gasLiftPlant(),
    estimated = [1, 2].flatMap((j) => ["r_gor", "r_wc", "C", "C_pc", "C_iv"].map((name) => name + j));
  const model = gasLiftModel(table1Wells("guess"), { parameters: estimated }), random = seededRandom(1);
  const { filter, start, read } = wellObserver(model, table1Wells("real"), { estimated });
  let state = plant.start, estimate = filter.correct(start(state, random), read(state, random));
  const surprises = range(150).map((k) => {
    const action = [0, 1, 2, 3].map((i) => 0.02 * Math.cos(0.2 * k * (1 + i / 3)));
    state = plant.step(state, action).state;
    return (estimate = filter.correct(filter.predict(estimate, action), read(state, random))).surprise;
  });
  // Chi-squared with 8 degrees of freedom has a mean of 8, which 100 draws give to 0.4. Unused process noise lowers it.
  assertClose(mean(surprises.slice(50)), 8, 1.2);
  state.forEach((value, i) =>
    assertClose(estimate.state[i], value, 3 * Math.sqrt(estimate.covariance[i][i]) + 1e-12, model.states[i])
  );
});

Deno.test("bad input is refused by name", () => {
  const filter = createKalmanFilter(walk, { sensors }), prior = filter.start({ state: [-1], deviations: {} });
  for (
    const [call, message] of [
      [() => createKalmanFilter(walk, { sensors: { level: { formula: "y", noise: 1 } } }), /"y"/],
      [
        () => createKalmanFilter(walk, { sensors: { level: { formula: "x", noise: 0 } } }),
        /noise of the sensor "level" is 0/,
      ],
      [() => createKalmanFilter(walk, { sensors, processNoise: { drfit: 1 } }), /did you mean "drift"/],
      [() => filter.correct(prior, { levl: 1 }), /Unknown sensor "levl"/],
      [() => filter.correct(prior, { level: "3" }), /reading of "level" is "3"/],
      [() => filter.evaluate(prior, "sqrt(x)"), /"sqrt\(x\)" is not finite/],
    ]
  ) assert.throws(call, message);
});
