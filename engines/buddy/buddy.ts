import type { BuddyCore } from "./core.ts";
import { formOf } from "./flat.ts";
import { DoubleScanBuddy, LookupBuddy } from "./lists.ts";
import { type Search, SEARCHES } from "../common/search.ts";
import { buddyStats, orderFor } from "./rules.ts";
import { isOverridden, moveBlock } from "../common/move.ts";
import { floorLog2, roundDown, roundUp } from "../../support/numbers.ts";
import { OptionReader } from "../common/options.ts";
import type { Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import { type EngineDefinition, integers } from "../definition.ts";
import { EngineError, shown } from "../errors.ts";
import { MAX_MEMORY_BYTES, type Memory, toMemory } from "../memory.ts";

/** The options of {@linkcode Buddy}. */
export interface BuddyOptions {
  /** First address, a multiple of the smallest block. Default 0. */
  start?: number;
  /** Bytes of heap, a multiple of the smallest block. Default: the rest of the memory. */
  size?: number;
  /** The smallest block is 2 to this power, from 3 up. Default 4. */
  minOrder?: number;
  /** The largest block is 2 to this power, and may exceed the heap. Default 22. */
  maxOrder?: number;
  /** How a buddy is found. Default `"lookup"`. */
  search?: Search;
  /**
   * What it prefetches, which only the cache model sees: the buddy before a `"merge"` (the
   * default), the upper half after a `"split"`, `"both"` or `"none"`.
   */
  prefetch?: "merge" | "split" | "both" | "none";
}

/** Where a {@linkcode Buddy} heap lies, and which orders it has. */
export interface BuddyLayout {
  /** First address. */
  start: number;
  /** Bytes of heap. */
  size: number;
  /** One past the last address. */
  end: number;
  /** Order of the smallest block. */
  minOrder: number;
  /** Order of the largest block. */
  maxOrder: number;
  /** Number of orders, and so of free lists. */
  orders: number;
}

/** What a {@linkcode Buddy} has done. A realloc is one allocation and one free, or one refusal. */
export interface BuddyCounters {
  /** Successful allocations. */
  allocations: number;
  /** Frees. */
  frees: number;
  /** Refused allocations. */
  refusals: number;
}

const PREFETCHES = ["merge", "split", "both", "none"] as const;
const NAMES = ["start", "size", "minOrder", "maxOrder", "search", "prefetch"];

function resolveOptions(options: BuddyOptions, limit: number): Required<BuddyOptions> {
  const read = new OptionReader("buddy", options, NAMES);
  const minOrder = read.integer("minOrder", 4, 3, 31);
  const maxOrder = read.integer("maxOrder", 22, minOrder, 1023);
  const { start, size } = read.range(limit);
  read.multiple("start", start, 2 ** minOrder, "InvalidLocation");
  read.integer("size", size, 2 ** minOrder);
  read.multiple("size", size, 2 ** minOrder);
  read.inside(start, size, limit);
  const search = read.oneOf("search", "lookup", SEARCHES);
  const prefetch = read.oneOf("prefetch", "merge", PREFETCHES);
  return { start, size, minOrder, maxOrder, search, prefetch };
}

/**
 * A binary buddy allocator with the addresses of the Portix kernel heap. Blocks are powers of two,
 * paired by absolute address, and a used one has no header. Alloc and free take one step for each
 * order that they split or merge.
 *
 * ```text
 * free block   | next (8) | previous (8) | ...
 * ```
 *
 * @example Allocate and free
 * ```ts
 * import { Buddy } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const buddy = new Buddy(new Uint8Array(4096));
 * const address = buddy.alloc(100, 8);
 * assertEquals(buddy.stats().usedBytes, 128);
 * buddy.free(address, 100, 8);
 * assertEquals(buddy.stats().largestRequest, 4096);
 * ```
 */
export class Buddy implements Engine {
  /** The original's own heap: 64 MiB at 16 MiB. */
  static readonly PORTIX: Readonly<BuddyOptions> = Object.freeze({
    start: 0x1000000,
    size: 64 * 2 ** 20,
    minOrder: 4,
    maxOrder: 22,
  });

  /** Where the heap lies, and which orders it has. */
  readonly layout: Readonly<BuddyLayout>;
  declare private readonly core: BuddyCore;
  private allocations = 0;
  private frees = 0;
  /** Reallocs that the core served, each of which is an allocation and a free. */
  private moves = 0;
  private refusals = 0;

  /**
   * Carves the heap into free blocks.
   *
   * @param bytes The memory, which may hold old data.
   * @param options Where the heap lies, and its orders.
   */
  constructor(bytes: Uint8Array | Memory, options: BuddyOptions = {}) {
    const memory = toMemory(bytes);
    const { search, prefetch, ...shape } = resolveOptions(options, memory.bytes.length);
    const { start, size, minOrder, maxOrder } = shape;
    this.layout = Object.freeze({ ...shape, end: start + size, orders: maxOrder - minOrder + 1 });
    const Core = formOf(search === "scan" ? DoubleScanBuddy : LookupBuddy, memory);
    this.core = new Core(memory, {
      ...shape,
      origin: 0,
      topOrder: Math.min(maxOrder, 31),
      prefetchOnSplit: prefetch === "split" || prefetch === "both",
      prefetchOnMerge: prefetch === "merge" || prefetch === "both",
    });
    this.core.add(start, start + size);
  }

  /** Returns the address of a block, or -1. */
  alloc(size: number, align: number): number {
    const address = this.core.alloc(size, align);
    if (address === -1) this.refusals++;
    else this.allocations++;
    return address;
  }

  /** As `alloc`, with the requested bytes cleared. */
  allocZeroed(size: number, align: number): number {
    const address = this.alloc(size, align);
    if (address !== -1) this.core.memory.bytes.fill(0, address, address + size);
    return address;
  }

  /** Gives back a block, with the size and alignment that it was asked for with. */
  free(address: number, size: number, align: number): void {
    this.core.free(address, size, align);
    this.frees++;
  }

  /** Always moves the block, so even a shrink is refused on a full heap. */
  realloc(address: number, oldSize: number, align: number, newSize: number): number {
    if (isOverridden(this, Buddy.prototype)) {
      return this.moveByCalls(address, oldSize, align, newSize);
    }
    const moved = this.core.realloc(address, oldSize, align, newSize);
    if (moved === -1) this.refusals++;
    else this.moves++;
    return moved;
  }

  /** As `realloc`, through this object's own `alloc` and `free`. */
  private moveByCalls(address: number, oldSize: number, align: number, newSize: number): number {
    this.core.orderOfLive("reallocate", address, oldSize, align);
    return moveBlock(this, this.core.memory, address, oldSize, align, newSize);
  }

  /** Bytes in a block of this order. */
  blockSize(order: number): number {
    const { minOrder, maxOrder } = this.layout;
    if (Number.isInteger(order) && order >= minOrder && order <= maxOrder) return 2 ** order;
    throw new EngineError(
      "InvalidSize",
      `Cannot size a block: order must be from ${minOrder} to ${maxOrder}, received ${
        shown(order)
      }`,
    );
  }

  /** The length of each free list, from `minOrder` up. */
  freeBlocksPerOrder(): number[] {
    const counts = new Array<number>(this.layout.orders).fill(0);
    for (const { size } of this.core.holes()) counts[floorLog2(size) - this.layout.minOrder]!++;
    return counts;
  }

  /** The number of free blocks of all orders. */
  freeBlocks(): number {
    return this.core.holes().length;
  }

  /** Counts of allocations, frees and refusals so far. */
  counters(): BuddyCounters {
    const { allocations, frees, moves, refusals } = this;
    return { allocations: allocations + moves, frees: frees + moves, refusals };
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(size: number, align: number): Refusal | null {
    const order = this.core.orderOf("allocate", size, align);
    if (size > 2 ** this.layout.maxOrder) return "TooLarge";
    if (order > this.layout.maxOrder) return "BadAlignment";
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
    const { size, orders } = this.layout;
    return buddyStats(this.core.holes(), size, 8 * orders + this.core.tableBytes);
  }

  /** Throws when the structure is broken. */
  check(): void {
    this.core.check();
  }
}

export const BUDDY: EngineDefinition = {
  name: "buddy",
  source: import.meta.url,
  numbers: { minOrder: integers(3, 7), maxOrder: integers(7, 31) },
  words: { search: SEARCHES, prefetch: PREFETCHES },
  original: { search: "scan" },
  tunable: { minOrder: integers(3, 16), maxOrder: integers(3, 31) },
  growth: [],
  configure(from, bytes, given) {
    const smallest = 2 ** resolveOptions(given, MAX_MEMORY_BYTES).minOrder;
    const start = roundUp(from, smallest);
    const size = roundDown(from + bytes, smallest) - start;
    if (size <= 0) return null;
    return { start, size, options: resolveOptions({ ...given, start, size }, MAX_MEMORY_BYTES) };
  },
  create: (memory, { options }) => new Buddy(memory, options),
  mustServe: (hole, size, align) => hole.size >= 2 ** orderFor(size, align, 0),
  caveat: ({ options }) =>
    Number(options.minOrder) < 4
      ? "the original needs 16 bytes for its links, so minOrder must be at least 4 there"
      : undefined,
  language: "Rust",
  deviceCode: ({ size, options }) =>
    `const HEAP_SIZE: usize = ${size}; const MIN_ORDER: usize = ${options.minOrder}; ` +
    `const MAX_ORDER: usize = ${options.maxOrder};`,
};
