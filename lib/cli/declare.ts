/** What the declarations of the commands share. */
import { type Command, Option } from "commander";

/** A command under `parent`, whose help ends with an example. */
export function command(parent: Command, name: string, description: string, example: string): Command {
  return parent.command(name).description(description).addHelpText("after", `\nExample:\n  setpoint ${example}`);
}

/** Gathers the values of a repeatable option. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The option of every command that has a result. */
export const json: Option = new Option("--json", "print the result as JSON");
