import assert from "node:assert/strict";
import { createLearner, createMpc, learnFromLog, runClosedLoop, runLoop, seededRandom } from "../../../lib/mod.ts";
import { assertClose } from "../../helpers.ts";
import { DEVELOPMENT, HEATER } from "./plants.ts";

const mpc = createMpc(DEVELOPMENT.line.problem);
const step = ([x], [u]) => ({ state: [0.9 * x + 0.5 * u], cost: x * x + u * u });
const random = seededRandom(1);
const run = await runLoop(
  { inputs: [{ name: "u" }], start: [2], read: ([x]) => ({ x }), step },
  { ask: ({ x }) => [random.normal(-0.3 * x, 0.5)] },
  { steps: 40 },
);
const rows = run.steps.map(({ reading: { x }, action: [u], cost }, k) => ({ time: `12:${k}`, x, u, cost }));

Deno.test("a run of another controller, a closed loop and a table each give the plant's constants", async () => {
  const closed = await runClosedLoop(mpc, { start: [2], step }, { steps: 20, learningRate: 0, exploration: [0.3] });
  for (const log of [run, run.steps, closed, rows, { rows }]) {
    const { theta, warnings } = learnFromLog(mpc, log);
    assertClose(theta, [0.9, 0.5], 1e-9);
    assert.deepEqual(warnings, []);
  }
  const paper = learnFromLog(mpc, rows, { method: "paper", learningRate: 0.5, threshold: 1e-9, passes: 1 });
  assertClose(paper.theta, [0.9, 0.5], 2e-3); // The horizon's end leaves a small bias in δ.
  const { theta, state } = learnFromLog(mpc, rows);
  assert.deepEqual(createLearner(mpc, { method: "auto" }, JSON.parse(JSON.stringify(state))).theta(), theta);
});

Deno.test('"fit" gives the least-squares constant, and leaves a weight that only tuning could set', () => {
  const model = { states: ["x"], inputs: ["u"], parameters: { a: 0.2 }, next: { x: "a * x + u" } };
  const short = createMpc({ model, horizon: 1, parameters: { p: 0.1 }, cost: "x^2 + u^2", terminalCost: "p * x^2" });
  const noise = seededRandom(2);
  const log = [{ x: 1, u: 0, cost: 1 }];
  while (log.length < 30) {
    const [x, u] = [0.9 * log.at(-1).x + log.at(-1).u + noise.normal(0, 0.1), noise.normal()];
    log.push({ x, u, cost: x * x + u * u });
  }
  const total = (term) => log.slice(1).reduce((sum, next, k) => sum + term(log[k], next), 0);
  const a = total(({ x, u }, next) => x * (next.x - u)) / total(({ x }) => x * x);
  assertClose(learnFromLog(short, log, { method: "fit" }).theta, [a, 0.1], 1e-9); // One linear step is exact.
  assert.ok(learnFromLog(short, log, { passes: 1 }).theta[1] > 0.1);
  assert.match(learnFromLog(short, log.slice(0, 5), { method: "fit" }).warnings[0], /5 whole steps, and the log has 4/);
  assert.throws(
    () => learnFromLog(short, log, { method: "fit", learningRate: 1 }),
    /"fit" has no use for "learningRate"/,
  );
});

Deno.test("each step of a log is solved from the one before it", () => {
  for (const options of [{ method: "paper" }, { method: "policy-gradient", exploration: [0.5] }]) {
    const coldIn = (log) => {
      let cold = 0;
      const solve = (query) => (cold += Number(!query.guess), mpc.solve(query));
      learnFromLog({ ...mpc, solve }, log, { ...options, passes: 1 });
      return cold;
    };
    assert.ok(coldIn(rows) < rows.length / 3, options.method);
  }
});

Deno.test("gaps are left out, and a log without costs or without variety says so", () => {
  const gappy = rows.with(5, { ...rows[5], x: null }).with(20, { ...rows[20], u: "" }).with(30, {});
  const { theta, used, skipped, warnings } = learnFromLog(mpc, gappy);
  assertClose([...theta, used, skipped], [0.9, 0.5, 34, 5], 1e-9);
  assert.match(warnings.join(), /5 of the log's 39 steps/);
  const bare = learnFromLog(mpc, rows.map(({ x, u }) => ({ x, u })));
  assertClose(bare.theta, [0.9, 0.5], 1e-9);
  assert.match(bare.warnings.join(), /no "cost"/);
  assert.match(
    learnFromLog(mpc, rows.map(() => ({ x: 1, u: 0.2, cost: 1.04 }))).warnings.join(),
    /tell all the model's/,
  );
  assert.match(learnFromLog(mpc, rows.slice(0, 3)).warnings.join(), /not learning/);
});

Deno.test("a log's signals and whole numbers are read", () => {
  let T = 15;
  const log = rows.map((_, k) => {
    const row = { T, on: Math.floor(k / 3) % 2, price: 1 + k % 4 };
    T += 1.6 * row.on - 0.1 * (T - 10);
    return { ...row, cost: (row.T - 20) ** 2 + 2.5 * row.price * row.on };
  });
  const heater = createMpc({ ...HEATER, parameters: { use: 1 }, cost: "(T - 20)^2 + use * price * on" });
  assertClose(learnFromLog(heater, log.slice(0, 18)).theta, [0.1, 1.6, 2.5], 1e-7);
  assert.throws(() => learnFromLog(heater, log.with(2, { ...log[2], on: 0.5 })), /"on" in row 3 of the log is 0.5/);
});

Deno.test("a bad log is refused with its cause", () => {
  const cases = [
    [rows.map(({ x, u }) => ({ X: x, u })), /no "x".*did you mean "X"/],
    [rows.with(3, { ...rows[3], u: "1,5" }), /"u" in row 4 of the log is "1,5"/],
    [[[1, 2], [3, 4]], /Row 1 of the log/],
    [rows.slice(0, 1), /one row/],
    [rows.map((row) => ({ ...row, x: null })), /No step/],
    ["log.csv", /give a run, or a list of rows/],
  ];
  for (const [log, message] of cases) assert.throws(() => learnFromLog(mpc, log), message);
  assert.throws(() => learnFromLog(mpc, rows, { pases: 2 }), /did you mean "passes"/);
  assert.throws(() => learnFromLog(mpc, run, { inputs: ["v"] }), /no "u"/);
});
