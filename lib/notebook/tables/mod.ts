/** Tables and data frames. */
export { recordsOfFrame, toFrame } from "./frame.ts";
export { toLatex } from "./latex.ts";
export { alignColumns, fieldsOf, formatNumber, table, type TableOptions } from "./table.ts";
export { pivot, type PivotSpec } from "./pivot.ts";
