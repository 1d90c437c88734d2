/** Which Deno configuration a kernel gets, and the one that lets a folder elsewhere import this installation. */
import { createHash } from "node:crypto";

import { dirname, join } from "node:path";
import { moduleUrl, nearestConfig, PACKAGED, publicImports } from "../io/installation.ts";
import { cacheFolder, PROJECT_ROOT } from "./project.ts";
import { writeWhole } from "./write_whole.ts";

/** A clone brings its dependencies by a link. The package finds them in the node_modules that it lies in. */
export function linkingConfig(): object {
  return {
    ...PACKAGED ? { nodeModulesDir: "manual" } : { links: [PROJECT_ROOT] },
    imports: { ...publicImports(), "setpoint/cli": moduleUrl("cli/main").href },
  };
}

/** The configuration that Deno finds by itself from a folder. It reads none within node_modules. */
export function discoveredConfig(folder: string): string | undefined {
  return folder.split(/[\\/]/).includes("node_modules") ? undefined : nearestConfig(folder);
}

/** Where to start a kernel for a notebook in a folder. One with no configuration of its own can import Setpoint. */
export async function configFolderOf(folder: string): Promise<string> {
  const own = discoveredConfig(folder);
  if (own || !PACKAGED) return own ? dirname(own) : PROJECT_ROOT;
  const made = join(cacheFolder(), "imports", createHash("sha256").update(PROJECT_ROOT).digest("hex").slice(0, 16));
  await writeWhole(join(made, "deno.json"), JSON.stringify({ ...linkingConfig(), lock: false }));
  return made;
}
