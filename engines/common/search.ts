/**
 * How an engine finds a free block. Both give the same addresses. `"scan"` walks the free list, as
 * the originals do. `"lookup"` asks a side table: in a buddy allocator one bit for each smallest
 * block, and in a first-fit list an index by address and size.
 */
export type Search = "lookup" | "scan";

export const SEARCHES: readonly Search[] = ["lookup", "scan"];
