/** Which Deno configuration a kernel gets, and the one that lets a folder elsewhere import this installation. */
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { cacheFolder, PACKAGED, PROJECT_ROOT } from "./project.ts";
import { writeWhole } from "./write_whole.ts";

const ENTRIES = {
  "setpoint": "mod",
  "setpoint/notebook": "notebook/mod",
  "setpoint/studies": "studies/mod",
  "setpoint/cli": "cli/main",
};

/** A clone brings its dependencies by a link. The package finds them in the node_modules that it lies in. */
export function linkingConfig(): object {
  const imports = Object.entries(ENTRIES).map((
    [name, file],
  ) => [name, new URL(`../${file}.${PACKAGED ? "js" : "ts"}`, import.meta.url).href]);
  return {
    ...PACKAGED ? { nodeModulesDir: "manual" } : { links: [PROJECT_ROOT] },
    imports: Object.fromEntries(imports),
  };
}

/** The nearest configuration at or above a folder. Deno reads none within node_modules. */
export function nearestConfig(folder: string): string | undefined {
  if (folder.split(/[\\/]/).includes("node_modules")) return undefined;
  const found = ["deno.json", "deno.jsonc"].map((name) => join(folder, name)).find((path) => existsSync(path));
  return found ?? (dirname(folder) === folder ? undefined : nearestConfig(dirname(folder)));
}

/** Where to start a kernel for a notebook in a folder. One with no configuration of its own can import Setpoint. */
export async function configFolderOf(folder: string): Promise<string> {
  const own = nearestConfig(folder);
  if (own || !PACKAGED) return own ? dirname(own) : PROJECT_ROOT;
  const made = join(cacheFolder(), "imports", createHash("sha256").update(PROJECT_ROOT).digest("hex").slice(0, 16));
  await writeWhole(join(made, "deno.json"), JSON.stringify({ ...linkingConfig(), lock: false }));
  return made;
}
