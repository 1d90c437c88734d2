/** `setpoint new`. */
import { cpSync, existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { PACKAGED, PROJECT_ROOT, VERSION } from "../io/files/mod.ts";
import { linkingConfig } from "../runner/mod.ts";
import { prepareFolder } from "./terminal.ts";

const TASKS = {
  setpoint: "deno run -A setpoint/cli",
  lab: "deno run -A setpoint/cli lab",
  report: "deno run -A setpoint/cli run study.ipynb",
  sweep: "deno run -A setpoint/cli sweep sweep.ts --out results",
};

/** For the colleague whose task fails, and who opens deno.json to see why. */
const NOTE = "On another machine, or after Setpoint has moved, run: setpoint link";

const IGNORED = "report/\n.setpoint-cache/\n.ipynb_checkpoints/\n";

/** The clone's lock file as that of a study which links to it, so that both have the same packages and no others. */
function lock(): string {
  const { workspace, ...packages } = JSON.parse(Deno.readTextFileSync(join(PROJECT_ROOT, "deno.lock")));
  const links = { [`jsr:@setpoint/setpoint@${VERSION}`]: workspace };
  return JSON.stringify({ ...packages, workspace: { links } }, null, 2) + "\n";
}

/** Makes a study that runs as it stands. It writes over nothing. */
export async function newStudy(
  path: string,
  { withPapers, json }: { withPapers?: boolean; json?: boolean },
): Promise<void> {
  const folder = resolve(path),
    copies = {
      "study.ipynb": "notebooks/start_here.ipynb",
      "sweep.ts": "data/samples/sweep.ts",
      ...withPapers && { "papers/notebooks": "notebooks", "papers/data": "data" },
    };
  await prepareFolder(folder, "give another");
  const files = ["deno.json", ...Object.keys(copies)],
    taken = [...files, "deno.jsonc"].find((name) => existsSync(join(folder, name)));
  if (taken) {
    const repair = taken === "deno.json" ? ', or repair a study from another machine with "setpoint link"' : "";
    throw new RangeError(`${join(path, taken)} is there already; give a new or an empty folder${repair}`);
  }
  for (const [to, from] of Object.entries(copies)) {
    cpSync(join(PROJECT_ROOT, from), join(folder, to), { recursive: true });
  }
  const config = { "//": NOTE, "tasks": TASKS, ...linkingConfig() };
  await Deno.writeTextFile(join(folder, "deno.json"), JSON.stringify(config, null, 2) + "\n");
  if (!PACKAGED && !existsSync(join(folder, "deno.lock"))) await Deno.writeTextFile(join(folder, "deno.lock"), lock());
  if (!existsSync(join(folder, ".gitignore"))) await Deno.writeTextFile(join(folder, ".gitignore"), IGNORED);
  const advice = [
    `Made ${folder}. In that folder:`,
    "  deno task lab      opens study.ipynb in JupyterLab",
    "  deno task report   runs it, and writes report/study.html",
    "  deno task sweep    runs sweep.ts, and writes results/results.csv",
    "  setpoint link      makes it run on another machine",
  ];
  console.log(json ? JSON.stringify({ folder, files }, null, 2) : advice.join("\n"));
}
