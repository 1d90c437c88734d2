/** How this copy of Setpoint is installed, for the kernels and the workers that must import it. */
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

/** Whether this is the package, which is JavaScript under node_modules, and not a clone. */
export const PACKAGED: boolean = import.meta.url.endsWith(".js");

/** The URL of one of the library's modules, by its path under lib/ without the ending. */
export function moduleUrl(path: string): URL {
  return new URL(`../${path}.${PACKAGED ? "js" : "ts"}`, import.meta.url);
}

/** The entries of an import map that give the library its public names. */
export function publicImports(): Record<string, string> {
  return {
    "setpoint": moduleUrl("mod").href,
    "setpoint/notebook": moduleUrl("notebook/mod").href,
    "setpoint/studies": moduleUrl("studies/mod").href,
  };
}

/** The nearest Deno configuration at or above a folder. */
export function nearestConfig(folder: string): string | undefined {
  const found = ["deno.json", "deno.jsonc"].map((name) => join(folder, name)).find((path) => existsSync(path));
  return found ?? (dirname(folder) === folder ? undefined : nearestConfig(dirname(folder)));
}
