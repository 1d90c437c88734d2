/** What a solve is told beside the state and θ. A transition keeps it, so that its values can be found again. */
import { checkKeys } from "../../checks.ts";
import { checkFunction, mapValues, type Reading } from "../../loop/mod.ts";
import { readValues } from "../../models/mod.ts";
import { clamp } from "../../numerics/mod.ts";
import { type AlongHorizon, byName, memoryOf, type MpcProblem, type MpcQuery, own } from "../../optimal_control/mod.ts";
import { signalReader } from "../mpc/mod.ts";

/** The signals, bounds and scenarios along the horizon, and the inputs that came before, as in `solve`. */
export type Conditions = Pick<MpcQuery, "signals" | "bounds" | "scenarios" | "earlier">;

/** Where a run's conditions come from. */
export interface RunConditions {
  /**
   * By name, what the signals will be at each step of the run, of which each solve takes those ahead. A short list holds
   * its last value. Default: a signal is as the reading has it, or else at its declared value.
   */
  signals?: Conditions["signals"];
  /** Further `signals`, `bounds` or `scenarios` for the solve at step k. Default: none. */
  query?: (reading: Reading, k: number) => Conditions;
}

/** The entry for the first step. */
function firstOf(series: AlongHorizon): number {
  return typeof series === "number" ? series : series[0];
}

/** The same conditions, with each series edited. */
function mapSeries(conditions: Conditions, edit: (series: AlongHorizon) => AlongHorizon): Conditions {
  const { signals, bounds } = conditions;
  const editSides = (sides: object): object =>
    mapValues({ ...sides }, (side) => side === undefined ? side : edit(side as AlongHorizon));
  return {
    ...conditions,
    ...signals && { signals: mapValues(signals, edit) },
    ...bounds && { bounds: mapValues(bounds, editSides) },
  };
}

/** Refuses fields that are no conditions. Their values are checked by the solve. */
export function checkConditions(conditions: Conditions): void {
  checkKeys("field of a learner's query", conditions, ["signals", "bounds", "scenarios", "earlier"]);
}

/** A copy that survives JSON, without what lies beyond the next step's horizon. Undefined if there are none. */
export function copyOf(conditions: Conditions, { horizon }: MpcProblem): Conditions | undefined {
  if (Object.values(conditions).every((field) => field === undefined)) return undefined;
  const cut = mapSeries(
    conditions,
    (series) => typeof series === "number" ? series : Array.prototype.slice.call(series, 0, horizon + 2),
  );
  return structuredClone(cut);
}

/** Stored conditions. JSON has turned each infinite bound into null. */
export function revived(conditions: Conditions): Conditions {
  checkConditions(conditions);
  const side = (series: AlongHorizon | null | undefined, none: number): AlongHorizon | undefined =>
    Array.isArray(series) ? series.map((value) => value ?? none) : series === null ? none : series;
  const bounds = conditions.bounds &&
    mapValues(conditions.bounds, ({ min, max }) => ({ min: side(min, -Infinity), max: side(max, Infinity) }));
  return { ...structuredClone(conditions), ...bounds && { bounds } };
}

/** The earlier inputs once an action has been applied, as far back as they matter. */
export function earlierAfter(problem: MpcProblem, earlier: Conditions["earlier"] = [], action: number[]): Conditions {
  const memory = memoryOf(problem);
  return memory > 0 ? { earlier: [...earlier, [...action]].slice(-memory) } : {};
}

/** The conditions one step on, as far as they can be foreseen. */
export function advanced(problem: MpcProblem, conditions: Conditions = {}, action: number[]): Conditions {
  const later = mapSeries(
    conditions,
    (series) => typeof series === "number" || series.length === 1 ? series : Array.prototype.slice.call(series, 1),
  );
  return { ...later, ...earlierAfter(problem, conditions.earlier, action) };
}

/** The signals over the first step, in their declared order. */
export function signalsOf({ model: { signals = {} } }: MpcProblem, conditions?: Conditions): number[] {
  return Object.keys(signals).map((name) => firstOf(own(conditions?.signals, name) ?? signals[name]));
}

/** The inputs of the step before, if they are known. */
export function previousOf({ model }: MpcProblem, conditions?: Conditions): number[] | undefined {
  const last = conditions?.earlier?.at(-1);
  return last && readValues("input", last, model.inputs);
}

/** The inputs' limits in the first step, with those on their moves that are numbers. */
export function inputLimits(problem: MpcProblem, conditions?: Conditions): { min: number; max: number }[] {
  const previous = previousOf(problem, conditions);
  return problem.model.inputs.map((name, j) => {
    const [move, given, declared] = [
      own(problem.moves, name),
      own(conditions?.bounds, name),
      own(problem.bounds, name),
    ];
    const min = firstOf(given?.min ?? declared?.min ?? -Infinity);
    const max = firstOf(given?.max ?? declared?.max ?? Infinity);
    const lowest = previous && typeof move?.min === "number" ? previous[j] + move.min : -Infinity;
    const highest = previous && typeof move?.max === "number" ? previous[j] + move.max : Infinity;
    return { min: clamp(lowest, min, max), max: clamp(highest, min, max) };
  });
}

/** The same conditions, with some inputs fixed in the first step. */
export function withFirstInputs(
  problem: MpcProblem,
  conditions: Conditions = {},
  fixed: Map<string, number>,
): Conditions {
  const bounds = mapValues(Object.fromEntries(fixed), (value, name) =>
    byName(["min", "max"], (side) => {
      const [given, declared] = [conditions, problem].map((of) => own(of.bounds, name)?.[side as "min" | "max"]);
      const series = given ?? declared!;
      const list = typeof series === "number" ? [series] : Array.from(series);
      return [value, ...list.length > 1 ? list.slice(1) : list];
    }));
  return { ...conditions, bounds: { ...conditions.bounds, ...bounds } };
}

/** The conditions at step k of a run. */
export function conditionsReader(
  problem: MpcProblem,
  { signals, query = (): Conditions => ({}) }: RunConditions,
): (reading: Reading, k: number) => Conditions {
  checkFunction('Option "query"', query, "a function of the reading and k");
  const signalsAt = signalReader(problem, signals);
  return (reading, k) => {
    const asked = query(reading, k) ?? {};
    checkConditions(asked);
    const known = { ...signalsAt(reading, k), ...asked.signals };
    return Object.keys(known).length > 0 ? { ...asked, signals: known } : asked;
  };
}
