/** Static pictures of a figure, drawn by plotly.js itself so that they match the interactive form. */
import { initWasm, Resvg } from "@resvg/resvg-wasm";
// Deno finds a file in a package only once something of that package is imported.
import "plotly.js-dist-min/package.json" with { type: "json" };
import { FONTS, readPackageFile, withSignsFont } from "./fonts.ts";
import { loadPlotly } from "./headless_page.ts";
import { atStep, type Drawing, FIGURE_WIDTH, textOf } from "./portable/mod.ts";

const toImage = loadPlotly(new TextDecoder().decode(readPackageFile(import.meta.resolve("plotly.js-dist-min"))));
await initWasm(readPackageFile(import.meta.resolve("@resvg/resvg-wasm/index_bg.wasm")));

const font = { fontBuffers: Object.values(FONTS), defaultFontFamily: "Arimo", sansSerifFamily: "Arimo" };

/** Traces that need WebGL or a map's tiles, which only a browser has. */
const ONLY_IN_BROWSER =
  /3d$|^(surface|cone|streamtube|volume|isosurface|splom|parcoords)$|^(scatter|density|choropleth)map/;

/** A trace that also has a form in SVG takes that. Any other that cannot be drawn is named in its place. */
function withoutWebGl({ data, layout }: Drawing): Drawing {
  const plain = data.map((trace) => ({ ...trace, type: trace.type?.replace(/gl$/, "") }));
  const isLost = ({ type = "" }: { type?: string }): boolean => ONLY_IN_BROWSER.test(type);
  const lost = [...new Set(plain.filter(isLost).map(({ type }) => type))].join(", ");
  if (lost === "") return { data: plain, layout };
  const place = { xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false };
  const note = { ...place, text: `Only the interactive figure shows traces of type ${lost}` };
  const annotations = [...layout.annotations ?? [], note];
  return { data: plain.filter((trace) => !isLost(trace)), layout: { ...layout, annotations } };
}

/** The figure as SVG. A slider is left out unless it is asked for, since the title names the step that is drawn. */
export async function toSvg(figure: Drawing, withSlider = false): Promise<string> {
  const { data, layout } = withSlider ? figure : atStep(figure);
  const size = { width: layout.width ?? FIGURE_WIDTH, height: layout.height ?? 430 };
  const copy = JSON.parse(JSON.stringify(withoutWebGl({ data, layout })));
  const svg = await toImage(copy, { format: "svg", imageDataOnly: true, ...size });
  return svg.replace(/url\((?:'|&quot;)(#[^'&]*)(?:'|&quot;)\)/g, "url($1)"); // resvg paints a quoted gradient black.
}

/** The figure as PNG, with `scale` pixels to each of the SVG's. */
export async function toPng(
  figure: Drawing,
  scale: number,
  withSlider = false,
): Promise<Uint8Array> {
  const renderer = new Resvg(withSignsFont(await toSvg(figure, withSlider)), {
    font,
    fitTo: { mode: "zoom", value: scale },
  });
  const image = renderer.render(), png = image.asPng();
  image.free();
  renderer.free();
  return png;
}

/** The figure as PDF. */
export async function toPdf(figure: Drawing): Promise<Uint8Array> {
  const { svgToPdf } = await import("./pdf.ts");
  return await svgToPdf(await toSvg(figure), textOf(figure.layout.title?.text));
}
