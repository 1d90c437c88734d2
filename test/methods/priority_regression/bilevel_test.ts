import assert from "node:assert/strict";
import { fitByKkt, fitByPriority, fitByWeights, seededRandom } from "../../../lib/mod.ts";
import { assertClose } from "../../helpers.ts";
import { randomProblem, stated } from "./exact.ts";

const residuals = (fit) => fit.levels.map(({ residual }) => residual);

Deno.test("the paper's routes agree with the cascade, with constraints on either level", () => {
  for (let seed = 1; seed <= Number(Deno.env.get("SETPOINT_SEEDS") ?? 200); seed++) {
    const problem = stated(randomProblem(seededRandom(seed), 2));
    if (seed % 2 === 0) problem.levels[1].constraints = problem.constraints.splice(0, 1);
    let expected;
    try {
      expected = residuals(fitByPriority(problem));
    } catch ({ message }) {
      assert.throws(() => fitByKkt(problem), { message }, `seed ${seed}`);
      continue;
    }
    // Parameters need not be unique, but residuals are. The KKT system squares the condition number.
    const size = 1 + Math.max(...expected);
    for (const complementarity of ["sos1", "enumerate", "big-m"]) {
      const fit = fitByKkt(problem, { complementarity, bigM: 1e5 });
      assertClose(residuals(fit), expected, 1e-7 * size, `${complementarity}, seed ${seed}`);
    }
    if (seed % 2 === 0) continue;
    // The weighted fit is off by a few hundred over the weight, plus rounding of the weight times 1e-15.
    assertClose(residuals(fitByWeights(problem, { weight: 1e10 })), expected, 1e-5 * size, `weights, seed ${seed}`);
  }
});

const bounded = {
  parameters: ["a", "b"],
  levels: [{ rows: [[1, 0]], values: [1] }, { rows: [[0, 1]], values: [500] }],
  constraints: ["3*a >= 12", "b >= 0"],
};

Deno.test("the multiplier is the lower level's marginal cost", () => {
  // J = (a − 1)² at a = bound / 3, so dJ/dbound = 2 · 3 / 3.
  assertClose(
    fitByKkt(bounded).multipliers.flatMap(({ slack, multiplier }) => [slack, multiplier]),
    [0, 2, 500, 0],
    1e-10,
  );
});

Deno.test("a big-M that cuts off the optimum is reported, with values that work", () => {
  const solve = (bigM) => fitByKkt(bounded, { complementarity: "big-m", bigM });
  assert.throws(() => solve(100), /cuts off the optimum, where a slack reaches 500.0 and a multiplier 2.000/);
  assert.throws(() => solve({ slack: 501, multiplier: 1.9 }), /cuts off the optimum/);
  assertClose(Object.values(solve({ slack: 501, multiplier: 2.1 }).parameters), [4, 500], 1e-10);
});

Deno.test("fitByWeights() gives the weighted mean by either solver, and reports singular normal equations", () => {
  const problem = { parameters: ["a"], levels: [1, 2, 3].map((value) => ({ rows: [[1]], values: [value] })) };
  for (const solver of ["qr", "normal-equations"]) {
    assertClose(fitByWeights(problem, { weight: 10, solver }).parameters.a, 123 / 111, 1e-15);
  }
  const singular = { parameters: ["a", "b"], levels: [{ rows: [[1, 1]], values: [1] }] };
  assert.deepEqual(fitByWeights(singular, { solver: "normal-equations" }), { status: "singular" });
  assert.throws(() => fitByKkt(problem), /"levels" has length 3; give a list with 2 entries/);
});
