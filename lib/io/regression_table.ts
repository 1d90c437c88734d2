/** A table as a regression problem. */
import type { RegressionProblem } from "../methods/priority_regression/mod.ts";
import { type DecimalMark, numberColumns } from "./numbers.ts";
import { columnIndex, parseTable, type Table } from "./table.ts";
import { readText } from "./text.ts";

/** The roles of a table's columns. */
export interface RegressionColumns {
  response: string;
  /** Default: every column with no other role. */
  predictors?: readonly string[];
  /** A column of whole numbers, 1 the highest priority. Default: one level. */
  priority?: string;
  /** A column of weights within a level. Default 1. */
  weight?: string;
  /** Whether the model has a parameter named "intercept". Default true. */
  intercept?: boolean;
  /** Default: found from the numbers. */
  decimal?: DecimalMark;
}

function checkColumn(
  table: Table,
  name: string,
  values: Float64Array,
  wanted: string,
  test: (value: number) => boolean,
): void {
  const bad = values.findIndex((value) => !test(value));
  if (bad < 0) return;
  throw new RangeError(
    `${table.source}, row ${table.rows[bad].line}, column "${name}" is ${values[bad]}; give ${wanted}`,
  );
}

function choosePredictors(
  table: Table,
  roles: string[],
  { predictors, intercept = true }: RegressionColumns,
): string[] {
  const taken = roles.map((name) => table.columns[columnIndex(table, name)]);
  const names = predictors?.map((name) => table.columns[columnIndex(table, name)]) ??
    table.columns.filter((name) => !taken.includes(name));
  if (names.includes("")) {
    throw new SyntaxError(`${table.source} has a column with no name; name it, or list the others with --predictors`);
  }
  const text = names.find((name) => {
    const j = table.columns.indexOf(name);
    return table.rows.every(({ cells }) => !/^[+\-−]?[\d.,]/.test(cells[j]));
  });
  if (text) {
    throw new SyntaxError(`${table.source}, column "${text}" holds no numbers; list the others with --predictors`);
  }
  if (names.includes(taken[0])) throw new RangeError(`"${taken[0]}" is the response; leave it out of the predictors`);
  if (intercept && names.includes("intercept")) {
    throw new RangeError(`${table.source} has a column "intercept"; add --no-intercept to use it, or rename it`);
  }
  if (!intercept && names.length === 0) {
    throw new RangeError("Nothing is left to fit; give a predictor or an intercept");
  }
  return names;
}

/** Reads a table as a problem with one level for each priority that occurs in it. */
export async function readRegressionTable(path: string, columns: RegressionColumns): Promise<RegressionProblem> {
  const { response, priority, weight, intercept = true, decimal } = columns;
  const roles = [response, priority, weight].filter((name) => name !== undefined);
  const table = parseTable(await readText(path), path, [...roles, ...columns.predictors ?? []]);
  const predictors = choosePredictors(table, roles, columns);
  const numbers = numberColumns(table, [...roles, ...predictors], decimal), regressors = numbers.slice(roles.length);
  const [values, priorities, weights] = [response, priority, weight].map((name) =>
    name === undefined ? new Float64Array(table.rows.length).fill(1) : numbers[roles.indexOf(name)]
  );
  checkColumn(
    table,
    priority!,
    priorities,
    "a whole number from 1 up",
    (value) => Number.isInteger(value) && value >= 1,
  );
  checkColumn(table, weight!, weights, "a weight of 0 or more", (value) => value >= 0);
  if (intercept) regressors.unshift(new Float64Array(values.length).fill(1));
  const levels = [...Map.groupBy(table.rows.keys(), (i) => priorities[i])].sort(([a], [b]) => a - b);
  return {
    parameters: intercept ? ["intercept", ...predictors] : predictors,
    levels: levels.map(([number, members]) => ({
      name: `priority ${number}`,
      rows: members.map((i) => regressors.map((column) => column[i])),
      values: members.map((i) => values[i]),
      weights: members.map((i) => weights[i]),
    })),
  };
}
