function ascending(values: readonly number[]): number[] {
  return values.toSorted((a, b) => a - b);
}

export function median(values: readonly number[]): number {
  const sorted = ascending(values);
  return (sorted[sorted.length - 1 >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/**
 * A confidence interval for the median that assumes no distribution: the narrowest pair of order
 * statistics whose level is at least 95%, or with fewer than six values, their whole range.
 */
export function medianInterval(
  values: readonly number[],
): { low: number; high: number; confidence: number } {
  const sorted = ascending(values);
  const n = sorted.length;
  // The chances that exactly, and at most, `dropped` values lie below the true median.
  let exactly = 2 ** -n;
  let atMost = exactly;
  let dropped = 0;
  for (;; dropped++) {
    exactly *= (n - dropped) / (dropped + 1);
    if (1 - 2 * (atMost + exactly) < 0.95) break;
    atMost += exactly;
  }
  return { low: sorted[dropped]!, high: sorted[n - 1 - dropped]!, confidence: 1 - 2 * atMost };
}

/** Counts whole numbers, in memory that grows with the distinct values and not with their count. */
export class Histogram {
  readonly #counts = new Map<number, number>();
  #total = 0;

  add(value: number): void {
    this.#counts.set(value, (this.#counts.get(value) ?? 0) + 1);
    this.#total++;
  }

  /** The value at a nearest rank, given in thousandths so that the rank is exact. */
  permille(rank: number): number {
    let left = Math.ceil(this.#total * rank / 1000);
    return ascending([...this.#counts.keys()]).find((value) =>
      (left -= this.#counts.get(value)!) <= 0
    )!;
  }
}
