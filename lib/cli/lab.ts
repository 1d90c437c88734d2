/** `setpoint lab`. */
import { join } from "node:path";
import { openLab } from "../runner/lab.ts";
import { PROJECT_ROOT } from "../runner/project.ts";
import { interruption } from "./terminal.ts";

/** Runs JupyterLab on the project's notebooks until the user ends it. */
export function lab(extra: string[]): Promise<void> {
  return openLab(join(PROJECT_ROOT, "notebooks"), extra, interruption());
}
