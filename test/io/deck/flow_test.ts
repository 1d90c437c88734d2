import assert from "node:assert/strict";
import { join } from "node:path";
import { readDeck, simulateReservoir, summaryTable } from "../../../lib/mod.ts";
import { maxAbs } from "../../../lib/numerics/vectors.ts";
import { assertClose } from "../../helpers.ts";
import { deckPath } from "../../plants/reservoir/cases.ts";

const PUBLIC = Deno.env.get("SETPOINT_PUBLIC_DATA");

/** Compares each column that fits a pattern at every report step, relative to the largest value of its vector. */
async function compare(path, csv, fixedSteps, tolerances) {
  const deck = readDeck(path),
    { steps, work } = await simulateReservoir(deck.reservoir, { fixedSteps, wellboreHead: true });
  const rows = summaryTable(deck, steps),
    [names, ...lines] = Deno.readTextFileSync(csv).trim().split("\n").map((line) => line.split(","));
  const column = (name) => lines.map((line) => Number(line[names.indexOf(name)])),
    vector = (name) => name.split(":")[0];
  assert.equal(work.cuts, 0);
  assertClose(rows.map(({ day }) => day), column("day"), 1e-9);
  for (const [pattern, tolerance] of tolerances) {
    const chosen = names.filter((name) => pattern.test(name));
    assert.ok(chosen.length > 0, `${pattern}`);
    for (const name of chosen) {
      const scale = maxAbs(names.filter((other) => vector(other) === vector(name)).flatMap(column));
      assertClose(rows.map((row) => row[name]), column(name), tolerance * scale, name);
    }
  }
}

const TOTALS = /^F..T$/, ALL = /^[FW]/;

// In four steps of LOOKAHEAD a well starts above its cells' pressure. Flow then shuts it for the whole step.
for (const [name, tolerance] of [["CONSTANT", 1e-4], ["GREEDY", 1e-4], ["DRTO", 1e-4], ["LOOKAHEAD", 2e-3]]) {
  Deno.test(`Paper B's deck ${name} agrees with OPM Flow to ${tolerance}`, () =>
    compare(deckPath(`${name}.DATA`), deckPath(`${name}.csv`), true, [[
      name === "LOOKAHEAD" ? TOTALS : ALL,
      tolerance,
    ]]));
}

// Single rates differ most in a well's first step, for which the two programs guess its mixture differently.
for (const name of ["DIPPING", "FIELD_UNITS", "LAYERED"]) {
  Deno.test(`${name} agrees with OPM Flow, with fixed steps and with adaptive ones`, async () => {
    await compare(deckPath(`${name}.DATA`), deckPath(`${name}.csv`), true, [[TOTALS, 1e-5], [ALL, 2e-3]]);
    await compare(deckPath(`${name}.DATA`), deckPath(`${name}.adaptive.csv`), false, [[ALL, 2e-3]]);
  });
}

Deno.test("two-phase SPE1 agrees with OPM Flow to 0.2%", { ignore: !PUBLIC }, async () => {
  const file = (name) => join(PUBLIC, "decks/spe1-2p", name);
  await compare(file("SPE1CASE2_2P.DATA"), file("flow-fixed.csv"), true, [[ALL, 1e-4]]);
  await compare(file("SPE1CASE2_2P.DATA"), file("flow-default.csv"), false, [[ALL, 2e-3]]);
});

Deno.test("the Egg model's totals agree with OPM Flow to 0.2%", { ignore: !PUBLIC }, async () => {
  const file = (name) => join(PUBLIC, "decks/egg", name);
  await compare(file("Egg_Model_ECL.DATA"), file("flow-default.csv"), false, [[TOTALS, 2e-3], [ALL, 1e-2]]);
});
