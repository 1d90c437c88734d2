import assert from "node:assert/strict";
import { functionProcess, regressionController, runLoop } from "setpoint";
import { assertClose } from "../../helpers.ts";

const inputs = ["u", "v"].map((name) => ({ name, min: 0, max: 5 }));
const problem = {
  model: { states: [], inputs: ["u", "v"] },
  cost: "(u - 1)^2 + (v - 3)^2",
  bounds: { u: { min: 0, max: 5 }, v: { min: 0, max: 5 } },
  constraints: { total: "u + v <= 6" },
};
const options = { start: { action: [1, 1] }, perturbation: [0.2, 0.2] };

Deno.test("regressionController() leaves a wrong model's optimum for the plant's", async () => {
  // The nearest point to (4, 2) with u + v <= 4 is (3, 1).
  const plant = functionProcess(inputs, ([u, v]) => {
    return { cost: 7 + (u - 4) ** 2 + (v - 2) ** 2, constraints: { total: u + v - 4 } };
  });
  const { steps } = await runLoop(plant, regressionController(problem, options), { steps: 30 });
  // Five readings leave one term of a quadratic to the model, which is worth a fraction of a probe.
  assertClose(steps.at(-1).notes.centre, [3, 1], 0.05);
});

Deno.test("regressionController() names what it lacks", async () => {
  assert.throws(() => regressionController(problem, { ...options, perturbation: [0.2, 0] }), /perturbation of "v"/);
  assert.throws(() => regressionController(problem, { ...options, start: { action: [9, 1] } }), /start of "u"/);
  assert.throws(() => regressionController(problem, { start: options.start }), /perturbation/);
  const silent = functionProcess(inputs, () => 0);
  await assert.rejects(runLoop(silent, regressionController(problem, options), { steps: 1 }), /no constraint "total"/);
});
