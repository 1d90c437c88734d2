import assert from "node:assert/strict";
import { accumulatedValue, applyPlan, dynamicRto, greedyRto, lookaheadRto, simulateReservoir } from "../../lib/mod.ts";
import { ensemblePredictor, range } from "../../lib/mod.ts";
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

Deno.test("runs taken abreast cost what they do one by one, also where wells stop, convert and have a head", () => {
  const paper = paperReservoir({ steps: 8, days: 90 }),
    layered = { ...reservoirOf("LAYERED"), network: paperNetwork() };
  for (const [reservoir, wellboreHead] of [[paper, false], [layered, true]]) {
    const field = oilField(reservoir, paperPrices(), { wellboreHead, tolerance: 1e-9 });
    const { controls, path, cost } = applyPlan(field, field.safePressures);
    const plans = [1.5, -1.5, 0.1, 200].map((by) => controls.with(2, controls[2].with(0, controls[2][0] + by)));
    const before = path[0].cost + path[1].cost;
    const together = field.run.costs(path[1].state, plans, 2, path.slice(2)).map((own) => before + own);
    // The simulator's tolerance, with room for the errors of the steps to add up.
    assertClose(together, plans.map((plan) => applyPlan(field, plan).cost), 1e-8 * Math.abs(cost));
  }
});

Deno.test("slopes in single precision are those of double, also where thin layers defeat it", () => {
  const paper = paperReservoir({ steps: 6, days: 240 });
  const thin = { ...paper, grid: { ...paper.grid, dz: 0.3 } };
  const controls = { ...paper.schedule[0].controls };
  for (const name of ["I1", "I2"]) controls[name] = { ...controls[name], waterRate: controls[name].waterRate / 10 };
  thin.schedule = paper.schedule.map(({ days }) => ({ days, controls }));
  for (const [n, reservoir] of [paper, thin].entries()) {
    const [quick, exact] = [1e-6, 1e-9].map((tolerance) => {
      const field = oilField(reservoir, paperPrices(), { tolerance });
      return field.gradient(field.start, applyPlan(field, field.safePressures).path, 0).flat();
    });
    // Each step of the adjoint is solved to 1e-5 in its length, which leaves 2e-4 in these slopes in either precision.
    assertClose(quick, exact, 5e-4 * Math.max(...exact.map(Math.abs)), `reservoir ${n}`);
  }
});

/** Paper B's field at thirty times its permeability, with injectors that pressure limits. A few bar then move much water. */
function permeableReservoir(days = 180, steps = 12) {
  const reservoir = paperReservoir({ steps, days });
  const permeability = Object.fromEntries(
    Object.entries(reservoir.rock.permeability).map(([axis, k]) => [axis, k.map?.((own) => 30 * own) ?? 30 * k]),
  );
  const limited = (control) => control.role === "injector" ? { ...control, bhp: 220 } : control;
  const schedule = reservoir.schedule.map(({ days, controls }) => ({
    days,
    controls: Object.fromEntries(Object.entries(controls).map(([name, control]) => [name, limited(control)])),
  }));
  return { ...reservoir, rock: { ...reservoir.rock, permeability }, schedule };
}

Deno.test("both RTO methods keep a cap on water or liquid in the simulator, and use it", async () => {
  for (const [limit, cap] of [["waterRate", 20], ["liquidRate", 150]]) {
    const field = oilField(permeableReservoir(), paperPrices(), { limits: { [limit]: cap } });
    for (const run of [await greedyRto(field, GUESS), await lookaheadRto(field, GUESS, { predictor: "adjoint" })]) {
      const rates = field.reports(run).map(({ rates }) => rates.water + (limit === "liquidRate" ? rates.oil : 0));
      assertClose(Math.max(...rates), cap, 1e-4 * cap, limit); // Ten times what the correction allows.
    }
  }
});

Deno.test("a cap that never binds changes nothing", async () => {
  const [free, capped] = [{}, { waterRate: 1e9 }].map((limits) =>
    oilField(permeableReservoir(), paperPrices(), { limits })
  );
  assertClose((await greedyRto(capped, GUESS)).controls, (await greedyRto(free, GUESS)).controls, 1e-9);
});

Deno.test("DRTO earns no less than a start above the tightest choke, and one that no choke gives is refused", async () => {
  const field = oilField(permeableReservoir(180, 2), { ...paperPrices(), oil: 1 });
  const choked = applyPlan(field, range(5).map(() => 219.5));
  const chokes = field.chokesOf(choked);
  assert.ok(chokes.flat().some((theta) => theta > 1));
  const rounding = 1e-4 * Math.abs(choked.cost);
  assertClose(applyPlan(field.byChoke, chokes).cost, choked.cost, rounding);
  assert.ok((await dynamicRto(field.byChoke, chokes, { maxIterations: 3 })).cost <= choked.cost + rounding);
  const network = { ...paperNetwork(), pipes: [{ length: 1, diameter: 0.5, inclination: 0, roughness: 3e-5 }] };
  const tight = oilField({ ...permeableReservoir(180, 2), network: { ...network, outletPressure: 218.5 } }, {
    ...paperPrices(),
    oil: 1,
  });
  assert.throws(() => tight.chokesOf(applyPlan(tight, choked.controls)), /No choke gives well "P\d" its 219.5 bar/);
});

Deno.test("an ensemble matches wells by name, and refuses other wells, controls or step lengths", async () => {
  const reservoir = paperReservoir({ steps: 4, days: 900 });
  const fieldOf = (changes) => oilField({ ...reservoir, ...changes }, paperPrices());
  const run = (model) => lookaheadRto(fieldOf({}), GUESS, { predictor: ensemblePredictor([model]) });
  const [same, reversed] = [await run(fieldOf({})), await run(fieldOf({ wells: reservoir.wells.toReversed() }))];
  assertClose(reversed.controls, same.controls, 1e-3); // The simulator's tolerance, in bar.
  await assert.rejects(run(fieldOf(paperReservoir({ steps: 4, days: 30 }))), /length 30 for step 0; .* plant's, 900/);
  await assert.rejects(run(fieldOf({}).byChoke), /has the controls "choke of P1", .*; give the plant's, "P1"/);
});

Deno.test("paperReservoir() cuts the same slab into other cells, and keeps each well in its place", async () => {
  const coarse = paperReservoir({ size: [10, 5, 1], steps: 1, places: { P1: [0, 600], I2: [1200, 250] } });
  const cells = Object.fromEntries(coarse.wells.map(({ name, connections }) => [name, connections.map((c) => c.cell)]));
  // The paper's P4 is at (810 m, 210 m), and these cells are 120 m wide.
  assert.deepEqual([cells.P1, cells.I2, cells.P4], [[[1, 5, 1]], [[10, 3, 1]], [[7, 2, 1]]]);
  // The paper's wells are open in the top 15 m of 18.
  assert.equal(paperReservoir({ size: [20, 10, 12] }).wells[0].connections.length, 10);
  const [own, other] = [await simulateReservoir(paperReservoir({ steps: 1 })), await simulateReservoir(coarse)];
  assertClose(other.inPlace.oil / own.inPlace.oil, 1, 1e-9); // The pressure is uniform, so only rounding differs.
});

Deno.test("paperReservoir() refuses a well that it lacks, a place outside the slab, and a broken size", () => {
  assert.throws(() => paperReservoir({ places: { P6: [0, 0] } }), /P6/);
  assert.throws(() => paperReservoir({ places: { P1: [0, 601] } }), /The y of well "P1"/);
  assert.throws(() => paperReservoir({ size: [10, 5] }), /"size"/);
  assert.throws(() => paperReservoir({ size: [10, 5, 0.5] }), /"size"/);
});
