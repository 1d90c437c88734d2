import assert from "node:assert/strict";
import { createMpc, createParametrisedMpc, range, seededRandom } from "../../../lib/mod.ts";
import { linearExample } from "../../../lib/studies/mod.ts";
import { assertClose, integer, reference } from "../../helpers.ts";
import { actionAt, differencedGain } from "./policies.ts";

const SEEDS = Number(Deno.env.get("SETPOINT_SEEDS") ?? 12), TIGHT = { tolerance: 1e-11 };
const { cases, optimum } = reference("d/linear.json"), problem = linearExample("wrong");
const first = createParametrisedMpc(problem), second = createParametrisedMpc(problem, { quadratic: true });
const at = ({ zs }) => ({ state: zs.slice(0, 2), action: zs.slice(2) });

function assertTerms(mpc, { theta }, { b, c = [], g, p, H = [], Hf = [] }) {
  const values = (names) => names.map((n) => Array.isArray(n) ? values(n) : theta[mpc.parameters.indexOf(n)]);
  assertClose(values(Object.values(mpc.terms)), [b, c, g, p, H, Hf], 1e-12);
}

Deno.test("select() gives the parameters and gains of a separate implementation", () => {
  const { nu: costate, K: gain, R: actionHessian, P: valueHessian } = optimum, free = { costate: [0, 0] };
  const bounded = createParametrisedMpc({ ...problem, constraints: { top: "u <= 1" } });
  for (
    const [mpc, name, choice] of [
      [first, "i_optimal", { costate }],
      [first, "i_arbitrary", free],
      [createParametrisedMpc({ ...problem, horizon: 1 }), "i_horizon_1", { costate }],
      [second, "ii_optimal", { costate, gain, actionHessian, valueHessian }],
      [second, "ii_arbitrary", { ...free, gain: [[2, 4]], actionHessian: [[1]] }],
      [bounded, "i_active_bound", { ...free, constraints: { top: 0 }, multipliers: { top: 1 } }],
    ]
  ) {
    const selection = mpc.select({ ...at(cases[name]), ...choice });
    assert.equal(selection.status, "selected", name);
    assertClose(selection.solution.action, cases[name].zs.slice(2), 1e-7, name);
    assertTerms(mpc, selection, cases[name].theta);
    assertClose(selection.gain, cases[name].K, 1e-7, name);
  }
});

Deno.test("with its parameters at 0, a parametrised MPC is the plain one", () => {
  const limited = { ...problem, constraints: { low: "u >= -0.3", soft: { rule: "x1 <= 0.5", penalty: 2 } } };
  const [plain, wrapped] = [createMpc(limited), createParametrisedMpc(limited, { quadratic: true, centre: [1, -2, 3] })]
    .map((mpc) => mpc.solve({ state: [1, 1] }));
  assertClose([wrapped.value, ...wrapped.inputs], [plain.value, ...plain.inputs], 1e-7);
});

/** A nonlinear problem with a random choice of every feature that the formulas have to allow for. */
function randomProblem(random) {
  const draw = (size = 1) => random.uniform(-size, size).toFixed(3),
    pick = (list) => list[integer(random, 0, list.length - 1)];
  return {
    model: {
      states: ["x", "y", "d"],
      inputs: ["u", "v"],
      parameters: { k: 0.5 },
      rates: { x: `-k * x + ${draw(0.3)} * sin(y) + u + 0.1 * u * d`, y: `-y + ${draw(0.2)} * x^2 + v + 0.3 * u` },
      next: { d: `0.5 * d + ${draw(0.2)} * x * v` },
    },
    horizon: integer(random, 1, 6),
    interval: 0.4,
    transcription: pick(["collocation", "rk4"]),
    degree: integer(random, 1, 2),
    discount: pick([1, 0.9]),
    parameters: { price: 1 },
    cost: `x^2 + d^2 + 2 * u^2 + 2 * v^2 + price * u + ${draw(0.3)} * u * y`,
    costRate: "cosh(y) + 0.1 * x * v",
    terminalCost: "x^2 + exp(0.3 * y)",
    bias: { y: "0.05 * x * u" },
    bounds: { u: { min: -30, max: 30 } },
  };
}

Deno.test("select() hits random steady states and gains on random nonlinear problems", () => {
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = seededRandom(seed), draw = (n, size = 0.6) => range(n).map(() => random.uniform(-size, size));
    const mpc = createParametrisedMpc(randomProblem(random), { quadratic: true, centre: draw(5), ...TIGHT });
    const target = { state: draw(3), action: draw(2), theta: { k: 0.8, price: -1 } }, gain = [draw(3), draw(3)];
    const [steady, full] = [mpc.select(target), mpc.select({ ...target, gain })];
    for (const selection of [steady, full]) {
      assert.equal(selection.status, "selected", `seed ${seed}`);
      assertClose(actionAt(mpc, selection.theta, target.state), target.action, 1e-7, `seed ${seed}`);
      assertClose(differencedGain(mpc, selection.theta, target.state), selection.gain, 1e-7, `seed ${seed}`);
    }
    assertClose(full.gain, gain, 1e-7, `seed ${seed}`);
  }
});

Deno.test("select() holds a target on each kind of limit, with the multiplier that was asked for", () => {
  const target = { state: [0.5, -0.2, 0.1], action: [0.3, -0.4] }, onPlant = { constraints: { c: 0 } };
  const kinds = [
    [{ constraints: { c: "x^2 + u * v <= 3" } }, onPlant],
    [{ constraints: { c: "x + y^2 >= -3" } }, onPlant],
    [{ constraints: { c: { rule: "exp(y) <= 9", penalty: 5 } } }, onPlant],
    [{ constraints: { c: "u + 2 * v = x" } }, {}],
    [{ terminalConstraints: { c: "x + y^2 = 1" } }, {}],
    [{ bounds: { x: { max: 0.5 } } }, {}],
    [{ bounds: { v: { min: -0.4, max: 2 } } }, {}],
  ];
  kinds.forEach(([limits, extra], k) => {
    const problem = { ...randomProblem(seededRandom(k)), horizon: 3, discount: 0.9, transcription: "rk4", ...limits };
    const mpc = createParametrisedMpc(problem, { quadratic: true }), name = Object.keys(Object.values(limits)[0])[0];
    const wanted = { ...target, ...extra, multipliers: { [name]: 2 } };
    const steady = mpc.select(wanted), full = mpc.select({ ...wanted, gain: [[1, 0, 0], [0, 1, 0]] });
    assert.deepEqual([steady.status, full.status], ["selected", "gain-overridden"], `kind ${k}`);
    for (const { theta } of [steady, full]) {
      const { inputs, multipliers } = mpc.solve({ state: target.state, theta });
      const stage = limits.terminalConstraints ? 3 : 2,
        list = multipliers.constraints[name] ?? multipliers.bounds[name];
      assertClose(inputs, range(3).map(() => target.action), 1e-7, `kind ${k}`);
      assertClose(Math.abs(list[stage]), 2 * 0.9 ** stage, 1e-6, `kind ${k}`);
    }
  });
});

Deno.test("select() pays a soft constraint's penalty at a target that breaks it", () => {
  const constraints = { state: { rule: "x1 <= 1", penalty: 3 }, input: { rule: "u >= 0", penalty: 2 } };
  const mpc = createParametrisedMpc({ ...problem, constraints }), target = at(cases.i_arbitrary);
  assertClose(actionAt(mpc, mpc.select(target).theta, target.state), target.action, 1e-7);
});

Deno.test("select() says so when the target is stationary but no minimum, which (ii) then cures", () => {
  const hill = { model: { states: ["x"], inputs: ["u"], next: { x: "0.5 * x + u" } }, horizon: 3, cost: "u^4 - u^2" };
  const mpc = createParametrisedMpc(hill, { quadratic: true }), target = { state: [0], action: [0] };
  assert.equal(mpc.select(target).status, "not-a-minimum");
  assert.equal(mpc.select({ ...target, gain: [[0.2]] }).status, "selected");
});

Deno.test("the added parameters avoid the problem's own names, whatever those are", () => {
  const mpc = createParametrisedMpc({
    model: { states: ["a", "a_a"], inputs: ["b_a"], constants: { g_a: 2 }, next: { a: "a_a", a_a: "b_a / g_a" } },
    horizon: 3,
    cost: "a^2 + b_a^2",
    constraints: { "top (kg/s)": "b_a <= 9", "top [kg/s]": "a <= 9", "constructor": "a_a <= 9" },
  }, { quadratic: true });
  assert.equal(mpc.parameters.length, 2 + 3 + 3 + 2 + 6 + 3);
  assertClose(mpc.select({ state: [1, 2], action: [3], gain: [[0.5, -0.5]] }).gain, [[0.5, -0.5]], 1e-7);
});

Deno.test("select() refuses a target that it cannot read or hold", () => {
  const target = at(cases.i_arbitrary), gain = [[1, 1]];
  const limited = createParametrisedMpc({ ...problem, bounds: { u: { min: 0 } }, constraints: { top: "x1 <= 1" } });
  for (
    const [mpc, given, message] of [
      [first, { ...target, gain }, /quadratic: true/],
      [second, { ...target, gain: [1, 1] }, /"gain" has length 2/],
      [second, { ...target, gain, actionHessian: [[-1]] }, /not positive definite/],
      [second, { ...target, gain, valueHessian: [[1, 2], [0, 1]] }, /not symmetric/],
      [second, { ...target, gian: gain }, /did you mean "gain"/],
      [limited, target, /breaks the bound on "u" by 0.100/],
      [limited, { ...target, action: [1] }, /breaks the constraint "top"/],
      [limited, { state: [0, 0], action: [1], multipliers: { top: 2 } }, /"top" is not active/],
      [createParametrisedMpc({ ...problem, cost: "log(u)" }), target, /not finite at the target/],
    ]
  ) assert.throws(() => mpc.select(given), message);
});
