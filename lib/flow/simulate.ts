/** One run of any deck in Flow. */
import { withStop } from "../cell.ts";
import { withDefaults } from "../checks.ts";
import { type Outline, readOutline } from "../io/deck/mod.ts";
import { wholeDeck } from "./deck_text.ts";
import { needFlow } from "./program.ts";
import { FLOW_DEFAULTS, type FlowOptions, type FlowRun, FlowRuns } from "./runs.ts";

/** Another future for a deck, with its files left as they are. */
export interface OtherSchedule {
  /** Keywords in the place of all from the deck's first TSTEP or DATES on. They need Flow. Default: the deck's own. */
  schedule?: string;
}

/** A deck's run in Flow. */
export interface FlowSimulation extends FlowRun, Pick<Outline, "title" | "units"> {
  /** Such as "flow 2022.10". */
  version: string;
}

/**
 * Runs a deck in OPM Flow, and leaves its files alone. The rows are those of `summaryTable`, with gas and lift gas
 * where the deck has them. Flow's error is passed on with the deck's file and line.
 */
export async function simulateWithFlow(
  path: string,
  options: FlowOptions & OtherSchedule & { signal?: AbortSignal } = {},
): Promise<FlowSimulation> {
  const defaults = { ...FLOW_DEFAULTS, schedule: undefined, signal: undefined };
  const settings = withDefaults<typeof options>("simulateWithFlow", options, defaults);
  const outline = readOutline(path, settings.schedule);
  const program = await needFlow();
  const [run] = await new FlowRuns(program, settings).run(
    [{ outline, text: wholeDeck(outline) }],
    withStop(settings.signal),
  );
  if (run instanceof Error) throw run;
  return { title: outline.title, units: outline.units, version: program.version, ...run };
}
