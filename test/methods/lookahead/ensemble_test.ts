import assert from "node:assert/strict";
import { ensemblePredictor, lookaheadRto, mean, range, withRandomPermeability } from "../../../lib/mod.ts";
import { paperReservoir } from "../../../lib/studies/mod.ts";
import { assertClose } from "../../helpers.ts";

/** The state sums the controls, and each step costs `weight` times its square, less the control. */
function heating(weight, counter = { runs: 0 }) {
  return {
    start: 0,
    steps: 6,
    low: [0],
    high: [1],
    step: (x, [u]) => ({ state: x + u, cost: weight * (x + u) ** 2 - u }),
    shortTerm: () => ({ cost: ([u]) => -u }),
    gradient: (
      _,
      path,
    ) => (counter.runs++, path.map((_, n) => [path.slice(n).reduce((sum, { state }) => sum + 2 * weight * state, -1)])),
  };
}

Deno.test("an ensemble predicts as the model with its mean cost does, in one run after another", async () => {
  const predictor = ensemblePredictor([heating(0.02), heating(0.12)]), plant = heating(5);
  for (const guess of [0.3, 0.9]) {
    const expected = await lookaheadRto(heating(0.07), [guess], { beta: 0.2, predictor: "adjoint" });
    const actual = await lookaheadRto(plant, [guess], { beta: 0.2, predictor });
    const predictions = ({ decisions }) => decisions.map(({ predicted }) => predicted);
    assertClose([actual.controls, predictions(actual)], [expected.controls, predictions(expected)], 1e-7);
  }
});

Deno.test("between renewals, an ensemble uses the slopes that its last backward run gave for those steps", () => {
  const counter = { runs: 0 }, system = heating(0.5, counter), predictor = ensemblePredictor([system], { every: 4 });
  const slopes = range(6).map((k) => predictor({ system, k, plan: range(6).map((n) => [n < k ? 0 : 1]) })([2]));
  // Along the first plan the states are 1 to 6. At the renewal, four steps at 0 have been applied.
  assert.deepEqual([slopes, counter.runs], [[20, 19, 17, 14, 2, 1], 2]);
  assert.throws(() => ensemblePredictor([{ ...system, steps: 5 }])({ system, k: 0 }), /Model 1 has 5 steps/);
});

Deno.test("random permeability has the median, the spread and the correlations that were asked for", () => {
  const reservoir = paperReservoir({ steps: 1 }), geology = { deviation: 0.5, correlation: { x: 120, y: 240, z: 3 } };
  const draw = (seed) => withRandomPermeability(reservoir, seed, geology).rock.permeability;
  const fields = range(200).map((seed) => draw(seed).x.map((k) => Math.log(k / 50) / 0.5));
  const moment = (offset) => mean(fields.flatMap((z) => [0, 290, 430, 855].map((c) => z[c] * z[c + offset])));
  // 800 nearly independent products give a standard error of at most 0.05. This allows three.
  assertClose([0, 2, 40, 200].map(moment), [1, Math.exp(-1), Math.exp(-0.25), Math.exp(-1)], 0.15);
  assertClose(mean(fields.map(mean)), 0, 0.04);
  assert.deepEqual(draw(7).z, draw(7).x.map((k) => k / 2));
});
