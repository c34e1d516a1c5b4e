import type { BuddyCore } from "../buddy/core.ts";
import { formOf } from "../buddy/flat.ts";
import { LookupBuddy, RestackingBuddy } from "../buddy/lists.ts";
import { type Search, SEARCHES } from "../common/search.ts";
import { buddyStats, orderFor } from "../buddy/rules.ts";
import { Chains } from "../common/chains.ts";
import { moveBlock } from "../common/move.ts";
import { roundDown, roundUp } from "../../support/numbers.ts";
import { OptionReader } from "../common/options.ts";
import { byAddress, fillGaps, Ranges } from "../common/ranges.ts";
import { checkRange, checkRequest, isModest, rejectAddress } from "../common/request.ts";
import type { Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import type { EngineDefinition } from "../definition.ts";
import { EngineError, shown } from "../errors.ts";
import { MAX_MEMORY_BYTES, type Memory, toMemory } from "../memory.ts";

/** A class of {@linkcode SlabHeap}: a block length, or the buddy pool for all that is longer. */
export type SlabClass = 64 | 128 | 256 | 512 | 1024 | 2048 | 4096 | "large";

/** The options of {@linkcode SlabHeap}. */
export interface SlabHeapOptions {
  /** First address, a multiple of 4096. Default 0. */
  start?: number;
  /** Bytes of heap, a multiple of 32768. Default: the rest of the memory. */
  size?: number;
  /** How the large class finds a buddy. Default `"lookup"`. */
  search?: Search;
}

const CLASSES: readonly SlabClass[] = [64, 128, 256, 512, 1024, 2048, 4096, "large"];
const LARGE = 7;
/** The chain that `grow` fills first, as the original does. */
const STAGING = 7;
const PAGE = 4096;
const SIZE_STEP = 8 * PAGE;
const LARGE_ORDER = 13;

function resolveOptions(options: SlabHeapOptions, limit: number): Required<SlabHeapOptions> {
  const read = new OptionReader("slab-heap", options, ["start", "size", "search"]);
  const { start, size } = read.range(limit);
  read.multiple("start", start, PAGE, "InvalidLocation");
  read.integer("size", size, SIZE_STEP);
  read.multiple("size", size, SIZE_STEP);
  read.inside(start, size, limit);
  return { start, size, search: read.oneOf("search", "lookup", SEARCHES) };
}

/** The index of a request's fixed class, or at least `LARGE`. */
function modestIndexOf(size: number, align: number): number {
  const lastByte = (size > align ? size : align) - 1;
  // 26 is the leading zeros of 63, the last byte of the smallest class.
  return 26 - Math.clz32(lastByte | 63);
}

/** Checks a request and returns the index of its class. */
function indexOf(action: string, size: number, align: number): number {
  if (isModest(size, align)) return Math.min(modestIndexOf(size, align), LARGE);
  checkRequest(action, size, align);
  return LARGE;
}

/**
 * Seven slabs, of 64 to 4096 bytes, and a buddy pool for longer requests, with the addresses of
 * slab_allocator_rs. Each class has an eighth of the heap and lends to no other. The slabs take
 * constant time, and no used block has a header.
 *
 * ```text
 * heap   | 64 | 128 | 256 | 512 | 1024 | 2048 | 4096 | large |
 * ```
 *
 * @example Give one class more memory
 * ```ts
 * import { SlabHeap } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const heap = new SlabHeap(new Uint8Array(65536), { size: 32768 });
 * assertEquals(heap.alloc(10000, 8), -1);
 * heap.grow(32768, 16384, "large");
 * assertEquals(heap.alloc(10000, 8), 32768);
 * ```
 */
export class SlabHeap implements Engine {
  declare private readonly chains: Chains;
  declare private readonly large: BuddyCore;
  /** The highest address at which a block could start. */
  declare private readonly last: number;
  /** All that it was given, trimmed edges included. */
  readonly #owned = new Ranges();
  readonly #fixed = Array.from({ length: LARGE }, () => new Ranges());

  /**
   * Cuts the heap into its eight parts.
   *
   * @param bytes The memory, which may hold old data.
   * @param options Where the heap lies.
   */
  constructor(bytes: Uint8Array | Memory, options: SlabHeapOptions = {}) {
    const memory = toMemory(bytes);
    const { start, size, search } = resolveOptions(options, memory.bytes.length);
    this.last = (memory.bytes.length - 64) | 0;
    this.chains = new Chains(memory, STAGING + 1);
    const Large = formOf(search === "scan" ? RestackingBuddy : LookupBuddy, memory);
    this.large = new Large(memory, {
      origin: 0,
      start: 0,
      size: memory.bytes.length,
      minOrder: LARGE_ORDER,
      topOrder: 31,
      prefetchOnSplit: false,
      prefetchOnMerge: false,
    });
    this.#owned.add({ start, end: start + size });
    const part = size / 8;
    for (let index = 0; index < LARGE; index++) {
      this.#carve(index, index, start + index * part, part);
    }
    this.#addLarge(start + LARGE * part, start + size);
  }

  #carve(index: number, chain: number, start: number, size: number): void {
    const length = 64 << index;
    this.#fixed[index]!.add({ start, end: start + roundDown(size, length) });
    this.chains.pushAscending(chain, start, length, Math.floor(size / length));
  }

  /** Pieces shorter than the least large request are never used or merged, so are left out. */
  #addLarge(start: number, end: number): void {
    this.large.add(roundUp(start, 2 ** LARGE_ORDER), roundDown(end, 2 ** LARGE_ORDER));
  }

  /** Returns the address of a block, or -1. */
  alloc(size: number, align: number): number {
    const index = isModest(size, align) ? modestIndexOf(size, align) : LARGE;
    return index < LARGE ? this.chains.popCleared(index) : this.large.alloc(size, align);
  }

  /** Gives back a block. The size and alignment that it was asked for with select the class. */
  free(address: number, size: number, align: number): void {
    const index = isModest(size, align) ? modestIndexOf(size, align) : LARGE;
    if (index >= LARGE) this.large.free(address, size, align);
    else if (this.isPlaced(address, index)) this.chains.push(index, address);
    else rejectAddress("free", address);
  }

  /** Whether a block of this fixed class could start here. */
  private isPlaced(address: number, index: number): boolean {
    return (address & (-64 << index) & 0x7fffffff) === address && address <= this.last;
  }

  /** The class of a block that is given back. Throws if there can be no such block. */
  private indexOfLive(action: string, address: number, size: number, align: number): number {
    const index = indexOf(action, size, align);
    if (index === LARGE) this.large.orderOfLive(action, address, size, align);
    else if (!this.isPlaced(address, index)) rejectAddress(action, address);
    return index;
  }

  /** Always moves the block, even within its class. */
  realloc(address: number, oldSize: number, align: number, newSize: number): number {
    this.indexOfLive("reallocate", address, oldSize, align);
    return moveBlock(this, this.chains.memory, address, oldSize, align, newSize);
  }

  /** Gives a further range to one class. For a fixed class it starts on a multiple of the length. */
  grow(start: number, size: number, slabClass: SlabClass): void {
    const index = CLASSES.indexOf(slabClass);
    if (index === -1) {
      throw new EngineError(
        "InvalidConfiguration",
        `Cannot grow: class must be one of ${CLASSES.join(", ")}, received ${shown(slabClass)}`,
      );
    }
    checkRange("grow", start, size, this.last + 64);
    if (slabClass !== "large" && start % slabClass !== 0) {
      throw new EngineError(
        "InvalidLocation",
        `Cannot grow: start must be a multiple of ${slabClass}, received ${start}`,
      );
    }
    this.#owned.checkUnowned("grow", start, start + size);
    this.#owned.add({ start, end: start + size });
    if (index === LARGE) return this.#addLarge(start, start + size);
    this.#carve(index, STAGING, start, size);
    this.chains.pour(STAGING, index);
  }

  /** The class that serves a request. */
  classOf(size: number, align: number): SlabClass {
    return CLASSES[indexOf("find a class", size, align)]!;
  }

  /** The size asked for, and the most that may be used: for `"large"`, the same again. */
  usableSize(size: number, align: number): [requested: number, usable: number] {
    const slabClass = this.classOf(size, align);
    return [size, slabClass === "large" ? size : slabClass];
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(size: number, align: number): Refusal | null {
    const index = indexOf("allocate", size, align);
    if (size > MAX_MEMORY_BYTES) return "TooLarge";
    if (align > MAX_MEMORY_BYTES) return "BadAlignment";
    const served = index === LARGE
      ? this.large.canTake(orderFor(size, align, LARGE_ORDER))
      : !this.chains.isEmpty(index);
    return served ? null : "ClassExhausted";
  }

  /** Returns the block that holds a live payload. */
  blockOf(address: number, size: number, align: number): Block {
    const index = this.indexOfLive("find a block", address, size, align);
    if (index === LARGE) return this.large.blockOf(address, size, align);
    return { address, size: 64 << index, used: true };
  }

  #fixedBlocks(index: number): Block[] {
    const ranges = this.#fixed[index]!;
    const size = 64 << index;
    const isBlock = (at: number): boolean => at % size === 0 && ranges.holding(at) !== undefined;
    return fillGaps(this.chains.holes(index, size, isBlock), ranges.all);
  }

  /** Lists each free block, and each used stretch of a class as one. */
  blocks(): Block[] {
    const fixed = this.#fixed.map((_, index) => this.#fixedBlocks(index));
    return ([] as Block[]).concat(...fixed, this.large.blocks()).sort(byAddress);
  }

  /** Says how the heap divides up. A request below `largestRequest` may still be refused. */
  stats(): EngineStats {
    const controlBytes = 8 * (LARGE + 32) + this.large.tableBytes;
    const stats = buddyStats(this.large.holes(), this.large.ranges.bytes, controlBytes);
    this.#fixed.forEach((ranges, index) => {
      const free = this.chains.walk(index) * (64 << index);
      stats.freeBytes += free;
      stats.usedBytes += ranges.bytes - free;
      if (free > 0) stats.largestHole = Math.max(stats.largestHole, 64 << index);
    });
    stats.largestRequest = stats.largestHole || -1;
    stats.overheadBytes = this.#owned.bytes - stats.usedBytes - stats.freeBytes;
    return stats;
  }

  /** Throws when the structure is broken. */
  check(): void {
    for (let index = 0; index < LARGE; index++) this.#fixedBlocks(index);
    this.large.check();
  }
}

export const SLAB_HEAP: EngineDefinition = {
  name: "slab-heap",
  source: import.meta.url,
  numbers: {},
  words: { search: SEARCHES },
  original: { search: "scan" },
  growth: CLASSES.map((argument) => ({
    method: "grow",
    argument,
    align: argument === "large" ? 1 : argument,
  })),
  configure(from, bytes, given) {
    resolveOptions({ size: SIZE_STEP, ...given }, MAX_MEMORY_BYTES);
    const start = roundUp(from, PAGE);
    const size = roundDown(from + bytes - start, SIZE_STEP);
    if (size <= 0) return null;
    return { start, size, options: resolveOptions({ ...given, start, size }, MAX_MEMORY_BYTES) };
  },
  create: (memory, { options }) => new SlabHeap(memory, options),
  mustServe(hole, size, align) {
    // A hole's length names its class: those of the large class are longer than a page.
    const length = 2 ** orderFor(size, align, 6);
    return length > PAGE ? hole.size >= length : hole.size === length;
  },
  language: "Rust",
  deviceCode: ({ size }) => `slab_allocator_rs::Heap::new(start, ${size})`,
};
