/** A figure as a notebook describes it, and the checks on that description. */
import { checkChoice, checkKeys, checkList, checkNumber, describe } from "../checks.ts";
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

/** Points that belong together. Series of one name share a colour and a legend entry, across panels too. */
export interface Series {
  name: string;
  x: ArrayLike<number> | readonly string[];
  y: ArrayLike<number>;
  /** Default "line". */
  style?: typeof STYLES[number];
  /** Default: the method's colour if the name is one, and otherwise the next free one. */
  colour?: Colour;
}

/** One pair of axes in a figure. */
export interface Panel {
  title?: string;
  series: readonly Series[];
  /** Default: the figure's axes. */
  x?: Axis;
  y?: Axis;
}

/** A figure with one list of `series`, or with several `panels`. */
export interface FigureSpec {
  title: string;
  x: Axis;
  y: Axis;
  series?: readonly Series[];
  panels?: readonly Panel[];
  /** Panels in a row. Default: up to three, or two where there are four. */
  columns?: number;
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

function checkSeries(series: Series): void {
  checkKeys("field of a series", series, ["name", "x", "y", "style", "colour"]);
  if (typeof series.name !== "string") {
    throw new TypeError(`The name of a series is ${describe(series.name)}; give text`);
  }
  checkList(`"x" of series "${series.name}"`, series.x, series.x?.length);
  checkList(`"y" of series "${series.name}"`, series.y, series.x.length);
  checkChoice("style", series.style ?? "line", STYLES);
  checkChoice("colour", series.colour ?? "blue", Object.keys(PALETTE));
}

/** Checks a description, and returns its panels with their axes filled in. */
export function panelsOf(spec: FigureSpec): Required<Panel>[] {
  checkKeys("field of a figure", spec, ["title", "x", "y", "series", "panels", "columns"]);
  if (typeof spec.title !== "string") throw new TypeError(`The figure's title is ${describe(spec.title)}; give text`);
  if (!spec.series === !spec.panels) throw new TypeError(`Figure "${spec.title}" needs either "series" or "panels"`);
  checkNumber('"columns"', spec.columns ?? 1, { min: 1, max: 6, integer: true });
  const panels = spec.panels ?? [{ series: spec.series! }];
  checkList('"panels"', panels);
  return panels.map((panel) => {
    checkKeys("field of a panel", panel, ["title", "series", "x", "y"]);
    const { title = "", series, x = spec.x, y = spec.y } = panel;
    checkAxis("x", x);
    checkAxis("y", y);
    checkList('"series"', series);
    series.forEach(checkSeries);
    return { title, series, x, y };
  });
}

/** An axis's label with its unit. */
export function axisTitle({ label, unit }: Axis): string {
  return unit === "" ? label : `${label} (${unit})`;
}
