import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { Figure, figure, saveFigure, slider } from "../../../lib/notebook/mod.ts";
import { scratch } from "../../helpers.ts";

const axes = { x: { label: "Gas", unit: "Sm³/h" }, y: { label: "Oil made by the whole field", unit: "t" } };
const line = (name, y = [1500, 2500]) => ({ name, x: [1, 2], y });
const spec = (...series) => ({ title: "Title", ...axes, series });

Deno.test("a method has one colour in every figure, which no other series takes", () => {
  const colours = (...names) => figure(spec(...names.map((name) => line(name)))).data.map((trace) => trace.line.color);
  const [greedy] = colours("Greedy"), mixed = colours("mine", "yours", "Greedy");
  assert.deepEqual([mixed[2], new Set(mixed).size], [greedy, 3]);
});

Deno.test("a slider shows one step at a time on fixed axes, and saves all steps", () => {
  const steps = [1, 9].map((value) => ({ value, figure: spec(line("a", [0, value])) }));
  const { data, layout, points } = slider("gain", steps, { active: 1 });
  assert.deepEqual(data.map(({ visible = true, y }) => [visible, y]), [[false, [0, 1]], [true, [0, 9]], [true, [
    0,
    9,
  ]]]);
  assert.deepEqual(layout.sliders[0].steps[0].args[0].visible, [true, false, true]);
  assert.deepEqual(points.map(({ gain }) => gain), [1, 1, 9, 9]);
});

Deno.test("a figure is saved as SVG, PNG, PDF and CSV", { sanitizeOps: false, sanitizeResources: false }, async () => {
  using folder = scratch();
  const drawn = figure(spec(line("=a"), line("<b>")));
  for (const ending of ["svg", "png", "pdf", "csv"]) await saveFigure(drawn, join(folder.path, `new/f.${ending}`));
  const svg = folder.read("new/f.svg"), png = Buffer.from(Deno.readFileSync(join(folder.path, "new/f.png")));
  assert.match(svg, />Gas \(Sm³\/h\)</);
  // plotly.js shifts a title that it believes to overlap the ticks, which happens if the page measures it wrongly.
  assert.match(svg, /<g class="g-ytitle"><text/);
  assert.deepEqual([png.toString("latin1", 1, 4), png.readUInt32BE(16)], ["PNG", 2520]);
  assert.match(folder.read("new/f.csv"), /series,Gas \(Sm³\/h\),Oil .*\n"'=a",1,1500\n/);
  await assert.rejects(saveFigure(drawn, join(folder.path, "f.eps")), /Unknown file ending ".eps"/);
  // 840 by 432 pixels, in points, with an embedded font and no picture.
  const pdf = folder.read("new/f.pdf");
  assert.match(pdf, /^%PDF[^]*MediaBox \[0 0 630 324\][^]*FontFile2/);
  assert.doesNotMatch(pdf, /Subtype \/Image/);

  const z = [[1, 2, 4], [2, 4, 8], [4, 8, 16]];
  await saveFigure(
    new Figure([{ type: "heatmap", z }, { type: "contour", z, contours: { coloring: "lines", showlabels: true } }], {}),
    join(folder.path, "own.svg"),
  );
  assert.match(folder.read("own.svg"), /data:image\/svg\+xml[^]*class="contourlabels"><text/);
});

Deno.test("a figure with a slip in it is refused", () => {
  assert.throws(() => figure({ ...spec(line("a")), x: { label: "Gas" } }), /give { label, unit }/);
  assert.throws(() => figure(spec(line("a", [1]))), /"y" of series "a" has length 1/);
  assert.throws(() => figure(spec({ ...line("a"), style: "marker" })), /did you mean "markers"/);
  assert.throws(() => figure(spec({ ...line("a"), color: "red" })), /did you mean "colour"/);
});

Deno.test("surfaces share one colour scale over a slider's steps, and are saved with their values", () => {
  const map = (top) => ({
    ...spec(),
    surface: { x: [1, 2], y: [5], z: [[NaN, top]], scale: { label: "Depth", unit: "m" } },
  });
  const { layout: { coloraxis }, points } = slider("day", [3, 7].map((value) => ({ value, figure: map(value) })));
  assert.deepEqual([coloraxis.cmin, coloraxis.cmax, points.map((point) => point["Depth (m)"])], [3, 7, [
    NaN,
    3,
    NaN,
    7,
  ]]);
  assert.throws(() => figure({ ...map(1), surface: { ...map(1).surface, z: [[1]] } }), /row in "z" .* length 1/);
});

Deno.test("a series of which nothing can be drawn is named in its panel", () => {
  const warnings = (series, log = false) =>
    figure({ title: "", x: { label: "", unit: "" }, y: { label: "", unit: "", log }, series }).layout.annotations
      .map(({ text }) => text);
  const good = { name: "good", x: [1, 2], y: [NaN, 1] }, empty = { name: "none", x: [], y: [] };
  assert.deepEqual(warnings([good, empty]), []);
  assert.deepEqual(warnings([empty]), ['"none" has no points']);
  assert.deepEqual(warnings([good, { name: "bad", x: [1, NaN, 3], y: [undefined, 1, Infinity] }]), [
    '"bad" has no finite point',
  ]);
  assert.deepEqual(warnings([{ ...good, y: [0, -1] }], true), ['"good" has no point above 0']);
});

Deno.test("a band and error bars are drawn between their ends, with gaps, and saved with them", () => {
  const series = { name: "a", x: [1, 2, 3, 4], y: [5, 6, 7, 8] };
  const { data: [band, curve], points } = figure(spec({
    ...series,
    band: [1, 2, NaN, 1],
    errorBars: { low: [4, 6, 7, 5], high: [7, 6, 8, 9] },
  }));
  assert.deepEqual([band.x, band.y], [[1, 2, 2, 1, null, 4, 4, null], [4, 4, 8, 6, null, 7, 9, null]]);
  assert.deepEqual([curve.error_y.arrayminus, curve.error_y.array], [[1, 0, 0, 3], [2, 0, 1, 1]]);
  assert.deepEqual([points.length, Object.values(points[3])], [4, ["a", 4, 8, 7, 9, 5, 9]]);
  const stepped = slider("k", [1, 3].map((value) => ({ value, figure: spec({ ...series, band: value }) })));
  assert.deepEqual(stepped.data.at(-1).y, [2, 11], "the axes hold the widest band");
  for (
    const [slip, message] of [
      [{ band: [1] }, /"band" of series "a" has length 1/],
      [{ band: [1, -1, 1, 1] }, /At point 2, "band" .* from 7 to 5/],
      [{ band: { lower: series.y, high: series.y } }, /did you mean "low"/],
      [{ errorBars: { low: [1, 1, 1, 1], high: [2, 2, 2, 2] } }, /not distances/],
      [{ errorBars: ["1", "1", "1", "1"] }, /give numbers/],
    ]
  ) assert.throws(() => figure(spec({ ...series, ...slip })), message);
});

Deno.test("a label sets its formulas, and keeps money and tags as text", () => {
  const label = (title) => figure({ ...spec(line("a")), title }).layout.title.text;
  assert.equal(label("$\\Delta_{\\min} \\le 10^{-3}$"), "Δ<sub>min</sub> ≤ 10<sup>−3</sup>");
  assert.equal(label("CO$_2$, $\\frac{a+b}{\\hat\\theta}$"), "CO<sub>2</sub>, (<i>a</i> + <i>b</i>)/<i>θ\u0302</i>");
  assert.equal(label("$<b>$"), "&#60;<i>b</i> &#62; ");
  for (const text of ["$5 or $6", "$5-$6", "US$/bbl and US$/t", "Cost ($) at $/t", "k$ or M$"]) {
    assert.equal(label(text), text.replaceAll("$", "&#36;"));
  }
  assert.equal(label("\\$x\\$"), "&#36;x&#36;");
  assert.throws(() => label("$\\thetta$"), /did you mean \\theta/);
  assert.throws(() => label("$x_{1$"), /close each brace/);
  for (const text of ["$\beta$", "$\theta$"]) assert.throws(() => label(text), /lost a backslash/);
});

Deno.test("a figure takes a size in any unit, and a narrow one stacks its panels and keeps its points", () => {
  const panels = ["p", "q", "r"].map((title) => ({ title, series: [line("a"), line("b")] }));
  const sized = (size, columns) => figure({ title: "Title", ...axes, panels, size, columns });
  for (const width of [384, "4 in", "101.6mm", "10.16 cm", "288 pt"]) assert.equal(sized({ width }).layout.width, 384);
  const { layout, points } = sized({ width: 384, height: 700 });
  assert.deepEqual([layout.height, layout.xaxis3.domain, layout.legend.orientation], [700, [0, 1], "h"]);
  assert.deepEqual(points, sized().points);
  assert.deepEqual(Object.keys(points.at(-1)), ["panel", "series", "Gas (Sm³/h)", "Oil made by the whole field (t)"]);
  assert.ok(sized({ width: 384 }, 3).layout.xaxis3.domain[0] > 0.6, "columns that are asked for are kept");
  assert.throws(() => sized({ width: 3.5 }), /width is 3.5; give 120 to 4000 pixels/);
  assert.throws(() => sized({ width: 384, height: 200 }), /no room for the panels/);
});

Deno.test("a picture has a WebGL line in SVG, and names a trace that it cannot draw", async () => {
  const { toSvg } = await import("../../../lib/notebook/figures/render.ts");
  const y = [1, 3, 2];
  const svg = await toSvg({ data: [{ type: "scattergl", y }, { type: "scatter3d", x: y, y, z: y }], layout: {} });
  assert.match(svg, /class="js-line"[^]*traces of type scatter3d/);
});

Deno.test("a surface's cells may have names and labels, and then read like a table", () => {
  const cells = { x: ["a", "b"], y: ["top"], z: [[1, NaN]], labels: [["one", ""]], scale: axes.y };
  const { data: [trace], layout } = figure({ ...spec(), surface: cells });
  assert.deepEqual([trace.x, trace.text], [["a", "b"], [["one", ""]]]);
  assert.deepEqual([layout.xaxis.type, layout.yaxis.autorange], ["category", "reversed"]);
  assert.throws(() => figure({ ...spec(), surface: { ...cells, labels: [["one"]] } }), /A row in "labels"/);
});
