/** The arguments and options of the commands that read a user's table. */
import { type Command, Option } from "commander";
import { collect, command, json } from "./declare.ts";

/** Adds the options of the table reader, and --json. */
function readsTable(own: Command, dropMissing = "leave out the rows that lack a value, and count them"): Command {
  return own
    .option("--sheet <name>", "a workbook's sheet, by name or number (default: the only one with the columns)")
    .option("--column <ours=yours>", 'read your column as ours: "gas=Lift gas", or "gas=#3"; repeatable', collect)
    .addOption(
      new Option("--decimal <mark>", "the table's decimal mark (default: from the numbers)").choices([
        "point",
        "comma",
      ]),
    )
    .option("--drop-missing", dropMissing)
    .addOption(json);
}

function declareFit(program: Command): void {
  const fit = command(
    program,
    "fit",
    "fit a linear model to a table, by priority",
    'fit tests.csv --response oil --priority trust --constraint "a>=7.8"',
  )
    .argument("<table>", "a CSV, TSV or .xlsx file with a header row")
    .requiredOption("--response <column>", "the column to predict")
    .option("--predictors <columns>", "columns separated by commas (default: all with no other role)")
    .option("--priority <column>", "a column of whole numbers, 1 the highest (default: one level)")
    .option("--weight <column>", "a column of weights within a level (default: 1)")
    .option("--no-intercept", "fit no constant term")
    .option("--constraint <text>", "a linear constraint that holds at every level; repeatable", collect)
    .option("--plot <file>", "draw the fit and its residuals, as .png or .svg");
  readsTable(fit).action(async (table, flags) => (await import("./fit.ts")).fit(table, flags));
}

function declareAllocate(program: Command): void {
  const allocate = command(
    program,
    "allocate",
    "find the best split of lift gas over tabulated well curves",
    "allocate data/samples/curves.csv --budget 12000 --plot split.png",
  )
    .argument("<table>", "a CSV, TSV or .xlsx file with the columns well, gas and oil")
    .requiredOption("--budget <gas>", "the most gas to spend, in the table's unit")
    .option("--plot <file>", "draw the curves with the chosen points, and oil against budget, as .png or .svg")
    .option("--out <file>", "also write the split as .csv");
  readsTable(allocate).action(async (table, flags) => (await import("./allocate.ts")).allocate(table, flags));
}

/** Adds the commands to the program. */
export function declareTableCommands(program: Command): void {
  declareFit(program);
  declareAllocate(program);
}
