import assert from "node:assert/strict";
import { createSimulator } from "../../lib/mod.ts";
import { assertClose } from "../helpers.ts";
import { LAG } from "./integrators/models.ts";
import { CART, PENDULUM } from "../optimal_control/problems.ts";

Deno.test("a first-order lag has its closed form, integral and derivatives", () => {
  const simulator = createSimulator(LAG, { interval: 0.5, substeps: 50, integrals: { area: "x", held: "last" } });
  const point = { state: { x: 3, last: 7 }, action: [4] }, decay = Math.exp(-1), tolerance = 1e-8; // Runge-Kutta's error.
  const { state, integrals } = simulator.step(point), jacobian = simulator.linearise("step", point);
  assertClose([...state, integrals.area, integrals.held], [2 + decay, 4, 1 + (1 - decay) / 2, 3.5], tolerance);
  assertClose(jacobian.state.flat(), [decay, 0, 0, 0], tolerance);
  assertClose(jacobian.action.flat(), [(1 - decay) / 2, 1], tolerance);
  assertClose(jacobian.theta.flat(), [decay / 2 - 1, 0], tolerance);
});

Deno.test("steadyState() finds an equilibrium of continuous and discrete states, or says that there is none", () => {
  assertClose(createSimulator(LAG, { interval: 1 }).steadyState({ state: [9, 9], action: [4] }), [2, 4], 1e-12);
  const pendulum = createSimulator(PENDULUM, { interval: 1 });
  assertClose(pendulum.steadyState({ state: [0, 0], action: [0.5] }), [Math.PI / 6, 0], 1e-12);
  assert.equal(pendulum.steadyState({ state: [0, 0], action: [2] }), undefined);
  assert.equal(createSimulator(CART, { interval: 1 }).steadyState({ state: [0, 0], action: [1] }), undefined);
});

Deno.test("a simulator that has taken many steps gives the same states and warnings as a new one", () => {
  const model = { states: ["x", "n"], inputs: ["rate"], rates: { x: "rate * (sin(n) - x)" }, next: { n: "n + 1" } };
  const [fresh, worn] = [0, 1].map(() => createSimulator(model, { interval: 1, integrals: { area: "x^2" } }));
  for (let k = 0; k < 250; k++) worn.step({ state: [1, k], action: [0.1] });
  const warned = [0, 0.01, 0.1, 0.3, 0.6, 0.9, 1.5, 3, 11, 100].map((rate) => {
    const point = { state: [1, 4], action: [rate] };
    assert.deepEqual(worn.step(point), fresh.step(point));
    return worn.step(point).warning !== undefined;
  });
  assert.deepEqual([warned[2], warned.at(-1)], [false, true]);
});
