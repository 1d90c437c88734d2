// Draws each <figure data-plotly> of a page to suit the screen or the paper, with its slider and its downloads.
// Before it stands all that lib/notebook/figures/portable exports.

const PRINT = matchMedia("print");
const DARK = matchMedia("screen and (prefers-color-scheme: dark)");
const TOUCH = matchMedia("(any-pointer: coarse)");

/** The figures' colours that a dark page cannot use, and the variables of style.css that replace them. */
const DARK_COLOURS = {
  "#ffffff": "--page",
  "white": "--page",
  "#222222": "--text",
  "#e8e8e8": "--line",
  "#555555": "--muted",
  "#000000": "--text",
  "#0072b2": "--blue",
};

/** The height of a figure on paper, at most, in pixels. An A4 or Letter sheet has a little more within its margins. */
const SHEET_HEIGHT = 900;

const views = new WeakMap();
let isPrinting = false;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function darkened({ data, layout }) {
  const style = getComputedStyle(document.documentElement);
  const recolour = (part) =>
    JSON.parse(
      JSON.stringify(part),
      (key, value) =>
        /color$/.test(key) && Object.hasOwn(DARK_COLOURS, value) ? style.getPropertyValue(DARK_COLOURS[value]) : value,
    );
  // A figure with colours of its own stays as its maker drew it, and so does one with the pale cells of a surface.
  if (layout.paper_bgcolor !== "#ffffff" || layout.coloraxis) return { data, layout };
  return { data: recolour(data), layout: recolour(layout) };
}

/** As `toCsv` in lib/io/files writes it, with the byte-order mark that Excel needs. */
function csvOf(records) {
  const columns = [...new Set(records.flatMap(Object.keys))];
  const cell = (value) => {
    const isFormula = typeof value === "string" && /^\s*[=+\-@]|^[\t\r]/.test(value);
    const text = `${isFormula ? "'" : ""}${value ?? ""}`;
    return isFormula || /[",\n\r]|^ | $/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const rows = [columns, ...records.map((record) => columns.map((name) => record[name]))];
  return `\ufeff${rows.map((row) => row.map(cell).join(",")).join("\n")}\n`;
}

/** One figure of the page. */
class FigureView {
  #plot = element("div", { className: "plot" });
  #step;
  /** Repeats what a slider of the user's own making last did to the plot. */
  #replay;
  /** What the plot was last drawn for. */
  #drawnFor;

  constructor(holder) {
    const { data = [], layout = {}, frames, config } = JSON.parse(holder.dataset.plotly);
    Object.assign(this, { holder, frames, config, figure: { data, layout } });
    this.title = textOf(layout.title?.text) || "Figure";
    const tools = element("figcaption", {}, ...(layout.sliders ?? []).map((slider) => this.#slider(slider)));
    tools.append(element("span", { className: "downloads" }, "Download", ...this.#downloads()));
    holder.setAttribute("aria-label", this.title);
    holder.replaceChildren(this.#plot, tools);
  }

  /** In place of plotly.js's slider, which neither a key nor a screen reader can reach. */
  #slider({ steps = [], active = 0, currentvalue }) {
    const name = textOf(currentvalue?.prefix).replace(/: $/, "") || "Step";
    const input = element("input", { type: "range", min: 0, max: steps.length - 1, value: active, ariaLabel: name });
    const reading = element("output");
    const read = () => input.ariaValueText = reading.textContent = textOf(steps[input.value]?.label ?? input.value);
    input.addEventListener("input", () => {
      read();
      this.#step = input.valueAsNumber;
      const { method = "restyle", args = [] } = steps[this.#step];
      if (hasOwnSlider(this.figure)) return this.draw();
      if (!["restyle", "relayout", "update", "animate"].includes(method)) return;
      this.#replay = () => Plotly[method](this.#plot, ...args);
      this.#replay();
    });
    read();
    return element("label", { className: "step" }, name, input, reading);
  }

  /** A picture is that of `saveFigure`, at the step that is shown, whatever the screen and the theme. */
  async #file(format) {
    if (format === "csv") return new Blob([csvOf(pointsOf(this.figure))], { type: "text/csv" });
    const still = structuredClone(atStep(this.figure, this.#step));
    if (this.#replay) still.data = this.#plot.data;
    const { width = FIGURE_WIDTH, height = 430 } = still.layout;
    const scale = format === "png" ? 3 : 1;
    const image = await Plotly.toImage(still, { format, width, height, scale, imageDataOnly: true });
    if (format === "svg") return new Blob([image], { type: "image/svg+xml" });
    return new Blob([Uint8Array.from(atob(image), (byte) => byte.charCodeAt(0))], { type: "image/png" });
  }

  #downloads() {
    return ["csv", "svg", "png"].map((format) => {
      const onclick = async () => {
        const title = textOf((format === "csv" ? this.figure : atStep(this.figure, this.#step)).layout.title?.text);
        const name = title.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("_").slice(0, 80) ?? "figure";
        const href = URL.createObjectURL(await this.#file(format));
        element("a", { href, download: `${name}.${format}` }).click();
        setTimeout(() => URL.revokeObjectURL(href), 60_000);
      };
      const label = format.toUpperCase();
      return element("button", { type: "button", ariaLabel: `Download as ${label}: ${this.title}`, onclick }, label);
    });
  }

  /** Draws the figure, unless it is drawn already for this width, theme and step. */
  async draw() {
    const onPaper = isPrinting || PRINT.matches;
    const still = atStep(this.figure, this.#step);
    const own = still.layout.width;
    // A map with a number in each cell is a table. It keeps its size, and scrolls.
    const isTable = still.data.some(({ type, texttemplate }) => type === "heatmap" && texttemplate);
    const width = onPaper || isTable ? own ?? FIGURE_WIDTH : Math.min(own ?? Infinity, this.holder.clientWidth);
    this.#plot.classList.toggle("scrolls", isTable && !onPaper);
    const isDark = DARK.matches && !onPaper;
    const purpose = [width, isDark, TOUCH.matches, this.#step].join();
    if (width === 0 || purpose === this.#drawnFor) return;
    this.#drawnFor = purpose;

    const sized = width < (own ?? FIGURE_WIDTH) ? fitted(still, { width }) : still;
    const { data, layout } = structuredClone(isDark ? darkened(sized) : sized);
    const height = layout.height ?? 450;
    // Under a finger, a drag belongs to the page. A tap still shows a point's values.
    Object.assign(layout, { width, height }, TOUCH.matches && { dragmode: false });
    // On paper the drawing is scaled as a whole, to whatever width the sheet has.
    this.#plot.style.setProperty("--shape", width / height);
    this.#plot.style.setProperty("--widest", `${width * Math.min(1, SHEET_HEIGHT / height)}px`);
    // No figure offers to upload its data, whoever made it.
    const config = { ...this.config, responsive: false, showSendToCloud: false, modeBarButtonsToRemove: ["toImage"] };
    // plotly.js's buttons would cover a narrow figure's title, and a finger cannot hover to bring them up.
    config.displayModeBar = width >= NARROW && (TOUCH.matches || "hover");
    await Plotly.react(this.#plot, { data, layout, frames: this.frames, config });
    await this.#replay?.();
    for (const svg of this.#plot.querySelectorAll(".main-svg")) svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  }
}

function redrawFigures() {
  for (const holder of document.querySelectorAll("figure[data-plotly]")) views.get(holder)?.draw();
}

// A drawing changes its figure's height, which an observer may not do while it is being told of sizes.
const widths = new ResizeObserver((entries) =>
  requestAnimationFrame(() => {
    for (const { target } of entries) views.get(target).draw();
  })
);

/** Takes up the figures within an element. All of a page's figures come through here, stored or newly computed. */
function showFigures(root) {
  const holders = [...root.querySelectorAll("figure[data-plotly]")].filter((holder) => !views.has(holder));
  return Promise.all(holders.map((holder) => {
    views.set(holder, new FigureView(holder));
    widths.observe(holder);
    return views.get(holder).draw();
  }));
}

// A cell that is run in the page (lib/runner/browser) sends this from each new output.
document.addEventListener("setpoint-output", ({ target }) => showFigures(target));

for (const medium of [PRINT, DARK, TOUCH]) medium.addEventListener("change", redrawFigures);
for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    isPrinting = event === "beforeprint";
    redrawFigures();
  });
}
