import assert from "node:assert/strict";
import { createLearner, createMpc, range } from "../../../lib/mod.ts";

/** The feeds of a tank. Feed 1 is worth running, and the others are not. A feed that is off has no rate. */
function feeds(count, minDwell = 1) {
  const all = range(count).map((i) => i + 1);
  const each = (entries) => Object.assign({}, ...all.map(entries));
  return {
    model: {
      states: ["h"],
      inputs: all.flatMap((i) => [`on${i}`, `q${i}`]),
      parameters: { k: 1, fee: 0.2 },
      next: { h: `0.5 * h + k * (${all.map((i) => `q${i}`).join(" + ")})` },
    },
    horizon: 2,
    discount: 0.9,
    cost: all.map((i) => `${i === 1 ? "fee" : 9} * on${i} + 0.1 * q${i}^2`).join(" + "),
    terminalCost: "(h - 2)^2",
    bounds: each((i) => ({ [`on${i}`]: { min: 0, max: 1 }, [`q${i}`]: { min: 0, max: 5 } })),
    constraints: each((i) => ({ [`most${i}`]: `q${i} <= 3 * on${i}` })),
    integers: each((i) => ({ [`on${i}`]: { minDwell } })),
  };
}

Deno.test("a sample with whole numbers has the Q of the best plan that its dwell time allows, and that plan's slopes", () => {
  const mpc = createMpc(feeds(1, 2));
  /** Q by hand. With the feed on in the second step, its rate minimises 0.1 q² + 0.9 (miss + k q)². */
  function exact([k, fee], h, [on, q], allowed) {
    const miss = 0.5 * (0.5 * h + k * q) - 2;
    const second = [0.9 * miss ** 2, fee + 0.9 * miss ** 2 * 0.1 / (0.1 + 0.9 * k * k)];
    return fee * on + 0.1 * q * q + 0.9 * Math.min(...allowed.map((next) => second[next]));
  }
  // Shutting the feed binds the second step to off, though on would be better. Keeping it shut does not.
  for (const [before, action, allowed] of [[1, [0, 0], [0]], [0, [0, 0], [0, 1]], [0, [1, 1], [1]]]) {
    let sample;
    const learner = createLearner(mpc, { update: (samples) => ([sample] = samples, { step: [0, 0] }) });
    learner.ask([3], { earlier: [[before, 0], [before, 0]] });
    learner.tell({ state: [1], cost: 1, action });
    const Q = (theta) => exact(theta, 3, action, allowed);
    // The solver's tolerance and the differences' error are both far under 1e-5.
    assert.ok(Math.abs(sample.value - Q(mpc.theta)) < 1e-5, `${sample.value} after ${before} with ${action}`);
    mpc.theta.forEach((value, i) => {
      const slope = (Q(mpc.theta.with(i, value + 1e-5)) - Q(mpc.theta.with(i, value - 1e-5))) / 2e-5;
      assert.ok(Math.abs(sample.gradient[i] - slope) < 1e-5, `${sample.gradient[i]} against ${slope}`);
    });
  }
});

Deno.test("exploration gives no rate to feeds that are off, and still moves the one that is on", () => {
  const mpc = createMpc({ ...feeds(4), horizon: 1 });
  for (const method of ["paper", "policy-gradient"]) {
    const learner = createLearner(mpc, {
      ...{ method, updateEvery: 100 },
      exploration: { q1: 0.1, q2: 0.1, q3: 0.1, q4: 0.1 },
    });
    for (let k = 0; k < 10; k++) {
      const { action, result } = learner.ask([0]);
      learner.tell({ state: [0], cost: k });
      assert.ok(action[0] === 1 && action.slice(2).every((u) => Math.abs(u) < 1e-6), `${method}: ${action}`);
      // The policy gradient explores from its fourth step on.
      if (k >= 3) assert.ok(Math.abs(action[1] - result.action[1]) > 1e-6, `${method} is still at step ${k}`);
    }
  }
});
