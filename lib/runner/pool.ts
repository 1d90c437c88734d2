/** Running jobs side by side. */

/** Applies the job to each item, at most `workers` at a time, and returns the results in the items' order. */
export async function mapSideBySide<T, R>(
  items: readonly T[],
  workers: number,
  job: (item: T) => Promise<R>,
): Promise<R[]> {
  const results = new Array<R>(items.length), waiting = items.entries();
  const work = async (): Promise<void> => {
    for (const [k, item] of waiting) results[k] = await job(item); // The workers share one iterator.
  };
  await Promise.all(Array.from({ length: Math.min(workers, items.length) }, work));
  return results;
}
