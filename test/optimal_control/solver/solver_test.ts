import assert from "node:assert/strict";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { createMpc, createSimulator, range, seededRandom } from "../../../lib/mod.ts";
import { assertClose, reference } from "../../helpers.ts";
import { CART, PENDULUM, program, solved } from "../problems.ts";

const PUSH = { model: CART, horizon: 10, interval: 0.1, costRate: "u^2", bounds: { u: { min: -1, max: 1 } } };

Deno.test("the cart-pole swings up from random plans, and each plan is one that the model follows", () => {
  const { problem, state } = reference("c/classics.json").cases.find(({ name }) => name === "cart-pole");
  const mpc = createMpc(problem), simulator = createSimulator(problem.model, { interval: problem.interval });
  for (let seed = 1; seed <= 25; seed++) {
    const random = seededRandom(seed),
      noise = (width, size) => range(50).map(() => range(width).map(() => random.normal(0, size)));
    const { states, inputs } = solved(mpc, { state, guess: { states: noise(4, 5), inputs: noise(1, 20) } });
    inputs.forEach((action, k) =>
      assertClose(simulator.step({ state: states[k], action }).state, states[k + 1], 1e-6, `seed ${seed}`)
    );
    assertClose(states.at(-1), [1, Math.PI, 0, 0], 1e-6, `seed ${seed}`);
  }
});

Deno.test("a pendulum that hangs still, where every gradient is zero, is swung up", () => {
  const costRate = "1 + cos(angle) + 0.1 * torque^2", bounds = { torque: { min: -0.5, max: 0.5 } };
  const { states, convex } = solved(createMpc({ model: PENDULUM, horizon: 80, interval: 0.2, costRate, bounds }), {
    state: [0, 0],
  });
  assert.ok(Math.cos(states.at(-1)[0]) < -0.9 && convex);
});

Deno.test("Hock and Schittkowski's problem 71, and Wächter and Biegler's trap for interior-point methods", () => {
  const names = ["a", "b", "c", "d"],
    hs71 = program(names, {
      cost: "a * d * (a + b + c) + c",
      constraints: { product: "a * b * c * d >= 25", sphere: "a^2 + b^2 + c^2 + d^2 = 40" },
      bounds: Object.fromEntries(names.map((name) => [name, { min: 1, max: 5 }])),
    });
  assertClose(solved(hs71, { state: [0], guess: { inputs: [[1, 5, 5, 1]] } }).value, 17.0140173, 1e-7);
  const constraints = { first: "a^2 - b = 1", second: "a - c = 0.5" }, bounds = { b: { min: 0 }, c: { min: 0 } };
  const trap = program(["a", "b", "c"], { cost: "a", constraints, bounds });
  assertClose(solved(trap, { state: [0], guess: { inputs: [[-2, 3, 1]] } }).action, [1, 0, 0.5], 1e-7);
});

Deno.test("dependent equalities, a fixed input, and a feasible set with no inside are solved", () => {
  const twice = createMpc({ ...PUSH, bounds: {}, terminalConstraints: { a: "v = 1", b: "2 * v = 2" } });
  assertClose(solved(twice, { state: [0, 0] }).value, 1, 1e-8);
  assertClose(solved(createMpc({ ...PUSH, bounds: { u: { min: 2, max: 2 } } }), { state: [0, 0] }).value, 4, 1e-7);
  assertClose(solved(createMpc({ ...PUSH, terminalConstraints: { a: "v >= 1" } }), { state: [0, 0] }).value, 1, 1e-6);
});

Deno.test("a soft equality is met when its penalty is above its multiplier, and else is paid for", () => {
  for (const [penalty, a, value] of [[5, 1, 1], [1, 0.5, 0.75]]) {
    const ours = solved(program(["a"], { cost: "a^2", constraints: { one: { rule: "a = 1", penalty } } }), {
      state: [0],
    });
    assertClose([...ours.action, ours.value, ours.excess.one[0], ours.multipliers.constraints.one[0]], [
      a,
      value,
      1 - a,
      -2 * a,
    ], 1e-7);
  }
});

Deno.test("infeasibility is reported by name and stage, and leaves no trace in later solves", () => {
  const mpc = createMpc({ ...PUSH, constraints: { wall: "x <= 1" } }), before = solved(mpc, { state: [0.5, 0.9] });
  const failure = mpc.solve({ state: [0.7, 2], guess: before });
  assert.equal(failure.status, "infeasible");
  assert.match(failure.message, /"wall" by 0.0800 at stage 2/);
  // Full braking gives x = 0.7 + 2 t − t²/2.
  assertClose(
    failure.violations.map(({ amount }) => amount),
    range(9).map((k) => (k + 2) / 5 - (k + 2) ** 2 / 200 - 0.3),
    1e-5,
  );
  assert.deepEqual(mpc.solve({ state: [0.5, 0.9], guess: failure }), before);
  const [bound] =
    createMpc({ ...PUSH, bounds: { ...PUSH.bounds, v: { min: 0 } } }).solve({ state: [0, -0.15] }).violations;
  assert.deepEqual([bound.constraint, bound.stage], ["min of v", 1]);
});

Deno.test("NaN is reported by quantity, variable and stage, and leaves no trace in later solves", () => {
  const model = { states: ["level"], inputs: ["q"], parameters: { c: 1 }, rates: { level: "q - sqrt(c * level)" } };
  const tank = { model, horizon: 20, interval: 0.5, costRate: "(level - 2)^2", bounds: { q: { min: 0, max: 3 } } };
  const mpc = createMpc(tank), before = solved(mpc, { state: [1] });
  const cases = [
    [mpc, [-1], 'the dynamics of "level"', 0],
    [createMpc({ ...tank, terminalCost: "sqrt(level - c * level)" }), [1], 'the derivative of the cost in "level"', 20],
    [createMpc({ ...tank, terminalConstraints: { odd: "log(-c) <= level" } }), [1], 'the constraint "odd"', 20],
    [createMpc({ ...tank, cost: "sqrt(c - 1)" }), [1], 'the derivative in "c"', 0],
  ];
  for (const [broken, state, quantity, stage] of cases) {
    const failure = broken.solve({ state, guess: before });
    assert.deepEqual([failure.status, failure.quantity, failure.stage], ["not-finite", quantity, stage]);
  }
  assert.deepEqual(mpc.solve({ state: [1] }), before);
});

Deno.test("an unbounded problem and too few iterations each get their status", () => {
  for (const costRate of ["-x", "-u^2"]) {
    assert.equal(createMpc({ ...PUSH, bounds: {}, costRate }).solve({ state: [0, 0] }).status, "unbounded");
  }
  const cut = createMpc({ ...PUSH, terminalCost: "100 * (x - 1)^2" }, { maxIterations: 2 }).solve({ state: [0, 0] });
  assert.deepEqual([cut.status, cut.iterations, cut.kktResidual > 1e-8, "value" in cut], [
    "iteration-limit",
    2,
    true,
    false,
  ]);
});

Deno.test("any guess gives the cold start's answer: an earlier solution, one from JSON, or one of another horizon", () => {
  const problem = {
    ...PUSH,
    terminalCost: "100 * (x^2 + v^2)",
    constraints: { pace: { rule: "v <= 0.3", penalty: 5 } },
  };
  const mpc = createMpc(problem), random = seededRandom(1);
  let guess = solved(createMpc({ ...problem, horizon: 3 }), { state: [0, 0] });
  for (let i = 0; i < 200; i++) {
    const query = {
      state: [random.normal(), random.normal()],
      action: i % 3 === 0 ? [random.uniform(-1, 1)] : undefined,
    };
    guess = solved(mpc, { ...query, guess: i % 10 === 9 ? JSON.parse(JSON.stringify(guess)) : guess });
    assertClose(guess.value, solved(mpc, query).value, 1e-6, `solve ${i}`);
  }
});

Deno.test("10,000 solves hold on to no memory", () => {
  setFlagsFromString("--expose-gc");
  const inUse = () => (runInNewContext("gc")(), Deno.memoryUsage());
  const mpc = createMpc({ ...PUSH, horizon: 50, terminalCost: "x^2" }), before = inUse();
  let guess;
  for (let i = 0; i < 10_000; i++) guess = solved(mpc, { state: [Math.sin(i / 100), 0], guess });
  const after = inUse(); // Kept, the results would take over 150 MB.
  assert.ok(after.heapUsed + after.external - before.heapUsed - before.external < 50e6);
});

Deno.test("names are only text, whatever they mean to JavaScript", () => {
  const model = JSON.parse(
    '{"states": ["__proto__"], "inputs": ["constructor"], "next": {"__proto__": "__proto__ + constructor"}}',
  );
  const constraints = { '"); throw 1; ("': "__proto__ >= 3" };
  const ours = solved(createMpc({ model, horizon: 1, cost: "constructor^2", constraints }), { state: [1] });
  assertClose([ours.value, ours.multipliers.constraints['"); throw 1; ("'][1]], [4, 4], 1e-7);
});

Deno.test("a bad problem or query is refused, with its cause", () => {
  const problems = [
    [{ horizn: 3 }, /did you mean "horizon"/],
    [{ horizon: 1e9 }, /"horizon" is 1000000000/],
    [{ interval: undefined }, /"interval"/],
    [{ cost: "w^2" }, /Unknown name in "cost": "w"/],
    [{ terminalCost: "u" }, /The input "u" enters "terminalCost"/],
    [{ bounds: { u: { min: 1, max: 0 } } }, /The max of "u" is 0/],
    [{ constraints: { a: "x < 1" } }, /<=, >= or =/],
    [{ constraints: { a: { rule: "x <= 1", penalty: -1 } } }, /The penalty of the constraint "a"/],
    [{ parameters: { x: 1 } }, /"x" is used twice/],
    [{ model: { ...CART, rates: { x: "v" } } }, /"v" is in neither/],
    [{ model: { ...CART, equations: { a: "b", b: "a" } } }, /"b" is used in the equation for "a" before/],
    [{ model: { ...CART, inputs: ["my input"] } }, /cannot use the name "my input"/],
  ];
  for (const [change, message] of problems) assert.throws(() => createMpc({ ...PUSH, ...change }), message);
  const mpc = createMpc(PUSH),
    queries = [
      [{ state: [0] }, /has length 1/],
      [{ state: [0, NaN] }, /The state "v" is NaN/],
      [{ state: { x: 0 } }, /The state "v" is undefined/],
      [{ state: [0, 0], theta: { k: 1 } }, /Unknown parameter "k"/],
      [{ state: [0, 0], guess: { inputs: [[1, 2]] } }, /guessed inputs has length 2/],
    ];
  for (const [query, message] of queries) assert.throws(() => mpc.solve(query), message);
});
