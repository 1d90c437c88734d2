/** Plain data as JSON text, with nothing lost. What JSON lacks is written as `{ "$": kind, "value": ... }`. */

const TYPED_ARRAYS = {
  Float64Array,
  Float32Array,
  Int32Array,
  Int16Array,
  Int8Array,
  Uint32Array,
  Uint16Array,
  Uint8Array,
  Uint8ClampedArray,
  BigInt64Array,
  BigUint64Array,
};

function tagged(kind: string, value?: unknown): object {
  return { $: kind, value };
}

function pack(value: unknown, name: string, parents: readonly object[]): unknown {
  if (value === undefined) return tagged("undefined");
  if (value === null || typeof value === "string" || typeof value === "boolean") return value;
  if (typeof value === "bigint") return tagged("bigint", String(value));
  if (typeof value === "number") {
    if (Object.is(value, -0)) return tagged("number", "-0");
    return Number.isFinite(value) ? value : tagged("number", String(value));
  }
  if (parents.includes(value)) throw new TypeError(`"${name}" contains itself, and cannot be stored; use plain data`);
  const chain = [...parents, value], kind = Object.getPrototypeOf(value)?.constructor?.name ?? "Object";
  const items = (): unknown[] => Array.from(value as Iterable<unknown>, (item) => pack(item, name, chain));
  if (Array.isArray(value)) return items();
  if (value instanceof Date) return tagged("Date", pack(value.getTime(), name, chain));
  if (kind === "Map" || kind === "Set" || Object.hasOwn(TYPED_ARRAYS, kind)) return tagged(kind, items());
  if (kind !== "Object") {
    throw new TypeError(`"${name}" is a ${kind}, which cannot be stored; use numbers, text, lists and records`);
  }
  const entries = Object.entries(value).map(([key, own]) => [key, pack(own, key, chain)]);
  return Object.hasOwn(value, "$") ? tagged("Object", entries) : Object.fromEntries(entries);
}

function unpack(packed: unknown): unknown {
  if (typeof packed !== "object" || packed === null) return packed;
  if (Array.isArray(packed)) return packed.map(unpack);
  if (!("$" in packed)) return Object.fromEntries(Object.entries(packed).map(([key, own]) => [key, unpack(own)]));
  const value = unpack((packed as { value?: unknown }).value) as never;
  switch (packed.$) {
    case "undefined":
      return undefined;
    case "number":
      return Number(value);
    case "bigint":
      return BigInt(value);
    case "Date":
      return new Date(value);
    case "Map":
      return new Map(value);
    case "Set":
      return new Set(value);
    case "Object":
      return Object.fromEntries(value);
    default:
      return new TYPED_ARRAYS[packed.$ as "Float64Array"](value);
  }
}

/** One line of text. A function or an instance of a class is refused, by the name of the field that holds it. */
export function encode(value: unknown): string {
  return JSON.stringify(pack(value, "value", []));
}

/** The value that {@link encode} was given. */
export function decode<T>(text: string): T {
  const parsed = JSON.parse(text);
  return (text.includes('"$"') ? unpack(parsed) : parsed) as T;
}

/** A replacer for `JSON.stringify`, for people to read: typed arrays, sets and maps as lists, big integers as text. */
export function readable(_key: string, value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  const isList = ArrayBuffer.isView(value) || value instanceof Set || value instanceof Map;
  return isList ? Array.from(value as Iterable<unknown>) : value;
}
