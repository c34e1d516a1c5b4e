// What all four buddy allocators agree on, in doubles, since frame numbers go up to 2^53.
import { alignmentOf, ceilLog2, floorLog2, powerOfTwo } from "../../support/numbers.ts";
import type { Ranges } from "../common/ranges.ts";
import type { Block, EngineStats } from "../allocator.ts";
import { broken } from "../errors.ts";

/** The order of the block that a request gets. */
export function orderFor(size: number, align: number, minOrder: number): number {
  return Math.max(minOrder, ceilLog2(Math.max(size, align)));
}

/** The order of the next block when carving from `address`: the longest that is aligned and fits. */
export function carvedOrder(address: number, end: number, topOrder: number): number {
  return Math.min(topOrder, floorLog2(Math.min(alignmentOf(address), end - address)));
}

/**
 * Throws if two neighbouring holes are buddies that a free would have merged. Adding a range merges
 * nothing, so a pair that meets where a range starts is in order.
 */
export function checkMerged(blocks: Block[], ranges: Ranges, origin: number, top: number): void {
  for (let i = 1; i < blocks.length; i++) {
    const lower = blocks[i - 1]!;
    const { address, size, used } = blocks[i]!;
    if (used || lower.used || lower.size !== size || lower.address + size !== address) continue;
    if (size >= powerOfTwo(top) || (lower.address - origin) % (2 * size) !== 0) continue;
    if (ranges.holding(address)!.start === address) continue;
    broken(`the holes at ${lower.address} and ${address} are buddies and were not merged`);
  }
}

/** The statistics of an allocator whose longest hole can be had whole. */
export function buddyStats(holes: Block[], managed: number, controlBytes: number): EngineStats {
  let freeBytes = 0;
  let largestHole = 0;
  for (const { size } of holes) {
    freeBytes += size;
    largestHole = Math.max(largestHole, size);
  }
  return {
    usedBytes: managed - freeBytes,
    freeBytes,
    overheadBytes: 0,
    largestHole,
    largestRequest: largestHole || -1,
    controlBytes,
  };
}
