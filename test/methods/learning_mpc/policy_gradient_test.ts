import assert from "node:assert/strict";
import { createLearner, createMpc, runClosedLoop } from "../../../lib/mod.ts";
import { assertClose } from "../../helpers.ts";

const model = { states: ["x"], inputs: ["u"], next: { x: "x + u" } };
const mpc = createMpc({ model, horizon: 1, parameters: { p: 0.5 }, cost: "x^2 + u^2", terminalCost: "p * x^2" });
const plant = { start: [0], step: ([x], [u], random) => ({ state: [x + u + random.normal()], cost: x * x + u * u }) };
const options = { method: "policy-gradient", learningRate: 1, exploration: [0.1], windowSize: 50, updateEvery: 50 };

Deno.test("with regressors for the noise, the policy gradient finds the Riccati equation's solution", async () => {
  const regressors = ({ state: [x], action: [u], nextState: [y] }) => [(y - x - u) ** 2 - 1, (y - x - u) * (x + u)];
  const learnt = async (more) => (await runClosedLoop(mpc, plant, { ...options, ...more, steps: 501 })).at(-1).theta[0];
  const golden = (1 + Math.sqrt(5)) / 2;
  assertClose(await learnt({ regressors }), golden, 0.01); // C is not quite the curvature of Q, so steps fall short.
  assert.ok(Math.abs(await learnt({}) - golden) > 0.1);
});

Deno.test("regressors are a function, and for the policy gradient only", () => {
  assert.throws(() => createLearner(mpc, { regressors: () => [] }), /no use for "regressors".*"policy-gradient"/);
  assert.throws(() => createLearner(mpc, { ...options, regressors: [1] }), /"regressors" is .*give a function/);
});
