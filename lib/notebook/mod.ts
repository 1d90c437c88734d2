/**
 * Output for notebooks: figures, tables, data frames, progress and claims. Send all of it through `await show(...)`.
 *
 * @module
 */
export {
  answer,
  type Claim,
  defineStudy,
  type Evidence,
  type Measure,
  type StandardInput,
  type Study,
  type Verdict,
} from "./claims/mod.ts";
export {
  type Axis,
  type Colour,
  type FieldAxis,
  Figure,
  figure,
  type FigureSpec,
  type Interval,
  type Panel,
  type Series,
  slider,
  type Surface,
  sweepFigure,
  type SweepFigureSpec,
} from "./figures/mod.ts";
export { type Displayable, liveSlider, type SliderRange } from "./output/mod.ts";
export { type MeanInterval, meanInterval } from "../numerics/mod.ts";
export { progress } from "./progress.ts";
export { saveFigure, saveTable } from "./save.ts";
export { show } from "./show.ts";
export { formatNumber, pivot, type PivotSpec, table, type TableOptions, toFrame } from "./tables/mod.ts";
