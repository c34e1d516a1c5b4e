import type { BuddyCore } from "./core.ts";
import { formOf } from "./flat.ts";
import { LookupBuddy, SingleScanBuddy } from "./lists.ts";
import { type Search, SEARCHES } from "../common/search.ts";
import { buddyStats, orderFor } from "./rules.ts";
import { isOverridden, moveBlock } from "../common/move.ts";
import { floorLog2, isPowerOfTwo, isWhole, roundUp } from "../../support/numbers.ts";
import { OptionReader } from "../common/options.ts";
import { checkRequest, rejectLayout } from "../common/request.ts";
import type { Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import { type EngineDefinition, integers } from "../definition.ts";
import { MAX_MEMORY_BYTES, type Memory, toMemory } from "../memory.ts";

/** The options of {@linkcode BuddyHeap}. */
export interface BuddyHeapOptions {
  /** First address, a multiple of 4096. Default 0. */
  start?: number;
  /** Bytes of heap, a power of two. Default: the rest of the memory. */
  size?: number;
  /** Number of block lengths. Default: as many as give a smallest block of 16 bytes. */
  levels?: number;
  /** How a buddy is found. Default `"lookup"`. */
  search?: Search;
}

const PAGE = 4096;

function resolveOptions(options: BuddyHeapOptions, limit: number): Required<BuddyHeapOptions> {
  const read = new OptionReader("buddy-heap", options, ["start", "size", "levels", "search"]);
  const { start, size } = read.range(limit);
  const levels = read.integer("levels", Math.max(1, floorLog2(size) - 3), 1);
  read.multiple("start", start, PAGE, "BadBaseAlignment");
  const smallest = Math.floor(size / 2 ** (levels - 1));
  if (smallest < 8) {
    read.fail(
      `the smallest block must be at least 8 bytes, but size ${size} in ${levels} levels ` +
        `gives ${smallest}`,
      "MinBlockTooSmall",
    );
  }
  if (!isPowerOfTwo(size)) {
    read.fail(`size must be a power of two, received ${size}`, "BadSizeAlignment");
  }
  read.inside(start, size, limit);
  return { start, size, levels, search: read.oneOf("search", "lookup", SEARCHES) };
}

/** Returns -1, unless the request is malformed too. */
function refuseOverAligned(size: number, align: number): number {
  checkRequest("allocate", size, align);
  return -1;
}

/**
 * A binary buddy allocator with the addresses of the buddyalloc crate. The whole heap is its top
 * block, buddies are paired by distance from `start`, and alignments go up to 4096. Alloc and free
 * take one step for each level that they split or merge.
 *
 * ```text
 * free block, "scan"     | next (8) | ...
 * free block, "lookup"   | next (8) | previous (8) | ...
 * ```
 *
 * @example Ask why a request fails
 * ```ts
 * import { BuddyHeap } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const heap = new BuddyHeap(new Uint8Array(1024));
 * assertEquals(heap.alloc(600, 8), 0);
 * assertEquals(heap.alloc(1, 1), -1);
 * assertEquals(heap.whyRefused(1, 1), "HeapExhausted");
 * ```
 */
export class BuddyHeap implements Engine {
  /** The heap of the original's usage example: 512 KiB in 16 levels. */
  static readonly BUDDYALLOC: Readonly<BuddyHeapOptions> = Object.freeze({
    start: 0,
    size: 512 * 1024,
    levels: 16,
  });

  declare private readonly core: BuddyCore;

  /**
   * Lists the whole heap as one block.
   *
   * @param bytes The memory, which may hold old data.
   * @param options Where the heap lies, and its levels.
   */
  constructor(bytes: Uint8Array | Memory, options: BuddyHeapOptions = {}) {
    const memory = toMemory(bytes);
    const { start, size, levels, search } = resolveOptions(options, memory.bytes.length);
    const Core = formOf(search === "scan" ? SingleScanBuddy : LookupBuddy, memory);
    this.core = new Core(memory, {
      origin: start,
      start,
      size,
      minOrder: floorLog2(size) - levels + 1,
      topOrder: floorLog2(size),
      prefetchOnSplit: false,
      prefetchOnMerge: false,
    });
    this.core.addWhole();
  }

  /** Returns the address of a block, or -1. */
  alloc(size: number, align: number): number {
    return align > PAGE ? refuseOverAligned(size, align) : this.core.alloc(size, align);
  }

  /** Gives back a block, with the size and alignment that it was asked for with. */
  free(address: number, size: number, align: number): void {
    if (align > PAGE) this.rejectOverAligned(address, size, align);
    else this.core.free(address, size, align);
  }

  /** Throws for a block that `alloc` could not have given. A bad address is named first. */
  private rejectOverAligned(address: number, size: number, align: number): never {
    this.core.orderOfLive("free", address, size, align);
    rejectLayout("free", size, align);
  }

  /** Always moves the block, so even a shrink is refused on a full heap. */
  realloc(address: number, oldSize: number, align: number, newSize: number): number {
    return align <= PAGE && !isOverridden(this, BuddyHeap.prototype)
      ? this.core.realloc(address, oldSize, align, newSize)
      : this.moveByCalls(address, oldSize, align, newSize);
  }

  /** As `realloc`, through this object's own `alloc` and `free`. */
  private moveByCalls(address: number, oldSize: number, align: number, newSize: number): number {
    this.core.orderOfLive("reallocate", address, oldSize, align);
    return moveBlock(this, this.core.memory, address, oldSize, align, newSize);
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(size: number, align: number): Refusal | null {
    if (!isPowerOfTwo(align) && isWhole(size)) return "BadAlignment";
    const order = this.core.orderOf("allocate", size, align);
    if (align > PAGE) return "BadAlignment";
    if (order > this.core.topOrder) return "TooLarge";
    return this.core.canTake(order) ? null : "HeapExhausted";
  }

  /** Returns the block that holds a live payload. */
  blockOf(address: number, size: number, align: number): Block {
    return this.core.blockOf(address, size, align);
  }

  /** Lists the holes, and each used stretch between them as one block. */
  blocks(): Block[] {
    return this.core.blocks();
  }

  /** Says how the heap divides up, and what would still fit. */
  stats(): EngineStats {
    const { minOrder, topOrder, tableBytes } = this.core;
    return buddyStats(this.core.holes(), 2 ** topOrder, 8 * (topOrder - minOrder + 1) + tableBytes);
  }

  /** Throws when the structure is broken. */
  check(): void {
    this.core.check();
  }

  /** Shows the start, the size, the smallest block and the front of each list, shortest first. */
  toString(): string {
    const { start, minOrder, topOrder, fronts } = this.core;
    const listed = [...fronts.subarray(minOrder)].map((front) => front === -1 ? "none" : front);
    return `BuddyHeap { start: ${start}, size: ${2 ** topOrder}, ` +
      `smallestBlock: ${2 ** minOrder}, fronts: [${listed.join(", ")}] }`;
  }
}

export const BUDDY_HEAP: EngineDefinition = {
  name: "buddy-heap",
  source: import.meta.url,
  numbers: { levels: integers(1, 29) },
  words: { search: SEARCHES },
  original: { search: "scan" },
  growth: [],
  configure(from, bytes, given) {
    const least = 2 ** (given.levels === undefined ? 3 : Number(given.levels) + 2);
    const anywhere = 2 ** floorLog2(MAX_MEMORY_BYTES - Number(given.start ?? 0));
    resolveOptions({ size: anywhere, ...given }, MAX_MEMORY_BYTES);
    const start = roundUp(from, PAGE);
    if (from + bytes - start < least) return null;
    const size = 2 ** floorLog2(from + bytes - start);
    return { start, size, options: resolveOptions({ ...given, start, size }, MAX_MEMORY_BYTES) };
  },
  create: (memory, { options }) => new BuddyHeap(memory, options),
  mustServe: (hole, size, align) => align <= PAGE && hole.size >= 2 ** orderFor(size, align, 0),
  language: "Rust",
  deviceCode: ({ size, options }) => `buddyalloc::Heap<${options.levels}> over ${size} bytes`,
};
