/** Checks for the public entries. Notebook cells are not type-checked, so these are all that catches a slip. */
import { distance } from "fastest-levenshtein";

/** What JSON would lose or refuse, in a form that it keeps. */
function visible(_: string, value: unknown): unknown {
  if (value instanceof Map) {
    return Object.fromEntries(
      [...value].map(([key, entry]) => [typeof key === "object" ? describe(key) : String(key), entry]),
    );
  }
  if (value instanceof Set || ArrayBuffer.isView(value)) return Array.from(value as Iterable<unknown>);
  const lost = typeof value === "bigint" || value instanceof Error || value instanceof RegExp ||
    value instanceof Promise;
  return lost || (typeof value === "number" && !Number.isFinite(value)) ? String(value) : value;
}

function asJson(value: unknown): string {
  try {
    return JSON.stringify(value, visible);
  } catch {
    return "an object that holds itself";
  }
}

/** A value as it should appear in a message: text in quotes, long values cut short. */
export function describe(value: unknown): string {
  const text = typeof value === "string" || typeof value === "object" ? asJson(value) : String(value);
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Names in quotes, separated by commas. */
export function quoted(names: readonly string[]): string {
  const shown = names.slice(0, 30).map((name) => JSON.stringify(name)).join(", ");
  return names.length > 30 ? `${shown} and ${names.length - 30} more` : shown;
}

/** The name that takes the fewest edits. Of two such, it is the one with more of the same letters, as after a swap. */
export function nearest(name: string, valid: readonly string[]): string {
  const letters = (text: string): string => [...text.toLowerCase()].sort().join("");
  const apart = valid.map((other) => distance(name, other) + distance(letters(name), letters(other)) / 1000);
  return valid[apart.indexOf(apart.reduce((a, b) => Math.min(a, b)))];
}

/** The error for a name that is not among the valid ones. It suggests the nearest. */
export function unknownName(kind: string, name: unknown, valid: readonly string[]): RangeError {
  const advice = valid.length === 0
    ? "there are none to choose from"
    : `did you mean "${nearest(String(name), valid)}"? The choices are ${quoted(valid)}`;
  return new RangeError(`Unknown ${kind} ${describe(name)}; ${advice}`);
}

/** Refuses a value that is not one of the choices. */
export function checkChoice(kind: string, value: unknown, valid: readonly string[]): void {
  if (!valid.includes(value as string)) throw unknownName(kind, value, valid);
}

/** Refuses anything but an object whose keys are all valid. */
export function checkKeys(kind: string, value: unknown, valid: readonly string[]): void {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw new TypeError(`Got ${describe(value)}; give an object in which each ${kind} is one of ${quoted(valid)}`);
  }
  for (const key of Object.keys(value)) checkChoice(kind, key, valid);
}

/** The options with defaults in place of those left out. A key that has no default is refused. */
export function withDefaults<T extends object>(owner: string, options: Partial<T>, defaults: T): T {
  checkKeys(`${owner} option`, options, Object.keys(defaults));
  return { ...defaults, ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) };
}

/** Limits on a number: `min` and `max` are inclusive, `above` and `below` are not. */
export interface Limits {
  min?: number;
  max?: number;
  above?: number;
  below?: number;
  integer?: boolean;
}

/** Refuses anything but a finite number within the limits. */
export function checkNumber(what: string, value: unknown, limits: Limits = {}): asserts value is number {
  const { min = -Infinity, max = Infinity, above = -Infinity, below = Infinity, integer = false } = limits;
  const isNumber = typeof value === "number";
  // Written this way round so that NaN is refused too.
  const inRange = isNumber && value >= min && value <= max && value > above && value < below;
  if (inRange && (!integer || Number.isInteger(value))) return;
  const range = Object.entries({ ">=": min, ">": above, "<=": max, "<": below })
    .filter(([, limit]) => Number.isFinite(limit))
    .map(([sign, limit]) => ` ${sign} ${limit}`).join(" and");
  const message = `${what} is ${describe(value)}; give a ${integer ? "whole" : "finite"} number${range}`;
  throw isNumber ? new RangeError(message) : new TypeError(message);
}

/** Refuses anything but a list of the given length or, with no length given, a list that is not empty. */
export function checkList(what: string, value: unknown, length?: number): void {
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  const actual = isList ? (value as unknown[]).length : NaN;
  if (isList && (length === undefined ? actual !== 0 : actual === length)) return;
  const wanted = length === undefined ? "at least one entry" : `${length} ${length === 1 ? "entry" : "entries"}`;
  throw new TypeError(
    `${what} ${isList ? `has length ${actual}` : `is ${describe(value)}`}; give a list with ${wanted}`,
  );
}

/** Refuses names that are empty, repeated or not text. */
export function checkNames(kind: string, names: readonly unknown[]): void {
  const seen = new Set<string>();
  names.forEach((name, i) => {
    if (typeof name !== "string" || name === "") {
      throw new TypeError(`The name of ${kind} ${i + 1} is ${describe(name)}; give some text`);
    }
    if (seen.has(name)) throw new RangeError(`The name "${name}" is used twice; give each ${kind} its own`);
    seen.add(name);
  });
}
