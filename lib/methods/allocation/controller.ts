/** Either allocator as a controller, and its run on a plant that is a function. */
import { checkKeys, checkList, describe, withDefaults } from "../../checks.ts";
import { checkMeasured, type Eventual, functionProcess, isRecord, MAX_STEPS, named } from "../../loop/mod.ts";
import { type Process, type Reading, type Resumable, runLoop } from "../../loop/mod.ts";
import { type Allocator, allocatorOver, startState } from "./allocator.ts";
import { type AllocationProblem, loadsOf } from "./problem.ts";
import type { ActualPoint } from "./records.ts";
import type { AllocatorOptions } from "./settings.ts";
import type { AllocatorState, AllocatorStatus, Proposal, Trial } from "./state.ts";
import type { Allocation } from "./units.ts";

/** Options of {@link allocatorController}. */
export interface AllocatorControllerOptions {
  /** By unit, the name under which the process reads its output. Default: the unit's own name. */
  outputs?: Readonly<Record<string, string>>;
  /** By load and then by unit, the name under which the process reads it. Default: as in "W1.water". */
  loads?: Readonly<Record<string, Readonly<Record<string, string>>>>;
}

/** What a plant that is a function returns: a reading for each unit, or those with the loads and the amounts as they ran. */
export type TrialReadings =
  | ArrayLike<number | null>
  | { outputs: ArrayLike<number | null> } & Partial<Pick<ActualPoint, "amounts" | "loads">>;

function loadSensor(unit: string, load: string): string {
  return `${unit}.${load}`;
}

/**
 * An allocator on a process with an input for each unit, which gets 0 when it is shut. Each step is a trial, and has the
 * note `trial`. The run ends when the allocator meets a stopping rule, of which it has none by default.
 */
export function allocatorController(
  allocator: Allocator,
  options: AllocatorControllerOptions = {},
): Resumable<{ trial: Proposal }, AllocatorState> {
  if (typeof allocator?.tellEarlier !== "function") {
    throw new TypeError(`The allocator is ${describe(allocator)}; give one from await createAllocator()`);
  }
  return controllerOf(allocator, allocator.state().problem, options);
}

function controllerOf(
  allocator: Allocator,
  problem: AllocationProblem,
  options: AllocatorControllerOptions,
): Resumable<{ trial: Proposal }, AllocatorState> {
  const { outputs, loads } = withDefaults<Required<AllocatorControllerOptions>>("allocatorController", options, {
    outputs: {},
    loads: {},
  });
  const inputs = problem.units.map(({ name }) => name);
  const sensorsOf = (given: Readonly<Record<string, string>>, usual: (unit: string) => string): string[] => {
    checkKeys("unit", given, inputs);
    return inputs.map((name) => Object.hasOwn(given, name) ? given[name] : usual(name));
  };
  const sensors = sensorsOf(outputs, (unit) => unit);
  const limited = loadsOf(problem);
  checkKeys("limited load", loads, limited);
  const loadSensors = limited.map((load) =>
    sensorsOf(Object.hasOwn(loads, load) ? loads[load] : {}, (unit) => loadSensor(unit, load))
  );
  return {
    inputs,
    async ask(): Promise<{ action: number[]; trial: Proposal }> {
      const trial = await allocator.ask();
      return { action: trial.amounts, trial };
    },
    tell({ next, action, asked }): Promise<void> {
      checkMeasured(next, sensors, "output", 'have the process read it, or name another in the option "outputs"');
      checkMeasured(
        next,
        loadSensors.flat(),
        "load",
        'have the process read it, or name another in the option "loads"',
      );
      const read = (names: string[]): (number | null)[] => names.map((name) => next[name]);
      return allocator.tell(read(sensors), { amounts: asked && action, loads: named(limited, loadSensors.map(read)) });
    },
    done: () => allocator.status() !== "running",
    state: () => allocator.state(),
  };
}

/** A plant that is a function of the allocator's trial, as a process. Only its readings count, and its cost is 0. */
export function trialProcess(
  allocator: Allocator,
  names: readonly string[],
  plant: (trial: Proposal) => Eventual<TrialReadings>,
): Process<Reading> {
  return functionProcess(names.map((name) => ({ name })), async () => {
    const result = await plant(await allocator.ask()); // Asking again gives the trial that is under way.
    if (isRecord(result)) checkKeys("field of the plant's result", result, ["outputs", "loads", "amounts"]);
    const { outputs, loads = {}, amounts } = (isRecord(result) ? result : { outputs: result }) as Exclude<
      TrialReadings,
      ArrayLike<unknown>
    >;
    checkList("The list of readings, one for each unit,", outputs, names.length);
    const reading = named(names, outputs);
    for (const [load, values] of Object.entries(loads)) {
      checkList(`The list of "${load}" readings, one for each unit,`, values, names.length);
      Object.assign(reading, named(names.map((unit) => loadSensor(unit, load)), values));
    }
    return { cost: 0, reading, ...amounts && { action: Array.from(amounts) } };
  });
}

/** Options of {@link runAllocator}. */
export interface RunOptions extends AllocatorOptions {
  /** Called after each trial. */
  onProgress?: (done: number, total: number) => unknown;
  /** Ends the run before the next trial, with the status "aborted". */
  signal?: AbortSignal;
}

/** The result of {@link runAllocator}. */
export interface AllocationRun {
  status: Exclude<AllocatorStatus, "running"> | "aborted";
  best: Allocation;
  trials: Trial[];
}

/** Runs the allocator on a plant that is a function, until a stopping rule is met. `maxEvaluations` defaults to 100. */
export async function runAllocator(
  problem: AllocationProblem,
  plant: (trial: Proposal) => Eventual<TrialReadings>,
  { onProgress, signal, maxEvaluations = 100, ...options }: RunOptions = {},
): Promise<AllocationRun> {
  if (typeof plant !== "function") {
    throw new TypeError(`The plant is ${describe(plant)}; give a function from a trial to a list of readings`);
  }
  const state = startState(problem, { ...options, maxEvaluations }), allocator = allocatorOver(state);
  const controller = controllerOf(allocator, state.problem, {});
  await runLoop(
    trialProcess(allocator, controller.inputs!, plant),
    { ...controller, done: () => controller.done!() || Boolean(signal?.aborted) },
    { steps: MAX_STEPS, onProgress: (done) => onProgress?.(done, maxEvaluations) },
  );
  const status = allocator.status();
  return { status: status === "running" ? "aborted" : status, best: allocator.best(), trials: state.trials };
}
