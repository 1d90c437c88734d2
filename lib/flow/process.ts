/** A deck as a process, which any controller can drive. */
import { withStop } from "../cell.ts";
import { describe, withDefaults } from "../checks.ts";
import type { Process, ProcessStep } from "../loop/mod.ts";
import { vectorsOf } from "./deck_text.ts";
import { chooseEngine, type Engine } from "./engine.ts";
import type { Plan } from "./plan/controls.ts";
import { runInFlow } from "./plan/flow_engine.ts";
import { OwnEngine, type Progress } from "./plan/own_engine.ts";
import {
  cashOf,
  type DeckProblem,
  flowIn,
  type Problem,
  PROBLEM_DEFAULTS,
  readProblem,
  spread,
} from "./plan/problem.ts";
import { restartInFlow } from "./plan/restart.ts";
import { FLOW_DEFAULTS, type FlowOptions, FlowRuns, type Row } from "./runs.ts";
import type { OtherSchedule } from "./simulate.ts";

/** Options of {@link deckProcess}. */
export interface DeckProcessOptions extends DeckProblem, FlowOptions, OtherSchedule {
  engine?: Engine;
  /**
   * Whether each step goes on from Flow's restart file, and not from the deck's start. It is far quicker, and a little
   * less exact. Such steps are not stored. It needs Flow. Default false.
   */
  restart?: boolean;
  /** Whether a control of 0 shuts its well, as an allocator means it. It needs Flow. Default false. */
  shutAtZero?: boolean;
}

/** How far a deck has come. */
export interface DeckState {
  /** The controls and the results of each report step so far. */
  plan: Plan;
  rows: readonly Row[];
}

/** Takes a deck from a state to the end of a plan. */
type Advance = (from: DeckState, plan: Plan, signal?: AbortSignal) => Promise<DeckState>;

/** Flow cannot be paused, so each step runs the deck from its start. */
function inFlow(flow: FlowRuns, problem: Problem): Advance {
  return async (_, plan, signal) => {
    const [rows] = await runInFlow(flow, problem, [plan], withStop(signal));
    if (rows instanceof Error) throw rows;
    return { plan, rows: rows[0] };
  };
}

/** A state that has no restart file, such as one that was read from a file, is reached from the deck's start. */
function byRestarts(flow: FlowRuns, problem: Problem): Advance {
  if (flow.options.slurm) throw new RangeError('Option "restart" runs Flow on this machine; leave out "slurm"');
  const files = new WeakMap<DeckState, Uint8Array>();
  return async (from, plan, signal) => {
    const before = files.get(from);
    const done = before ? from.rows : [];
    const reached = { steps: done.length, file: before };
    const { rows, file } = await restartInFlow(flow, problem, plan, reached, withStop(signal));
    const state = { plan, rows: [...done, ...rows] };
    files.set(state, file);
    return state;
  };
}

/** The engine that is asked for, or Flow if an option needs it. */
function engineFor(settings: DeckProcessOptions): Engine | undefined {
  for (const name of ["restart", "shutAtZero"] as const) {
    if (typeof settings[name] === "boolean") continue;
    throw new TypeError(`Option "${name}" is ${describe(settings[name])}; give true or false`);
  }
  const needing = (["schedule", "restart", "shutAtZero"] as const).find((name) => settings[name]);
  if (needing && settings.engine === "setpoint") {
    throw new RangeError(`Option "${needing}" needs OPM Flow; leave out "engine", or give "flow"`);
  }
  return settings.engine ?? (needing && "flow");
}

function onOurEngine(engine: OwnEngine): Advance {
  const reached = new WeakMap<DeckState, Progress>();
  return (from, plan) => {
    const before = reached.get(from) ?? engine.start;
    const progress = engine.advance(before, plan.slice(before.rows[0].length));
    const state = { plan, rows: progress.rows[0] };
    reached.set(state, progress);
    return Promise.resolve(state);
  };
}

/**
 * A deck as a `Process` with a step for each period, by default each report step. Its inputs are the controls that are
 * varied, named like "P1:bhp", and all else follows the deck. A step costs minus its discounted cash, and its
 * constraints are the most by which each limit is passed. The reading is the last report step's row. Before the first
 * step it has the same names, with the pressures null and all else 0.
 */
export async function deckProcess(
  deck: string,
  options: DeckProcessOptions,
): Promise<Process<DeckState>> {
  const own = { engine: undefined, schedule: undefined, restart: false, shutAtZero: false };
  const defaults = { ...PROBLEM_DEFAULTS, ...FLOW_DEFAULTS, ...own };
  const settings = withDefaults<typeof options>("deckProcess", options ?? {}, defaults);
  const read = readProblem([deck], settings);
  const problem = { ...read, controls: read.controls.map((control) => ({ ...control, shuts: settings.shutAtZero })) };
  const { controls, limits, stems, days, fields: [field] } = problem;
  const periods = settings.periods ? problem.periods : days.map((_, k) => ({ first: k, end: k + 1 }));
  const engine = await chooseEngine([deck], { ...settings, engine: engineFor(settings) });
  const advance = engine instanceof FlowRuns
    ? (settings.restart ? byRestarts : inFlow)(engine, problem)
    : onOurEngine(new OwnEngine(problem, engine));
  const columns = vectorsOf(field.outline).flatMap((name) =>
    name[0] === "W" ? field.wells.map((well) => `${name}:${well}`) : name
  );
  const blank = Object.fromEntries(["day", ...columns].map((name) => [name, /^(FPR|WBHP)/.test(name) ? null : 0]));
  return {
    inputs: controls.map(({ name, low, high }) => ({ name, min: low, max: high })),
    start: { plan: [], rows: [] },
    steps: periods.length,
    read: ({ rows }) => ({ ...blank, ...rows.at(-1) }),
    async step(from, action, context): Promise<ProcessStep<DeckState>> {
      const span = periods.find(({ first }) => first === from.plan.length);
      if (!span) throw new RangeError(`${deck} ends after ${periods.length} steps`);
      const state = await advance(from, [...from.plan, ...spread(problem, [span], [action])], context?.signal);
      const rates = (name: keyof typeof stems): number[] =>
        state.rows.slice(span.first).map((row) => flowIn(row, stems[name], "R"));
      const constraints = Object.fromEntries(limits.map(([name, most]) => [name, Math.max(...rates(name)) - most]));
      return { state, cost: -cashOf(problem, [[...state.rows]], span), constraints };
    },
  };
}
