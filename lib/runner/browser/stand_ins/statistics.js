// The five functions that danfojs takes from mathjs.
import { mean, median, sum } from "../../../numerics/mod.ts";

export { mean, median };

export const variance = (values) => {
  const centre = mean(values);
  return values.length === 1 ? 0 : sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1);
};

export const std = (values) => Math.sqrt(variance(values));

/** All the most frequent values, in the order in which they reach that count. */
export function mode(values) {
  const counts = new Map();
  const ranked = values.map((value) => [value, counts.set(value, (counts.get(value) ?? 0) + 1).get(value)]);
  const most = ranked.reduce((highest, [, count]) => Math.max(highest, count), 0);
  return ranked.filter(([, count]) => count === most).map(([value]) => value);
}
