/** The look of every figure. */
import type { Layout } from "plotly.js-dist-min";

/** Okabe and Ito's colours, which stay apart under the common kinds of colour blindness, and a grey. */
export const PALETTE = {
  blue: "#0072b2",
  orange: "#e69f00",
  green: "#009e73",
  purple: "#cc79a7",
  red: "#d55e00",
  sky: "#56b4e9",
  black: "#000000",
  grey: "#808080",
} as const;

/** A colour of the palette. */
export type Colour = keyof typeof PALETTE;

/** A series with one of these names has this colour in every figure. */
const METHOD_COLOURS = new Map<string, Colour>([
  ["Greedy", "blue"],
  ["Geometry", "orange"],
  ["Algorithm 2", "orange"],
  ["Adaptive", "blue"],
  ["Optimum", "black"],
  ["Local optimum", "grey"],
  ["Initial guess", "grey"],
  ["Lookahead", "red"],
  ["Greedy, shutting", "sky"],
  ["Lookahead, shutting", "orange"],
  ["Feasible Lookahead", "green"],
  ["DRTO", "black"],
  ["Ensemble", "green"],
  ["One wrong model", "purple"],
  ["Perfect model", "black"],
  ["Ideal", "black"],
  ["Naive", "orange"],
  ["Learning", "blue"],
  ["Limit", "red"],
  ["Q-learning, plain filter", "sky"],
  ["Q-learning, joint filter", "blue"],
  ["Joint estimation", "green"],
  ["Q-learning", "blue"],
  ["LSTD", "purple"],
  ["Policy gradient", "orange"],
  ["Identification", "green"],
  ["Identification of θ", "grey"],
  ["Exploring gas", "blue"],
  ["Exploring gas and routes", "green"],
  ["Nominal", "orange"],
  ["Modifier adaptation", "purple"],
  ["Minimal (i)", "sky"],
  ["Full (i)", "blue"],
  ["Quadratic (ii)", "green"],
  ["Bilevel", "green"],
  ["Weighted", "purple"],
  ["Normal equations", "orange"],
  ["Truth", "red"],
  ["Thesis", "black"],
]);

/** The colour of each name: its method's, or else the next one that no method in the figure has. */
export function assignColours(names: readonly string[]): Map<string, Colour> {
  const distinct = [...new Set(names)], taken = distinct.map((name) => METHOD_COLOURS.get(name));
  const free = (Object.keys(PALETTE) as Colour[]).filter((colour) => !taken.includes(colour));
  let next = 0;
  return new Map(distinct.map((name, k) => [name, taken[k] ?? free[next++ % free.length]]));
}

/** From pale to blue, for a surface. It stays light enough for black labels, and rises steadily in darkness. */
export const SURFACE_COLOURS: readonly (readonly [number, string])[] = [[0, "#fdf6e3"], [0.5, "#a5d5e0"], [
  1,
  "#3d8fd1",
]];

/** The text metrics of the static renderer assume this font. */
export const BASE_LAYOUT: Partial<Layout> = {
  font: { family: "Arial, Helvetica, sans-serif", size: 13, color: "#222222" },
  paper_bgcolor: "#ffffff",
  plot_bgcolor: "#ffffff",
  hovermode: "closest",
  separators: ".", // No thousands separator, which plotly.js would use only from 10,000 up.
};

/** The style of an axis. */
export const BASE_AXIS = {
  gridcolor: "#e8e8e8",
  linecolor: "#888888",
  showline: true,
  zeroline: false,
  ticks: "outside",
  ticklen: 4,
  tickfont: { size: 12 },
  automargin: true,
  exponentformat: "power",
  minexponent: 6,
} as const;
