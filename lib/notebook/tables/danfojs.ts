/**
 * What "danfojs" names in a clone: the package's own bundle, which holds all that it needs in 7 MB. Its usual entry
 * needs 350 MB of other packages, most of them TensorFlow's, which `deno.lock` leaves out.
 *
 * @module
 */
import type * as Danfo from "danfojs-package";
// Deno finds a file in a package only once something of that package is imported.
import "danfojs-package/package.json" with { type: "json" };
import { evaluate } from "../../io/files/mod.ts";

const bundle = Deno.readTextFileSync(new URL(import.meta.resolve("danfojs-package/lib/bundle.js")));

// The bundle is built for browsers. With these names it takes this place for a worker, which has no page.
const { value: run, keep } = evaluate(`(function (WorkerGlobalScope, process) {${bundle}\nreturn dfd})`);
const danfo: typeof Danfo = (run as (scope: object) => typeof Danfo)({});
await danfo.tensorflow.setBackend("cpu");
await keep();

export const concat: typeof Danfo.concat = danfo.concat;
export const Config: typeof Danfo.Config = danfo.Config;
export const DataFrame: typeof Danfo.DataFrame = danfo.DataFrame;
export const dateRange: typeof Danfo.dateRange = danfo.dateRange;
export const Dt: typeof Danfo.Dt = danfo.Dt;
export const getDummies: typeof Danfo.getDummies = danfo.getDummies;
export const LabelEncoder: typeof Danfo.LabelEncoder = danfo.LabelEncoder;
export const merge: typeof Danfo.merge = danfo.merge;
export const MinMaxScaler: typeof Danfo.MinMaxScaler = danfo.MinMaxScaler;
export const NDframe: typeof Danfo.NDframe = danfo.NDframe;
export const OneHotEncoder: typeof Danfo.OneHotEncoder = danfo.OneHotEncoder;
export const readCSV: typeof Danfo.readCSV = danfo.readCSV;
export const readExcel: typeof Danfo.readExcel = danfo.readExcel;
export const readJSON: typeof Danfo.readJSON = danfo.readJSON;
export const Series: typeof Danfo.Series = danfo.Series;
export const StandardScaler: typeof Danfo.StandardScaler = danfo.StandardScaler;
export const Str: typeof Danfo.Str = danfo.Str;
export const streamCSV: typeof Danfo.streamCSV = danfo.streamCSV;
export const tensorflow: typeof Danfo.tensorflow = danfo.tensorflow;
export const toCSV: typeof Danfo.toCSV = danfo.toCSV;
export const toDateTime: typeof Danfo.toDateTime = danfo.toDateTime;
export const toExcel: typeof Danfo.toExcel = danfo.toExcel;
export const toJSON: typeof Danfo.toJSON = danfo.toJSON;
export const Utils: typeof Danfo.Utils = danfo.Utils;
export type DataFrame = Danfo.DataFrame;
export type Series = Danfo.Series;
export default danfo;
