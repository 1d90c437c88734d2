/** The cell tagged `parameters`. Overrides replace its initial values, so that values derived from them follow. */
import { describe, unknownName } from "../checks.ts";
import type { Cell, Notebook } from "./notebook_file.ts";
import { parseCell } from "./syntax.ts";

/** A top-level variable of the parameters cell. */
interface Parameter {
  name: string;
  /** Where its initial value stands in the source. */
  start: number;
  end: number;
  /** What kind of value it has, where that shows in the source. */
  kind?: "number" | "text" | "boolean" | "list" | "record";
}

const KINDS: Record<string, Parameter["kind"]> = {
  NumericLiteral: "number",
  StringLiteral: "text",
  TemplateLiteral: "text",
  BooleanLiteral: "boolean",
  ArrayExpression: "list",
  ObjectExpression: "record",
};

const EXAMPLES = { number: "0.5", boolean: "true or false", list: '[1, 2] or ["a", "b"]', record: '{"a": 1}' };

function isParametersCell({ cell_type, metadata }: Cell): boolean {
  return cell_type === "code" && (metadata.tags?.includes("parameters") ?? false);
}

function parametersOf({ source }: Cell): Parameter[] {
  const { statements } = parseCell(source);
  return statements.flatMap((statement) => statement.type === "VariableDeclaration" ? statement.declarations : [])
    .flatMap(({ id, init }) => {
      if (id.type !== "Identifier" || !init) return [];
      let value = init;
      while (value.type === "TSAsExpression" || value.type === "TSSatisfiesExpression") value = value.expression;
      const literal = value.type === "UnaryExpression" && value.operator === "-" ? value.argument : value;
      return [{ name: id.name, start: value.start!, end: value.end!, kind: KINDS[literal.type] }];
    });
}

/** Each parameter with its initial value, as written. */
export function listParameters({ cells }: Notebook): { name: string; source: string }[] {
  return cells.filter(isParametersCell).flatMap((cell) =>
    parametersOf(cell).map(({ name, start, end }) => ({ name, source: cell.source.slice(start, end) }))
  );
}

function fromJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** The text of a value as a literal. Only data comes out, so nothing that a user passes is run as code. */
function toLiteral({ name, kind }: Parameter, text: string): string {
  const value = fromJson(text), number = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$|^-?Infinity$/i.test(text.trim());
  if (kind === "text") return JSON.stringify(typeof value === "string" ? value : text);
  if (number && (kind ?? "number") === "number" && !Number.isNaN(Number(text))) return String(Number(text));
  const actual = Array.isArray(value) ? "list" : typeof value === "object" && value !== null ? "record" : typeof value;
  if (kind === undefined || kind === actual) return JSON.stringify(value);
  throw new RangeError(`Parameter "${name}" is given as ${describe(text)}; give a ${kind}, such as ${EXAMPLES[kind]}`);
}

/** A copy of the notebook with other initial values. Each is given as JSON, or as plain text for a text parameter. */
export function overrideParameters(notebook: Notebook, overrides: ReadonlyMap<string, string>): Notebook {
  if (overrides.size === 0) return notebook;
  if (!notebook.cells.some(isParametersCell)) {
    const [name] = overrides.keys();
    throw new RangeError(`Parameter "${name}" cannot be set, since no cell has the tag "parameters"; add it to a cell`);
  }
  for (const { source } of notebook.cells.filter(isParametersCell)) {
    const { fault } = parseCell(source);
    if (fault) throw new SyntaxError(`The parameters cell cannot be overridden, since it does not parse. ${fault}`);
  }
  const names = listParameters(notebook).map(({ name }) => name);
  for (const name of overrides.keys()) if (!names.includes(name)) throw unknownName("parameter", name, names);
  const rewrite = (cell: Cell): string =>
    parametersOf(cell).filter(({ name }) => overrides.has(name)).reduceRight(
      (source, one) => source.slice(0, one.start) + toLiteral(one, overrides.get(one.name)!) + source.slice(one.end),
      cell.source,
    );
  return {
    ...notebook,
    cells: notebook.cells.map((cell) => isParametersCell(cell) ? { ...cell, source: rewrite(cell) } : cell),
  };
}

/** The overrides of a notebook's shortened form. */
export function quickOverrides({ metadata }: Notebook): Map<string, string> {
  return new Map(Object.entries(metadata.setpoint?.quick ?? {}).map(([name, value]) => [name, JSON.stringify(value)]));
}
