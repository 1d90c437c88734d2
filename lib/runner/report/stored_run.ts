/** A run's record in a report's folder. */
import { join } from "node:path";
import { z } from "zod";
import { writeWhole } from "../../io/files/mod.ts";
import type { Claim } from "../../notebook/claims/mod.ts";
import { storedExecution } from "../execute.ts";
import { readNotebook } from "../notebook_file.ts";
import { recordOf, type RunRecord } from "./record.ts";

const VERSION = 1;

const STORED = z.object({
  version: z.literal(VERSION),
  title: z.string(),
  date: z.string(),
  commit: z.string().optional(),
  machine: z.string(),
  versions: z.string(),
  stored: z.boolean().optional(),
  lacking: z.string().optional(),
  seeds: z.string(),
  seconds: z.number(),
  quick: z.boolean(),
  failure: z.string().optional(),
  answer: z.string().optional(),
  claims: z.array(z.custom<Claim>((claim) => typeof (claim as Claim | null)?.id === "string")),
});

/** The footer of a notebook's page, as every release writes it. */
const FOOTER =
  /<footer>.*Run on (\S+) at (\S+) UTC(?:, commit ([^,]+))?.*? in (\S+) s, on (.*?)\.<\/p>.*?Versions: (.*?)\.</s;

/** The file beside a notebook that has the same name and another ending. */
export function withEnding(name: string, ending: string): string {
  return name.replace(/\.ipynb$/, ending);
}

/** Stores a record beside its notebook. */
export function writeRecord(folder: string, { name, ...record }: RunRecord): Promise<void> {
  const text = JSON.stringify({ version: VERSION, ...record }, null, 2);
  return writeWhole(join(folder, withEnding(name, ".json")), `${text}\n`);
}

/** Release 0.1.0 stored no record, so it is put together from the executed notebook and its page. */
async function recoverRecord(folder: string, name: string): Promise<RunRecord> {
  const notebook = await readNotebook(join(folder, name));
  const page = await Deno.readTextFile(join(folder, withEnding(name, ".html")));
  const [, day, time, commit, seconds, machine, versions] = FOOTER.exec(page)!;
  const stored = storedExecution(notebook);
  const execution = {
    ...stored,
    failure: page.includes('<p class="failure">')
      ? stored.failure ?? { cell: 0, message: "It did not start" }
      : undefined,
    seconds: Number(seconds),
    quick: page.includes('<p class="caveat">This is a shortened run'),
  };
  return recordOf({ name, execution, circumstances: { date: `${day}T${time}Z`, commit, machine, versions } });
}

/** The run of a notebook that a report's folder holds, if it holds one that can be read. */
export async function readRecord(folder: string, name: string): Promise<RunRecord | undefined> {
  try {
    return { name, ...STORED.parse(JSON.parse(await Deno.readTextFile(join(folder, withEnding(name, ".json"))))) };
  } catch {
    return await recoverRecord(folder, name).catch(() => undefined);
  }
}
