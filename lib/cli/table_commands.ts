/** The arguments and options of the commands that read a user's table. */
import { type Command, Option } from "commander";
import { collect, command, json } from "./declare.ts";

/** Adds the commands to the program. */
export function declareTableCommands(program: Command): void {
  command(
    program,
    "fit",
    "fit a linear model to a CSV table, by priority",
    'fit tests.csv --response oil --priority trust --constraint "a>=7.8"',
  )
    .argument("<table>", "a CSV or TSV file with a header row")
    .requiredOption("--response <column>", "the column to predict")
    .option("--predictors <columns>", "columns separated by commas (default: all with no other role)")
    .option("--priority <column>", "a column of whole numbers, 1 the highest (default: one level)")
    .option("--weight <column>", "a column of weights within a level (default: 1)")
    .option("--no-intercept", "fit no constant term")
    .option("--constraint <text>", "a linear constraint that holds at every level; repeatable", collect)
    .addOption(
      new Option("--decimal <mark>", "the decimal mark (default: from the numbers)").choices(["point", "comma"]),
    )
    .addOption(json)
    .action(async (table, options) => (await import("./fit.ts")).fit(table, options));
}
