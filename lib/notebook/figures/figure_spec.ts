/** A figure as a notebook describes it, and the checks on that description. */
import { checkChoice, checkKeys, checkList, checkNumber, describe } from "../../checks.ts";
import { type Colour, PALETTE } from "./theme.ts";

/** What an axis measures. */
export interface Axis {
  label: string;
  /** Required, so that none is forgotten. Give "" for a count or a ratio. */
  unit: string;
  log?: boolean;
  /** The limits, in the data's units. Default: from the data. */
  range?: readonly [number, number];
}

/** The ways to draw a series. */
export const STYLES = ["line", "dashed", "dotted", "markers", "crosses", "stars", "line+markers", "bars"] as const;

/** An interval around each y: how far it reaches to either side, for all points or for each, or else its two ends. */
export type Interval = number | ArrayLike<number> | { low: ArrayLike<number>; high: ArrayLike<number> };

/** Points that belong together. Series of one name share a colour and a legend entry, across panels too. */
export interface Series {
  name: string;
  x: ArrayLike<number> | readonly string[];
  y: ArrayLike<number>;
  /** Default "line". */
  style?: typeof STYLES[number];
  /** Default: the method's colour if the name is one, and otherwise the next free one. */
  colour?: Colour;
  /** A text beside each point. */
  labels?: readonly string[];
  /** A shaded band, in the series's colour. NaN leaves a gap. */
  band?: Interval;
  /** An error bar at each point. NaN leaves one out. */
  errorBars?: Interval;
}

/** A quantity over the plane, drawn under a panel's series. */
export interface Surface {
  /** Cells may have names in place of numbers. Named rows run from the top down, as in a table. */
  x: ArrayLike<number> | readonly string[];
  y: ArrayLike<number> | readonly string[];
  /** A row for each y, with a value for each x. NaN leaves a gap. */
  z: readonly ArrayLike<number>[];
  /** A text in each cell, in the same rows. */
  labels?: readonly (readonly string[])[];
  /** What z measures. Coloured cells share one scale throughout a figure. */
  scale: Axis;
  /** Default "cells". */
  style?: "cells" | "contours";
}

/** One pair of axes in a figure. */
export interface Panel {
  title?: string;
  series: readonly Series[];
  surface?: Surface;
  /** Default: the figure's axes. */
  x?: Axis;
  y?: Axis;
}

/** A panel with its defaults filled in. */
export type FullPanel = Required<Omit<Panel, "surface">> & Pick<Panel, "surface">;

/** A figure with one list of `series`, or with several `panels`. */
export interface FigureSpec {
  title: string;
  x: Axis;
  y: Axis;
  series?: readonly Series[];
  /** Goes with `series`. */
  surface?: Surface;
  panels?: readonly Panel[];
  /** Panels in a row. Default: up to three, or two where there are four. */
  columns?: number;
  /** In pixels, or as "85 mm", "8.5 cm", "3.3 in" or "240 pt". Default: 840 pixels wide, and a height to suit. */
  size?: { width?: number | string; height?: number | string };
}

/** As in CSS. */
const PIXELS_IN = new Map([["px", 1], ["in", 96], ["pt", 96 / 72], ["mm", 96 / 25.4], ["cm", 96 / 2.54]]);

/** A figure's size in pixels, as far as it is given. */
export function sizeOf({ size = {} }: FigureSpec): { width?: number; height?: number } {
  checkKeys("field of a size", size, ["width", "height"]);
  const [width, height] = (["width", "height"] as const).map((side) => {
    const given = size[side];
    if (given === undefined) return undefined;
    const [, amount, unit = "px"] = /^([\d.]+) *([a-z]+)?$/.exec(String(given)) ?? [];
    const pixels = Number(amount) * (PIXELS_IN.get(unit) ?? NaN);
    if (pixels >= 120 && pixels <= 4000) return Math.round(pixels);
    throw new RangeError(
      `The figure's ${side} is ${
        describe(given)
      }; give 120 to 4000 pixels, or such a length as "85 mm" in mm, cm, in or pt`,
    );
  });
  return { width, height };
}

function checkAxis(name: string, axis: Axis): void {
  if (typeof axis?.label !== "string" || typeof axis.unit !== "string") {
    throw new TypeError(
      `The ${name} axis is ${describe(axis)}; give { label, unit }, with unit "" where there is none`,
    );
  }
  checkKeys("field of an axis", axis, ["label", "unit", "log", "range"]);
  if (axis.range) checkList(`The range of the ${name} axis`, axis.range, 2);
}

function checkInterval(field: "band" | "errorBars", series: Series): void {
  const { [field]: interval, name, y } = series;
  const what = `"${field}" of series "${name}"`;
  if (interval === undefined) return;
  if (typeof interval !== "object" || interval === null) return checkNumber(what, interval, { min: 0 });
  if ("length" in interval) checkList(what, interval, y.length);
  else {
    checkKeys(`field of ${what}`, interval, ["low", "high"]);
    for (const end of ["low", "high"] as const) checkList(`"${end}" of ${what}`, interval[end], y.length);
  }
  for (let i = 0; i < y.length; i++) {
    const [low, high] = "low" in interval
      ? [interval.low[i], interval.high[i]]
      : [y[i] - interval[i], y[i] + interval[i]];
    const where = `At point ${i + 1}, ${what} runs from ${low} to ${high}`;
    if ([low, high].some((end) => typeof (end ?? 0) !== "number")) throw new TypeError(`${where}; give numbers`);
    if (low === null || high === null) continue;
    if (low > high) throw new RangeError(`${where}; give a reach of 0 or more, or low <= high`);
    // A mean may pass the extremes of equal values by a rounding error.
    const slack = 1e-12 * Math.abs(y[i]);
    if (field === "errorBars" && (y[i] + slack < low || y[i] - slack > high)) {
      throw new RangeError(
        `${where}, which misses y = ${y[i]}; "low" and "high" are the ends, and not distances from y`,
      );
    }
  }
}

function checkSeries(series: Series): void {
  checkKeys("field of a series", series, ["name", "x", "y", "style", "colour", "labels", "band", "errorBars"]);
  if (typeof series.name !== "string") {
    throw new TypeError(`The name of a series is ${describe(series.name)}; give text`);
  }
  checkList(`"x" of series "${series.name}"`, series.x, series.x?.length);
  checkList(`"y" of series "${series.name}"`, series.y, series.x.length);
  checkChoice("style", series.style ?? "line", STYLES);
  checkChoice("colour", series.colour ?? "blue", Object.keys(PALETTE));
  if (series.labels) checkList(`"labels" of series "${series.name}"`, series.labels, series.x.length);
  checkInterval("band", series);
  checkInterval("errorBars", series);
}

function checkSurface(surface: Surface): void {
  checkKeys("field of a surface", surface, ["x", "y", "z", "labels", "scale", "style"]);
  checkAxis("surface's scale", surface.scale);
  if (surface.scale.log) throw new RangeError("A surface has no logarithmic scale; give the logarithms as z");
  checkChoice("style of a surface", surface.style ?? "cells", ["cells", "contours"]);
  checkList('"x" of the surface', surface.x);
  checkList('"y" of the surface', surface.y);
  checkList('"z" of the surface', surface.z, surface.y.length);
  surface.z.forEach((row) => checkList('A row in "z" of the surface', row, surface.x.length));
  if (!surface.labels) return;
  if (surface.style === "contours") throw new TypeError('Contours have no cells for "labels"; give the style "cells"');
  checkList('"labels" of the surface', surface.labels, surface.y.length);
  surface.labels.forEach((row) => checkList('A row in "labels" of the surface', row, surface.x.length));
}

/** Checks a description, and returns its panels with their axes filled in. */
export function panelsOf(spec: FigureSpec): FullPanel[] {
  checkKeys("field of a figure", spec, ["title", "x", "y", "series", "surface", "panels", "columns", "size"]);
  if (typeof spec.title !== "string") throw new TypeError(`The figure's title is ${describe(spec.title)}; give text`);
  if (!spec.series === !spec.panels) throw new TypeError(`Figure "${spec.title}" needs either "series" or "panels"`);
  checkNumber('"columns"', spec.columns ?? 1, { min: 1, max: 6, integer: true });
  const panels = spec.panels ?? [{ series: spec.series!, surface: spec.surface }];
  if (spec.panels && spec.surface) throw new TypeError(`Figure "${spec.title}" has panels; give the surface in one`);
  checkList('"panels"', panels);
  return panels.map((panel) => {
    checkKeys("field of a panel", panel, ["title", "series", "surface", "x", "y"]);
    const { title = "", series, surface, x = spec.x, y = spec.y } = panel;
    checkAxis("x", x);
    checkAxis("y", y);
    checkList('"series"', series, surface && series?.length);
    if (surface) checkSurface(surface);
    series.forEach(checkSeries);
    return { title, series, surface, x, y };
  });
}

/** An axis's label with its unit. */
export function axisTitle({ label, unit }: Axis): string {
  return unit === "" ? label : `${label} (${unit})`;
}
