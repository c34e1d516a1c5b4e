// Sweeps of side tables for `check()`, which the fuzzer calls often and leaves without probes.

/** A bit for each cell that is not -1, of at most 32 from `first` on. */
export function filledCells(table: Int32Array, first: number, count: number): number {
  let bits = 0;
  for (let i = 0; i < count; i++) {
    if (table[first + i] !== -1) bits |= 1 << i;
  }
  return bits;
}

/** The index of the first cell that is not 0, or -1. */
export function firstNonZero(table: Int32Array): number {
  let i = 0;
  // Four to a test takes a third of the time.
  for (const end = table.length - 3; i < end; i += 4) {
    if ((table[i]! | table[i + 1]! | table[i + 2]! | table[i + 3]!) !== 0) break;
  }
  for (; i < table.length; i++) if (table[i] !== 0) return i;
  return -1;
}
