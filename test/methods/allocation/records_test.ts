import assert from "node:assert/strict";
import { createAllocator, range, resumeAllocator, seededRandom, sum } from "../../../lib/mod.ts";
import { assertClose, integer, reference } from "../../helpers.ts";

const METHODS = ["paper", "adaptive"];
const problem = { units: ["A", "B", "C"].map((name) => ({ name, min: 1, max: 20 })), start: [8, 8, 8] };
/** The optimum is in proportion to the sizes, 1 : 2 : 3. */
const logs = ({ amounts, open }) => amounts.map((u, i) => open?.[i] ?? true ? 20 + (i + 1) * Math.log(u) : 0);
const reload = (allocator) => resumeAllocator(JSON.parse(JSON.stringify(allocator.state())));

async function run(allocator, count, report = (trial) => [logs(trial)]) {
  for (const k of range(count)) await allocator.tell(...report(await allocator.ask(), k));
}

function assertFeasible({ amounts, open }, units, budget, note) {
  assertClose(sum(amounts), budget, 1e-9, note);
  units.forEach(({ min, max }, i) =>
    assert.ok(open[i] ? amounts[i] >= min && amounts[i] <= max : amounts[i] === 0, note)
  );
}

for (const method of METHODS) {
  Deno.test(`${method}: whatever the plant does, trials stay feasible, and resuming and undoing are exact`, async () => {
    for (let seed = 1; seed <= Number(Deno.env.get("SETPOINT_SEEDS") ?? 4); seed++) {
      const random = seededRandom(seed), units = structuredClone(problem.units), note = `seed ${seed}`;
      const unbroken = await createAllocator(problem, { method });
      let resumed = await reload(unbroken), budget = 24;
      const both = async (name, ...args) => {
        await unbroken[name](...args);
        await (resumed = await reload(resumed))[name](...args);
      };
      await both("ask");
      await both("tell", logs({ amounts: problem.start }));
      for (const _ of range(25)) {
        await both("ask");
        const trial = await unbroken.ask(), i = integer(random, 0, 2), event = integer(random, 0, 6);
        for (const point of [trial, unbroken.best()]) assertFeasible(point, units, budget, note);
        const amounts = trial.amounts.map((u) => u * random.uniform(0.9, 1.1));
        if (event === 0) await both("tell", logs(trial).with(i, null));
        else if (event === 1) await both("tell", logs({ amounts }).map((q) => Math.max(q, 0)), { amounts });
        else if (event === 2) await both("tell", logs(trial).with(i, 0), { amounts: trial.amounts.with(i, 0) });
        else if (event === 3) await both("tellEarlier", logs({ amounts: [30, 2, 9] }), { amounts: [30, 2, 9] });
        else if (event === 4) {
          Object.assign(units[i], { min: random.uniform(0.5, 6), max: random.uniform(12, 25) });
          await both("change", { budget: budget = random.uniform(7, 35), units: [units[i]] });
        } else {
          await resumed.tell([1e3, -5, 0]);
          await (resumed = await reload(resumed)).ask();
          await resumed.undo();
          await both("tell", logs(trial));
        }
        assert.deepEqual(resumed.state(), unbroken.state(), note);
      }
    }
  });

  Deno.test(`${method}: the optimum is found through failed readings and valves that miss, and after a change`, async () => {
    const allocator = await createAllocator(problem, { method }), random = seededRandom(1);
    const sloppy = (trial, k) => {
      const amounts = trial.amounts.map((u) => u * random.uniform(0.995, 1.015));
      return [logs({ amounts, open: trial.open }).map((q, i) => k % 5 === i && k % 2 === 0 ? null : q), { amounts }];
    };
    // The shortfall is judged, since the top is flat. The start is 0.52 short.
    const shortfall = (amounts) => sum(logs({ amounts })) - sum(logs(allocator.best()));
    await run(allocator, 40, sloppy);
    assertClose(shortfall([4, 8, 12]), 0, 0.01);
    await allocator.change({ budget: 18, units: [{ name: "C", max: 6 }] });
    await run(allocator, 30, sloppy);
    assertClose(shortfall([4, 8, 6]), 0, 0.01);
  });

  Deno.test(`${method}: an earlier trial can be the best point, unless it overspends or lacks a reading`, async () => {
    const allocator = await createAllocator(problem, { method });
    await run(allocator, 1);
    await allocator.tellEarlier(logs({ amounts: [20, 20, 20] }), { amounts: [20, 20, 20] });
    await allocator.tellEarlier([null, null, null], { amounts: [1, 3, 20] });
    await allocator.tellEarlier(logs({ amounts: [4, 8, 12] }), { amounts: [4, 8, 12] });
    assertClose(sum(logs(allocator.best())), sum(logs({ amounts: [4, 8, 12] })), 0.02);
    assert.deepEqual(allocator.trials().map(({ kind, total }) => [kind, Number.isNaN(total)])[2], ["earlier", true]);
  });

  Deno.test(`${method}: what is refused changes nothing, and an undo keeps a later change`, async () => {
    const allocator = await createAllocator(problem, { method });
    await assert.rejects(allocator.undo(), /no trial to undo/);
    await run(allocator, 3);
    await allocator.ask();
    const before = allocator.state();
    await assert.rejects(allocator.change({ budget: 61 }), /a budget from 3 to 60 would work/);
    await assert.rejects(allocator.change({ units: [{ name: "D", max: 1 }] }), /Unknown unit "D"/);
    await assert.rejects(allocator.change({ units: [{ name: "A", max: 0 }] }), /min 1 and max 0/);
    await assert.rejects(allocator.tell([1, 1, 1], { amounts: [1, 1, 1], open: [true, false, true] }), /"B" is shut/);
    await assert.rejects(allocator.tellEarlier([1, 1, 1], { amounts: [1, -1, 1] }), /amount of unit "B" is -1/);
    assert.deepEqual(allocator.state(), before);
    await allocator.change({ budget: 2 });
    await allocator.undo();
    assert.equal(allocator.trials().length, 2);
    assertFeasible(await allocator.ask(), problem.units, 2);
  });
}

Deno.test("a stored state of version 2 opens whole, and can go back", async () => {
  const stored = reference("a/allocator_state_v2.json"), allocator = await resumeAllocator(stored);
  assert.deepEqual([allocator.state(), await allocator.ask()], [stored, stored.pending]);
  assert.deepEqual((await allocator.undo()).asked.amounts, (await allocator.ask()).amounts);
  await assert.rejects(
    (await resumeAllocator(reference("a/allocator_state_v1.json"))).undo(),
    /version 1 cannot go back/,
  );
});

Deno.test("readings that were learnt from and then undone leave no trace in the samples", async () => {
  for (const options of [{}, { model: "regression", reach: 3 }]) {
    const [straight, winding] = [await createAllocator(problem, options), await createAllocator(problem, options)];
    for (const k of range(20)) {
      await run(winding, k % 3, ({ open }) => [open.map((on, i) => on ? 100 * (k - i) : 0)]);
      await winding.ask();
      for (const _ of range(k % 3)) await winding.undo();
      for (const allocator of [straight, winding]) await run(allocator, 1);
    }
    assert.deepEqual(winding.trials(), straight.trials());
  }
});
