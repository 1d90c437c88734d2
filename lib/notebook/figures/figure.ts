/** Figures: interactive where plotly.js is at hand, and a picture everywhere else. */
import { Buffer } from "node:buffer";
import type { Data, Layout } from "plotly.js-dist-min";
import { checkKeys, checkList, checkNumber, withDefaults } from "../../checks.ts";
import { type Bundle, DISPLAY, toLabel } from "../output/mod.ts";
import { type FigureSpec, type FullPanel, panelsOf, sizeOf } from "./figure_spec.ts";
import { extent, toColourAxis, toLayout, toTraces, warningsIn } from "./plotly_parts.ts";
import {
  axisSuffix,
  type Drawing,
  FIGURE_WIDTH,
  fitted,
  pointsOf,
  SLIDER_HEIGHT,
  textOf,
  widthOf,
} from "./portable/mod.ts";
import { assignColours, type Colour } from "./theme.ts";

/** The MIME type of an interactive figure. */
export const PLOTLY_MIME = "application/vnd.plotly.v1+json";

/** By default plotly.js has a "Share chart" button, which uploads the figure's data. */
export const PLOTLY_CONFIG = { displaylogo: false, responsive: true, showSendToCloud: false };

/** The runner and the lab set this variable when they will add the pictures themselves. */
export const PICTURES_LATER_VARIABLE = "SETPOINT_PICTURES_LATER";

/** The renderer of pictures, which loads on first use. */
export function loadRenderer(): Promise<typeof import("./render.ts")> {
  return import("./render.ts");
}

/** A figure's PNG, as a notebook stores it. */
export async function pictureOf(figure: Pick<Figure, "data" | "layout">): Promise<string> {
  const { toPng } = await loadRenderer();
  return Buffer.from(await toPng(figure, 1, true)).toString("base64");
}

/** A plotly.js figure. Build one with {@link figure} or {@link slider}, or from your own traces and layout. */
export class Figure {
  /** `points` is what is drawn, as a tidy table for saving as CSV. */
  constructor(
    readonly data: Data[],
    readonly layout: Partial<Layout>,
    readonly points: readonly object[] = pointsOf({ data, layout }),
  ) {}

  async [DISPLAY](): Promise<Bundle> {
    return {
      [PLOTLY_MIME]: { data: this.data, layout: this.layout, config: PLOTLY_CONFIG },
      ...!Deno.env.get(PICTURES_LATER_VARIABLE) && { "image/png": await pictureOf(this) },
      "text/plain": [`Figure: ${textOf(this.layout.title?.text ?? "untitled")}`, ...warningsIn(this.layout)].join("\n"),
    };
  }
}

function coloursOf(panels: readonly FullPanel[]): Map<string, Colour> {
  return assignColours(panels.flatMap(({ series }) => series.filter(({ colour }) => !colour).map(({ name }) => name)));
}

/** Checked panels as plotly.js data, at the size that is asked for, and with a title that fits. */
function draw(spec: FigureSpec, panels: FullPanel[], colours: Map<string, Colour>): Drawing {
  const layout = { ...toLayout(spec.title, panels, spec.columns), ...toColourAxis(panels) };
  const drawing = { data: toTraces(panels, colours), layout };
  if (!spec.size && widthOf(layout.title?.text ?? "", 15) <= FIGURE_WIDTH) return drawing;
  const { width = FIGURE_WIDTH, height } = sizeOf(spec);
  return fitted(drawing, { width, height, columns: spec.columns && Math.min(spec.columns, panels.length) });
}

/**
 * A figure in the project's theme.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { figure } from "setpoint/notebook";
 *
 * const curve = figure({
 *   title: "A performance curve",
 *   x: { label: "Lift gas", unit: "Sm³/h" },
 *   y: { label: "Oil", unit: "Sm³/h" },
 *   series: [{ name: "Well 1", x: [1, 2, 3], y: [5, 8, 9] }],
 * });
 * assert.equal(curve.points.length, 3);
 * ```
 */
export function figure(spec: FigureSpec): Figure {
  const panels = panelsOf(spec);
  const { data, layout } = draw(spec, panels, coloursOf(panels));
  return new Figure(data, layout);
}

/** Invisible points at the extremes of all steps, which hold a panel's axes still while the slider moves. */
function corners(steps: readonly FullPanel[], panel: number): Data[] {
  const x = extent(steps, "x"), y = extent(steps, "y");
  const place = { xaxis: `x${axisSuffix(panel)}`, yaxis: `y${axisSuffix(panel)}`, showlegend: false };
  return x && y ? [{ type: "scatter", mode: "markers", x, y, opacity: 0, hoverinfo: "skip", ...place } as Data] : [];
}

/**
 * One figure with a slider over results that are already computed, which works in the lab too. `liveSlider` computes.
 * All steps have the same panels. The picture shows the step with the index `active`, by default the first.
 */
export function slider(
  label: string,
  steps: readonly { value: number | string; figure: FigureSpec }[],
  options: { active?: number } = {},
): Figure {
  checkList("The slider's list of steps", steps);
  const { active } = withDefaults("slider", options, { active: 0 });
  checkNumber('Option "active"', active, { min: 0, below: steps.length, integer: true });
  steps.forEach((step) => checkKeys("field of a slider step", step, ["value", "figure"]));
  const panels = steps.map((step) => panelsOf(step.figure)), colours = coloursOf(panels.flat());
  panels.forEach((own, k) => checkList(`The list of panels of step ${k + 1}`, own, panels[0].length));
  const drawings = steps.map(({ value, figure }, k) =>
    draw({ ...figure, title: `${figure.title} (${label}: ${value})` }, panels[k], colours)
  );
  const traces = drawings.flatMap(({ data }, step) => data.map((trace) => ({ step, trace })));
  const frame = panels[0].flatMap(({ surface }, k) => surface ? [] : corners(panels.map((own) => own[k]), k));
  const visibleAt = (
    shown: number,
  ): boolean[] => [...traces.map(({ step }) => step === shown), ...frame.map(() => true)];
  const { layout } = drawings[active];
  const control = {
    active,
    pad: { t: 50 },
    currentvalue: { prefix: `${toLabel(label)}: ` },
    steps: steps.map(({ value }, k) => ({
      label: toLabel(String(value)),
      value: value as string, // plotly.js takes a number too, and the saved points keep it.
      method: "update" as const,
      args: [{ visible: visibleAt(k) }, {
        title: drawings[k].layout.title,
        annotations: drawings[k].layout.annotations,
      }],
    })),
  };
  return new Figure(
    [...traces.map(({ step, trace }) => ({ ...trace, visible: step === active })), ...frame],
    {
      ...layout,
      ...toColourAxis(panels.flat()),
      height: layout.height + SLIDER_HEIGHT,
      margin: { ...layout.margin, b: layout.margin.b + SLIDER_HEIGHT },
      sliders: [control],
    },
  );
}
