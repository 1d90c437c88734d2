/** One run of Flow, as a point of a sweep. A sweep's worker takes Flow with it when it ends, however that happens. */
import { dirname, join } from "node:path";
import { WITHOUT_DAEMON } from "./program.ts";
import { readSummary, type Summary } from "./summary_files.ts";

/** What to run. The deck's folder is the run's own. */
export type FlowPoint = { command: string; deck: string; vectors: string[]; key: string; flags?: string[] };

/** The last of Flow's errors, each of which runs up to a blank line. Failing that, its last lines. */
function complaintIn(output: string): string {
  const errors = [...output.matchAll(/^Error: ((?:.+\n?)+)/gm)].map(([, text]) => text);
  // The last often only says that there were errors.
  const telling = errors.findLast((text) => /line \d/.test(text)) ?? errors.at(-1) ??
    /^Program threw an exception: (.+)/m.exec(output)?.[1];
  return (telling ?? output.trim().split(/\n\s*/).slice(-3).join("\n")).trim().slice(0, 2000);
}

/** Runs Flow on one thread, since runs go side by side. It writes its files in `results`, and leaves them there. */
export async function runFlow(
  { command, deck, vectors, flags = [] }: Omit<FlowPoint, "key">,
  results: string,
  stop?: AbortSignal,
): Promise<Summary> {
  const folder = dirname(deck);
  const { success, code, signal, stdout, stderr } = await new Deno.Command(command, {
    args: [deck, `--output-dir=${results}`, "--threads-per-process=1", ...flags],
    cwd: folder,
    env: { ...WITHOUT_DAEMON, OMPI_MCA_orte_tmpdir_base: folder },
    stdin: "null",
    signal: stop,
  }).output();
  if (success) return readSummary(results, vectors);
  const output = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join("\n\n");
  const ending = signal ? `it was killed by ${signal}` : `it exited with code ${code}`;
  const complaint = complaintIn(output);
  throw new Error(/^Error: /m.test(output) ? complaint : [ending, complaint].filter(Boolean).join(": "));
}

/** A point of the sweep. */
export async function run(point: FlowPoint): Promise<Summary & { key: string }> {
  const results = join(dirname(point.deck), "results");
  try {
    return { key: point.key, ...await runFlow(point, results) };
  } finally {
    await Deno.remove(results, { recursive: true }).catch(() => {}); // Flow may have failed before it made the folder.
  }
}
