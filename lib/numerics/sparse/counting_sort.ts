/** Sorting by small whole numbers, in linear time. */

/**
 * The indices of `keys` in order of their key, which is below `count`, and the first place of each key in that.
 * Ties keep the order of `indices`, which by default ascend.
 */
export function sortedBy(
  keys: ArrayLike<number>,
  count: number,
  indices?: Int32Array,
): { order: Int32Array; starts: Int32Array } {
  const starts = new Int32Array(count + 1), order = new Int32Array(keys.length);
  for (let k = 0; k < keys.length; k++) starts[keys[k] + 1]++;
  for (let key = 0; key < count; key++) starts[key + 1] += starts[key];
  const next = starts.slice();
  for (let n = 0; n < keys.length; n++) {
    const k = indices ? indices[n] : n;
    order[next[keys[k]]++] = k;
  }
  return { order, starts };
}
