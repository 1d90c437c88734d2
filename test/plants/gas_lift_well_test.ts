import assert from "node:assert/strict";
import { createSimulator, gasLiftModel, range } from "../../lib/mod.ts";
import { table1Wells } from "../../lib/studies/mod.ts";
import { assertClose, reference } from "../helpers.ts";

const simulate = (wells) =>
  createSimulator(gasLiftModel(wells), { interval: 36, substeps: 2, integrals: { oil: "oil" } });
const { points } = reference("c/model_points.json");

Deno.test("the wells have CasADi's flows, Jacobians and steps, also with shut and reversed valves", () => {
  const simulators = { real: simulate(table1Wells("real")), guess: simulate(table1Wells("guess")) };
  for (const { name, model, state, action, ...expected } of points) {
    const simulator = simulators[model], outputs = simulator.outputs({ state }), tolerance = 1e-9; // 1e-10 of the flows.
    const rates = simulator.linearise("rates", { state }), masses = (rows) => rows.filter((_, i) => i % 5 < 3);
    assertClose(masses(rates.values), expected.dm, tolerance, name);
    assertClose(masses(rates.state).flat(), expected.jacobian.flat(), tolerance, name);
    assertClose([outputs.oil, outputs.gas], [expected.oil_rate, expected.gas_rate], tolerance, name);
    expected.wells.forEach((well, j) => {
      for (const [symbol, value] of Object.entries(well)) {
        assertClose(outputs[`${symbol}${j + 1}`], value, 1e-10 * Math.max(1, value), `${name} ${symbol}`);
      }
    });
    const step = simulator.step({ state, action });
    assertClose([...step.state, step.integrals.oil], [...expected.next_state, expected.step_oil], 36 * tolerance, name);
  }
});

Deno.test("twelve wells make what their six pairs make", () => {
  const real = points.filter(({ model }) => model === "real").slice(0, 6),
    wells = range(6).flatMap(() => table1Wells("real"));
  const { state, integrals } = simulate(wells).step({
    state: real.flatMap((p) => p.state),
    action: real.flatMap((p) => p.action),
  });
  assertClose(state, real.flatMap((p) => p.next_state), 1e-8);
  assertClose(integrals.oil, real.reduce((total, p) => total + p.step_oil, 0), 1e-8);
});

Deno.test("a bad well is refused by its number and constant", () => {
  const [first, second] = table1Wells("real");
  assert.throws(() => gasLiftModel([first, { ...second, waterCut: 70 }]), /"waterCut" of well 2 is 70/);
  assert.throws(() => gasLiftModel([first], { parameters: ["C_iv2"] }), /did you mean "C_iv1"/);
  assert.throws(() => gasLiftModel(Array(41).fill(first)), /number of wells is 41/);
});
