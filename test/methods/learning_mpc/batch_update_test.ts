import assert from "node:assert/strict";
import { Matrix, solve } from "ml-matrix";
import { batchUpdate, createMpc, createParametrisedMpc, createSimulator, keepSolvable } from "../../../lib/mod.ts";
import { range, runClosedLoop, seededRandom } from "../../../lib/mod.ts";
import { linearExample } from "../../../lib/studies/mod.ts";
import { assertClose, reference } from "../../helpers.ts";

const wholeBatches = (size) => ({ windowSize: size, batchSize: size, updateEvery: size, batch: range });

function randomSamples(seed, count) {
  const random = seededRandom(seed), draw = (n) => range(n).map(() => random.normal());
  return range(count).map(() => (
    { state: draw(2), nextState: draw(2), action: draw(1), gradient: draw(3), nextGradient: draw(3), error: draw(1)[0] }
  ));
}

Deno.test("batchUpdate() solves the joint equations of the step and the fitted numbers", () => {
  for (let seed = 1; seed <= 10; seed++) {
    const samples = randomSamples(seed, 30), discount = seed % 2 ? 1 : 0.9, mean = discount === 1 ? [1] : [];
    const less = (now, next, factor) => now.map((value, i) => value - factor * next[i]);
    for (const method of ["gauss-newton", "lstd"]) {
      const Z = new Matrix(samples.map((s) => [...s.gradient, ...s.state, ...s.action, ...mean])).transpose();
      const D = samples.map((s) => [
        ...less(s.gradient, s.nextGradient, method === "lstd" ? discount : 0),
        ...less(s.state, s.nextState, discount),
        ...s.action,
        ...mean,
      ]);
      const joint = solve(Z.mmul(new Matrix(D)), Z.mmul(Matrix.columnVector(samples.map((s) => s.error))));
      // A feature that is repeated must change nothing.
      const update = batchUpdate({
        method,
        damping: 0,
        features: (x) => [...x, 2 * x[0]],
        regressors: (t) => t.action,
      });
      if (method === "lstd") {
        assertClose(update(samples, discount).step, joint.to1DArray().slice(0, 3), 1e-10, `seed ${seed}`);
      } else {
        // With V(s′) held, the step is the regression on the gradients of the errors that the fit leaves.
        const [W, E] = [Z.subMatrix(3, Z.rows - 1, 0, 29), new Matrix(D.map((row) => row.slice(3)))];
        const errors = Matrix.columnVector(samples.map((s) => s.error));
        const left = errors.clone().sub(E.mmul(solve(W.mmul(E), W.mmul(errors))));
        assertClose(
          update(samples, discount).step,
          solve(Z.transpose(), left).to1DArray().slice(0, 3),
          1e-10,
          `seed ${seed}`,
        );
      }
    }
  }
});

Deno.test("batchUpdate() limits its step, and gives none from too small a batch", () => {
  assertClose(Math.hypot(...batchUpdate({ maxStep: 1e-3 })(randomSamples(1, 30), 1).step), 1e-3, 1e-15);
  assert.deepEqual(batchUpdate({ features: (x) => x })(randomSamples(1, 3), 1), { step: [0, 0, 0], rank: 0 });
  assert.throws(() => batchUpdate({ regressors: () => [NaN] })(randomSamples(1, 9), 1), /A regressor is NaN/);
  assert.throws(() => batchUpdate({ method: "lstdq" }), /did you mean "lstd"/);
});

Deno.test("Q-learning with (ii) finds the linear plant's optimal steady state and gain", async () => {
  const { zs, K } = reference("d/linear.json").optimum, { model, cost } = linearExample("plant");
  const simulator = createSimulator(model, { interval: 1, integrals: { cost } });
  const step = (state, action) => {
    const after = simulator.step({ state, action });
    return { state: after.state, cost: after.integrals.cost };
  };
  const mpc = createParametrisedMpc(linearExample("wrong"), { quadratic: true, centre: [1, 0, 0] });
  const features = ([a, b]) => [1, a, b, a * a, a * b, b * b];
  const run = await runClosedLoop(mpc, { start: [0, 0], step }, {
    ...{ steps: 600, learningRate: 1, exploration: [1], ...wholeBatches(40) },
    update: batchUpdate({ method: "lstd", features, damping: 1e-9 }),
    review: keepSolvable(mpc, { states: 2 }),
  });
  const { action, gain } = mpc.solve({ state: zs.slice(0, 2), theta: run.at(-1).theta, withGain: true });
  assertClose([action, gain], [zs.slice(2), K], 1e-6);
});

Deno.test("average-cost learning reaches the Riccati gain in noise, once the noise is a regressor", async () => {
  // For x⁺ = x + u + e and the cost x² + u², P is the golden ratio and K = P/(1 + P).
  const model = { states: ["x"], inputs: ["u"], next: { x: "x + u" } }, K = (Math.sqrt(5) - 1) / 2;
  const mpc = createMpc({ model, horizon: 1, parameters: { p: 0.3 }, cost: "x^2 + u^2", terminalCost: "p * x^2" });
  const plant = { start: [0], step: ([x], [u], random) => ({ state: [x + u + random.normal()], cost: x * x + u * u }) };
  const noise = ({ state: [x], action: [u], nextState: [y] }) => [(y - x - u) ** 2 - 1, (y - x - u) * (x + u)];
  const errorWith = async (options) => {
    const learning = { steps: 600, learningRate: 1, exploration: [0.5], ...wholeBatches(30) };
    const { theta } =
      (await runClosedLoop(mpc, plant, { ...learning, update: batchUpdate({ maxStep: 0.5, ...options }) })).at(-1);
    return Math.abs(mpc.solve({ state: [1], theta }).action[0] + K);
  };
  for (const method of ["gauss-newton", "lstd"]) {
    assert.ok(await errorWith({ method, regressors: noise }) < 1e-8, method);
  }
  assert.ok(await errorWith({}) > 1e-3);
  assert.ok(await errorWith({ regressors: noise, averageCost: false }) > 1e-3);
});

Deno.test("keepSolvable() shortens a step that would lose the minimum, and drops one that always does", () => {
  // The minimum exists while r + x > 0, and the batch's lowest x is 0.
  const model = { states: ["x"], inputs: ["u"], next: { x: "x" } };
  const mpc = createMpc({ model, horizon: 1, parameters: { r: 1 }, cost: "(r + x) * u^2 + u" }, { maxIterations: 50 });
  const samples = range(100).map((k) => ({ nextState: [k === 37 ? 0 : 5] }));
  const review = (proposed, options) => keepSolvable(mpc, options)([proposed], [1], samples)[0];
  assert.deepEqual([review(3), review(-0.5, { reach: 1 }), review(-0.5), review(-100)], [3, 0.25, 0.625, 1]);
});
