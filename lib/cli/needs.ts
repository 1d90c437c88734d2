/** The programs that a notebook says it needs, and whether this machine has them. */
import { checkChoice } from "../checks.ts";
import { needsOf, type Notebook } from "../runner/mod.ts";

/** By the name that a notebook's metadata gives: how to look for the program, and where to read how to get it. */
const PROGRAMS: Readonly<Record<string, { find(): Promise<unknown>; advice: string }>> = {
  "OPM Flow": {
    find: async () => (await import("../flow/mod.ts")).findFlow(),
    advice: "docs/decks.md says how to install it",
  },
};

/** The first program that a notebook needs and that is absent. */
export async function findLacking(notebook: Notebook): Promise<{ name: string; advice: string } | undefined> {
  for (const name of needsOf(notebook)) {
    checkChoice("program in setpoint.needs", name, Object.keys(PROGRAMS));
    const { find, advice } = PROGRAMS[name];
    if (!await find()) return { name, advice };
  }
}
