/** From a sweep with repeats to a figure of its means and their confidence intervals. */
import { checkChoice, checkKeys, checkNumber, describe } from "../../checks.ts";
import { meanInterval } from "../../numerics/mod.ts";
import { fieldsOf, formatNumber } from "../tables/mod.ts";
import { type Figure, figure } from "./figure.ts";
import type { Axis, FigureSpec, Series } from "./figure_spec.ts";

/** An axis, and the parameter or result that it shows. Its label defaults to that name. */
export type FieldAxis = Omit<Axis, "label"> & { field: string; label?: string };

/** What {@link sweepFigure} draws. */
export interface SweepFigureSpec extends Pick<FigureSpec, "title" | "size"> {
  /** A parameter. Where each run gives a curve, it is the curve's own list, or with no `field` the place in it. */
  x: FieldAxis | Axis;
  /** A number of each run, or a list of them. */
  y: FieldAxis;
  /** The parameters that tell series apart. The others are pooled. Default: all that vary, but a seed or `repeat`. */
  by?: string | readonly string[];
  /** Default 0.95. */
  confidence?: number;
  /** Default: a band along curves, and otherwise error bars. */
  interval?: "band" | "errorBars";
}

type Row = Record<string, unknown>;

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

function nameOf(value: unknown): string {
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

/** The parameters that vary. In a sweep's row, they stand before `repeat`. */
function varyingParameters(rows: readonly Row[]): string[] {
  const fields = Object.keys(rows[0]);
  if (!fields.includes("repeat")) {
    throw new TypeError('The rows have no "repeat"; give the sweep "repeats", or name the series in "by" ([] for one)');
  }
  return fields.slice(0, fields.indexOf("repeat"))
    .filter((name) => !/^seed$|Seed$/.test(name) && new Set(rows.map((row) => nameOf(row[name]))).size > 1);
}

/** A run's points. A value that is missing is NaN. */
function pointsOfRun(row: Row, xField: string | undefined, yField: string): { x: number | string; y: number }[] {
  const ys = isList(row[yField]) ? Array.from(row[yField]) : [row[yField]];
  const given = xField === undefined ? [...ys.keys()] : row[xField];
  const xs = isList(row[yField]) && isList(given) ? Array.from(given) : [given];
  if (isList(row[yField]) ? !isList(given) || xs.length !== ys.length : xField === undefined) {
    if (row[yField] === undefined) return [];
    const wanted = isList(row[yField]) ? "a list of the same length, or none" : "a parameter";
    throw new TypeError(`"${yField}" is ${describe(row[yField])} in a run; the "field" of x must then name ${wanted}`);
  }
  return ys.map((y, i) => {
    if (!["number", "boolean"].includes(typeof (y ?? NaN))) {
      throw new TypeError(`"${yField}" is ${describe(y)} in a run; give the name of a number as the "field" of y`);
    }
    return { x: typeof xs[i] === "number" ? xs[i] : nameOf(xs[i]), y: Number(y ?? NaN) };
  });
}

/**
 * The mean over a sweep's repeats, with Student's confidence interval. The title says how many runs each mean has, and
 * how many runs are left out because they failed. A point with one run has no interval.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { sweep } from "setpoint";
 * import { sweepFigure } from "setpoint/notebook";
 *
 * const grid = { gas: [1, 2, 3] };
 * const result = await sweep(grid, ({ gas }, { random }) => ({ oil: random.normal(gas, 0.1) }), { repeats: 5 });
 * const means = sweepFigure(result, { title: "Oil", x: { field: "gas", unit: "kg/s" }, y: { field: "oil", unit: "kg/s" } });
 * assert.equal(means.points.length, 3);
 * ```
 */
export function sweepFigure(sweep: { rows: readonly object[] } | readonly object[], spec: SweepFigureSpec): Figure {
  checkKeys("field of a sweep's figure", spec, ["title", "x", "y", "by", "confidence", "interval", "size"]);
  const rows = ((sweep as { rows?: object[] })?.rows ?? sweep) as Row[];
  const fields = fieldsOf(rows);
  const { title, size, confidence = 0.95 } = spec;
  if (typeof title !== "string") throw new TypeError(`The figure's title is ${describe(title)}; give text`);
  for (const axis of [spec.x, spec.y]) checkKeys("field of an axis", axis, ["field", "label", "unit", "log", "range"]);
  const [{ field: xField, ...xAxis }, { field: yField, ...yAxis }] = [spec.x as FieldAxis, spec.y];
  const hasFailed = (row: Row): boolean => typeof row.error === "string";
  if (rows.every(hasFailed)) throw new RangeError(`No run has a result to draw. ${rows[0]?.error ?? ""}`.trim());
  const by = [spec.by ?? varyingParameters(rows).filter((name) => name !== xField)].flat();
  for (const name of [yField, ...xField === undefined ? [] : [xField], ...by]) checkChoice("field", name, fields);
  checkNumber('"confidence"', confidence, { above: 0, below: 1 });
  const isCurve = rows.some((row) => isList(row[yField]));
  const { interval = isCurve ? "band" : "errorBars" } = spec;
  checkChoice("interval", interval, ["band", "errorBars"]);

  const label = (row: Row, name: string): string =>
    typeof row[name] === "string" ? row[name] : `${name} = ${nameOf(row[name])}`;
  const groups = Map.groupBy(rows, (row) => by.map((name) => label(row, name)).join(", ") || (yAxis.label ?? yField));
  const sizes = new Set<number>();
  const series = [...groups].map(([name, own]): Series => {
    const samples = [...Map.groupBy(own.flatMap((row) => pointsOfRun(row, xField, yField)), ({ x }) => x)];
    const isNumeric = samples.every(([x]) => typeof x === "number");
    if (isNumeric) samples.sort(([a], [b]) => Number(a) - Number(b));
    const values = samples.map(([, points]) => points.map(({ y }) => y).filter(Number.isFinite));
    for (const { length } of values) sizes.add(length);
    const means = values.map((sample) => sample.length > 0 ? meanInterval(sample, confidence) : undefined);
    const [y, reach] = [means.map((one) => one?.mean ?? NaN), means.map((one) => one?.reach ?? NaN)];
    const style = !isNumeric ? "bars" : isCurve ? "line" : "line+markers";
    return { name, x: samples.map(([x]) => isNumeric ? x : String(x)) as number[], y, style, [interval]: reach };
  });

  const counts = [...new Set([Math.min(...sizes), Math.max(...sizes)])].join(" to ");
  const failed = rows.filter(hasFailed).length;
  const basis = `mean of ${counts} ${counts === "1" ? "run" : `runs, ${formatNumber(100 * confidence, 6)}% interval`}`;
  return figure({
    title: `${title} (${basis}${failed > 0 ? `; ${failed} of ${rows.length} runs failed` : ""})`,
    x: { label: xField, ...xAxis },
    y: { label: yField, ...yAxis },
    series,
    size,
  });
}
