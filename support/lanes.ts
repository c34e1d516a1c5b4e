/** Does work that does not depend on timing, two items at a time. Results keep their order. */
export async function inTwoLanes<T, R>(
  items: readonly T[],
  work: (item: T, index: number, lane: number) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  let next = 0;
  const ends = await Promise.allSettled([0, 1].map(async (lane) => {
    try {
      for (let i = next++; i < items.length; i = next++) {
        results[i] = await work(items[i]!, i, lane);
      }
    } finally {
      // After a failure, the other lane takes on nothing more.
      next = items.length;
    }
  }));
  for (const end of ends) if (end.status === "rejected") throw end.reason;
  return results;
}
