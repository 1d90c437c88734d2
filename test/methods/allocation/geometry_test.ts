import assert from "node:assert/strict";
import { solveFeasibleGeometry, solvePrioritisedGeometry } from "../../../lib/methods/allocation/geometry.ts";
import { range, sum } from "../../../lib/mod.ts";
import { assertClose, reference } from "../../helpers.ts";

const instances = reference("a/instances32.json");

function unitsOf({ lo, hi, cp, delta, z_op, lacking, W, v_left, v_right }, margin = 0) {
  return lo.map((min, i) => {
    const priorities = { weight: W[i], sideCosts: [v_left[i], v_right[i]] };
    return {
      min,
      max: hi[i],
      centre: cp[i],
      radius: delta[i],
      open: z_op[i],
      lacking: lacking.includes(i),
      margin,
      ...priorities,
    };
  });
}

/** The constraints of (7). */
function assertServes(units, budget, { amounts, open }) {
  assertClose(sum(amounts), budget, 1e-12 * budget);
  units.forEach(({ min, max, centre, radius, lacking, margin }, i) => {
    assert.ok(open[i] ? amounts[i] >= min && amounts[i] <= max : amounts[i] === 0);
    const distance = Math.abs(amounts[i] - centre);
    if (lacking) assert.ok(open[i] && distance >= radius / 2 + margin - 1e-6 && distance <= radius + 1e-6);
  });
}

/** (32a) at a point, written out from the paper, with the cheapest w and x that the point allows. */
function objective({ lo, hi, cp, u_op, z_op, W, v_left, v_right, order }, { amounts, open }) {
  const n = lo.length,
    pW = n + 1,
    pZ = n * (n + 1),
    side = (i) => Math.abs(amounts[i] - cp[i]) < 1e-6 ? 0 : amounts[i] - cp[i];
  const movable = order.slice(0, order.findLastIndex((i) => z_op[i] && open[i] && side(i) !== 0) + 1).filter((i) =>
    z_op[i]
  );
  assert.ok(movable.every((i) => open[i]), "(32j) and (32m)");
  return pW * sum(movable.map((i) => W[i])) + sum(
    range(n).map((i) => {
      const v = !open[i] ? 0 : side(i) < 0 ? v_left[i] : side(i) > 0 ? v_right[i] : Math.min(v_left[i], v_right[i]);
      return v +
        (z_op[i] ? ((amounts[i] - u_op[i]) / (hi[i] - lo[i])) ** 2 - pZ * open[i] : (pZ + pW * (1 - W[i])) * open[i]);
    }),
  );
}

Deno.test("(32) agrees with SCIP on the reference instances", () => {
  assert.equal(instances.length + reference("a/instances8.json").length, 67);
  for (const instance of instances) {
    const { id, budget, feasible, objective_scip } = instance, units = unitsOf(instance);
    const { status, best } = solvePrioritisedGeometry(units, budget, 2000);
    assert.equal(status, feasible ? "optimal" : "infeasible", `instance ${id}`);
    if (!feasible) continue;
    assertServes(units, budget, best);
    // Absolute, since the term in P_z reaches 1e6 and would hide errors from a relative test.
    assertClose([best.cost, objective(instance, best)], [objective_scip, objective_scip], 1e-5, `instance ${id}`);
  }
});

Deno.test("(7), and (32) at its node limit, still serve the lacking units, beyond a margin too", async () => {
  for (const instance of instances.filter(({ feasible }) => feasible)) {
    const { budget } = instance, units = unitsOf(instance), wider = unitsOf(instance, 1);
    assertServes(units, budget, (await solveFeasibleGeometry(units, budget, 2000)).best);
    assertServes(units, budget, (await solveFeasibleGeometry(units, budget, 0)).best);
    assertServes(wider, budget, (await solveFeasibleGeometry(wider, budget, 2000)).best);
    const { best, status } = solvePrioritisedGeometry(units, budget, 5);
    if (best) assertServes(units, budget, best);
    else assert.equal(status, "node-limit");
  }
});

Deno.test("the chain (32j) can make (32) infeasible where (7) is not", async () => {
  const three = (value) => [value, value, value];
  const limits = { lo: three(1000), hi: [2000, 1100, 1500], cp: three(1000), delta: three(800), z_op: three(true) };
  const units = unitsOf({ ...limits, lacking: [0], W: [0, 0.9, 1], v_left: three(0), v_right: three(0) });
  assert.equal(solvePrioritisedGeometry(units, 3000, 2000).status, "infeasible");
  assertServes(units, 3000, (await solveFeasibleGeometry(units, 3000, 2000)).best);
});
