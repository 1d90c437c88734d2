import assert from "node:assert/strict";
import { functionProcess, runLoop, settled, withActuatorLimits, withDelay, withNoise } from "setpoint";
import { assertClose } from "../helpers.ts";

/** x⁺ = 0.5 x + u, at the cost x². */
const lag = {
  inputs: [{ name: "u", min: -4, max: 4 }],
  start: 1,
  read: (x) => ({ x }),
  step: (x, [u]) => ({ state: 0.5 * x + u, cost: x * x, constraints: { high: x - 3 } }),
};
const gusty = { ...lag, step: (x, [u], { random }) => ({ state: 0.5 * x + u + random.normal(), cost: x * x }) };
const hold = (u) => ({ ask: () => [u] });
const seen = ({ steps }) => steps.map(({ reading }) => reading.x);

Deno.test("runLoop() sums a geometric series, whether or not the two sides wait", async () => {
  const waiting = { ...lag, read: (x) => Promise.resolve({ x }), step: (...at) => Promise.resolve(lag.step(...at)) };
  for (const process of [lag, waiting]) {
    const run = await runLoop(process, { ask: ({ x }) => Promise.resolve({ u: 0.3 * x }) }, { steps: 20 });
    assertClose(run.cost, (1 - 0.64 ** 20) / (1 - 0.64), 1e-14);
    assert.deepEqual([run.status, run.steps[0].constraints], ["finished", { high: -2 }]);
  }
});

Deno.test("a controller hears what was applied, and never sees the state", async () => {
  const heard = [];
  const run = await runLoop(lag, { ask: () => [9], tell: (outcome) => void heard.push(outcome) }, { steps: 1 });
  const outcome = { reading: { x: 1 }, next: { x: 4.5 }, action: [4], asked: [9], cost: 1, constraints: { high: -2 } };
  assert.deepEqual([heard, run.saturated], [[outcome], 1]);
});

Deno.test("a controller's inputs are matched by name", async () => {
  const process = functionProcess([{ name: "a" }, { name: "b" }], ([a, b]) => 10 * a + b);
  assert.equal((await runLoop(process, { inputs: ["b", "a"], ask: () => [1, 2] }, { steps: 1 })).cost, 21);
});

Deno.test("a stopped loop returns the steps that it has", async () => {
  const stop = new AbortController();
  const onProgress = (done) => done === 3 && stop.abort();
  const run = await runLoop(lag, hold(0), { steps: 10, signal: stop.signal, onProgress });
  assert.deepEqual([run.status, run.steps.length, run.cost], ["aborted", 3, 1 + 1 / 4 + 1 / 16]);
  assert.equal((await runLoop(lag, hold(0), { steps: 1e7, signal: AbortSignal.timeout(1) })).status, "aborted");
});

Deno.test("runLoop() names what is wrong with either side", async () => {
  const refused = (process, controller, pattern, options = { steps: 2 }) =>
    assert.rejects(runLoop(process, controller, options), pattern);
  await refused(lag, hold(NaN), /action at step 1.*"u".*NaN|"u".*action at step 1.*NaN/);
  await refused(lag, { ask: () => [1, 2] }, /action at step 1/);
  await refused(lag, Promise.resolve(hold(0)), /needs an await/);
  await refused(lag, { inputs: ["v"], ask: () => [0] }, /sets "v", and the process takes "u"/);
  await refused({ ...lag, step: () => ({ state: 0 }) }, hold(0), /cost of step 1/);
  await refused({ ...lag, inputs: [{ name: "u", lower: 0 }] }, hold(0), /"lower"/);
  await refused(lag, hold(0), /"step".*"steps"/, { step: 2 });
});

Deno.test("a seed fixes the disturbances, with noise on the sensors or without", async () => {
  const costs = async (process, seed) => (await runLoop(process, hold(0), { steps: 20, seed })).cost;
  const noisy = withNoise(gusty, { readings: 1, cost: 1 });
  assert.equal(await costs(noisy, 7), await costs(gusty, 7));
  assert.notEqual(await costs(gusty, 8), await costs(gusty, 7));
});

Deno.test("withNoise() has the deviation that it is given", async () => {
  const count = 4000;
  for (const [relative, deviation] of [[false, 0.1], [true, 0.4]]) {
    const process = withNoise({ ...lag, start: 4 }, { readings: { x: 0.1 }, relative });
    const errors = seen(await runLoop(process, hold(2), { steps: count })).map((x) => x - 4);
    // Four standard errors of an estimated deviation.
    assertClose(Math.hypot(...errors) / Math.sqrt(count), deviation, 4 * deviation / Math.sqrt(2 * count));
  }
  await assert.rejects(runLoop(withNoise(lag, { readings: { y: 1 } }), hold(0), { steps: 1 }), /"y"/);
});

Deno.test("withDelay() shifts the step response", async () => {
  const response = async (lags) => seen(await runLoop(withDelay({ ...lag, start: 0 }, lags), hold(1), { steps: 6 }));
  assert.deepEqual(await response({}), [0, 1, 1.5, 1.75, 1.875, 1.9375]);
  assert.deepEqual(await response({ actions: 2 }), [0, 0, 0, 1, 1.5, 1.75]);
  assert.deepEqual(await response({ actions: 1, readings: 2 }), [0, 0, 0, 0, 1, 1.5]);
});

Deno.test("withActuatorLimits() ramps to its limit", async () => {
  const process = withActuatorLimits(lag, { u: { max: 1.25, rate: 0.5, start: 0 } });
  const { steps } = await runLoop(process, hold(3), { steps: 4 });
  assert.deepEqual(steps.map(({ action }) => action[0]), [0.5, 1, 1.25, 1.25]);
});

Deno.test("an actuator misses by its share, stays within its range, and never opens by itself", async () => {
  const applied = async (u) => {
    const { steps } = await runLoop(withActuatorLimits(lag, { u: { miss: 0.1 } }), hold(u), { steps: 2000 });
    assertClose(steps[0].next.x, 0.5 + steps[0].action[0], 1e-15);
    return steps.map(({ action }) => action[0]);
  };
  const errors = (await applied(2)).map((u) => u - 2);
  const moment = (power) => errors.reduce((total, error) => total + error ** power, 0) / errors.length;
  assertClose([moment(1), Math.sqrt(moment(2))], [0, 0.2], 0.018); // Four standard errors of the mean.
  assert.deepEqual([Math.max(...await applied(4)), Math.max(...await applied(0))], [4, 0]);
  assert.throws(() => withActuatorLimits(lag, { u: { miss: -1 } }), /"miss" of "u"/);
});

Deno.test("settled() gives the steady state, in any unit and behind any dead time", async () => {
  for (const unit of [1e-6, 1, 1e9]) {
    for (const actions of [0, 30]) {
      const process = withDelay({ ...lag, read: (x) => ({ x: unit * (x + 1000) }), start: 0 }, { actions });
      const { steps: [{ next, cost }] } = await runLoop(settled(process), hold(1.5), { steps: 1 });
      assertClose([next.x / unit, cost], [1003, 9], 1e-9);
    }
  }
  await assert.rejects(runLoop(settled(gusty, { maxSteps: 50 }), hold(0), { steps: 1 }), /has not settled/);
});
