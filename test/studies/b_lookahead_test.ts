import assert from "node:assert/strict";
import { accumulatedValue, applyPlan, dynamicRto, greedyRto, lookaheadRto, simulateReservoir } from "../../lib/mod.ts";
import { lookaheadInputs, oilField, paperNetwork, paperPrices, paperReservoir } from "../../lib/studies/mod.ts";
import { assertClose } from "../helpers.ts";
import { reservoirOf } from "../plants/reservoir/cases.ts";

const GUESS = lookaheadInputs.guess.value;
const leastMargin = ({ path }) => Math.min(...path.flatMap(({ margins }) => margins));

// The expected values are those of a separate simulator in C++, built from the same inputs.
Deno.test("the initial guess and greedy RTO give an independent program's values and pressures", async () => {
  const field = oilField(paperReservoir(), paperPrices()),
    constant = applyPlan(field, GUESS),
    greedy = await greedyRto(field, GUESS);
  assertClose([-constant.cost / 1e6, -greedy.cost / 1e6], [239.12, 229.318], 1e-3);
  const pressures = reservoirOf("GREEDY").schedule.map(({ controls }) =>
    field.producers.map((name) => controls[name].bhp)
  );
  assertClose(greedy.controls, pressures, 2e-3);
  assertClose(accumulatedValue(field.reports(greedy), paperPrices()).at(-1), -greedy.cost, 1e-3);
  assert.ok(leastMargin(constant) >= 0);
  assertClose(applyPlan(field.byChoke, field.chokesOf(constant)).cost, constant.cost, 100);
});

Deno.test("Algorithm 1's first slopes are an independent program's, and the adjoint's are close to them", () => {
  const field = oilField(paperReservoir(), paperPrices(), { tolerance: 1e-8 }),
    { controls, path, cost } = applyPlan(field, GUESS);
  const slopes = GUESS.map((u, i) => (applyPlan(field, controls.with(0, GUESS.with(i, u + 1.5))).cost - cost) / 1.5);
  // USD/bar, on a sum of 239 million. The perturbation's curvature accounts for up to 1.
  const expected = [53.9, 375.6, 487.6, 608.4, 57.6];
  assertClose([slopes, field.gradient(field.start, path, 0)[0]], [expected, expected], 1.5);
});

Deno.test("DRTO keeps the network, passes 247.8 M USD, and earns the same when its pressures are replayed", async () => {
  const field = oilField(paperReservoir(), paperPrices());
  const drto = await dynamicRto(field.byChoke, [0, 0, 0, 0, 0], { maxIterations: 24 });
  assert.ok(-drto.cost > 247.8e6 && leastMargin(drto) > -1e-9, `${drto.cost}`);
  const pressures = field.reports(drto).map(({ wells }) => field.producers.map((name) => wells[name].bhp));
  assertClose(applyPlan(field, pressures).cost, drto.cost, 100);
});

Deno.test("on a deck with shut, stopped and converted wells, a run repeats exactly and keeps the deck's events", async () => {
  for (const name of ["DIPPING", "LAYERED", "FIELD_UNITS"]) {
    const reservoir = { ...reservoirOf(name), network: paperNetwork() };
    const field = oilField(reservoir, { ...paperPrices(), discountRate: 0.1 }, { wellboreHead: true });
    const run = () => lookaheadRto(field, field.safePressures, { predictor: "adjoint" }), first = await run();
    assert.deepEqual((await run()).controls, first.controls);
    const idle = (steps) => steps.map(({ wells }) => field.producers.map((well) => wells[well].rates.oil === 0));
    assert.deepEqual(idle(field.reports(first)), idle((await simulateReservoir(reservoir)).steps), name);
  }
  assert.throws(() => oilField(reservoirOf("LAYERED"), paperPrices()), /no "network"/);
});

Deno.test("starting from a similar run changes a gradient only within the tolerance, and nothing else does at all", () => {
  const fresh = () => oilField(paperReservoir({ steps: 12, days: 120 }), paperPrices(), { tolerance: 1e-10 });
  const plan = (shift) => Array.from({ length: 12 }, (_, k) => GUESS.map((u, i) => u + shift * Math.sin(k + i)));
  function solve(field, shift, like) {
    const path = field.run(field.start, plan(shift), 0, like?.path);
    return { path, slopes: field.gradient(field.start, path, 0) };
  }
  const field = fresh(), cold = solve(field, 2), warm = solve(field, 2, solve(field, 0));
  // The adjoint is solved to 1e-9, and the slopes reach 1e4 USD/bar.
  assertClose(warm.slopes, cold.slopes, 1e-3);
  assert.notDeepEqual(warm.slopes, cold.slopes);
  assert.deepEqual(field.gradient(field.start, warm.path, 0), warm.slopes);
  assert.deepEqual(solve(field, 2).slopes, cold.slopes);
  const other = fresh();
  assert.deepEqual(solve(other, 2, solve(other, 0)).slopes, warm.slopes);
});
