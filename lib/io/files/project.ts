/** Where the project is, and what it is made of. */
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import config from "../../../deno.json" with { type: "json" };

/** The folder that holds the project's `deno.json`. */
export const PROJECT_ROOT: string = fileURLToPath(new URL("../../..", import.meta.url));

/** The project's version. */
export const VERSION: string = config.version;

/** The versions that results and figures depend on. The packages are pinned exactly in `deno.json`. */
export function versions(): Record<string, string> {
  const packages = ["highs", "ml-matrix", "plotly.js-dist-min", "danfojs"]
    .map((name) => [name, Object.values(config.imports).find((pin) => pin.startsWith(`npm:${name}@`))!.split("@")[1]]);
  const { deno, v8, typescript } = Deno.version;
  return { Setpoint: VERSION, Deno: deno, V8: v8, TypeScript: typescript, ...Object.fromEntries(packages) };
}

/** The folder for what Setpoint keeps between runs. */
export function cacheFolder(): string {
  return join(Deno.env.get("XDG_CACHE_HOME") || join(homedir(), ".cache"), "setpoint");
}
