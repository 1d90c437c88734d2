/** Delimited tables as people save them: comma, semicolon or tab, with title rows, blank rows and stray spaces. */
import Papa from "papaparse";
import { unknownName } from "../checks.ts";

/** A table of text. */
export interface Table {
  /** The file's name, for messages. */
  source: string;
  delimiter: string;
  /** The header. A column that has values but no name has the name "". */
  columns: string[];
  /** `line` counts the file's rows from 1, as a spreadsheet does. */
  rows: { line: number; cells: string[] }[];
}

const DELIMITERS = [",", ";", "\t", "|"];
/** How far down the header is looked for. */
const HEADER_LINES = 50;

/** What is left of a name when letter case, spacing, underscores and Unicode form are ignored. */
function fold(name: string): string {
  return name.normalize("NFKC").replace(/[\s_]+/g, " ").trim().toLowerCase();
}

/** The header is the first of the fullest rows that hold the most of the wanted names. That also settles the delimiter. */
function findHeader(text: string, wanted: readonly string[]): { delimiter: string; index: number } {
  let best = { delimiter: ",", index: 0, found: -1, filled: 0 };
  for (const delimiter of DELIMITERS) {
    Papa.parse<string[]>(text.slice(0, 2 ** 20), { delimiter, preview: HEADER_LINES }).data.forEach((cells, index) => {
      const names = cells.map(fold), found = wanted.filter((name) => names.includes(fold(name))).length;
      const filled = names.filter((name) => /\p{L}/u.test(name)).length;
      if (found > best.found || found === best.found && filled > best.filled) {
        best = { delimiter, index, found, filled };
      }
    });
  }
  return best;
}

/** Parses a table whose header holds the wanted names. Rows above the header, and empty rows and columns, are skipped. */
export function parseTable(content: string, source: string, wanted: readonly string[]): Table {
  const text = content.replace(/\r\n?/g, "\n"), { delimiter, index } = findHeader(text, wanted);
  const { data, errors } = Papa.parse<string[]>(text, { delimiter, newline: "\n" });
  const fault = errors.find(({ type }) => type === "Quotes");
  if (fault) throw new SyntaxError(`${source}, row ${fault.row! + 1}: a quote is not closed; close it, or double it`);
  const header = (data[index] ?? []).map((name) => name.trim());
  const rows = data.map((cells, k) => ({ line: k + 1, cells })).slice(index + 1)
    .filter(({ cells }) => cells.some((cell) => cell.trim() !== ""));
  if (rows.length === 0) throw new SyntaxError(`${source} has no data; give a header row with rows of values below it`);
  const long = rows.find(({ cells }) => cells.findLastIndex((cell) => cell.trim() !== "") >= header.length);
  if (long) {
    throw new SyntaxError(
      `${source}, row ${long.line}: ${long.cells.length} values under a header of ${header.length}; ` +
        `put quotes around any value that holds "${delimiter}"`,
    );
  }
  const kept = [...header.keys()].filter((j) => header[j] !== "" || rows.some(({ cells }) => cells[j]?.trim()));
  for (const row of rows) row.cells = kept.map((j) => row.cells[j]?.trim() ?? "");
  return { source, delimiter, columns: kept.map((j) => header[j]), rows };
}

/** The position of a column. An exact name wins, and otherwise letter case and spacing are ignored. */
export function columnIndex({ source, columns }: Table, name: string): number {
  const where = (test: (column: string) => boolean): number[] => [...columns.keys()].filter((j) => test(columns[j]));
  const exact = where((column) => column === name);
  const matches = exact.length > 0 ? exact : where((column) => fold(column) === fold(name));
  if (matches.length === 0) throw unknownName(`column in ${source}:`, name, columns);
  if (matches.length > 1) {
    throw new SyntaxError(`${source} has ${matches.length} columns "${name}"; rename all but one`);
  }
  return matches[0];
}
