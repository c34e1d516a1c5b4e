import type { LivePayload } from "./live_blocks.ts";
import { Violation } from "./violation.ts";

/** Heaps with more pieces than this are not counted. */
const MAX_PIECES = 256;
/** The search for the largest request starts a header short of the arena, and widens fast. */
const SHORTFALL = {
  first: 16,
  factor: 4,
} as const;

/** What a fresh heap can serve. */
export interface FreshCapacity {
  /** The largest request; 0 if it serves none. */
  largest: number;
  /** For an allocator with pieces of one size only, how many there are; otherwise 1. */
  pieces: number;
}

/**
 * Asks a heap for `size` bytes until it refuses, at most `most` times; says how often it served.
 */
export type CountServed = (size: number, most: number) => number;

function searchLargest(arena: number, served: CountServed): number {
  // Most allocators serve nearly the whole arena, and a refusal needs no new heap: start on top.
  let refused = arena + 1;
  let largest = arena;
  for (
    let short = SHORTFALL.first;
    largest > 0 && served(largest, 1) === 0;
    short *= SHORTFALL.factor
  ) {
    refused = largest;
    largest = Math.max(0, arena - short);
  }
  while (refused - largest > 1) {
    const middle = Math.floor((largest + refused) / 2);
    if (served(middle, 1) > 0) largest = middle;
    else refused = middle;
  }
  return largest;
}

/**
 * Measures a fresh heap of `arena` bytes. `served` starts on a fresh heap each time. If the heap has
 * `claimed` a largest request, and that proves right, it saves the search.
 */
export function measureCapacity(arena: number, served: CountServed, claimed = 0): FreshCapacity {
  const isRight = claimed > 0 && served(claimed + 1, 1) === 0 && served(claimed, 1) > 0;
  const largest = isRight ? claimed : searchLargest(arena, served);
  if (largest === 0 || 2 * largest > arena || arena / largest > MAX_PIECES) {
    return { largest, pieces: 1 };
  }
  // Where every request takes the same piece, the largest request hides a lost one; a count does
  // not.
  const pieces = served(largest, MAX_PIECES);
  return { largest, pieces: served(1, pieces + 1) === pieces ? Math.max(1, pieces) : 1 };
}

/** What the drain oracle needs of a heap under the other oracles. */
interface DrainedHeap {
  readonly size: number;
  alloc(id: number, size: number, align: number): LivePayload | undefined;
  free(block: LivePayload): void;
}

/** The drain oracle, for a heap in which nothing is live. */
export function checkDrained(heap: DrainedHeap, { largest, pieces }: FreshCapacity): void {
  if (largest === 0) return;
  const held: LivePayload[] = [];
  while (held.length < pieces) {
    const block = heap.alloc(0, largest, 1);
    if (block === undefined) break;
    held.push(block);
  }
  for (const block of held) heap.free(block);
  if (held.length === pieces) return;
  if (held.length > 0) {
    throw new Violation(
      "drain",
      `with everything freed it serves ${held.length} requests of ${largest} bytes, ` +
        `but the fresh heap served ${pieces}`,
    );
  }
  // Success need not be monotonic in the size, and the rule asks only for one at least as large.
  for (let more = 1; largest + more <= heap.size; more *= 2) {
    const block = heap.alloc(0, largest + more, 1);
    if (block !== undefined) return heap.free(block);
  }
  throw new Violation(
    "drain",
    `with everything freed it refuses ${largest} bytes, which the fresh heap served: ` +
      "space was lost, or free neighbours were left unmerged",
  );
}
