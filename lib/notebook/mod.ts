/**
 * Output for notebooks: figures, tables, data frames, progress and claims. Send all of it through `await show(...)`.
 *
 * @module
 */
export { type Claim, defineStudy, type Evidence, type StandardInput, type Study, type Verdict } from "./claims.ts";
export type { Displayable } from "./display.ts";
export { Figure, figure, slider } from "./figure.ts";
export type { Axis, FigureSpec, Panel, Series, Surface } from "./figure_spec.ts";
export { toFrame } from "./frame.ts";
export { progress } from "./progress.ts";
export { saveFigure, saveTable } from "./save.ts";
export { show } from "./show.ts";
export { formatNumber, table, type TableOptions } from "./table.ts";
export type { Colour } from "./theme.ts";
