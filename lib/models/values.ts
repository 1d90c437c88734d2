/** Numbers by name. A vector or a matrix stands for its entries, which have names such as `q[0]` and `A[1][2]`. */
import { checkKeys, checkList, checkNumber, describe } from "../checks.ts";

/** A number, a vector, or a matrix as a list of its rows. */
export type Quantity = number | readonly number[] | readonly (readonly number[])[];

/** Numbers in their declared order, or by name. */
export type Values = ArrayLike<number> | Readonly<Record<string, Quantity>>;

/** The entries of an object of named things, which may be left out. */
export function entriesOf<T>(what: string, record: Readonly<Record<string, T>> = {}): [string, T][] {
  if (typeof record === "object" && record !== null && !Array.isArray(record)) return Object.entries(record);
  throw new TypeError(`${what} is ${describe(record)}; give an object with an entry for each name`);
}

const isList = (value: unknown): value is ArrayLike<Quantity> => Array.isArray(value) || ArrayBuffer.isView(value);

/** The numbers of a quantity, by name and row by row. They are not checked. */
export function scalarsOf([name, quantity]: [string, Quantity]): [string, number][] {
  if (!isList(quantity)) return [[name, quantity as number]];
  checkList(`"${name}"`, quantity);
  return Array.from(quantity as ArrayLike<Quantity>).flatMap((row, i): [string, number][] => {
    if (!isList(quantity[0])) return [[`${name}[${i}]`, row as number]];
    checkList(`Row ${i} of "${name}"`, row, quantity[0].length || undefined);
    return Array.from(row as readonly number[], (entry, j) => [`${name}[${i}][${j}]`, entry]);
  });
}

/** The size of the vector or matrix that has entries among some names, in words. */
export function shapeOf(name: string, names: readonly string[]): string | undefined {
  const last = names.findLast((entry) => entry.startsWith(`${name}[`));
  const sizes = last?.slice(name.length).match(/\d+/g)?.map((index) => Number(index) + 1);
  return sizes && (sizes.length === 1 ? `a vector of length ${sizes[0]}` : `a matrix of ${sizes.join(" by ")}`);
}

/** Checks the names of values, and gives each vector's or matrix's entries their own. */
export function byEntry(
  kind: string,
  values: Readonly<Record<string, Quantity>>,
  names: readonly string[],
): Readonly<Record<string, number>> {
  const isWhole = ([name]: [string, Quantity]): boolean => !names.includes(name) && shapeOf(name, names) !== undefined;
  const entries = typeof values === "object" && values !== null ? Object.entries(values) : [];
  const flat = !entries.some(isWhole) ? values : Object.fromEntries(entries.flatMap((entry) => {
    if (!isWhole(entry)) return [entry];
    const [name, quantity] = entry;
    const given = scalarsOf(entry);
    const shape = shapeOf(name, names);
    if (shapeOf(name, given.map(([key]) => key)) === shape) return given;
    throw new TypeError(`The ${kind} "${name}" is ${describe(quantity)}; give ${shape}`);
  }));
  checkKeys(kind, flat, names);
  return flat as Record<string, number>;
}

/** Checks values and puts them in order. By name, those that have a default may be left out. */
export function readValues(
  kind: string,
  values: Values,
  names: readonly string[],
  defaults?: readonly number[],
): number[] {
  // The usual case has a loop of its own. One that also meets other things would have V8 box each number.
  if (Array.isArray(values) && values.length === names.length) {
    let i = 0;
    while (i < values.length && typeof values[i] === "number" && values[i] - values[i] === 0) i++;
    if (i === values.length) return values.slice();
  }
  let list: unknown[];
  if (Array.isArray(values) || ArrayBuffer.isView(values) || typeof values !== "object" || values === null) {
    checkList(`The list of ${kind}s`, values, names.length);
    list = Array.from(values as ArrayLike<number>);
  } else {
    const given = byEntry(kind, values as Record<string, Quantity>, names);
    list = names.map((name, i) => Object.hasOwn(given, name) ? given[name] : defaults?.[i]);
  }
  for (let i = 0; i < list.length; i++) {
    if (!Number.isFinite(list[i])) checkNumber(`The ${kind} "${names[i]}"`, list[i]);
  }
  return list as number[];
}
