/**
 * The `setpoint` command. Results go to standard output, and progress and warnings to standard error.
 * It exits with 0 on success, 1 on a failed run and 2 on bad input.
 *
 * A command's code is imported only when it runs, which keeps `--help` quick.
 */
import { Command, CommanderError, Option } from "commander";
import { messageOf } from "../checks.ts";
import { VERSION } from "../io/files/mod.ts";
import { declareDeckCommands } from "./deck_commands.ts";
import { collect, command, json } from "./declare.ts";
import { declareSweepCommand, withSlurmFlags } from "./sweep_command.ts";
import { declareTableCommands } from "./table_commands.ts";
import { enterUserFolder } from "./terminal.ts";

const program = new Command("setpoint")
  .description(
    "Replicates and extends the studies of J. R. Andersen, Contributions to optimizing control (NTNU, 2023).",
  )
  .version(VERSION)
  .exitOverride()
  .showHelpAfterError("Add --help for the options and an example.")
  .addHelpText("after", "\nExample:\n  setpoint reproduce a e --out report");

const timeout = new Option("--timeout <seconds>", "fail a cell that runs longer than this").default("900", "900");

const reproduce = command(
  program,
  "reproduce",
  "run the papers' notebooks in fresh kernels, and write the report",
  "reproduce a e --quick",
)
  .argument("[papers...]", "the papers' letters (default: all)")
  .addOption(
    new Option("--stored", "run nothing, and build the report from the outputs that the notebooks hold").conflicts([
      "quick",
      "refresh",
    ]),
  )
  .option("--quick", "run the shortened form of each notebook")
  .option("--extensions", "also run the chosen papers' extensions, which go beyond the thesis")
  .option("--guides", "also run the guides")
  .option("--out <folder>", "where to write the report", "report")
  .option("--jobs <count>", "notebooks or draws to run side by side (default: one for each core)")
  .addOption(timeout)
  .addOption(new Option("--refresh", "also store the outputs in the notebooks themselves").conflicts("quick"))
  .addOption(json)
  .optionsGroup("How firm each verdict is:")
  .option("--redraws <count>", "also run each claim this often, with seeds and assumed inputs redrawn; it resumes")
  .option("--ranges <file>", "your own ranges, in place of those of data/ranges.json that they name")
  .option("--retry-failed", "run the draws again that failed earlier")
  .option("--reuse", "take the stored draws of an earlier library, and run only the rest")
  .option("--slurm", "run the draws as a Slurm job array");
withSlurmFlags(reproduce)
  .option("--no-wait", "Slurm: submit and return; the same command gathers the draws later")
  .action(async (papers, options) => (await import("./reproduce.ts")).reproduce(papers, options));

command(
  program,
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

command(
  program,
  "lab",
  "open JupyterLab on your study or the notebooks, with the Deno kernel set up",
  "lab --no-browser --port 8890",
)
  .argument("[arguments...]", "passed on to JupyterLab")
  .allowUnknownOption()
  .action(async (extra) => (await import("./lab.ts")).lab(extra));

// What `lab` has Jupyter start as its kernel.
program.command("kernel", { hidden: true }).argument("<connection>")
  .action(async (connection) => (await import("../runner/kernel/mod.ts")).serveFront(connection));

command(program, "new", "make a study of your own: a configuration, a notebook and a sweep", "new my_study")
  .argument("<folder>", "where to make it")
  .option("--with-papers", "also copy the papers' notebooks into it")
  .addOption(json)
  .action(async (folder, options) => (await import("./new.ts")).newStudy(folder, options));

command(program, "link", "point a study to this installation, as on another machine", "link my_study")
  .argument("[folder]", "the study", ".")
  .addOption(json)
  .action(async (folder, options) => (await import("./link.ts")).link(folder, options));

declareDeckCommands(program);
declareTableCommands(program);
declareSweepCommand(program);

try {
  enterUserFolder();
  await program.parseAsync(Deno.args, { from: "user" });
} catch (error) {
  if (error instanceof CommanderError) Deno.exit(error.exitCode === 0 ? 0 : 2); // It has printed its own message.
  console.error(`error: ${messageOf(error)}`);
  Deno.exit([RangeError, TypeError, SyntaxError].some((kind) => error instanceof kind) ? 2 : 1);
}
