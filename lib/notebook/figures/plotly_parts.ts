/** From a figure's description to plotly.js traces and layout. */
import type { Data, Layout } from "plotly.js-dist-min";
import { toLabel } from "../output/mod.ts";
import { axisTitle, type FullPanel, type Series, type Surface } from "./figure_spec.ts";
import { allEnds, toBand, withIntervals } from "./intervals.ts";
import { axisSuffix, type DrawnPanel, onGrid } from "./portable/mod.ts";
import { BASE_AXIS, BASE_LAYOUT, type Colour, PALETTE, SURFACE_COLOURS } from "./theme.ts";

function look({ style = "line" }: Series, color: string): object {
  const line = { color, width: 1.8 }, marker = { color, size: 6 };
  return {
    "line": { mode: "lines", line },
    "dashed": { mode: "lines", line: { ...line, width: 1.4, dash: "dash" } },
    "dotted": { mode: "lines", line: { ...line, width: 1.4, dash: "dot" } },
    "markers": { mode: "markers", marker },
    "crosses": { mode: "markers", marker: { color, size: 10, symbol: "cross-thin", line: { color, width: 2 } } },
    "stars": { mode: "markers", marker: { color, size: 13, symbol: "star" } },
    "line+markers": { mode: "lines+markers", line, marker },
    "bars": { type: "bar", marker: { color }, texttemplate: "%{y:.4~g}", textposition: "outside", cliponaxis: false },
  }[style];
}

function labelled({ labels }: Series, { mode }: { mode?: string }): object | undefined {
  return labels && mode
    ? { mode: `${mode}+text`, text: labels.map(toLabel), textposition: "top center", cliponaxis: false }
    : undefined;
}

function toSurface({ x, y, z, labels, scale, style = "cells" }: Surface, panel: number, first: boolean): Data {
  const placed = (along: Surface["x"]): (number | string)[] =>
    Array.from<number | string>(along).map((value) => typeof value === "string" ? toLabel(value) : value);
  const values = { x: placed(x), y: placed(y), z: z.map((row) => Array.from(row)) };
  const common = {
    ...values,
    name: toLabel(axisTitle(scale)),
    xaxis: `x${axisSuffix(panel)}`,
    yaxis: `y${axisSuffix(panel)}`,
  };
  const texts = labels &&
    { text: labels.map((row) => row.map(toLabel)), texttemplate: "%{text}", textfont: { size: 11, color: "#000000" } };
  if (style === "cells") return { ...common, ...texts, type: "heatmap", coloraxis: "coloraxis" } as Data;
  const [start, end] = scale.range ?? [];
  const contours = {
    coloring: "none",
    showlabels: true,
    labelfont: { size: 10, color: "#555555" },
    ...scale.range && { start, end, size: (end! - start!) / 10 },
  };
  return { ...common, type: "contour", contours, line: { color: "#aaaaaa", width: 1 }, showlegend: first } as Data;
}

/** The traces of all panels. A name enters the legend once. */
export function toTraces(panels: readonly FullPanel[], colours: Map<string, Colour>): Data[] {
  const listed = new Set<string>();
  const drawn = panels.flatMap(({ series }, k) =>
    series.flatMap((one) => {
      const name = toLabel(one.name), showlegend = !listed.has(name) && one.x.length > 0;
      if (showlegend) listed.add(name);
      const x = Array.from<number | string>(one.x).map((value) => typeof value === "string" ? toLabel(value) : value);
      const place = { xaxis: `x${axisSuffix(k)}`, yaxis: `y${axisSuffix(k)}`, legendgroup: name, showlegend };
      const color = PALETTE[one.colour ?? colours.get(one.name)!];
      const style = look(one, color);
      const band = toBand(one, x, color);
      const details = { ...style, ...labelled(one, style), ...withIntervals(one, color) };
      return [
        ...band ? [{ ...place, ...band }] : [],
        { type: "scatter", name, x, y: Array.from(one.y), ...place, ...details },
      ] as Data[];
    })
  );
  return [
    ...panels.flatMap(({ surface }, k) =>
      surface ? [toSurface(surface, k, k === panels.findIndex((panel) => panel.surface))] : []
    ),
    ...drawn,
  ];
}

/** The colour bar of all the coloured cells in a figure. It stands below the legend. */
export function toColourAxis(panels: readonly FullPanel[]): object | undefined {
  const surfaces = panels.flatMap(({ surface }) => surface && surface.style !== "contours" ? [surface] : []);
  if (surfaces.length === 0) return undefined;
  const values = Float64Array.from(
    surfaces.flatMap(({ z }) => z.flatMap((row) => Array.from(row))).filter(Number.isFinite),
  ).sort();
  const { scale } = surfaces[0], [cmin, cmax] = scale.range ?? [values[0], values.at(-1)];
  const title = { text: toLabel(axisTitle(scale)), side: "right", font: { size: 13 } };
  const colorbar = { title, x: 1.02, y: 0, yanchor: "bottom", len: 0.75, thickness: 14, outlinewidth: 0, ypad: 0 };
  return { coloraxis: { cmin, cmax, colorscale: SURFACE_COLOURS, colorbar } };
}

/** The lowest and the highest value that can be drawn on one axis of some panels, if there is any. */
export function extent(panels: readonly FullPanel[], side: "x" | "y"): [number, number] | undefined {
  const values = panels.flatMap(({ series }) =>
    series.flatMap((one) => [...Array.from<unknown>(one[side]), ...side === "y" ? allEnds(one) : []])
  );
  const drawn = Float64Array.from(values.filter((v) => Number.isFinite(v) && (!panels[0][side].log || Number(v) > 0)))
    .sort();
  return drawn.length > 0 ? [drawn[0], drawn.at(-1)!] : undefined;
}

/** Ticks at whole decades where there are enough of them. The default adds bare digits between, which mislead. */
function logTicks([low, high]: readonly [number, number] = [1, 1]): object {
  const decades = Math.log10(high / low);
  return decades >= 2
    ? { dtick: Math.ceil(decades / 8), minexponent: 3 }
    : { dtick: "D2", minorloglabels: "complete", tickformat: "~g" };
}

function toAxis(panel: FullPanel, side: "x" | "y"): object {
  const axis = panel[side];
  return {
    ...BASE_AXIS,
    title: { text: toLabel(axisTitle(axis)), font: { size: 13 }, standoff: 8 },
    ...(axis.log && { type: "log", ...logTicks(axis.range ?? extent([panel], side)) }),
    ...(axis.range && { range: axis.range.map((limit) => axis.log ? Math.log10(limit) : limit) }),
    ...(side === "x" && panel.series.some(({ x }) => typeof x[0] === "string") && { type: "category" }),
    ...(typeof panel.surface?.[side][0] === "string" &&
      { type: "category", dtick: 1, showgrid: false, ...side === "y" && { autorange: "reversed" } }),
  };
}

/** The name of the annotation that lists the series of which nothing can be drawn. */
const UNDRAWN = "undrawn";

/** Why a series has nothing to draw, if so. One with no points at all is left out on purpose, unless it is alone. */
function whyUndrawn({ x, y }: Series, panel: FullPanel): string | undefined {
  if (y.length === 0) {
    return panel.surface || panel.series.some((other) => other.y.length > 0) ? undefined : "no points";
  }
  const finite = (value: unknown): boolean => value !== null && Number.isFinite(Number(value));
  const points = Array.from(y, (value, i) => [typeof x[i] === "string" ? 1 : x[i] as number, value])
    .filter((point) => point.every(finite));
  if (points.length === 0) return "no finite point";
  const fitsLog = points.some(([a, b]) => (a > 0 || !panel.x.log) && (b > 0 || !panel.y.log));
  return fitsLog ? undefined : "no point above 0";
}

/** A note in the top of a panel on the series that are missing from it. */
function toWarning(panel: FullPanel): object[] {
  const lines = panel.series.flatMap((one) => {
    const reason = whyUndrawn(one, panel);
    return reason ? [toLabel(`"${one.name}" has ${reason}`)] : [];
  });
  if (lines.length > 4) lines.splice(3, Infinity, `and ${lines.length - 3} more series have nothing to draw`);
  const look = { font: { color: PALETTE.red, size: 12 }, bgcolor: "white", showarrow: false, yanchor: "top" };
  return lines.length > 0 ? [{ name: UNDRAWN, text: lines.join("<br>"), ...look }] : [];
}

/** The lines of those notes in a layout. */
export function warningsIn({ annotations = [] }: Partial<Layout>): string[] {
  return annotations.flatMap(({ name, text }) => name === UNDRAWN ? text!.split("<br>") : []);
}

/** A title at the top left. */
function toTitle(text: string): Layout["title"] {
  return { text: toLabel(text), x: 0.01, xanchor: "left", y: 1, yanchor: "top", pad: { t: 14 }, font: { size: 15 } };
}

function toPanel(panel: FullPanel): DrawnPanel {
  const heading = panel.title ? [{ text: toLabel(panel.title), showarrow: false, yshift: 2, yanchor: "bottom" }] : [];
  return { x: toAxis(panel, "x"), y: toAxis(panel, "y"), notes: [...heading, ...toWarning(panel)] };
}

/** The layout of panels on a grid, at the standard size. */
export function toLayout(title: string, panels: readonly FullPanel[], columnsWanted?: number): Partial<Layout> {
  const columns = Math.min(panels.length, columnsWanted ?? (panels.length === 4 ? 2 : 3));
  const { grid, height } = onGrid(panels.map(toPanel), columns);
  const margin = { l: 70, r: 20, t: 66, b: 56 };
  const showlegend = panels.some(({ surface }) => surface) ||
    new Set(panels.flatMap(({ series }) => series.map(({ name }) => name))).size > 1;
  return {
    ...BASE_LAYOUT,
    ...grid,
    title: toTitle(title),
    margin,
    height: height + margin.t + margin.b,
    showlegend,
    legend: { x: 1.02, y: 1, tracegroupgap: 0 },
  };
}
