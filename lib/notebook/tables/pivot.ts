/** A sweep as a table with one parameter down and another across. danfojs groups, and has no pivot of its own. */
import type { DataFrame } from "danfojs";
import { checkChoice, checkKeys, checkList, describe } from "../../checks.ts";
import { recordsOfFrame, toFrame } from "./frame.ts";
import { fieldsOf } from "./table.ts";

const STATISTICS = ["mean", "median", "std", "min", "max", "sum", "count"] as const;

/** What {@link pivot} puts where. Each is the name of a field. */
export interface PivotSpec {
  /** The result has a row for each of its values, or for each combination of several fields' values. */
  rows: string | readonly string[];
  /** It has a column for each of this field's values. */
  columns: string;
  /** The number in the cells. True counts as 1. */
  values: string;
  /** How the runs that share a cell are combined. Failed runs are left out. Default "mean". */
  statistic?: typeof STATISTICS[number];
}

type Row = Record<string, unknown>;

/** The first record with each combination of some fields, and for each record the place of its own among those. */
function distinct(records: readonly Row[], fields: readonly string[]): { firsts: Row[]; places: number[] } {
  const keys = records.map((record) =>
    JSON.stringify(fields.map((name) => [typeof record[name], label(record[name])]))
  );
  const groups = [...Map.groupBy(records, (_, k) => keys[k])];
  const places = new Map(groups.map(([key], place) => [key, place]));
  return { firsts: groups.map(([, [first]]) => first), places: keys.map((key) => places.get(key)!) };
}

function label(value: unknown): string {
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

/**
 * A frame with a statistic of one result for each pair of values of two parameters, in the order in which the values
 * come. It takes a sweep, records or a frame. A cell with no run is NaN.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { sweep } from "setpoint";
 * import { pivot } from "setpoint/notebook";
 *
 * const runs = await sweep({ gas: [1, 2], price: [10, 20] }, ({ gas, price }) => ({ income: gas * price }));
 * const income = await pivot(runs, { rows: "gas", columns: "price", values: "income" });
 * assert.deepEqual(income.columns, ["gas", "price = 10", "price = 20"]);
 * assert.deepEqual(income.values, [[1, 10, 20], [2, 20, 40]]);
 * ```
 */
export async function pivot(
  data: { rows: readonly object[] } | readonly object[] | DataFrame,
  spec: PivotSpec,
): Promise<DataFrame> {
  checkKeys("field of a pivot", spec, ["rows", "columns", "values", "statistic"]);
  const records = (recordsOfFrame(data) ?? (data as { rows?: object[] })?.rows ?? data) as Row[];
  checkList("The list of records", records);
  const { columns, values, statistic = "mean" } = spec;
  const rows = [spec.rows].flat();
  const fields = fieldsOf(records);
  for (const name of [...rows, columns, values]) checkChoice("field", name, fields);
  checkChoice("statistic", statistic, STATISTICS);

  const down = distinct(records, rows);
  const across = distinct(records, [columns]);
  const width = across.firsts.length;
  // danfojs joins a group's values with "-", and would take two groups for one. So each cell gets a number.
  const numbered = records.map(({ [values]: value }, k) => {
    if (!["number", "boolean"].includes(typeof (value ?? NaN))) {
      throw new TypeError(`"${values}" is ${describe(value)} in row ${k + 1}; give the name of a number as "values"`);
    }
    return { cell: down.places[k] * width + across.places[k], value: Number(value ?? NaN) };
  });
  const grouped = (await toFrame(numbered)).groupby(["cell"]).agg({ value: statistic });
  const cells = new Map(grouped.values as [number, number][]);
  const heading = ({ [columns]: value }: Row): string =>
    typeof value === "string" && Number.isNaN(Number(value)) && !rows.includes(value)
      ? value
      : `${columns} = ${label(value)}`;
  return await toFrame(down.firsts.map((first, i) =>
    Object.fromEntries([
      ...rows.map((name) => [name, typeof first[name] === "object" ? label(first[name]) : first[name]]),
      ...across.firsts.map((top, j) => [heading(top), cells.get(i * width + j) ?? NaN]),
    ])
  ));
}
