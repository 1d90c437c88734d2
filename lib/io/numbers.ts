/** The numbers in a table, with a decimal point or a decimal comma. */
import { describe } from "../checks.ts";
import { columnIndex, type Table } from "./table.ts";

/** The decimal mark of a table. */
export type DecimalMark = "point" | "comma";

const FORMS: Record<DecimalMark, RegExp> = {
  point: /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[,\s'’]\d{3})+)(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  comma: /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[.\s'’]\d{3})+)(?:,\d*)?|,\d+)(?:e[+-]?\d+)?$/i,
};

/** NaN where the text is not a number with this mark. */
function toNumber(cell: string, mark: DecimalMark): number {
  const text = cell.replaceAll("−", "-");
  if (!FORMS[mark].test(text)) return NaN;
  return Number(mark === "point" ? text.replace(/[,\s'’]/g, "") : text.replace(/[.\s'’]/g, "").replace(",", "."));
}

function place({ source, columns }: Table, line: number, j: number): string {
  return `${source}, row ${line}, column "${columns[j]}"`;
}

/** The first value that reads only one way decides for the table. "1,234" reads both ways, and is never guessed. */
function findMark(table: Table, indices: readonly number[]): DecimalMark {
  let doubt: string | undefined;
  for (const { line, cells } of table.rows) {
    for (const j of indices) {
      const point = toNumber(cells[j], "point"), comma = toNumber(cells[j], "comma");
      if (Object.is(point, comma)) continue;
      if (Number.isNaN(point) || Number.isNaN(comma)) return Number.isNaN(comma) ? "point" : "comma";
      // A file with commas between its values has points in its numbers.
      if (table.delimiter === "," && !cells[j].includes(",")) continue;
      doubt ??= `${place(table, line, j)}: "${cells[j]}" may be ${point} or ${comma}`;
    }
  }
  if (doubt) throw new SyntaxError(`${doubt}; say which with --decimal point or --decimal comma`);
  return "point";
}

/** The named columns as numbers. A value that is missing or is not a number is refused by row and column. */
export function numberColumns(table: Table, names: readonly string[], decimal?: DecimalMark): Float64Array[] {
  const indices = names.map((name) => columnIndex(table, name)), mark = decimal ?? findMark(table, indices);
  return indices.map((j) =>
    Float64Array.from(table.rows, ({ line, cells }) => {
      const value = toNumber(cells[j], mark);
      if (Number.isFinite(value)) return value;
      const fault = cells[j] === ""
        ? "the value is missing; fill it in or remove the row"
        : `${describe(cells[j])} is not a finite number with a decimal ${mark}; correct it`;
      throw new SyntaxError(`${place(table, line, j)}: ${fault}`);
    })
  );
}
