/** What a run depended on: versions, machine and seeds. */
import { type Html, markup } from "../../notebook/html.ts";
import type { Execution } from "../execute.ts";
import { versions } from "../project.ts";

/** Parameters as they were written. */
export function listValues(parameters: Execution["parameters"]): string {
  return parameters.map(({ name, source }) => `${name} = ${source}`).join(", ");
}

/** The parameters that have "seed" in their name. */
export function seedsOf({ parameters }: Execution): string {
  return listValues(parameters.filter(({ name }) => /seed/i.test(name))) || "none";
}

/** When, where and with what the run was made. */
export function renderEnvironment(seconds: number): Html {
  const software = Object.entries(versions()).map((pair) => pair.join(" ")).join(", ");
  const machine = `${Deno.build.os} ${Deno.build.arch} with ${navigator.hardwareConcurrency} cores`;
  const date = new Date().toISOString().slice(0, 16).replace("T", " at ");
  return markup`<p>Run on ${date} UTC in ${seconds.toFixed(1)} s, on ${machine}.</p><p>Versions: ${software}.</p>`;
}
