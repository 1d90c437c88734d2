import assert from "node:assert/strict";
import { fitByKkt, fitByPriority, fitByWeights } from "../../lib/mod.ts";
import { regressionInputs, totalOil, wellTestCase, wellTestProblem } from "../../lib/studies/mod.ts";
import { assertClose, reference } from "../helpers.ts";

const exact = reference("e/exact.json"), { printedSamples, exactSamples, tests } = wellTestCase();
const problem = wellTestProblem(exactSamples, tests);

Deno.test("the true wells give Table 1 to the printed digit", () => {
  assert.deepEqual(exactSamples.map(({ oil }) => Number(oil.toFixed(2))), printedSamples.map(({ oil }) => oil));
});

// The reference is rational. Rounding the inputs to doubles moves it by about 1e-13.
Deno.test("Paper E's fits agree with rational arithmetic, by every route", () => {
  for (const { samples, parameters, total_at_test_point } of exact.by_system_samples) {
    const some = wellTestProblem(exactSamples.slice(0, samples), tests), fit = fitByPriority(some);
    assertClose(Object.values(fit.parameters), parameters, 1e-11, `${samples} samples`);
    assertClose(Object.values(fitByKkt(some).parameters), parameters, 1e-8, `KKT, ${samples} samples`);
    assertClose(totalOil(fit.parameters, regressionInputs.testPoint.value), total_at_test_point, 1e-11);
  }
  const bounded = { ...problem, constraints: ["beta2 >= 7.8"] };
  assertClose(Object.values(fitByPriority(bounded).parameters), exact["beta2_at_least_7.8"], 1e-11);
  for (const complementarity of ["sos1", "big-m", "enumerate"]) {
    assertClose(Object.values(fitByKkt(bounded, { complementarity }).parameters), exact["beta2_at_least_7.8"], 1e-8);
  }
});

Deno.test("the weighted fits agree with rational arithmetic", () => {
  for (const { weight, distance, J_ll } of exact.table_2) {
    const { parameters, levels } = fitByWeights(problem, { weight });
    const apart = Math.hypot(...Object.values(parameters).map((v, j) => v - exact.by_system_samples[5].parameters[j]));
    assertClose([apart / distance, levels[0].residual / J_ll], [1, 1], 1e-7, `weight ${weight}`);
  }
});
