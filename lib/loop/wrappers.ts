/** Noise, delay and actuator limits, for any process. Each wrapper returns a new process and leaves the first as it is. */
import { checkChoice, checkKeys, checkNumber, describe, withDefaults } from "../checks.ts";
import { clamp, type Random } from "../numerics/mod.ts";
import { after } from "./eventual.ts";
import { checkProcess, isRecord, withinLimits } from "./process.ts";
import type { Action, Eventual, Process, ProcessStep } from "./process.ts";
import { mapValues, readAction } from "./readings.ts";

/** One standard deviation for all, or one for each by name. What is left out has no noise. */
type Spread = number | Readonly<Record<string, number>>;

/** Options of {@link withNoise}: standard deviations, each 0 by default. */
export interface NoiseOptions {
  readings?: Spread;
  /** Of the cost and the constraints that the controller is told. The run's record keeps the true ones. */
  cost?: number;
  constraints?: Spread;
  /** Whether each deviation is a share of the true value. Default false. */
  relative?: boolean;
}

/** A process's step, in a wrapper with another state. */
export type Wrapped<Step, State> = Omit<Step, "state"> & ProcessStep<State>;

/** A wrapper that keeps more than the process's own state has that under `inner`. */
export interface Wrapping<State> {
  inner: State;
}

/** A longer delay is taken for a slip, such as seconds in place of steps. */
const MAX_DELAY = 10_000;

function checkSpread(option: string, spread: Spread): void {
  if (!isRecord(spread)) return checkNumber(`Option "${option}"`, spread, { min: 0 });
  for (const [name, deviation] of Object.entries(spread)) checkNumber(`The noise of "${name}"`, deviation, { min: 0 });
}

/** Adds normal errors to what a controller sees. The process meets the same disturbances with them as without. */
export function withNoise<State, Step extends ProcessStep<State>>(
  process: Process<State, Step>,
  options: NoiseOptions,
): Process<State, Step> {
  checkProcess(process);
  const defaults = { readings: 0, cost: 0, constraints: 0, relative: false };
  const noise = withDefaults<Required<NoiseOptions>>("withNoise", options, defaults);
  checkSpread("readings", noise.readings);
  checkSpread("constraints", noise.constraints);
  checkNumber('Option "cost"', noise.cost, { min: 0 });
  if (typeof noise.relative !== "boolean") {
    throw new TypeError(`Option "relative" is ${describe(noise.relative)}; give true or false`);
  }

  function blur<T extends number | null>(value: T, deviation: number, random: Random): T {
    if (typeof value !== "number" || deviation === 0) return value;
    return (noise.relative ? value * random.normal(1, deviation) : random.normal(value, deviation)) as T;
  }

  function blurAll<T extends number | null>(
    kind: string,
    values: Readonly<Record<string, T>>,
    spread: Spread,
    random: Random,
  ): Record<string, T> {
    if (typeof spread === "number") return mapValues(values, (value) => blur(value, spread, random));
    const names = Object.keys(values);
    // A process at rest may have read nothing yet.
    if (kind === "constraint" || names.length > 0) {
      for (const name in spread) checkChoice(`noisy ${kind}`, name, names);
    }
    return mapValues(values, (value, name) => blur(value, Object.hasOwn(spread, name) ? spread[name] : 0, random));
  }

  return {
    ...sameAs(process),
    start: process.start,
    read: (state, context) =>
      after(
        process.read(state, context),
        (reading) => isRecord(reading) ? blurAll("reading", reading, noise.readings, context.random) : reading,
      ),
    step: (state, action, context) =>
      after(process.step(state, action, context), (step) => {
        if (noise.cost === 0 && noise.constraints === 0) return step;
        const { cost, constraints = {} } = { ...step, ...step?.measured };
        const random = context.sensorRandom ?? context.random;
        const measured = {
          cost: blur(cost, noise.cost, random),
          constraints: blurAll("constraint", constraints, noise.constraints, random),
        };
        return { ...step, measured };
      }),
  };
}

/** What a wrapper takes over. */
function sameAs({ inputs, steps, delay }: Process): Pick<Process, "inputs" | "steps" | "delay"> {
  return { inputs, steps, delay };
}

/** A step with the wrapper's state. One that lacks its own state is left for the loop to refuse. */
function rewrap<Step extends ProcessStep, State>(step: Step, state: () => State): Wrapped<Step, State> {
  return (isRecord(step) && "state" in step ? { ...step, state: state() } : step) as Wrapped<Step, State>;
}

/** Options of {@link withDelay}. */
export interface DelayOptions {
  /** The steps that an action takes to reach the process, and a reading to reach the controller. Default 0. */
  actions?: number;
  readings?: number;
  /** What the process gets until the first action arrives. Default: the action nearest to zero. */
  before?: Action;
}

interface Delayed<State> extends Wrapping<State> {
  /** The actions on their way, and the states that are still to be read. Both have the oldest first. */
  actions: number[][];
  states: State[];
}

/** Adds dead time, of which the controller is not told. Until a reading arrives, it sees that of the start. */
export function withDelay<State, Step extends ProcessStep<State>>(
  process: Process<State, Step>,
  options: DelayOptions,
): Process<Wrapping<State>, Wrapped<Step, Wrapping<State>>> {
  checkProcess(process);
  const { inputs, start } = process;
  const defaults = { actions: 0, readings: 0, before: inputs.map((input) => withinLimits(input)) };
  const lags = withDefaults<Required<DelayOptions>>("withDelay", options, defaults);
  for (const name of ["actions", "readings"] as const) {
    checkNumber(`Option "${name}", in steps,`, lags[name], { min: 0, max: MAX_DELAY, integer: true });
  }
  const before = readAction(() => 'Option "before"', lags.before, inputs.map(({ name }) => name));
  inputs.forEach((input, i) => checkNumber(`Option "before" for the input "${input.name}"`, before[i], input));
  const delayed: Process<Delayed<State>, Wrapped<Step, Delayed<State>>> = {
    ...sameAs(process),
    delay: (process.delay ?? 0) + lags.actions + lags.readings,
    start: { inner: start, actions: Array(lags.actions).fill(before), states: Array(lags.readings + 1).fill(start) },
    read: ({ states }, context) => process.read(states[0], { ...context, k: Math.max(0, context.k - lags.readings) }),
    step({ inner, actions, states }, action, context): Eventual<Wrapped<Step, Delayed<State>>> {
      const [arrived, ...waiting] = [...actions, action];
      return after(process.step(inner, [...arrived], context), (step) => ({
        ...rewrap(step, () => ({ inner: step.state, actions: waiting, states: [...states.slice(1), step.state] })),
        ...lags.actions > 0 && { action },
      }));
    },
  };
  return delayed;
}

/** What an actuator can do. */
export interface ActuatorLimit {
  /** Default: the input's own. */
  min?: number;
  max?: number;
  /** The most that it moves in a step. Default: no limit. */
  rate?: number;
  /** Where it stands before the first step. Default: wherever the first action wants it. */
  start?: number;
  /** The standard deviation of where it lands, as a share of where it aims. It stays within its range. Default 0. */
  miss?: number;
}

interface Positioned<State> extends Wrapping<State> {
  positions: (number | undefined)[];
}

/** Limits the range, the rate and the accuracy of inputs, by name. The controller is told what was applied. */
export function withActuatorLimits<State, Step extends ProcessStep<State>>(
  process: Process<State, Step>,
  limits: Readonly<Record<string, ActuatorLimit>>,
): Process<Wrapping<State>, Wrapped<Step, Wrapping<State>>> {
  checkProcess(process);
  checkKeys("input", limits, process.inputs.map(({ name }) => name));
  const actuators = process.inputs.map((input) => {
    const { name } = input;
    const given = Object.hasOwn(limits, name) ? limits[name] : {};
    checkKeys(`limit of "${name}"`, given, ["min", "max", "rate", "start", "miss"]);
    if (given.min !== undefined) checkNumber(`"min" of "${name}"`, given.min, { max: input.max });
    const min = withinLimits(input, given.min ?? -Infinity);
    if (given.max !== undefined) checkNumber(`"max" of "${name}"`, given.max, { min });
    const max = withinLimits(input, given.max ?? Infinity);
    if (given.rate !== undefined) checkNumber(`"rate" of "${name}"`, given.rate, { min: 0 });
    if (given.start !== undefined) checkNumber(`"start" of "${name}"`, given.start, { min, max });
    if (given.miss !== undefined) checkNumber(`"miss" of "${name}"`, given.miss, { min: 0 });
    return { name, min, max, rate: given.rate ?? Infinity, start: given.start, miss: given.miss };
  });
  const limited: Process<Positioned<State>, Wrapped<Step, Positioned<State>>> = {
    ...sameAs(process),
    inputs: actuators.map(({ name, min, max }) => ({ name, min, max })),
    start: { inner: process.start, positions: actuators.map(({ start }) => start) },
    read: ({ inner }, context) => process.read(inner, context),
    step({ inner, positions: from }, action, context): Eventual<Wrapped<Step, Positioned<State>>> {
      const positions = actuators.map(({ min, max, rate, miss }, i) => {
        const aim = clamp(action[i], min, max);
        const wanted = miss ? clamp(aim * context.random.normal(1, miss), min, max) : aim;
        return clamp(wanted, (from[i] ?? wanted) - rate, (from[i] ?? wanted) + rate);
      });
      return after(
        process.step(inner, [...positions], context),
        (step) => ({ ...rewrap(step, () => ({ inner: step.state, positions })), action: step?.action ?? positions }),
      );
    },
  };
  return limited;
}
