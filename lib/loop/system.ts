/** A system with fast and slow dynamics, Paper B's (7): a plant on which an RTO can also plan. Costs are minimised. */
import { checkList, checkNames, checkNumber, describe } from "../checks.ts";
import { sum } from "../numerics/mod.ts";

/** The controls of every step, from the first: u of the paper. */
export type Plan = readonly (readonly number[])[];

/** One step of the slow dynamics, with the fast ones at rest. */
export interface SystemStep<State> {
  /** x_{k+1} of (7b). */
  state: State;
  /** The long-term cost of the step, t_k Lˡ in (7a). A profit is a negative cost. */
  cost: number;
  /** h of (7d): values that must not be negative, as many at every step. */
  margins?: readonly number[];
}

/** What the RTO knows of the coming step: the problem (8). */
export interface ShortTermModel {
  /** Lˢ. */
  cost(controls: number[]): number;
  /** h of (8d). They may couple the controls. */
  margins?(controls: number[]): readonly number[];
  /** Default: the system's bounds. */
  low?: readonly number[];
  high?: readonly number[];
  /** Adjusts the chosen controls before they are applied, for limits that the model is too rough to hold. */
  correct?(controls: number[]): { controls: number[]; feasible: boolean };
}

/** The system. A state may be anything, and is never changed in place. */
export interface FastSlowSystem<State> {
  start: State;
  /** N. */
  steps: number;
  /** The bounds (4) on each control. */
  low: readonly number[];
  high: readonly number[];
  /** Whether the bounds are only a convention, which a search may widen to hold its guess. Default false. */
  softBounds?: boolean;
  /** The controls' names, for messages, and for matching them with those of an ensemble's models. */
  names?: readonly string[];
  /** The length of each step. An ensemble's models must have the same. */
  stepLengths?: readonly number[];
  /** Step k, counting from 0. */
  step(state: State, controls: readonly number[], k: number): SystemStep<State>;
  /** The RTO's model of step k, made near the `nominal` controls. Default: `step` itself. */
  shortTerm?(state: State, nominal: readonly number[], k: number): ShortTermModel;
  /** A quicker way to take steps k to N − 1. `like` holds the same steps of a similar run, to start from. */
  run?(state: State, plan: Plan, k: number, like?: readonly SystemStep<State>[]): SystemStep<State>[];
  /** For a path from step k to the end: the derivative of its summed cost in the controls of each of its steps. */
  gradient?(state: State, path: readonly SystemStep<State>[], k: number): number[][];
}

/** A plan, and what it does to the system. */
export interface Trajectory<State> {
  controls: number[][];
  /** A transition for each step. */
  path: SystemStep<State>[];
  /** The sum of their costs. */
  cost: number;
}

/** Control i as a message calls it. */
export function controlName({ names }: Pick<FastSlowSystem<unknown>, "names">, i: number): string {
  return names ? describe(names[i]) : `${i}`;
}

/** Refuses bounds that are not finite, or that cross. */
export function checkBounds(
  owner: string,
  { low, high, names }: Pick<FastSlowSystem<unknown>, "low" | "high" | "names">,
  size?: number,
): void {
  checkList(`"low" of ${owner}`, low, size);
  checkList(`"high" of ${owner}`, high, low.length);
  low.forEach((bound, i) => {
    checkNumber(`low[${controlName({ names }, i)}] of ${owner}`, bound);
    checkNumber(`high[${controlName({ names }, i)}] of ${owner}`, high[i], { min: bound });
  });
}

/** Refuses what is not a system. */
export function checkSystem<State>(system: FastSlowSystem<State>): void {
  if (typeof system?.step !== "function") {
    throw new TypeError(`"step" of the system is ${describe(system?.step)}; give a function of state, controls and k`);
  }
  checkNumber('"steps" of the system', system.steps, { min: 1, max: 1e6, integer: true });
  if (system.names !== undefined) {
    checkList('"names" of the system', system.names, system.low?.length);
    checkNames("control", system.names);
  }
  if (system.stepLengths !== undefined) checkList('"stepLengths" of the system', system.stepLengths, system.steps);
  checkBounds("the system", system);
}

/** Checks a system, and returns a guess as a plan. A guess may be one list of controls, for all steps. */
export function planOf<State>(system: FastSlowSystem<State>, guess: Plan | readonly number[]): number[][] {
  checkSystem(system);
  checkList("The guess", guess);
  const plan = typeof guess[0] === "object"
    ? guess as Plan
    : Array.from({ length: system.steps }, () => guess as number[]);
  checkList("The guess", plan, system.steps);
  return plan.map((controls, k) => {
    checkList(`The guess for step ${k}`, controls, system.low.length);
    controls.forEach((value, i) => checkNumber(`Control ${controlName(system, i)} of the guess for step ${k}`, value));
    return [...controls];
  });
}

/** Refuses a cost or a margin that is not a number, where it arises. */
export function checkOutcome(
  what: string,
  { cost, margins = [] }: { cost: number; margins?: readonly number[] },
): void {
  if (!Number.isFinite(cost)) checkNumber(`The cost of ${what}`, cost);
  margins.forEach((margin, r) => Number.isFinite(margin) || checkNumber(`Margin ${r} of ${what}`, margin));
}

/** Step k of a system, checked. */
export function takeStep<State>(
  system: FastSlowSystem<State>,
  state: State,
  controls: readonly number[],
  k: number,
): SystemStep<State> {
  const transition = system.step(state, controls, k);
  checkOutcome(`step ${k}`, transition ?? {});
  return transition;
}

/** Steps k to N − 1 of a plan. */
export function pathFrom<State>(
  system: FastSlowSystem<State>,
  state: State,
  plan: Plan,
  k: number,
  like?: readonly SystemStep<State>[],
): SystemStep<State>[] {
  if (system.run) return system.run(state, plan, k, like);
  const path: SystemStep<State>[] = [];
  for (let n = k; n < system.steps; n++) path.push(takeStep(system, n > k ? path.at(-1)!.state : state, plan[n], n));
  return path;
}

/**
 * The long-term costs of plans that are near the plan of the path `like`. A system's `run` may find them
 * together, by a property `costs`. It is one of `run`, so that a copy of the system with another `run` does not keep it.
 */
export function costsNear<State>(
  system: FastSlowSystem<State>,
  state: State,
  plans: readonly Plan[],
  k: number,
  like: readonly SystemStep<State>[],
): number[] {
  const { costs } = (system.run ?? {}) as {
    costs?(state: State, plans: readonly Plan[], k: number, path: typeof like): number[];
  };
  return costs && plans.length > 0
    ? costs(state, plans, k, like)
    : plans.map((plan) => costOf(pathFrom(system, state, plan, k, like)));
}

/** I of Section 4.1: the long-term cost of a path. */
export function costOf(path: readonly SystemStep<unknown>[]): number {
  return sum(path.map(({ cost }) => cost));
}

/** Applies a plan, or one list of controls at every step. */
export function applyPlan<State>(system: FastSlowSystem<State>, plan: Plan | readonly number[]): Trajectory<State> {
  const controls = planOf(system, plan), path = pathFrom(system, system.start, controls, 0);
  return { controls, path, cost: costOf(path) };
}
