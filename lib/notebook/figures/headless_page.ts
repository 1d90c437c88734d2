/** A page without a browser, in which plotly.js can lay out a figure. domino measures nothing, so that is added here. */
// deno-lint-ignore-file no-explicit-any -- Deno has no types for the DOM.
import domino from "@mixmark-io/domino";
import { evaluate } from "../../io/files/mod.ts";

type Element = any;
type Box = Record<"x" | "y" | "width" | "height" | "left" | "top" | "right" | "bottom", number>;
type Vertex = { x: number; y: number };

/** Arial's advance widths in thousandths of an em, by class of character. Any other is 556 wide. */
const ADVANCES: [RegExp, number][] = [
  [/[ijl'|]/, 222],
  [/[ .,:;!ftI/[\]]/, 278],
  [/[r()²³-]/, 333],
  [/[cksvxyzJ]/, 500],
  [/[mMW%]/, 860],
  [/[A-Zw]/, 690],
  [/\u200b/, 0],
];

function box(x: number, y: number, width: number, height: number): Box {
  return { x, y, width, height, left: x, top: y, right: x + width, bottom: y + height };
}

function textBox(text: Element): Box {
  const size = parseFloat(text.style.fontSize) || 12, spans = Array.from(text.querySelectorAll("tspan.line"));
  const advance = (character: string): number => ADVANCES.find(([pattern]) => pattern.test(character))?.[1] ?? 556;
  const widths = (spans.length > 0 ? spans : [text]).map((line) =>
    [...line.textContent].reduce((width, character) => width + advance(character) * size / 1000, 0)
  );
  const width = Math.max(...widths), anchor = text.getAttribute("text-anchor");
  const left = Number(text.getAttribute("x")) - (anchor === "middle" ? width / 2 : anchor === "end" ? width : 0);
  return box(left, Number(text.getAttribute("y")) - 0.9 * size, width, size * (1.15 + 1.3 * (widths.length - 1)));
}

function enclose(points: Vertex[]): Box {
  if (points.length === 0) return box(0, 0, 0, 0);
  const xs = points.map(({ x }) => x), ys = points.map(({ y }) => y), left = Math.min(...xs), top = Math.min(...ys);
  return box(left, top, Math.max(...xs) - left, Math.max(...ys) - top);
}

/** A point after a node's transform. Without the rotations, a y-axis title would be measured lying down. */
function transformed(point: Vertex, node: Element): Vertex {
  const steps = [...(node.getAttribute("transform") ?? "").matchAll(/(translate|rotate)\(([^)]*)\)/g)];
  return steps.reduceRight(({ x, y }: Vertex, [, kind, text]) => {
    const [a, b = 0, c = 0] = text.trim().split(/[ ,]+/).map(Number);
    if (kind === "translate") return { x: x + a, y: y + b };
    const cos = Math.cos(a * Math.PI / 180), sin = Math.sin(a * Math.PI / 180);
    return { x: b + cos * (x - b) - sin * (y - c), y: c + sin * (x - b) + cos * (y - c) };
  }, point);
}

/** The box around an element's texts, which is all that plotly.js measures. */
function boundingBox(element: Element): Box {
  if (element.tagName === "text") return textBox(element);
  return enclose(
    Array.from<Element>(element.querySelectorAll("text")).flatMap((text) => {
      const { left, right, top, bottom } = textBox(text);
      let corners = [left, right].flatMap((x) => [{ x, y: top }, { x, y: bottom }]);
      for (let node = text; node !== element; node = node.parentNode) {
        corners = corners.map((one) => transformed(one, node));
      }
      return corners;
    }),
  );
}

const polylines = new WeakMap<Element, { outline: string; vertices: Vertex[] }>();

/** A path as the polyline through the end points of its commands. Contour labels are placed along it. */
function verticesOf(path: Element): Vertex[] {
  const outline: string = path.getAttribute("d") ?? "", known = polylines.get(path);
  if (known?.outline === outline) return known.vertices;
  let x = 0, y = 0;
  const vertices = [...outline.matchAll(/([MLCQHV])([^A-Za-z]*)/g)].map(([, command, text]) => {
    const numbers = text.trim().split(/[ ,]+/).map(Number);
    [x, y] = command === "H" ? [numbers[0], y] : command === "V" ? [x, numbers[0]] : numbers.slice(-2);
    return { x, y };
  });
  polylines.set(path, { outline, vertices });
  return vertices;
}

function walk(path: Element, distance: number): Vertex & { walked: number } {
  const vertices = verticesOf(path);
  let walked = 0;
  for (let i = 1; i < vertices.length; i++) {
    const from = vertices[i - 1], to = vertices[i], length = Math.hypot(to.x - from.x, to.y - from.y);
    const share = (distance - walked) / length;
    if (share <= 1) {
      return { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y), walked: distance };
    }
    walked += length;
  }
  return { x: 0, y: 0, ...vertices.at(-1), walked };
}

/** Heat maps paint on a canvas. This one records the rectangles, and returns them as an SVG image. */
function recordingCanvas(): Element {
  const cells: string[] = [];
  const context = {
    fillStyle: "",
    fillRect(x: number, y: number, width: number, height: number): void {
      cells.push(`<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${this.fillStyle}"/>`);
    },
    createImageData: (width: number, height: number) => ({
      width,
      height,
      data: new Uint8ClampedArray(4 * width * height),
    }),
    putImageData({ width, data }: { width: number; data: Uint8ClampedArray }): void {
      for (let i = 0; i < data.length / 4; i++) {
        this.fillStyle = `rgba(${data.slice(4 * i, 4 * i + 3).join()},${data[4 * i + 3] / 255})`;
        this.fillRect(i % width, Math.floor(i / width), 1, 1);
      }
    },
  };
  return {
    getContext: (): Element => context,
    toDataURL(): string {
      const frame =
        `viewBox="0 0 ${this.width} ${this.height}" preserveAspectRatio="none" shape-rendering="crispEdges"`;
      const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${frame}>${cells.join("")}</svg>`;
      return `data:image/svg+xml;base64,${btoa(svg)}`;
    },
  };
}

/** The names that plotly.js takes from a page, with what it gets for each. */
function openPage(): Record<string, Element> {
  // That element tells plotly.js to add no style sheet, which a picture does not use.
  const window: Element = domino.createWindow('<style id="plotly.js-style-global" class="no-inline-styles"></style>');
  const measures: Record<string, (element: Element, distance: number) => unknown> = {
    getBBox: boundingBox,
    getBoundingClientRect: boundingBox,
    getComputedTextLength: (element) => boundingBox(element).width,
    getTotalLength: (element) => walk(element, Infinity).walked,
    getPointAtLength: walk,
  };
  for (const [name, measure] of Object.entries(measures)) {
    window.SVGElement.prototype[name] = function (distance: number): unknown {
      return measure(this, distance);
    };
  }
  window.HTMLElement.prototype.getBoundingClientRect = (): Box => box(0, 0, 0, 0);
  const create = window.document.createElement.bind(window.document);
  const value = (tag: string): Element => tag === "canvas" ? recordingCanvas() : create(tag);
  Object.defineProperty(window.document, "createElement", { value });
  window.XMLSerializer = class {
    serializeToString = (node: Element): string => node.outerHTML;
  };
  window.URL = { createObjectURL: (): string => "" };
  const { document, Element, HTMLElement, getComputedStyle } = window;
  const absent = { module: undefined, define: undefined, process: undefined, DOMParser: class {} };
  return {
    window,
    self: window,
    globalThis: Object.create(globalThis),
    document,
    Element,
    HTMLElement,
    getComputedStyle,
    ...absent,
  };
}

/** Runs the plotly.js bundle in a page of its own, and gives its way to draw a figure. */
export function loadPlotly(bundle: string): (figure: object, options: object) => Promise<string> {
  const page = openPage();
  const { value: run, keep } = evaluate(`(function (${Object.keys(page)}) {${bundle}\n})`);
  (run as (...names: unknown[]) => void)(...Object.values(page));
  return async (figure, options) => {
    const image = await page.window.Plotly.toImage(figure, options);
    await keep();
    return image;
  };
}
