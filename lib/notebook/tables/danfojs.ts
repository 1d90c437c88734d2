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
const danfo = (run as (scope: object) => typeof Danfo)({});
await danfo.tensorflow.setBackend("cpu");
await keep();

export const {
  concat,
  Config,
  DataFrame,
  dateRange,
  Dt,
  getDummies,
  LabelEncoder,
  merge,
  MinMaxScaler,
  NDframe,
  OneHotEncoder,
  readCSV,
  readExcel,
  readJSON,
  Series,
  StandardScaler,
  Str,
  streamCSV,
  tensorflow,
  toCSV,
  toDateTime,
  toExcel,
  toJSON,
  Utils,
} = danfo;
export type DataFrame = Danfo.DataFrame;
export type Series = Danfo.Series;
export default danfo;
