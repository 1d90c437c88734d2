/** `setpoint fit`. */
import Papa from "papaparse";
import { quoted } from "../checks.ts";
import { readRegressionTable, type RegressionColumns } from "../io/regression_table.ts";
import { fitByPriority, type PriorityFit } from "../methods/priority_regression/mod.ts";
import { alignColumns, formatNumber } from "../notebook/table.ts";

interface Options extends Omit<RegressionColumns, "predictors"> {
  predictors?: string;
  constraint?: string[];
  json?: boolean;
}

function asText({ parameters, levels, undetermined, active }: PriorityFit): string {
  const values = Object.entries(parameters).map(([name, value]) => {
    return [name, formatNumber(value, 15), undetermined.includes(name) ? "undetermined" : ""];
  });
  const fits = levels.map(({ name, samples, rank, rankAdded, residual }) => {
    return [name, `${samples}`, `${rank}`, `${rankAdded}`, formatNumber(residual, 6)];
  });
  return [
    alignColumns([["parameter", "value", ""], ...values]),
    alignColumns([["level", "samples", "rank", "rank added", "sum of squares"], ...fits]),
    ...active.length > 0 ? [`active constraints: ${quoted(active)}`] : [],
  ].join("\n\n");
}

/** Fits a table and prints the parameters and each level's rank and residual. */
export async function fit(path: string, { predictors: list, constraint, json, ...columns }: Options): Promise<void> {
  // The list is a line of CSV, so a name that holds a comma can be given in quotes.
  const names = list === undefined ? undefined : Papa.parse<string[]>(list, { delimiter: "," }).data.flat();
  const predictors = names?.map((name) => name.trim()).filter((name) => name !== "");
  const result = fitByPriority({
    ...await readRegressionTable(path, { ...columns, predictors }),
    constraints: constraint,
  });
  if (result.undetermined.length > 0) {
    console.error(`warning: the data do not determine ${quoted(result.undetermined)}; the shortest best fit is shown`);
  }
  console.log(json ? JSON.stringify(result, null, 2) : asText(result));
}
