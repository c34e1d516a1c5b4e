/** Groups in order of first appearance. */
export function groupsOf<T>(items: readonly T[], key: (item: T) => unknown): T[][] {
  return [...Map.groupBy(items, (item) => JSON.stringify(key(item))).values()];
}

export function distinct<T>(items: readonly T[]): T[] {
  return [...new Set(items)];
}
