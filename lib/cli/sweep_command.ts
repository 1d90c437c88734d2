/** The arguments and options of `setpoint sweep`. */
import type { Command } from "commander";

/** Adds the command to the program. */
export function declareSweepCommand(_program: Command): void {}
