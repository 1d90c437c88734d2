import assert from "node:assert/strict";
import { runLoop, settled, sum, withHold } from "setpoint";
import { assertClose } from "../helpers.ts";

const lag = {
  inputs: [{ name: "u", min: -4, max: 4 }],
  start: 1,
  read: (x) => ({ x }),
  step: (x, [u]) => ({ state: 0.5 * x + u, cost: x * x, constraints: { high: x - 3 } }),
};

/** A controller that writes down all that it meets. */
function witness(log, trials = Infinity) {
  let told = 0;
  return {
    ask: (reading, { k }) => (log.push({ k, reading }), Promise.resolve({ action: [k - reading.x], trial: k })),
    tell: ({ reading, next, action, cost, constraints }) => {
      log.push({ reading, next, action, cost, constraints });
      return { told: ++told };
    },
    done: () => told >= trials,
  };
}

Deno.test("a held controller meets what a settled process shows, and its run keeps every step", async () => {
  const [held, expected] = [[], []];
  const run = await runLoop(lag, withHold(witness(held), 3), { steps: 12 });
  const coarse = await runLoop(settled(lag, { hold: 3 }), witness(expected), { steps: 4 });
  assert.deepEqual(held, expected);
  assertClose(run.cost, sum(coarse.steps.map(({ totalCost }) => totalCost)), 1e-12);
  assert.deepEqual(run.steps.slice(3, 6).map(({ notes }) => notes), [{ trial: 1 }, {}, { told: 2 }]);
});

Deno.test("withHold() ends a run with its controller, and refuses a bad number of steps", async () => {
  assert.equal((await runLoop(lag, withHold(witness([], 2), 3), { steps: 100 })).steps.length, 6);
  assert.throws(() => withHold(witness([]), 1.5), /steps for which to hold/);
  assert.throws(() => withHold({}, 2), /The controller is/);
});
