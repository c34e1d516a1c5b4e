/** Groups in order of first appearance. */
export function groupsOf<T>(items: readonly T[], key: (item: T) => unknown): T[][] {
  return [...Map.groupBy(items, (item) => JSON.stringify(key(item))).values()];
}

export function distinct<T>(items: readonly T[]): T[] {
  return [...new Set(items)];
}

/** An object with the same keys, and each value passed through `change`. */
export function mapValues<T extends object, V>(
  object: T,
  change: (value: T[keyof T]) => V,
): Record<keyof T, V> {
  const entries = Object.entries(object).map(([key, value]) => [key, change(value)]);
  return Object.fromEntries(entries);
}
