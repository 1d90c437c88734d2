/** The same jobs with this library and with the last release, in turn. The release is taken from git. */
import { join } from "node:path";
import { median, range } from "../../lib/mod.ts";
import { outputOf } from "../../scripts/project.ts";
import { ROOT, scratch } from "../helpers.ts";
import { firstDownload, firstFigure } from "./first_steps.ts";
import { timedProgram } from "./measure.ts";

export const RELEASE = "b73573c";

const deno = (root, ...args) => timedProgram(Deno.execPath(), ["run", "-A", "-c", join(root, "deno.json"), ...args]);

/** A job of growth.ts, which imports whichever "setpoint" the configuration names. */
const job = (name, size) => async (root) =>
  JSON.parse((await deno(root, join(ROOT, "test/bench/growth.ts"), name, `${size}`)).stdout).seconds;

const command = (...args) => async (root) => (await deno(root, join(root, "lib/cli/main.ts"), ...args)).seconds;

/** By part, each job's name, what it takes in a tree, the number of turns, and its unit if that is not the second. */
export const RELEASE_JOBS = {
  "release-solvers": [
    ["Paper C's learning, 1,300 steps at a horizon of 30", job("learning wells", 1300), 1],
    ["Paper D's learning, 6,400 steps", job("learning turbine", 6400), 1],
    ["Paper C's MPC, 100 warm solves", job("warm solves", 100), 5],
    ["a linear MPC of 2 states, 1,000 warm solves", job("small warm solves", 1000), 5],
    ["a cold MPC solve, 2 wells", job("dynamic wells", 2), 5],
    ["a cold MPC solve, 20 wells", job("dynamic wells", 20), 3],
  ],
  "release-reservoir": [
    ["Lookahead RTO by adjoints, 120 steps", job("adjoint lookahead", 120), 3],
    ["Lookahead RTO by perturbations, 60 steps", job("perturbed lookahead", 60), 3],
    ["12,000 cells", job("cells", 12_000), 3],
    ["120,000 cells", job("cells", 120_000), 1],
  ],
  "release-start": [
    ["the lab's kernel, from its start to its first figure, in wall time", firstFigure("lab"), 5],
    ["Deno's plain kernel, the same", firstFigure("plain"), 5],
    ["packages fetched for the first reproduce", firstDownload, 1, "MB"],
  ],
  "release-commands": [
    ["reproduce --quick", command("reproduce", "--quick"), 1],
    ["reproduce", command("reproduce"), 1],
  ],
};

/** How a job grows: its name, and the large and the small job whose ratio it is. */
export const GROWTHS = [
  ["20 wells over 2", "a cold MPC solve, 20 wells", "a cold MPC solve, 2 wells"],
  ["120,000 cells over 12,000", "120,000 cells", "12,000 cells"],
];

/** The median of each job, now and in the release. */
export async function besideRelease(jobs) {
  using release = scratch();
  const archive = join(release.path, "release.tar");
  await outputOf("git", ["archive", "-o", archive, RELEASE]);
  await outputOf("tar", ["xf", archive], release.path);
  // Neither side is timed while it fetches packages, or fills a cache.
  for (const root of [ROOT, release.path]) await command("reproduce", "e", "--quick")(root);
  const results = [];
  for (const [name, measure, turns, unit] of jobs) {
    const pairs = [];
    for (const _ of range(turns)) pairs.push([await measure(ROOT), await measure(release.path)]);
    results.push({ name, unit, now: median(pairs.map(([now]) => now)), then: median(pairs.map(([, then]) => then)) });
  }
  return results;
}
