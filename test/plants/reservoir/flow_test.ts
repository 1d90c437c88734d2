import { seededRandom } from "../../../lib/numerics/random.ts";
import { maxAbs } from "../../../lib/numerics/vectors.ts";
import { Equations } from "../../../lib/plants/reservoir/equations.ts";
import * as kernels from "../../../lib/plants/reservoir/flow.ts";
import { assertClose } from "../../helpers.ts";
import { reservoirOf } from "./cases.ts";
import * as plain from "./plain_flow.ts";

Deno.test("the compiled kernels agree with the plain ones at random states, also outside the tables", () => {
  for (const [seed, name] of ["DIPPING", "FIELD_UNITS", "LAYERED"].entries()) {
    const random = seededRandom(seed), { flow, initial } = new Equations(reservoirOf(name), false);
    const x = initial.x.map((_, k) => k % 2 ? random.uniform() : random.uniform(10, 450));
    const [expected, actual] = [plain, kernels].map(({ evaluateCells, assembleCells }) => {
      const { properties, contents, contentsByState, residual, jacobian: { diagonal, upper, lower } } = flow;
      const results = [properties, contents, contentsByState, residual, diagonal, upper, lower].map((array) =>
        array.fill(0)
      );
      evaluateCells(flow, x);
      assembleCells(flow, 30);
      return results.map((array) => Array.from(array));
    });
    // They round in another order.
    expected.forEach((values, n) => assertClose(actual[n], values, 1e-13 * maxAbs(values), `${name}, result ${n}`));
  }
});
