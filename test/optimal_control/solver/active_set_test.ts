import assert from "node:assert/strict";
import { createMpc, mpcController, range, seededRandom } from "../../../lib/mod.ts";
import { plannedInput, solveFor } from "../../../lib/optimal_control/mod.ts";
import { assertClose } from "../../helpers.ts";
import { CART, solved } from "../problems.ts";

/** A convex problem, so that a cold start by the interior-point method has the same minimum. */
const DOCKING = {
  model: CART,
  horizon: 15,
  interval: 0.4,
  parameters: { lane: 0.5 },
  costRate: "x^2 + 0.1 * v^2 + 0.05 * u^2",
  bounds: { u: { min: -1, max: 1 }, v: { max: 0.9 } },
  constraints: { pace: { rule: "v^2 <= lane", penalty: 0.3 } },
  terminalConstraints: { still: "v = 0" },
};

Deno.test("warm solves follow rows that come, go and break in whole steps, and end where cold ones do", () => {
  const mpc = createMpc(DOCKING);
  const random = seededRandom(1);
  const patterns = new Set();
  let guess = solved(mpc, { state: [2, 0] });
  let iterations = 0;
  for (const k of range(100)) {
    const query = {
      state: [2 * Math.cos(k / 12), 0.5 * Math.sin(k / 5)],
      theta: [random.uniform(0.45, 0.55)],
      action: k % 3 === 0 ? [random.uniform(-0.5, 0.5)] : undefined,
      bounds: k % 10 === 0 ? { u: { max: 0.8 } } : undefined,
    };
    const cold = solved(mpc, query);
    guess = solved(mpc, { ...query, guess });
    // The barrier keeps a cold plan up to the root of the tolerance from a row that only touches.
    assertClose([guess.value, ...guess.gradient], [cold.value, ...cold.gradient], 1e-4, `solve ${k}`);
    assertClose(guess.value, cold.value, 1e-7, `solve ${k}`);
    assertClose(guess.inputs.flat(), cold.inputs.flat(), 1e-3, `solve ${k}`);
    assert.ok(guess.convex);
    patterns.add(String([...cold.excess.pace, ...cold.multipliers.bounds.u].map((y) => Math.abs(y) > 1e-4)));
    iterations += guess.iterations;
  }
  assert.ok(patterns.size > 20 && iterations < 400, `${patterns.size} sets of active rows, ${iterations} iterations`);
});

Deno.test("a brief solution has the whole one's numbers, and its later inputs for a controller to fall back on", () => {
  const mpc = createMpc(DOCKING);
  const query = { state: [1.9, 0.1], guess: solved(mpc, { state: [2, 0] }) };
  const [whole, brief] = [solved(mpc, query), solveFor("value", mpc, query)];
  assert.deepEqual([brief.value, brief.gradient, brief.inputs.length], [whole.value, whole.gradient, 1]);
  assert.deepEqual(range(16).map((k) => plannedInput(brief, k, 15)), [...whole.inputs, undefined]);
  const wrapped = { ...mpc, solve: (asked) => mpc.solve(asked) };
  assert.equal(solveFor("value", wrapped, query).inputs.length, 15);

  const controller = mpcController(mpc);
  const answers = [[2, 0], [1.95, 0], [1.9, 0.1], [0, 5], [0, 5]].map(([x, v]) => controller.ask({ x, v }));
  assert.equal(answers[3].status, "infeasible");
  assertClose(answers.slice(2).flatMap(({ action }) => action), whole.inputs.slice(0, 3).flat(), 1e-7);
});
