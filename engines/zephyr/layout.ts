import { floorLog2, roundDown, roundUp } from "../../support/numbers.ts";

/** Zephyr's `CONFIG_SYS_HEAP_AUTO`, `CONFIG_SYS_HEAP_SMALL_ONLY` or `CONFIG_SYS_HEAP_BIG_ONLY`. */
export type ZephyrHeaders = "auto" | "small" | "big";

export const HEADERS: readonly ZephyrHeaders[] = ["auto", "small", "big"];

/** The options that fix a heap's addresses. */
export type ZephyrShape = {
  start: number;
  size: number;
  wordSize: number;
  headers: ZephyrHeaders;
  allocLoops: number;
};

/** The default of `CONFIG_SYS_HEAP_ALLOC_LOOPS`. */
export const DEFAULT_LOOPS = 3;
/** Chunks are measured in units of this many bytes. */
export const UNIT = 8;
/** From this size on, a 16-bit field may be too narrow for twice a chunk's units. */
export const BIG_HEAP_BYTES = 2 ** 15 * UNIT;

// Offsets in the control chunk, after the space for its header.
export const END_CHUNK = 8;
export const BITMAP = 12;
export const CURSORS = 16;
/** The width of each of those. */
export const CONTROL_FIELD = 4;

/** Where the chunks lie. A chunk is named by its distance from `origin`, in units. */
export interface ZephyrLayout {
  origin: number;
  /** Bytes in a header: 4 or 8. */
  header: number;
  /** Units in the smallest chunk that can hold data, or links. */
  leastUnits: number;
  /** The first chunk after the control chunk, and the end marker. Both 0 if the arena is too small. */
  first: number;
  end: number;
}

/** The list for chunks of this many units. */
export function bucketOf(units: number, leastUnits: number): number {
  return floorLog2(units - leastUnits + 1);
}

export function layOut({ start, size, wordSize, headers }: ZephyrShape): ZephyrLayout {
  const isAlwaysBig = headers === "big" || wordSize === 8;
  // The marker goes by the bytes offered and the header by the units left, so they can differ.
  const marker = isAlwaysBig || size >= BIG_HEAP_BYTES ? 8 : 4;
  const origin = roundUp(start, UNIT);
  const end = (roundDown(start + size - marker, UNIT) - origin) / UNIT;
  const header = isAlwaysBig || end * UNIT >= BIG_HEAP_BYTES ? 8 : 4;
  const leastUnits = header === 8 ? 2 : 1;
  const buckets = end < leastUnits ? 0 : bucketOf(end, leastUnits) + 1;
  const first = Math.ceil((CURSORS + CONTROL_FIELD * buckets) / UNIT);
  const chunks = end < first + leastUnits ? { first: 0, end: 0 } : { first, end };
  return { origin, header, leastUnits, ...chunks };
}

/** The units that a chunk must have for the search to take it. */
export function searchUnits(size: number, align: number, { header }: ZephyrLayout): number {
  // Capped, so that the sum stays finite; nothing near the cap can be served.
  return Math.ceil(Math.min(size + Math.max(align, header), 2 ** 100) / UNIT);
}
