/** What a newcomer waits for, in any checkout: the first download, and a kernel's first figure. */
import { join } from "node:path";
import { scratch } from "../helpers.ts";
import { startKernel } from "../runner/kernel/client.ts";
import { outputOf } from "../../scripts/project.ts";

const CELL = `import { range } from "setpoint";
import { figure, show } from "setpoint/notebook";
const axes = { x: { label: "Gas", unit: "" }, y: { label: "Oil", unit: "" } };
await show(figure({ title: "First", ...axes, series: [{ name: "Well", x: range(3), y: [1, 4, 2] }] }));`;

/** The wall seconds from a kernel's start until a figure is there with its picture. The release has only the plain one. */
export const firstFigure = (kind) => async (root) => {
  const plain = kind === "plain" || !await Deno.stat(join(root, "lib/runner/kernel/front.ts")).catch(() => false);
  const started = performance.now();
  await using kernel = await startKernel({ plain, root });
  const { outputs, text } = await kernel.run(CELL);
  if (!outputs.some(({ data }) => data?.["image/png"])) throw new Error(`There is no picture: ${text}`);
  return (performance.now() - started) / 1000;
};

/** The megabytes on disk of the packages that a first `reproduce` fetches into an empty cache. */
export async function firstDownload(root) {
  using cache = scratch();
  const variables = [`DENO_DIR=${cache.path}`, `XDG_CACHE_HOME=${cache.path}`];
  const task = ["task", "reproduce", "e", "--quick", "--out", join(cache.path, "report")];
  await outputOf("env", [...variables, Deno.execPath(), ...task], root);
  return parseInt(await outputOf("du", ["-sm", join(cache.path, "npm")]));
}
