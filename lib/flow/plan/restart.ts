/** Taking a deck further in Flow from the restart file of an earlier run, so that no report step is simulated twice. */
import { join } from "node:path";
import { messageOf } from "../../checks.ts";
import { type DeckText, flowError, headOf, joinText, vectorsOf } from "../deck_text.ts";
import { type FlowRuns, type Row, rowsIn } from "../runs.ts";
import { runFlow } from "../worker.ts";
import { type Plan, plannedSteps } from "./controls.ts";
import type { Problem } from "./problem.ts";

/** Where a run ended: after so many report steps, with this restart file. The deck's start has none. */
interface Reached {
  steps: number;
  file?: Uint8Array;
}

/** The wells are taken from the deck, since the file holds their targets in single precision. */
const FLAGS = ["--sched-restart=true"];

/** The deck under a plan, which starts from the file BEFORE.UNRST after `done` report steps and ends by writing one. */
function restartedDeck({ fields: [field], controls }: Problem, plan: Plan, done: number): DeckText {
  const schedule = plannedSteps(field, controls, plan).flatMap((step, k) => [
    ...step.slice(0, -1),
    k === 0 && done > 0 ? "SKIPREST\n" : "",
    k === plan.length - 1 ? "RPTRST\n BASIC=2 /\n" : "",
    step.at(-1)!, // It advances the time.
  ]);
  const added = { GRID: "UNIFIN\nUNIFOUT\n", SUMMARY: done > 0 ? `RESTART\n BEFORE ${done} /\n` : "" };
  return [...headOf(field.outline, added), ...schedule, "END\n"];
}

/** The rows of a plan's report steps after those that are done, and the restart file at their end. */
export async function restartInFlow(
  { program, options: { flags = [], timeout } }: FlowRuns,
  problem: Problem,
  plan: Plan,
  from: Reached,
  signal: AbortSignal,
): Promise<{ rows: Row[]; file: Uint8Array }> {
  const { outline } = problem.fields[0];
  const text = restartedDeck(problem, plan, from.steps);
  const folder = await Deno.makeTempDir({ prefix: "setpoint-flow-" });
  const [deck, results] = [join(folder, "RUN.DATA"), join(folder, "results")];
  const stop = timeout === undefined ? signal : AbortSignal.any([signal, AbortSignal.timeout(1000 * timeout)]);
  try {
    await Deno.writeTextFile(deck, joinText(text));
    if (from.file) await Deno.writeFile(join(folder, "BEFORE.UNRST"), from.file);
    const point = { command: program.command, deck, vectors: vectorsOf(outline), flags: [...FLAGS, ...flags] };
    const rows = rowsIn(await runFlow(point, results, stop));
    const steps = plan.length - from.steps;
    if (rows.length !== steps) throw new Error(`it reported ${rows.length} of the ${steps} report steps`);
    return { rows, file: await Deno.readFile(join(results, "RUN.UNRST")) };
  } catch (error) {
    signal.throwIfAborted();
    throw flowError(
      stop.aborted ? `The run passed its time limit of ${timeout} s` : messageOf(error),
      text,
      outline.path,
    );
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}
