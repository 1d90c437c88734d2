/** Modifier adaptation at steady state (thesis, Section 2.3), as a dialogue with a plant and as a loop. */
import { checkChoice, checkKeys, checkNumber, describe, withDefaults } from "../../checks.ts";
import { readValues, type Values } from "../../numerics/optimal_control/model.ts";
import { byName } from "../../numerics/optimal_control/rewriting.ts";
import { createSteadyOptimiser } from "../../numerics/optimal_control/steady_optimum.ts";
import { clamp, maxAbs } from "../../numerics/vectors.ts";
import { addModifiers, modifiersAt, type PlantReading, readGradients, readLevels } from "./modifiers.ts";
import { estimateGradients, planProbes, type Probe } from "./probes.ts";
import { prepare, type SteadyProblem, type SteadyStart } from "./steady_problem.ts";

/** Options of {@link createModifierAdaptation}. An input's size is its range, its scale, or its start and at least 1. */
export interface AdaptationOptions {
  /** The first action, which must be within the bounds. */
  start: SteadyStart;
  /** "given" takes them from each reading; "estimated" asks for two more readings for each input. Default "estimated". */
  gradients?: "given" | "estimated";
  /** How far a probe moves each input. Default: 1e-4 of its size, which suits only a plant without noise. */
  perturbation?: Values;
  /** The share of the way to the modified model's optimum that an iteration goes. Default 0.5. */
  filter?: number;
  /** It has converged when that optimum is within this share of each input's size. Default 1e-8. */
  tolerance?: number;
}

/** One iteration: where the plant was run, what it showed, and what followed. */
export interface AdaptationStep {
  action: number[];
  cost: number;
  constraints: Record<string, number>;
  /** "unsolved" means that the modified model has no optimum that was found. The action then stays. */
  status: "moving" | "converged" | "unsolved";
  message?: string;
}

/** The memory of the method, which survives JSON. */
export interface AdaptationState {
  action: number[];
  /** The model's latest steady state, and the readings of the iteration under way. */
  modelState: number[];
  readings: number[][];
}

/** Leads a plant to its own optimum, one steady state at a time. */
export interface ModifierAdaptation {
  /** The action at which to let the plant settle next. It is within the bounds. */
  ask(): number[];
  /** Reports that steady state. The last reading of an iteration returns it. One that is refused changes nothing. */
  tell(reading: PlantReading): AdaptationStep | undefined;
  /** A copy of the memory, from which {@link createModifierAdaptation} can resume. */
  state(): AdaptationState;
}

/** Modifier adaptation for any steady-state problem. Given a stored state and the same options, it goes on from there. */
export function createModifierAdaptation(
  problem: SteadyProblem,
  options: AdaptationOptions,
  resumeFrom?: AdaptationState,
): ModifierAdaptation {
  const defaults = {
    start: undefined!,
    gradients: "estimated",
    perturbation: {},
    filter: 0.5,
    tolerance: 1e-8,
  } as const;
  const settings = withDefaults<Required<AdaptationOptions>>("modifier adaptation", options, defaults);
  checkChoice("source of gradients", settings.gradients, ["given", "estimated"]);
  checkNumber('Option "filter"', settings.filter, { above: 0, max: 1 });
  checkNumber('Option "tolerance"', settings.tolerance, { min: 0 });
  const { problem: stepped, parsed, start, settle } = prepare(problem, settings.start);
  const { states, inputs, defaults: ownTheta } = parsed.model, names = Object.keys(problem.constraints ?? {});
  const limits = parsed.variables.slice(states.length);
  const sizes = limits.map(({ min, max, scale }, j) =>
    max > min && max - min < Infinity ? max - min : scale ?? Math.max(1, Math.abs(start.action[j]))
  );
  const perturbation = readValues("perturbation", settings.perturbation, inputs, sizes.map((size) => 1e-4 * size));
  limits.forEach(({ name, min, max }, j) => {
    checkNumber(`The start of "${name}"`, start.action[j], { min, max });
    checkNumber(`The perturbation of "${name}"`, perturbation[j], { above: 0, max: (max - min) / 3 || Infinity });
  });
  const optimise = createSteadyOptimiser(addModifiers(stepped, inputs));

  const stored = resumeFrom ?? { action: start.action, modelState: start.state, readings: [] };
  checkKeys("field of a stored state", stored, ["action", "modelState", "readings"]);
  let action = readValues("input", stored.action, inputs), modelState = readValues("state", stored.modelState, states);
  const probes = (): Probe[] => settings.gradients === "given" ? [] : planProbes(action, perturbation, limits);
  checkNumber("The number of stored readings", stored.readings?.length, { max: probes().length });
  let readings = stored.readings.map((levels) => readValues("stored reading", levels, ["cost", ...names]));

  function iterate(levels: number[], gradients: number[][]): AdaptationStep {
    const model = settle(action, modelState), plant = levels.map((value, i) => ({ value, gradient: gradients[i] }));
    const theta = [...ownTheta, ...states.map(() => 0), ...modifiersAt(action, plant, model.tangents).flat()];
    const best = optimise({ state: model.state, action, theta });
    const step = { action: [...action], cost: levels[0], constraints: byName(names, (_, i) => levels[i + 1]) };
    [modelState, readings] = [model.state, []];
    if (best.status !== "converged") {
      return { ...step, status: "unsolved", message: `The modified model has no optimum. ${best.message}` };
    }
    const distance = maxAbs(action.map((u, j) => (best.action[j] - u) / sizes[j]));
    action = action.map((u, j) => clamp(u + settings.filter * (best.action[j] - u), limits[j].min, limits[j].max));
    return { ...step, status: distance <= settings.tolerance ? "converged" : "moving" };
  }

  return {
    ask(): number[] {
      const probe = probes()[readings.length - 1];
      return probe ? action.with(probe.input, action[probe.input] + probe.shift) : [...action];
    },
    tell(reading: PlantReading): AdaptationStep | undefined {
      const all = [...readings, readLevels(reading, names)], planned = probes();
      if (settings.gradients === "given") return iterate(all[0], readGradients(reading.gradients, names, inputs));
      if (all.length > planned.length) return iterate(all[0], estimateGradients(inputs.length, planned, all));
      readings = all;
    },
    state: () => structuredClone({ action, modelState, readings }),
  };
}

/** A run of modifier adaptation. Its last step is where it ended. */
export interface AdaptationRun {
  status: "converged" | "unsolved" | "iteration-limit" | "aborted";
  steps: AdaptationStep[];
  /** The number of steady states that the plant was taken to, probes included. */
  experiments: number;
}

/** Options of {@link runModifierAdaptation}. */
export interface AdaptationRunOptions extends AdaptationOptions {
  /** Default 100. */
  maxIterations?: number;
  /** Called after each iteration. */
  onProgress?: (done: number, total: number) => unknown;
  /** Ends the run early, with the steps so far. */
  signal?: AbortSignal;
}

/** Runs modifier adaptation on a plant, which is a function from an action to its steady state's reading. */
export async function runModifierAdaptation(
  problem: SteadyProblem,
  plant: (action: number[]) => PlantReading | Promise<PlantReading>,
  options: AdaptationRunOptions,
): Promise<AdaptationRun> {
  if (typeof plant !== "function") {
    throw new TypeError(`The plant is ${describe(plant)}; give a function of the action`);
  }
  const { maxIterations = 100, onProgress, signal, ...settings } = options ?? {};
  checkNumber('Option "maxIterations"', maxIterations, { min: 1, max: 1e6, integer: true });
  const method = createModifierAdaptation(problem, settings), steps: AdaptationStep[] = [];
  let experiments = 0;
  while (steps.length < maxIterations && !signal?.aborted) {
    const step = method.tell(await plant(method.ask()));
    experiments++;
    if (!step) continue;
    steps.push(step);
    await onProgress?.(steps.length, maxIterations);
    if (step.status !== "moving") return { status: step.status, steps, experiments };
  }
  return { status: steps.length < maxIterations ? "aborted" : "iteration-limit", steps, experiments };
}
