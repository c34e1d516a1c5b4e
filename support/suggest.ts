function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      const swap = row[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      next.push(Math.min(swap, row[j]! + 1, next[j - 1]! + 1));
    }
    row = next;
  }
  return row[b.length]!;
}

/** Ends an "unknown name" message: the likely intention, or else everything that is known. */
export function suggest(typed: string, known: readonly string[]): string {
  const distances = known.map((name) => editDistance(typed.toLowerCase(), name.toLowerCase()));
  const least = Math.min(...distances);
  return least <= 2
    ? `did you mean "${known[distances.indexOf(least)]}"?`
    : `expected one of ${known.join(", ")}`;
}
