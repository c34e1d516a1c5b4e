/** One stretch of a heap, as {@linkcode Allocator.blocks} lists it. */
export interface Block {
  /** Where the block starts, which is its header if it has one. */
  address: number;
  /** Its length, header included. */
  size: number;
  /** False for a hole. */
  used: boolean;
}

/** How the bytes that an allocator manages divide up. The three add up to all of them. */
export interface Stats {
  /** Bytes in live blocks, with their headers and rounding. */
  usedBytes: number;
  /** Bytes in holes. */
  freeBytes: number;
  /** Bytes in neither: end markers, slab links, trimmed edges. */
  overheadBytes: number;
}

/** What the lab asks of any allocator. A refusal is the result -1, never an exception. */
export interface Allocator {
  /** Returns an offset into the memory that is a multiple of `align`, or -1. */
  alloc(size: number, align: number): number;
  /** Gives back a live block, with the size and alignment that it was asked for with. */
  free(address: number, size: number, align: number): void;
  /** Resizes a live block and returns where it is now, or -1, which leaves it as it was. */
  realloc?(address: number, oldSize: number, align: number, newSize: number): number;
  /** Throws when the structure is broken. */
  check?(): void;
  /** Lists blocks and holes in address order, headers included. */
  blocks?(): Iterable<Block>;
  /** Says how the managed bytes divide up. */
  stats?(): Stats;
}

/** The default export of a user's allocator module. */
export interface AllocatorModule {
  /** What to call it in reports. */
  name: string;
  /** Larger alignments are never asked for. */
  maxAlign?: number;
  /** Makes an allocator that owns `size` bytes from `start`, or declines with `null`. */
  create(bytes: Uint8Array, start: number, size: number): Allocator | null;
}

/** The statistics of a built-in engine. */
export interface EngineStats extends Stats {
  /** Length of the longest hole, or 0. */
  largestHole: number;
  /** The largest size that `alloc(size, 1)` would serve now, or -1 if there is none. */
  largestRequest: number;
  /** Bytes of list fronts, bitmaps and side tables, which lie outside the memory. */
  controlBytes: number;
}

/**
 * Why an engine refuses a request.
 *
 * - `BadAlignment`: it never serves that alignment.
 * - `TooLarge`: the request is above its largest block.
 * - `HeapExhausted`: no hole is long enough.
 * - `ClassExhausted`: the request's class has no such hole, and classes do not lend.
 * - `GoodFit`: a hole would hold it, but the search passes that hole over.
 * - `ZeroSize`: it gives no block for size 0, in any arena. That is no lack of memory.
 */
export type Refusal =
  | "BadAlignment"
  | "TooLarge"
  | "HeapExhausted"
  | "ClassExhausted"
  | "GoodFit"
  | "ZeroSize";

/** What every built-in engine offers. No query changes anything or is seen by an observer. */
export interface Engine extends Allocator {
  /** Throws when the structure is broken. */
  check(): void;
  /** Lists blocks and holes in address order, headers included. */
  blocks(): Block[];
  /** Says how the managed bytes divide up, and what would still fit. */
  stats(): EngineStats;
  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(size: number, align: number): Refusal | null;
  /** Returns the block, with header and rounding, that holds a live payload. */
  blockOf(address: number, size: number, align: number): Block;
}
