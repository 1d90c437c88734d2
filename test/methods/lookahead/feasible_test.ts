import assert from "node:assert/strict";
import { applyPlan, dynamicRto, greedyController, greedyRto, lookaheadRto, runLoop } from "../../../lib/mod.ts";
import { linspace, range, seededRandom, simulateReservoir, sum, systemProcess } from "../../../lib/mod.ts";
import { oilField, paperPrices, paperReservoir } from "../../../lib/studies/mod.ts";
import { assertClose } from "../../helpers.ts";

const product = (lists) => lists.reduce((all, list) => all.flatMap((own) => list.map((one) => [...own, one])), [[]]);
const kept = ({ margins }) => margins.every((margin) => margin >= -1e-9);
const least = (list, cost) => list.reduce((best, one) => cost(one) < cost(best) ? one : best);

/** Two machines that are off at 0, or run from 1 to 2. They share a cap, cost a fee to run, and wear the plant. */
function machines(seed) {
  const random = seededRandom(seed);
  const draw = (low, high) => range(2).map(() => random.uniform(low, high));
  const [gains, fees, wear] = [range(3).map(() => draw(0.5, 3)), draw(0, 1), draw(0, 0.8)];
  const caps = range(3).map(() => Math.floor(random.uniform(0, 5)));
  return {
    start: 0,
    steps: 3,
    low: [1, 1],
    high: [2, 2],
    step: (x, u, k) => ({
      state: x + wear[0] * u[0] + wear[1] * u[1],
      cost: x - 20 + sum(u.map((load, i) => load === 0 ? 0 : fees[i] - gains[k][i] * load)),
      margins: [caps[k] - u[0] - u[1]],
    }),
  };
}
/** The caps are whole numbers, so every corner of a step's problem is among these. */
const LOADS = product([[0, 1, 2], [0, 1, 2]]);
const off = [0, 0];

Deno.test("with units that switch, greedy RTO finds each step's best choice and Lookahead the best plan, by brute force", async () => {
  let reopened = 0;
  for (let seed = 1; seed <= 8; seed++) {
    const system = machines(seed);
    const choices = range(3).map((k) => LOADS.filter((u) => kept(system.step(0, u, k))));
    const greedy = await greedyRto(system, [1, 1], { off });
    const each = choices.map((own, k) => least(own, (u) => system.step(0, u, k).cost));
    assertClose(greedy.controls, each, 1e-6, `seed ${seed}`);
    // The long-term cost is a sum over machines and steps, so the predictor is exact, and β = 0 never holds it back.
    const best = least(product(choices), (plan) => applyPlan(system, plan).cost);
    for (const keepFeasible of ["none", "plan"]) {
      const run = await lookaheadRto(system, [1, 1], { off, beta: 0, keepFeasible, checkPredictor: true });
      // A mended step stays 1e-5 of its range inside the margin.
      assertClose(run.controls, best, 1e-4, `seed ${seed}`);
      assertClose(run.decisions.map(({ predicted }) => predicted), run.decisions.map(({ actual }) => actual), 1e-6);
    }
    reopened += best.filter((u, k) => u.some((load, i) => load > 0 && best[k - 1]?.[i] === 0)).length;
  }
  assert.ok(reopened > 0);
});

Deno.test("the predictor's plan is the nearest that keeps a curved margin, and switches a unit only where it must", async () => {
  const room = [9, 9, 5, 1.5, 0.5, -1];
  const system = {
    ...{ start: 0, steps: 6, low: [1, 1], high: [2, 2] },
    step: (_, [a, b], k) => ({ state: 0, cost: -a - 2 * b, margins: [room[k] - a * a - b * b] }),
  };
  const plans = [];
  const predictor = ({ plan }) => (plans.push(plan), () => 0);
  const guess = [2, 1.7];
  const run = await lookaheadRto(system, guess, { off, keepFeasible: "plan", predictor });
  const grid = product([linspace(1, 2, 101), linspace(1, 2, 101)]).filter((u) => kept(system.step(0, u, 2)));
  const distance = ([a, b]) => Math.hypot(a - guess[0], b - guess[1]);
  assert.deepEqual(plans[0][1], guess);
  assert.ok(kept(system.step(0, plans[0][2], 2)));
  assertClose(distance(plans[0][2]), distance(least(grid, distance)), 0.01); // The grid's spacing.
  assertClose(plans[0].slice(3), [[0, Math.sqrt(1.5)], [0, 0], guess], 1e-4);
  // Nothing keeps the last margin.
  assert.deepEqual(run.decisions.map(({ feasible }) => feasible), [true, true, true, true, true, false]);
  assert.ok(run.decisions.slice(0, 5).every(({ planFeasible }) => planFeasible === false));
});

Deno.test("a feasible plan makes Algorithm 1 pay for the room that a step takes from later ones, as brute force does", async () => {
  // One unit of stock, which fetches twice as much in the second step.
  const stock = {
    ...{ start: 0, steps: 2, low: [0], high: [1] },
    step: (sold, [u], k) => ({ state: sold + u, cost: -(k + 1) * u, margins: [1 - sold - u] }),
  };
  for (const beta of [0.2, 0.5, 0.7]) {
    const plans = product([linspace(beta, 1, 11), linspace(0, 1, 11)]).map((plan) =>
      applyPlan(stock, plan.map((u) => [u]))
    );
    const best = least(plans.filter(({ path }) => path.every(kept)), ({ cost }) => cost);
    const run = await lookaheadRto(stock, [0.75], { beta, keepFeasible: "plan" });
    assertClose(run.controls, best.controls, 1e-4);
    assert.ok(run.decisions.every(({ planFeasible }) => planFeasible));
    assertClose((await lookaheadRto(stock, [0.75], { beta })).controls, [[1], [0]], 1e-6);
  }
});

Deno.test("keepFeasible holds the true margin where the short-term model overrates the room, in a controller too", async () => {
  const system = {
    ...{ start: 0, steps: 2, low: [0], high: [3] },
    step: (_, [u]) => ({ state: 0, cost: -u, margins: [2 - u * u] }),
    shortTerm: () => ({ cost: ([u]) => -u, margins: ([u]) => [2 - u] }),
  };
  assertClose((await greedyRto(system, [1])).controls, [[2], [2]], 1e-6);
  const { steps } = await runLoop(systemProcess(system), greedyController(system, [1], { keepFeasible: "step" }));
  // Newton's method ends at the first point that keeps the margin, which is within a few back-offs of it.
  for (const { action: [u] } of steps) assert.ok(u <= Math.SQRT2 && u > Math.SQRT2 - 1e-4);
});

Deno.test("dynamic RTO keeps off what its guess has off, and finds the best of the rest", async () => {
  const system = machines(3);
  const open = { ...system, step: (x, u, k) => ({ ...system.step(x, u, k), margins: [] }) };
  const guess = [[0, 1.5], [1.5, 1.5], [1.5, 0]];
  const plans = product(guess.map((own) => LOADS.filter((u) => u.every((load, i) => (load === 0) === (own[i] === 0)))));
  const best = least(plans, (plan) => applyPlan(open, plan).cost);
  const gradient = () =>
    guess.map((own, k) =>
      own.map((_, i) => {
        const [low, high] = [1, 2].map((load) => applyPlan(open, guess.with(k, own.with(i, load))).cost);
        return high - low;
      })
    );
  for (const given of [open, { ...open, gradient }]) {
    assertClose((await dynamicRto(given, guess, { off })).controls, best, 1e-6);
  }
});

Deno.test("an oil field's shut pressure shuts a well as the schedule would, and frees it from the floor on oil", async () => {
  const reservoir = paperReservoir({ steps: 2, days: 360 });
  const field = oilField(reservoir, paperPrices(), { limits: { leastOilRate: 5, waterRate: 100 } });
  const { P2: _, ...others } = reservoir.schedule[0].controls;
  const open = field.producers.map((name) => reservoir.schedule[0].controls[name].bhp);
  const shut = open.with(1, field.shutPressures[1]);
  const run = applyPlan(field, [shut, open]);
  const schedule = reservoir.schedule.with(0, { days: 360, controls: others });
  const { steps } = await simulateReservoir({ ...reservoir, schedule }, { tolerance: 1e-7 });
  assertClose(field.reports(run).map(({ rates }) => rates.oil), steps.map(({ rates }) => rates.oil), 0.01);
  // The margins are five choke drops, the cap, and five floors.
  assert.equal(run.path[0].margins[7], 0);
  const model = field.shortTerm(field.start, open, 0);
  assert.equal(model.margins(shut)[2], 0);
  assert.deepEqual(model.correct(shut), { controls: shut, feasible: true });
});

Deno.test("bad choices of off and keepFeasible are refused by name", async () => {
  const system = { ...machines(1), names: ["a", "b"] };
  await assert.rejects(greedyRto(system, [1, 1], { off: [0] }), /"off" has length 1/);
  await assert.rejects(lookaheadRto(system, [1, 1], { off: [null, 1] }), /control "b" is 1; give a value outside/);
  await assert.rejects(dynamicRto(system, [1, 1], { off: [NaN, 0] }), /control "a" is NaN/);
  await assert.rejects(greedyRto(system, [1, 1], { keepFeasible: true }), /keepFeasible/);
  const ones = range(11).map(() => 1);
  const many = { start: 0, steps: 1, low: ones, high: ones, step: () => ({ state: 0, cost: 0 }) };
  await assert.rejects(greedyRto(many, ones, { off: ones.map(() => 0) }), /lets 11 units switch/);
});

Deno.test("a pump is off at a tank that is empty but for rounding, or overdrawn, in any unit of the margin", async () => {
  for (const unit of [1, 1e-12]) {
    const step = (left, [flow], k) => ({ state: left - flow, cost: -(k + 1) * flow, margins: [unit * (left - flow)] });
    for (const start of [-0.01, ...range(15).map((n) => (21 + n) / 100)]) {
      for (const rto of [greedyRto, lookaheadRto]) {
        const { controls } = await rto({ start, steps: 3, low: [0.2], high: [1], step }, [0.6], { off: [0] });
        assert.ok(sum(controls.flat()) <= Math.max(0, start) + 1e-9, `${rto.name} from ${start}: ${controls}`);
      }
    }
  }
});

Deno.test("an oil field's cap on water holds though its floor on oil cannot be met", async () => {
  const whole = paperReservoir({ steps: 4, days: 900, size: [10, 5, 1] });
  const { I1, I2, ...producers } = whole.schedule[0].controls;
  const controls = { ...producers, I1: { ...I1, bhp: 300 }, I2: { ...I2, bhp: 300 } };
  const reservoir = { ...whole, schedule: whole.schedule.map(({ days }) => ({ days, controls })) };
  const field = oilField(reservoir, paperPrices(), { limits: { waterRate: 100, leastOilRate: 500 } });
  const run = await greedyRto(field, field.safePressures);
  assert.ok(run.decisions.every(({ feasible }) => !feasible));
  // A cap counts as met within 1e-5 of it.
  assertClose(Math.max(...field.reports(run).map(({ rates }) => rates.water)), 100, 2e-3);
});
