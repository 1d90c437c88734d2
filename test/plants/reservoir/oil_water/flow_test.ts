import assert from "node:assert/strict";
import { seededRandom } from "../../../../lib/numerics/random.ts";
import { maxAbs } from "../../../../lib/numerics/vectors.ts";
import { Equations } from "../../../../lib/plants/reservoir/solve/equations.ts";
import * as kernels from "../../../../lib/plants/reservoir/oil_water/flow.ts";
import * as unknowns from "../../../../lib/plants/reservoir/oil_water/unknowns.ts";
import { assertClose } from "../../../helpers.ts";
import { reservoirOf, row } from "../cases.ts";
import * as plain from "./plain_unknowns.ts";

/** What one set of kernels makes of a random state, by name. */
function resultsOf(set, reservoir, seed) {
  const random = seededRandom(seed), { flow } = new Equations(reservoir, false), results = {};
  const { point, residual, earlier, move, solver } = flow;
  const note = (stage, arrays) =>
    Object.entries(arrays).forEach(([name, values]) => results[`${name} ${stage}`] = [...values]);
  const draw = (array, low, high) =>
    array.set(array.map((_, k) => k % 2 ? random.uniform() : random.uniform(low, high)));
  draw(point, 1, 450);
  draw(flow.contentsBefore.subarray(0, 2 * flow.cells), 0, 1000);
  kernels.evaluateCells(flow);
  kernels.balanceCells(flow, 30);
  kernels.lineariseCells(flow, 30);
  // With so little allowed, the rounding error decides.
  for (const allowed of [1e-6, 1e-18]) {
    const { worst, oil, water } = set.residualErrors(flow, allowed);
    note(`at ${allowed}`, { worst: [worst], totals: [oil, water, maxAbs(residual) * flow.cells] });
  }
  solver.x.set(solver.x.map((_, k) => random.normal() * (k % 2 ? 0.3 : 100)));
  set.movePoint(flow, 0.8);
  draw(move, -1, 1);
  set.carryBack(flow, 0.1);
  note("carried back", { point, right: solver.r, lambda: solver.x, earlier });
  set.noteMove(flow);
  note("noted", { move });
  return results;
}

Deno.test("the compiled moves of Newton's method and the adjoint agree with the plain ones at random states", () => {
  for (const [seed, name] of ["DIPPING", "FIELD_UNITS", "LAYERED"].entries()) {
    const [expected, actual] = [plain, unknowns].map((set) => resultsOf(set, reservoirOf(name), seed));
    // They round in another order.
    for (const [result, values] of Object.entries(expected)) {
      assertClose(actual[result], values, 1e-13 * maxAbs(values), `${name}, ${result}`);
    }
  }
});

Deno.test("a state is not physical if any one mobility is negative, or any one density zero", () => {
  const { flow, initial } = new Equations(row(3), false), { DENSITY, MOBILITY, PROPERTIES } = kernels;
  flow.point.set(initial.x);
  for (let k = 0; k < 6; k++) {
    for (const [place, value, physical] of [[MOBILITY, 0, true], [MOBILITY, -1e-9, false], [DENSITY, 0, false]]) {
      kernels.evaluateCells(flow);
      flow.properties[PROPERTIES * (k >> 1) + place + k % 2] = value;
      assert.equal(kernels.isPhysical(flow), physical);
    }
  }
});
