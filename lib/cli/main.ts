/**
 * The `setpoint` command. Results go to standard output, and progress and warnings to standard error.
 * It exits with 0 on success, 1 on a failed run and 2 on bad input.
 *
 * A command's code is imported only when it runs, which keeps `--help` quick.
 */
import { Command, CommanderError, Option } from "commander";
import { messageOf } from "../checks.ts";
import { VERSION } from "../runner/project.ts";
import { enterUserFolder } from "./terminal.ts";

const program = new Command("setpoint")
  .description(
    "Replicates and extends the studies of J. R. Andersen, Contributions to optimizing control (NTNU, 2023).",
  )
  .version(VERSION)
  .exitOverride()
  .showHelpAfterError("Add --help for the options and an example.")
  .addHelpText("after", "\nExample:\n  setpoint reproduce a e --out report");

function command(name: string, description: string, example: string): Command {
  return program.command(name).description(description).addHelpText("after", `\nExample:\n  setpoint ${example}`);
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

const timeout = new Option("--timeout <seconds>", "fail a cell that runs longer than this").default("300", "300");
const json = new Option("--json", "print the result as JSON");

command("reproduce", "run the papers' notebooks in fresh kernels, and write the report", "reproduce a e --quick")
  .argument("[papers...]", "the papers' letters (default: all)")
  .option("--quick", "run the shortened form of each notebook")
  .option("--out <folder>", "where to write the report", "report")
  .option("--jobs <count>", "notebooks to run side by side (default: one for each core)")
  .addOption(timeout)
  .addOption(new Option("--refresh", "also store the outputs in the notebooks themselves").conflicts("quick"))
  .addOption(json)
  .action(async (papers, options) => (await import("./reproduce.ts")).reproduce(papers, options));

command(
  "run",
  "run one notebook in a fresh kernel",
  "run notebooks/a_allocation/1_four_wells.ipynb -p radius=500 --out wells.html",
)
  .argument("<notebook>", "an .ipynb file")
  .option("-p, --parameter <name=value>", "override a value of the cell tagged parameters; repeatable", collect)
  .option("--quick", "run the notebook's shortened form")
  .option("--out <file>", "an .ipynb or .html file (default: report/NOTEBOOK.html)")
  .addOption(timeout)
  .addOption(json)
  .action(async (notebook, options) => (await import("./run.ts")).run(notebook, options));

command("lab", "open JupyterLab on the notebooks, with the Deno kernel set up", "lab --no-browser --port 8890")
  .argument("[arguments...]", "passed on to JupyterLab")
  .allowUnknownOption()
  .action(async (extra) => (await import("./lab.ts")).lab(extra));

command(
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
  .addOption(new Option("--decimal <mark>", "the decimal mark (default: from the numbers)").choices(["point", "comma"]))
  .addOption(json)
  .action(async (table, options) => (await import("./fit.ts")).fit(table, options));

try {
  enterUserFolder();
  await program.parseAsync(Deno.args, { from: "user" });
} catch (error) {
  if (error instanceof CommanderError) Deno.exit(error.exitCode === 0 ? 0 : 2); // It has printed its own message.
  console.error(`error: ${messageOf(error)}`);
  Deno.exit([RangeError, TypeError, SyntaxError].some((kind) => error instanceof kind) ? 2 : 1);
}
