/** `deno task bench [PART]...`: speed beside the native tools, growth with size, and start-up. See docs/performance.md. */
import { cpus } from "node:os";
import { join } from "node:path";
import { checkChoice } from "../../lib/checks.ts";
import { alignColumns, formatNumber } from "../../lib/notebook/table.ts";
import { median } from "../../lib/numerics/vectors.ts";
import { ROOT } from "../helpers.ts";
import { COMPARISONS } from "./against_peers.ts";
import { timedProgram } from "./measure.ts";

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

async function growth() {
  const sizes = {
    "wells": [100, 1000],
    "cells": [1200, 12_000, 120_000],
    "horizon": [100, 1000],
    "dynamic wells": [2, 20],
  };
  const rows = [["job", "size", "time", "iterations", "peak memory"]];
  for (const [job, own] of Object.entries({ ...sizes, ...Deno.env.has("SETPOINT_PUBLIC_DATA") && { egg: [18_553] } })) {
    for (const size of own) {
      const { seconds, iterations, megabytes } = JSON.parse(
        (await deno("test/bench/growth.ts", job, `${size}`)).stdout,
      );
      rows.push([job, `${size}`, duration(seconds), `${iterations}`, `${Math.round(megabytes)} MB`]);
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

const CLI = "lib/cli/main.ts";
const PARTS = {
  ...Object.fromEntries(Object.keys(COMPARISONS).map((name) => [name, () => compare(name)])),
  growth,
  start: () => wallTimes({ "setpoint --help": [CLI, "--help"], "importing lib/mod.ts": ["lib/mod.ts"] }, 9),
  reproduce: () =>
    wallTimes({ "reproduce --quick": [CLI, "reproduce", "--quick"], "reproduce": [CLI, "reproduce"] }, 1),
};

for (const part of Deno.args) checkChoice("part", part, Object.keys(PARTS));
console.log(`${cpus().length} cores of ${cpus()[0].model}, Deno ${Deno.version.deno}`);
for (const part of Deno.args.length > 0 ? Deno.args : Object.keys(PARTS)) {
  console.log(`\n${alignColumns(await PARTS[part]())}`);
}
