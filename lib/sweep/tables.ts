/** The CSV files of a sweep. */
import { toCsv } from "../io/csv.ts";
import { readable } from "./codec.ts";
import type { Fields } from "./grid.ts";

function cell(value: unknown): unknown {
  if (value instanceof Date) return value.toJSON();
  return typeof value === "object" && value !== null ? JSON.stringify(value, readable) : value;
}

/** Rows as CSV. The columns of `leading` come first, in their order, whichever rows lack them. */
export function sweepCsv(rows: readonly Fields[], leading: readonly Fields[]): string {
  const columns: Fields = {};
  for (const fields of leading) for (const name of Object.keys(fields)) columns[name] = undefined;
  const cells = rows.map((row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, cell(value)])));
  return toCsv(cells.with(0, { ...columns, ...cells[0] }));
}
