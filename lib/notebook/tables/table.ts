/** Tables of records. */
import { checkChoice, checkNumber, describe, withDefaults } from "../../checks.ts";
import { DISPLAY, type Displayable, htmlBundle, markup } from "../output/mod.ts";

/** Options of {@link table}. */
export interface TableOptions {
  /** A caption above the table. */
  title?: string;
  /** The columns to show, in order. Default: all. */
  columns?: readonly string[];
  /** Significant digits. Default 5. */
  digits?: number;
  /** Rows past this many are counted and not shown. Default 200. */
  maxRows?: number;
}

/** A number to so many significant digits, with an exponent only where it is very large or very small. */
export function formatNumber(value: number, digits = 3): string {
  if (!Number.isFinite(value)) return String(value).replace("Infinity", "∞");
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e7)) return value.toExponential(digits - 1).replace(/\.?0*e\+?/, "e");
  return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

function formatCell(value: unknown, digits: number): string {
  if (typeof value === "number") return formatNumber(value, digits);
  if (value instanceof Set || ArrayBuffer.isView(value)) return formatCell([...value as Iterable<unknown>], digits);
  if (value instanceof Map) {
    return formatCell([...value].map((entry) => entry.map((part) => formatCell(part, digits)).join(": ")), digits);
  }
  if (value instanceof Date && !Number.isNaN(+value)) return value.toISOString().replace("T00:00:00.000Z", "");
  if (Array.isArray(value)) {
    const shown = value.slice(0, 12).map((entry) => formatCell(entry, digits));
    if (value.length > shown.length) shown.push(`and ${value.length - shown.length} more`);
    return shown.join(Array.isArray(value[0]) ? "; " : ", ");
  }
  return value === undefined || value === null ? "" : typeof value === "object" ? describe(value) : String(value);
}

/** The names of all fields of the records, in order of first appearance. */
export function fieldsOf(rows: readonly object[]): string[] {
  if (!Array.isArray(rows) || rows.some((row) => typeof row !== "object" || row === null)) {
    throw new TypeError(`The rows are ${describe(rows)}; give a list of records, such as [{ well: "A", oil: 3 }]`);
  }
  return [...new Set(rows.flatMap((row) => Object.keys(row)))];
}

/** Rows of text as aligned columns, for a terminal. Control characters are replaced, so the text stays text. */
export function alignColumns(rows: readonly (readonly string[])[]): string {
  const clean = rows.map((row) => row.map((cell) => cell.replace(/\p{Cc}/gu, " ")));
  const widths = clean[0].map((_, j) => clean.reduce((widest, row) => Math.max(widest, row[j].length), 0));
  return clean.map((row) => row.map((cell, j) => cell.padEnd(widths[j])).join("  ").trimEnd()).join("\n");
}

/** A row whose cells may have several lines, as rows of one line. */
function linesOf(row: readonly string[]): string[][] {
  const split = row.map((cell) => cell.split("\n"));
  const length = split.reduce((most, lines) => Math.max(most, lines.length), 1);
  return Array.from({ length }, (_, i) => split.map((lines) => lines[i] ?? ""));
}

/** What a table shows: its values, those as text, and a line on the rows that are left out. */
interface FormattedTable {
  title: string;
  columns: readonly string[];
  values: unknown[][];
  cells: string[][];
  align: ("left" | "right")[];
  more: string;
}

/** Checks the options, and applies them to the records. */
export function formatTable(rows: readonly object[], options: TableOptions): FormattedTable {
  const fields = fieldsOf(rows), defaults = { title: "", columns: fields, digits: 5, maxRows: 200 };
  const { title, columns, digits, maxRows } = withDefaults<Required<TableOptions>>("table", options, defaults);
  if (rows.length > 0) columns.forEach((column) => checkChoice("column", column, fields));
  checkNumber('Option "digits"', digits, { min: 1, max: 17, integer: true });
  checkNumber('Option "maxRows"', maxRows, { min: 1, integer: true });
  const values = rows.slice(0, maxRows).map((row) => columns.map((name) => (row as Record<string, unknown>)[name]));
  const cells = values.map((row) => row.map((value) => formatCell(value, digits)));
  const align = columns.map((_, j) => values.every((row) => typeof (row[j] ?? 0) === "number") ? "right" : "left");
  const more = rows.length > maxRows ? `and ${rows.length - maxRows} more rows` : "";
  return { title, columns, values, cells, align, more };
}

/** A table with a row for each record. Put units in the field names, as in `"Oil (Sm³/h)"`. Text may have lines. */
export function table(rows: readonly object[], options: TableOptions = {}): Displayable {
  const { title, columns, cells, align, more } = formatTable(rows, options);
  const head = columns.map((name, j) => markup`<th style="text-align:${align[j]}">${name}</th>`);
  // Lines are never wrapped, so that they stay level with those of the cells beside them.
  const styleOf = (cell: string, j: number): string =>
    `text-align:${align[j]}${cell.includes("\n") ? ";white-space:pre" : ""}`;
  const body = cells.map((row) =>
    markup`<tr>${row.map((cell, j) => markup`<td style="${styleOf(cell, j)}">${cell}</td>`)}</tr>`
  );
  const caption = title && markup`<p><strong>${title}</strong></p>`, rest = more && markup`<p>${more}</p>`;
  const html = markup`${caption}<table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table>${rest}`;
  return {
    [DISPLAY]: () =>
      htmlBundle(html, [title, alignColumns([columns, ...cells.flatMap(linesOf)]), more].filter(Boolean).join("\n")),
  };
}
