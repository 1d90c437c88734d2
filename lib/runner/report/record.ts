/** The record of a notebook's run: its claims, and when, where and with what it was made. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { PROJECT_ROOT, versions } from "../../io/files/mod.ts";
import { ANSWER_MIME, type Claim } from "../../notebook/claims/mod.ts";
import { describeFailure, type Execution } from "../execute.ts";
import { type Notebook, titleOf } from "../notebook_file.ts";

/** What all notebooks of one command share. */
export interface Circumstances {
  /** When the command started, in ISO 8601. */
  date: string;
  /** Setpoint's commit. A package has none. */
  commit?: string;
  machine: string;
  versions: string;
  /** Whether nothing was run, and the outputs are those that the notebooks held. */
  stored?: boolean;
  /** The program whose absence is the reason for that, where a run was asked for. */
  lacking?: string;
}

/** An executed notebook. */
export interface NotebookRun {
  /** Its path within the report, such as "a_allocation/1_four_wells.ipynb". */
  name: string;
  /** The folder of its source, where the pictures of its prose are found. */
  folder: string;
  execution: Execution;
  circumstances: Circumstances;
}

/** All that the front page says of a run. A report stores it beside the notebook, to be read by later runs. */
export interface RunRecord extends Circumstances {
  name: string;
  title: string;
  seeds: string;
  seconds: number;
  quick: boolean;
  /** The failure in words. */
  failure?: string;
  claims: Claim[];
  /** Its answer to the question in its title. */
  answer?: string;
}

async function git(...args: string[]): Promise<string> {
  const command = new Deno.Command("git", { args: ["--no-optional-locks", ...args], cwd: PROJECT_ROOT });
  return new TextDecoder().decode((await command.output()).stdout).trim();
}

async function currentCommit(): Promise<string | undefined> {
  // Installed as a package, Setpoint may lie inside a repository that is not its own.
  if (!existsSync(join(PROJECT_ROOT, ".git"))) return undefined;
  const commit = await git("rev-parse", "--short", "HEAD");
  const changes = await git("status", "--porcelain", "--", "lib", "data", "notebooks", "deno.json");
  return commit ? `${commit}${changes && " with local changes"}` : undefined;
}

/** The circumstances of a run that starts at this moment. */
export async function presentCircumstances(): Promise<Circumstances> {
  return {
    date: new Date().toISOString(),
    commit: await currentCommit().catch(() => undefined), // git need not be installed.
    machine: `${Deno.build.os} ${Deno.build.arch} with ${navigator.hardwareConcurrency} cores`,
    versions: Object.entries(versions()).map((pair) => pair.join(" ")).join(", "),
  };
}

/** Parameters as they were written. */
export function listValues(parameters: Execution["parameters"]): string {
  return parameters.map(({ name, source }) => `${name} = ${source}`).join(", ");
}

/** The last answer that a notebook's outputs hold. */
export function answerOf({ cells }: Notebook): string | undefined {
  const last = cells.flatMap(({ outputs = [] }) => outputs).findLast(({ data }) => data?.[ANSWER_MIME]);
  return (last?.data?.[ANSWER_MIME] as { text: string } | undefined)?.text;
}

/** What is kept of a run. Its seeds are the parameters that have "seed" in their name. */
export function recordOf({ name, execution, circumstances }: Omit<NotebookRun, "folder">): RunRecord {
  const { notebook, parameters, seconds, quick, claims } = execution;
  const seeds = listValues(parameters.filter(({ name }) => /seed/i.test(name))) || "none";
  const failure = describeFailure(name, execution);
  const title = titleOf(notebook, name);
  return { name, title, ...circumstances, seeds, seconds, quick, failure, claims, answer: answerOf(notebook) };
}

/** What a report says of outputs that it has not computed. */
export const STORED_NOTICE =
  "from the outputs that are stored in the notebooks (--stored). Nothing was run to build it.";

/** What a report says of a notebook that it could not run for want of a program. */
export function lackingNotice(program: string): string {
  return `${program} was not found, so this is the run that is stored in the notebook, and nothing was computed anew.`;
}

/** The date and the commit, in words. */
export function whenRun({ date, commit }: Circumstances): string {
  return `${date.slice(0, 10)} at ${date.slice(11, 16)} UTC, ${commit ? `commit ${commit}` : "no commit recorded"}`;
}
