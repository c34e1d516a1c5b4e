/** The code of an allocation in {@linkcode Trace.kinds}. */
export const ALLOC = 0;
/** The code of a reallocation in {@linkcode Trace.kinds}. */
export const REALLOC = 1;
/** The code of a free in {@linkcode Trace.kinds}. */
export const FREE = 2;

/** Where in the program the allocs and reallocs of a trace were called. */
export interface Callers {
  /**
   * Each caller once: `0x80012f1`, `symbol+0x3c`, or either after a file and a colon, as in
   * `./app:0x12a3`. The first is empty, and stands for none.
   */
  readonly names: readonly string[];
  /** For each operation, its caller's place in `names`. */
  readonly indexes: Uint32Array;
}

/**
 * A program's calls to its allocator, one array element for each. Blocks are named by slots, which
 * are used again once freed, so that a replay keeps its addresses in a small array.
 */
export interface Trace {
  /** What to call it in reports. */
  readonly name: string;
  /** 0 for alloc, 1 for realloc, 2 for free. Its length is the number of operations. */
  readonly kinds: Uint8Array;
  /** The block that each operation concerns. */
  readonly slots: Uint32Array;
  /** The block's size after an alloc or realloc, and before a free. */
  readonly sizes: Float64Array;
  /** The base-2 logarithm of the block's alignment, in every operation on it. */
  readonly alignLogs: Uint8Array;
  /** One more than the highest slot. */
  readonly slotCount: number;
  /**
   * Why it may not be all that the program did, each as a clause such as `12 lines were lost`.
   * Figures from a trace with doubts are not exact.
   */
  readonly doubts?: readonly string[];
  /**
   * A plain malloc is aligned to 16 here. These are the indexes, rising, of the allocs that asked for
   * 16 by name, as `memalign(16, n)` does, and so need it on any device. Absent if there are none.
   */
  readonly alignedCalls?: Uint32Array;
  /** Absent unless the log names its callers. */
  readonly callers?: Callers;
}
