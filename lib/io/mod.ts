/** Reading a user's tables. */
export { type CurveTable, readCurves } from "./curve_table.ts";
export { type ColumnKind, type ReadOptions, type ReadReport, readTable, type TableData } from "./read_table.ts";
export { readRegressionTable, type RegressionColumns, type RegressionTable } from "./regression_table.ts";
