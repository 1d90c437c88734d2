/** The points of a sweep, and their seeds. */
import { checkList, describe } from "../checks.ts";
import { deriveSeed } from "../numerics/random.ts";

/** The values to try, by parameter name. Values are plain data: numbers, text, booleans, and lists or records of them. */
export type Grid = Readonly<Record<string, readonly unknown[]>>;

/** One value for each parameter of a grid. */
export type Point<G extends Grid> = { -readonly [Name in keyof G]: G[Name][number] };

const MAX_POINTS = 1_000_000;

/** Text that identifies plain data, whatever the order of its keys. */
function identity(value: unknown): string {
  if (typeof value === "function") {
    throw new TypeError("A grid holds a function; sweep over names, and look each function up by its name");
  }
  if (typeof value !== "object" || value === null) {
    return typeof value === "string" ? JSON.stringify(value) : String(value);
  }
  if (Array.isArray(value)) return `[${value.map(identity).join()}]`;
  return `{${Object.entries(value).map(([key, own]) => `${identity(key)}:${identity(own)}`).sort().join()}}`;
}

/** Every combination, with the last parameter changing fastest. */
export function gridPoints<G extends Grid>(grid: G): Point<G>[] {
  if (typeof grid !== "object" || grid === null || Array.isArray(grid) || Object.keys(grid).length === 0) {
    throw new TypeError(`The grid is ${describe(grid)}; give lists of values by name, such as { radius: [1, 2] }`);
  }
  const axes = Object.entries(grid);
  for (const [name, values] of axes) checkList(`Parameter "${name}" of the grid`, values);
  const count = axes.reduce((product, [, values]) => product * values.length, 1);
  if (count > MAX_POINTS) throw new RangeError(`The grid has ${count} points; the limit is ${MAX_POINTS}`);
  return axes.reduce<object[]>(
    (points, [name, values]) => points.flatMap((point) => Array.from(values, (value) => ({ ...point, [name]: value }))),
    [{}],
  ) as Point<G>[];
}

/** A seed that depends on the point's values alone, so that reordering or extending the grid changes no result. */
export function pointSeed(seed: number, point: object): number {
  return deriveSeed(seed, identity(point));
}
