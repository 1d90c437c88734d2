import assert from "node:assert/strict";
import { createMpc, createParametrisedMpc, createSimulator, createSteadyModel, range } from "../../lib/mod.ts";
import { runModifierAdaptation, seededRandom, williamsOttoModel } from "../../lib/mod.ts";
import { linearExample, pairedDifference, reactorProblem, runOffsetFreeReactor } from "../../lib/studies/mod.ts";
import { turbinePlant, turbineProblem, turbineStudy } from "../../lib/studies/mod.ts";
import { assertClose, reference } from "../helpers.ts";
import { actionAt, differencedGain } from "../methods/learning_mpc/policies.ts";

const TURBINE = reference("d/turbine.json"), REACTOR = reference("d/williams_otto.json");
const KINETICS = { hot: "tref", cold: "arrhenius" };

Deno.test("a long horizon on the linear plant gives the Riccati equation's steady state and gain", () => {
  const { zs, K } = reference("d/linear.json").optimum;
  const { action, gain } = createMpc(linearExample("plant", { horizon: 100 })).solve({
    state: zs.slice(0, 2),
    withGain: true,
  });
  assertClose([action, gain], [zs.slice(2), K], 1e-8);
});

Deno.test("on the turbine, selection and the closed loops agree with IPOPT", () => {
  const { zs, nu: costate, K: gain, R: actionHessian, P: valueHessian } = TURBINE.optimum, plant = turbinePlant();
  const target = { state: zs.slice(0, 3), action: zs.slice(3), costate };
  assertClose(plant.start, target.state, 1e-9);
  for (const [model, { closed_loop: loops }] of Object.entries(TURBINE.scenarios)) {
    const mpc = createParametrisedMpc(turbineProblem(model), {
      quadratic: true,
      centre: TURBINE.centre,
      tolerance: 1e-11,
    });
    const thetas = {
      nominal: mpc.theta,
      i: mpc.select(target).theta,
      ii: mpc.select({ ...target, gain, actionHessian, valueHessian }).theta,
    };
    for (const [name, theta] of Object.entries(thetas)) {
      const { action, value } = mpc.solve({ state: TURBINE.probe, theta });
      let state = plant.start, total = 0;
      for (const gust of TURBINE.wind) {
        const outcome = plant.step(state, actionAt(mpc, theta, state), { normal: () => gust });
        [state, total] = [outcome.state, total + outcome.cost];
      }
      const { probe, state_60, cost_sum_60 } = loops[name];
      assertClose([action, value, state, total], [probe.u, probe.V, state_60, cost_sum_60], 1e-7, `${model} ${name}`);
    }
  }
});

Deno.test("on the turbine, random steady states and gains are hit to 1e-7", () => {
  const plant = createSimulator(turbineProblem("plant").model, { interval: 1 });
  for (const model of ["A", "B"]) {
    const mpc = createParametrisedMpc(turbineProblem(model), {
      quadratic: true,
      centre: TURBINE.centre,
      tolerance: 1e-11,
    });
    for (let seed = 1; seed <= 15; seed++) {
      const random = seededRandom(seed), speed = random.uniform(0.75, 1.05);
      const torque = plant.outputs({ state: [speed, 0, 7] }).windTorque, state = [speed, torque, 7];
      const gain = [[random.uniform(-6, 0), random.uniform(-0.9, 0.9), random.uniform(-1, 1)]];
      const thetas = [{}, { gain }].map((more) => mpc.select({ state, action: [torque], ...more }).theta);
      assertClose(
        thetas.map((theta) => actionAt(mpc, theta, state)),
        [[torque], [torque]],
        1e-7,
        `${model}, seed ${seed}`,
      );
      assertClose(differencedGain(mpc, thetas[1], state), gain, 1e-7, `${model}, seed ${seed}`);
    }
  }
});

Deno.test("modifier adaptation takes the turbine to its best speed as a separate implementation does", () => {
  const speeds = turbineStudy().adaptation("B"), { first, last } = TURBINE.scenarios.B.ma_calm;
  // The other takes the plant's slope at an exact steady state, and starts with a target.
  assertClose(speeds.slice(0, 5), first.map(([speed]) => speed), 1e-3);
  assertClose(speeds.at(-1), last[0], 1e-8);
});

Deno.test("a trial depends only on its arguments, and one that is lost is reported", async () => {
  const study = turbineStudy({ updates: 2, batchSize: 100, testSteps: 20 }),
    once = await study.trial("A", "Full (i)", 3);
  const other = await study.trial("B", "Nominal", 3), winds = ({ states }) => states.map((state) => state[2]);
  assert.deepEqual([await study.trial("A", "Full (i)", 3), winds(other)], [once, winds(once)]);
  const lost = await turbineStudy({ turbulence: 8, testSteps: 300 }).trial("A", "Nominal", 1);
  assert.ok(Number.isNaN(lost.power) && lost.failedSolves > 0 && /stalled/.test(lost.failure), JSON.stringify(lost));
  assert.throws(() => turbineStudy({ exploration: -1 }), /exploration/);
});

Deno.test("pairedDifference() counts the pairs that failed", () => {
  const expected = { mean: 1, standardError: Math.sqrt(4 / 3), wins: 2, failed: 1 };
  assert.deepEqual(pairedDifference([4, 0, NaN, 2], [1, 1, 1, 1]), expected);
});

for (const prices of ["classic", "constrained"]) {
  Deno.test(`every scheme reaches the reactor's optimum with the ${prices} prices, from both wrong models`, async () => {
    const { optimum, models } = REACTOR[prices],
      plant = createSteadyModel(reactorProblem("plant", prices), { action: [5, 85] });
    const best = plant.optimum();
    assertClose([best.action, -best.cost, best.state], [optimum.u, optimum.profit, optimum.x], 1e-7);
    for (const [kinetics, key] of Object.entries(KINETICS)) {
      const problem = reactorProblem(kinetics, prices),
        { action } = createSteadyModel(problem, { action: [5, 85] }).optimum();
      assertClose(action, models[key].model_optimum_on_plant.u, 1e-6, kinetics);
      for (const gradients of ["given", "estimated"]) {
        const { status, steps } = await runModifierAdaptation(problem, plant.read, { start: { action }, gradients });
        assert.equal(status, "converged");
        assertClose(
          range(5).map((k) => steps[k + 1].action),
          models[key].ma_first_iterates,
          1e-5,
          `${kinetics} ${gradients}`,
        );
        assertClose(steps.at(-1).action, optimum.u, 1e-5, `${kinetics} ${gradients}`);
      }
      const { actions, failures } = runOffsetFreeReactor(kinetics, prices, action, { periods: 40 });
      assertClose([actions.at(-1), failures], [optimum.u, 0], 1e-5, kinetics);
    }
  });
}

Deno.test("a reactor whose reactions lose mass is refused", () => {
  const reactions = [{ factor: 1, activation: 0, reactants: ["A"], yields: { A: -2, B: 1 } }];
  assert.throws(() => williamsOttoModel({ feedA: 1, mass: 1, species: ["A", "B"], reactions }), /reaction 1 sum to -1/);
});
