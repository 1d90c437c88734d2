import assert from "node:assert/strict";
import { createOffsetFreeMpc } from "../../../lib/mod.ts";
import { assertClose } from "../../helpers.ts";

/** The plant settles at x = 2 u + 1, so its cost (x − 4)² + u² is least at u = 1.2. The model has x = u. */
const PROBLEM = {
  model: { states: ["x"], inputs: ["u"], next: { x: "0.3 * x + 0.7 * u" } },
  horizon: 4,
  cost: "(x - 4)^2 + u^2",
};
const step = ([x], [u]) => [0.5 * x + u + 0.5];
const slopeInInput = ([x], [u]) => 4 * (x - 4) + 2 * u;

function run(controller, reading, periods, state = [0]) {
  let action;
  for (let k = 1; k <= 30 * periods; k++) {
    action = controller.ask(state).action;
    controller.tell({ state: state = step(state, action) });
    if (k % 30 === 0) assert.equal(controller.adapt(reading(state, action)).status, "converged");
  }
  return [...state, ...action];
}

Deno.test("the offset-free MPC ends at the plant's optimum, whatever its discount, coordinates and limits", () => {
  const inInput = (x, u) => ({ gradients: { cost: [slopeInInput(x, u)] } });
  const limited = (slope, constraints) => (x, u) => ({
    constraints: constraints?.(x, u),
    gradients: { ...inInput(x, u).gradients, constraints: { top: [slope] } },
  });
  const cases = [
    [{}, {}, inInput, 1.2],
    [{ discount: 0.8 }, {}, inInput, 1.2],
    [{}, { coordinates: ["x"] }, (x, u) => ({ gradients: { cost: [slopeInInput(x, u) / 2] } }), 1.2],
    [{ bounds: { u: { max: 1 } } }, {}, inInput, 1],
    [{ constraints: { top: "x <= 2" } }, {}, limited(2), 0.5],
    [{ constraints: { top: "u <= 1" } }, {}, limited(1, (_, [u]) => ({ top: u - 0.7 })), 0.7],
  ];
  cases.forEach(([changes, options, reading, u], k) => {
    const controller = createOffsetFreeMpc({ ...PROBLEM, ...changes }, { observerGain: 0.5, filter: 0.3, ...options });
    assertClose(run(controller, reading, 50), [2 * u + 1, u], 1e-6, `case ${k}`);
  });
});

Deno.test("a resumed offset-free MPC goes on as an unbroken one", () => {
  const reading = (x, u) => ({ gradients: { cost: [slopeInInput(x, u)] } }), unbroken = createOffsetFreeMpc(PROBLEM);
  const state = run(unbroken, reading, 2).slice(0, 1);
  const resumed = createOffsetFreeMpc(PROBLEM, {}, JSON.parse(JSON.stringify(unbroken.state())));
  assertClose(run(resumed, reading, 2, state), run(unbroken, reading, 2, state), 1e-8);
});

Deno.test("the offset-free MPC holds its action when a solve fails, and its parameters when it finds no target", () => {
  const controller = createOffsetFreeMpc({
    ...PROBLEM,
    bounds: { u: { min: -1, max: 1 } },
    constraints: { top: "x <= 2" },
  });
  const { action } = controller.ask([0]);
  controller.tell({ state: [1] });
  const failed = controller.ask([50]), before = controller.state();
  assert.deepEqual([failed.result.status, failed.action], ["infeasible", action]);
  const reading = { constraints: { top: 100 }, gradients: { cost: [0], constraints: { top: [1] } } };
  assert.deepEqual([controller.adapt(reading).status, controller.state()], ["infeasible", before]);
});

Deno.test("the offset-free MPC refuses misuse", () => {
  assert.throws(() => createOffsetFreeMpc(PROBLEM).tell({ state: [0] }), /call ask\(\) before/);
  assert.throws(() => createOffsetFreeMpc(PROBLEM).adapt({}), /has taken no step/);
  assert.throws(() => createOffsetFreeMpc(PROBLEM, { coordinates: ["x", "u"] }), /"coordinates" has length 2/);
  assert.throws(
    () => createOffsetFreeMpc({ ...PROBLEM, terminalConstraints: { end: "x = 1" } }),
    /Terminal constraints/,
  );
});
