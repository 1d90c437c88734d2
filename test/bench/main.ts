/** `deno task bench [PART]...`: speed beside the native tools, growth with size, and start-up. See docs/performance.md. */
import { cpus } from "node:os";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { checkChoice } from "../../lib/checks.ts";
import { median, range, runClosedLoop, sweep } from "../../lib/mod.ts";
import { alignColumns, formatNumber } from "../../lib/notebook/tables/table.ts";
import { gasLiftMpc, gasLiftPlant, learningMpcInputs, summariseGasLift } from "../../lib/studies/mod.ts";
import { ROOT } from "../helpers.ts";
import { COMPARISONS } from "./against_peers.ts";
import { besideRelease, GROWTHS, RELEASE, RELEASE_JOBS } from "./against_release.ts";
import { timedProgram } from "./measure.ts";
import { modellingGrowth } from "./modelling.ts";
import { pageAgainstKernel } from "./page.ts";

const duration = (seconds) => seconds < 1 ? `${formatNumber(1000 * seconds)} ms` : `${formatNumber(seconds)} s`;
const deno = (script, ...args) => timedProgram(Deno.execPath(), ["run", "-A", join(ROOT, script), ...args]);

async function compare(name) {
  const rows = (await COMPARISONS[name]()).map(({ job, against, ours, peer, tolerance }) => {
    if (!ours) return [job, "its data are absent", against, "", "", ""];
    if (!peer) return [job, duration(ours.seconds), against, "absent", "", ""];
    const apart = Math.max(...peer.answers.map((answer, n) => Math.abs(ours.answers[n] / answer - 1)));
    const agreed = apart <= tolerance, ratio = `${formatNumber(peer.seconds / ours.seconds, 2)}x`;
    if (!agreed) Deno.exitCode = 1;
    return [
      job,
      duration(ours.seconds),
      against,
      duration(peer.seconds),
      agreed ? ratio : "DISAGREE",
      formatNumber(apart, 1),
    ];
  });
  return [["job", "ours", "peer", "its time", "ratio", "answers apart"], ...rows];
}

async function sinceRelease(jobs) {
  const results = await besideRelease(jobs);
  const rows = results.map(({ name, unit, now, then }) => {
    const amounts = [now, then].map((amount) => unit ? `${amount} ${unit}` : duration(amount));
    return [name, ...amounts, formatNumber(now / then, 3)];
  });
  for (const [growth, ...names] of GROWTHS) {
    const [large, small] = names.map((wanted) => results.find(({ name }) => name === wanted));
    if (large) rows.push([growth, ...["now", "then"].map((side) => formatNumber(large[side] / small[side], 3)), ""]);
  }
  return [["job", "now", RELEASE, "ratio"], ...rows];
}

async function growth() {
  const sizes = {
    "wells": [100, 1000],
    "cells": [1200, 12_000, 120_000],
    "horizon": [100, 1000],
    "dynamic wells": [2, 20, 40],
  };
  const rows = [["job", "size", "first run", "best run", "iterations", "peak memory"]];
  for (const [job, own] of Object.entries({ ...sizes, ...Deno.env.has("SETPOINT_PUBLIC_DATA") && { egg: [18_553] } })) {
    for (const size of own) {
      const { first, seconds, iterations, megabytes } = JSON.parse(
        (await deno("test/bench/growth.ts", job, `${size}`)).stdout,
      );
      rows.push([job, `${size}`, duration(first), duration(seconds), `${iterations}`, `${Math.round(megabytes)} MB`]);
    }
  }
  return rows;
}

async function wallTimes(commands, repeats) {
  const rows = [["command", "wall time"]];
  for (const [name, args] of Object.entries(commands)) {
    const times = [];
    while (times.length < repeats) {
      const began = performance.now();
      await deno(...args);
      times.push((performance.now() - began) / 1000);
    }
    rows.push([name, duration(median(times))]);
  }
  return rows;
}

/** Eight of Paper C's learning runs, on one worker and on one for each core. */
async function workers() {
  const scales = learningMpcInputs.scales.value;
  const run = async ({ seed }, { prepared }) =>
    summariseGasLift(await runClosedLoop(prepared, gasLiftPlant(), { steps: 500, seed, scales }));
  const uses = { gasLiftMpc, gasLiftPlant, runClosedLoop, summariseGasLift, scales }, results = [];
  for (const workers of [1, navigator.hardwareConcurrency]) {
    const options = { workers, uses, prepare: () => gasLiftMpc({ horizon: 30 }), stopOnFailure: true };
    const began = performance.now(), { rows } = await sweep({ seed: range(8) }, run, options);
    results.push({ workers, rows, seconds: (performance.now() - began) / 1000 });
  }
  const same = isDeepStrictEqual(results[0].rows, results[1].rows);
  if (!same) Deno.exitCode = 1;
  const rows = results.map(({ workers, seconds }) => [`${workers}`, duration(seconds), same ? "the same" : "DISAGREE"]);
  return [["workers", "wall time", "results"], ...rows];
}

async function inPage() {
  const { kernel, page, stall } = await pageAgainstKernel();
  const row = [duration(page), duration(kernel), formatNumber(page / kernel, 2), duration(stall)];
  return [["Paper B in its page", "in the kernel", "ratio", "longest stall"], row];
}

const CLI = "lib/cli/main.ts";
const PARTS = {
  ...Object.fromEntries(Object.keys(COMPARISONS).map((name) => [name, () => compare(name)])),
  ...Object.fromEntries(Object.entries(RELEASE_JOBS).map(([name, jobs]) => [name, () => sinceRelease(jobs)])),
  growth,
  "modelling-growth": async () => [
    ["job", "size", "cold solve", "iterations"],
    ...(await modellingGrowth()).map((
      { job, size, seconds, iterations },
    ) => [job, `${size}`, duration(seconds), `${iterations}`]),
  ],
  workers,
  page: inPage,
  start: () => wallTimes({ "setpoint --help": [CLI, "--help"], "importing lib/mod.ts": ["lib/mod.ts"] }, 9),
  reproduce: () =>
    wallTimes({ "reproduce --quick": [CLI, "reproduce", "--quick"], "reproduce": [CLI, "reproduce"] }, 1),
};

for (const part of Deno.args) checkChoice("part", part, Object.keys(PARTS));
console.log(`${cpus().length} cores of ${cpus()[0].model}, Deno ${Deno.version.deno}`);
for (const part of Deno.args.length > 0 ? Deno.args : Object.keys(PARTS)) {
  console.log(`\n${alignColumns(await PARTS[part]())}`);
}
