/** Where the project is, and what it is made of. */
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import config from "../../deno.json" with { type: "json" };

/** The folder that holds the project's `deno.json`. */
export const PROJECT_ROOT: string = fileURLToPath(new URL("../..", import.meta.url));

/** The project's version. */
export const VERSION: string = config.version;

/** The versions that results and figures depend on. The packages are pinned exactly in `deno.json`. */
export function versions(): Record<string, string> {
  const packages = (["highs", "ml-matrix", "plotly.js-dist-min", "danfojs"] as const)
    .map((name) => [name, config.imports[name].split("@").at(-1)]);
  const { deno, v8, typescript } = Deno.version;
  return { Setpoint: VERSION, Deno: deno, V8: v8, TypeScript: typescript, ...Object.fromEntries(packages) };
}

/** The nearest folder with a Deno configuration. A notebook that has none gets the project's, and so its imports. */
export function configFolderOf(folder: string): string {
  if (["deno.json", "deno.jsonc"].some((name) => existsSync(join(folder, name)))) return folder;
  return dirname(folder) === folder ? PROJECT_ROOT : configFolderOf(dirname(folder));
}
