/** danfojs frames, for grouping and sorting results. */
import type { DataFrame } from "danfojs";
import { fieldsOf } from "./table.ts";

/**
 * Records as a danfojs DataFrame, which `show` draws as a table. The package loads on first use.
 * Its arithmetic (`mul`, `tensor` and the like) rounds to single precision, so compute reported numbers elsewhere.
 */
export async function toFrame(rows: readonly object[]): Promise<DataFrame> {
  const columns = fieldsOf(rows),
    { DataFrame } = await import("danfojs").catch((cause) => {
      throw new Error("Data frames need danfojs, which the package leaves out; run npm install danfojs@1.1.2", {
        cause,
      });
    });
  // Given records, danfojs would take the values by position and misplace those of a row with other fields.
  return new DataFrame(rows.map((row) => columns.map((name) => (row as Record<string, unknown>)[name] ?? null)), {
    columns,
  });
}

/** The records of a DataFrame, or nothing for any other value. */
export function recordsOfFrame(value: unknown): object[] | undefined {
  const { columns, values, groupby } = (value ?? {}) as Partial<DataFrame>;
  if (typeof groupby !== "function" || !columns) return undefined;
  const { index } = value as DataFrame, labelled = index.some((label) => typeof label === "string");
  return (values as unknown[][]).map((row, i) => ({
    ...(labelled && { " ": index[i] }),
    ...Object.fromEntries(columns.map((name, j) => [name, row[j]])),
  }));
}
