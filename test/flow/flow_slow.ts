/** Decks in the real OPM Flow. The truth is a deck into which the controls were typed. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { deckProcess, optimizeDeck, runLoop, simulateWithFlow } from "../../lib/mod.ts";
import { assertClose, scratch } from "../helpers.ts";
import { channel, edited, LIFT, lift, needingFlow, peakOf, rowsOf, valueOf } from "./decks.ts";

const flow = await needingFlow();
const WET = "WET  OPEN THP 5*  100  20  1    30000";
const DRY = "DRY  OPEN THP 5*  100  20  1    30000";
const SHORT = [/DATES[^]*/, "TSTEP\n 2*30 /\n"];
/** The same numbers in other units, with fluids light enough for those pressures. */
const FIELD = [[/METRIC/g, "FIELD"], ["860 1030 0.85", "5 6 0.0001"]];

async function withDeck(text, use) {
  using folder = scratch({ "A.DATA": text });
  return await use(join(folder.path, "A.DATA"), join(folder.path, "cache"));
}

const inFlow = (text) => withDeck(text, async (path) => (await simulateWithFlow(path, { cache: false })).rows);

Deno.test("Flow gives our columns, and on oil and water our numbers", flow, async () => {
  const text = channel(["UNIFOUT", "FMTOUT"]);
  const [ours, theirs] = [await rowsOf(text), await inFlow(text)];
  assert.deepEqual(Object.keys(theirs[0]), Object.keys(ours[0]));
  assert.deepEqual(theirs.map(({ day }) => day), ours.map(({ day }) => day));
  // The two choose their own time steps.
  for (const name of ["FOPT", "FWPT", "WOPT:NORTH"]) assertClose(theirs[5][name] / ours[5][name], 1, 0.01, name);
});

Deno.test("a control acts as if it were typed into the deck, also where the deck leaves it out", flow, async () => {
  const optimiser = "LIFTOPT\n 5000 1e-4 /\nWLIFTOPT\n WET YES 1e5 /\n DRY YES 1e5 /\n/\nTSTEP";
  const cases = [
    [[], { "WET:lift": 5e4, "DRY:thp": 12, "INJ:bhp": 210 }, [
      [WET, "WET OPEN THP 5* 100 20 1 5e4"],
      [DRY, "DRY OPEN THP 5* 100 12 1 3e4"],
      ["1200 1* 260", "1200 1* 210"],
    ]],
    [[...FIELD, ["RATE 1200 1*", "BHP 2*"]], { "WET:rate": 3, "DRY:gas": 40, "INJ:water": 2 }, [
      [WET, "WET OPEN LRAT 3* 3 1* 100 20 1 3e4"],
      [DRY, "DRY OPEN GRAT 2* 40 2* 100 20 1 3e4"],
      ["BHP 2*", "RATE 2 1*"],
    ]],
    [[["TSTEP", optimiser]], { "WET:lift": 1e4, "DRY:lift": 7e4 }, [
      [optimiser, "TSTEP"],
      [WET, "WET OPEN THP 5* 100 20 1 1e4"],
      [DRY, "DRY OPEN THP 5* 100 20 1 7e4"],
    ]],
  ];
  for (const [edits, action, typed] of cases) {
    const text = lift(SHORT, ...edits);
    const vary = Object.fromEntries(Object.entries(action).map(([name, value]) => [name, [value / 2, 1.2 * value]]));
    const { state } = await withDeck(text, async (path, cache) => {
      const process = await deckProcess(path, { vary, periods: 1, cache });
      return await process.step(process.start, Object.values(action));
    });
    const [, expected] = await inFlow(edited(text, typed));
    for (const name of ["WOPR:WET", "WOPR:DRY", "FWIR", "FGLIR"]) {
      assertClose(state.rows[1][name] / expected[name], 1, 2e-3, `${name} under ${Object.keys(action)}`);
    }
  }
});

Deno.test("a controller drives a deck in Flow by its readings, and the other wells follow the deck", flow, async () => {
  using folder = scratch();
  const prices = { oil: 400, lift: -0.1 };
  const process = await deckProcess(LIFT, { vary: { "WET:lift": [0, 1e5] }, prices, periods: 2, cache: folder.path });
  const run = await runLoop(process, { ask: (reading) => [reading["WWPR:WET"] > 100 ? 5000 : 30000] });
  assert.deepEqual(run.steps.map(({ action }) => action), [[30000], [5000]]);
  const typed = lift(["WET LIFT 20000 /", ""], [
    "1 JAN 2031 /",
    "1 JAN 2031 /\n/\nWELTARG\n WET LIFT 5000 /\n/\nDATES",
  ]);
  assertClose(-run.cost / valueOf(await inFlow(typed), prices), 1, 1e-4);
});

Deno.test("restarts under another schedule, with a well shut at zero, follow the typed deck", flow, async () => {
  const actions = [[3e4, 3e4], [0, 6e4], [0, 6e4], [1e4, 5e4]];
  const typed = "TSTEP\n 10 /\nWELOPEN\n WET SHUT /\n/\nWELTARG\n DRY LIFT 6e4 /\n/\nTSTEP\n 2*10 /\n" +
    "WELOPEN\n WET OPEN /\n/\nWELTARG\n WET LIFT 1e4 /\n DRY LIFT 5e4 /\n/\nTSTEP\n 10 /\n";
  const expected = await inFlow(lift([/DATES[^]*/, typed]));
  assert.deepEqual(expected.map((row) => row["WOPR:WET"] > 0), [true, false, false, true]);
  assert.deepEqual((await simulateWithFlow(LIFT, { schedule: typed, cache: false })).rows, expected);
  // This deck asks for a file of each step, and has no SUMMARY section for RESTART to stand before.
  await withDeck(lift(["UNIFOUT", ""], [/SUMMARY\nFOPT\nFWCT/, ""]), async (path) => {
    const vary = { "WET:lift": [0, 1e5], "DRY:lift": [0, 1e5] };
    const process = await deckProcess(path, { vary, schedule: "TSTEP\n 4*10 /", restart: true, shutAtZero: true });
    const states = [];
    await runLoop(process, { ask: (_, { k }) => actions[k] }, { onStep: (_, state) => states.push(state) });
    // A state can be left twice, and a copy of one has no restart file.
    for (const from of [states[2], structuredClone(states[2])]) {
      states.push((await process.step(from, actions[3])).state);
    }
    for (const { rows } of states.slice(3)) {
      assert.deepEqual(rows.map(({ day }) => day), [10, 20, 30, 40]);
      for (const name of ["FOPT", "WOPT:WET", "WOPR:WET", "WOPR:DRY", "FGLIR"]) {
        // Flow solves each step to about this, and a restart begins its iterations elsewhere.
        rows.forEach((row, k) => assertClose(row[name], expected[k][name], 1e-3 * expected[k][name], name));
      }
    }
  });
});

Deno.test("flags reach Flow, and a run with other flags is not taken from the store", flow, async () => {
  await withDeck(lift(SHORT), async (path, cache) => {
    await simulateWithFlow(path, { cache });
    await assert.rejects(simulateWithFlow(path, { cache, flags: ["--linear-solver=none"] }), /Flow failed/);
    await assert.rejects(simulateWithFlow(path, { cache, flags: "--linear-solver=cpr" }), /"flags".*give a list/);
  });
});

Deno.test("a restarted step that fails or takes too long says why", flow, async () => {
  const step = async (options) => {
    const process = await deckProcess(LIFT, { vary: { "WET:lift": [0, 1e5] }, restart: true, ...options });
    await process.step(process.start, [1e4]);
  };
  await assert.rejects(step({ schedule: "\nWELOPNE\nTSTEP\n 1 /" }), /Option "schedule", line 2: .*WELOPNE/);
  await assert.rejects(step({ timeout: 0.001 }), /time limit of 0.001 s/);
  await assert.rejects(step({ slurm: true }), /"restart".*"slurm"/);
  await assert.rejects(step({ engine: "setpoint" }), /"restart" needs OPM Flow/);
});

Deno.test("Flow's error has the file and the line of the user's own deck", flow, async () => {
  using folder = scratch({ "A.DATA": lift(["WELOPEN\n  LATE OPEN /\n/", "INCLUDE\n 'B.INC' /"]) });
  for (
    const [text, message] of [
      ["\n\nWELOPEN\n LAET OPEN /\n/\n", /B\.INC, line 3: Flow failed: .*LAET/],
      ["\nWELOPNE\n", /B\.INC, line 2: Flow failed: Unknown keyword: WELOPNE/],
    ]
  ) {
    Deno.writeTextFileSync(join(folder.path, "B.INC"), text);
    const run = simulateWithFlow(join(folder.path, "A.DATA"), { cache: folder.path });
    await assert.rejects(run, { name: "SyntaxError", message });
  }
});

Deno.test("a plan from our engine keeps its limit in Flow, and has Flow's value", flow, async () => {
  const prices = { oil: 380, water: -60, injection: -30 };
  const options = { vary: { "INJ:rate": [0, 600] }, prices, discount: 0.1, limits: { water: 80 }, maxRuns: 40 };
  const result = await withDeck(channel(), (path, cache) => optimizeDeck(path, { ...options, cache }));
  const rows = await inFlow(result.decks[0].text);
  assert.deepEqual([result.engine, result.judge.startsWith("flow")], ["setpoint", true]);
  assertClose(valueOf(rows, prices, 0.1) / result.value, 1, 1e-9);
  assertClose(peakOf(rows, "FWPR"), 79, 1.001);
});

Deno.test("in 20 runs, lift gas is split better than Flow's own optimiser splits it", flow, async () => {
  const optimiser = "LIFTOPT\n 2000 1e-4 /\nWLIFTOPT\n WET YES 1e5 /\n DRY YES 1e5 /\n LATE YES 1e5 /\n/\n" +
    "GLIFTOPT\n G 60000 /\n/\nDATES";
  const vary = { "WET:lift": [0, 1e5], "DRY:lift": [0, 1e5], "LATE:lift": [0, 1e5] };
  const options = { vary, prices: { oil: 1 }, limits: { lift: 60000 }, periods: 2, maxRuns: 20 };
  const result = await withDeck(lift(["DATES", optimiser]), (path, cache) => optimizeDeck(path, { ...options, cache }));
  const rows = await inFlow(result.decks[0].text);
  assert.ok(result.runs <= 20 && peakOf(rows, "FGLIR") <= 60000.6);
  assertClose(rows.at(-1).FOPT, result.value, 1e-3);
  assert.ok(result.value > result.baseline, `${result.value} against ${result.baseline}`);
});
