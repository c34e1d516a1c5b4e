import type { Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import { OptionReader } from "../common/options.ts";
import { checkRequest } from "../common/request.ts";
import { tally, wouldHold } from "../common/tally.ts";
import { type EngineDefinition, type EngineOptions, FIRMWARE_WORD_SIZES } from "../definition.ts";
import { MAX_MEMORY_BYTES, type Memory, toMemory } from "../memory.ts";
import { ZephyrChunks } from "./chunks.ts";
import { kernelHeap, kHeap, libcHeap } from "./heaps.ts";
import {
  BIG_HEAP_BYTES,
  bucketOf,
  DEFAULT_LOOPS,
  HEADERS,
  layOut,
  searchUnits,
  UNIT,
  type ZephyrHeaders,
  type ZephyrLayout,
  type ZephyrShape,
} from "./layout.ts";

/** The options of {@linkcode ZephyrHeap}. */
export interface ZephyrHeapOptions {
  /** First address of the arena, which needs no alignment. Default 0. */
  start?: number;
  /** Bytes in the arena, the control chunk included. Default: the rest of the memory. */
  size?: number;
  /** Bytes in a pointer: 4, or 8, which makes every header big. Default 4. */
  wordSize?: number;
  /** `"auto"` (the default), `"big"`, or `"small"`, which needs 4-byte words and under 256 KiB. */
  headers?: ZephyrHeaders;
  /** `CONFIG_SYS_HEAP_ALLOC_LOOPS`: chunks to try in a request's own list, from 1 up. Default 3. */
  allocLoops?: number;
}

/** No heap of the original is this long. */
const HEAP_LIMIT = 2 ** 34;

function resolveOptions(options: ZephyrHeapOptions, limit: number): ZephyrShape {
  const known = ["start", "size", "wordSize", "headers", "allocLoops"];
  const read = new OptionReader("zephyr", options, known);
  const { start, size } = read.arena(limit);
  const wordSize = read.oneOf("wordSize", 4, FIRMWARE_WORD_SIZES);
  const headers = read.oneOf("headers", "auto", HEADERS);
  if (headers === "small" && wordSize !== 4) {
    read.fail(`wordSize must be 4 for small headers, received ${wordSize}`);
  }
  if (headers === "small" && size >= BIG_HEAP_BYTES) {
    read.fail(`size must be below ${BIG_HEAP_BYTES} for small headers, received ${size}`);
  }
  const allocLoops = read.integer("allocLoops", DEFAULT_LOOPS, 1);
  return { start, size, wordSize, headers, allocLoops };
}

/**
 * The addresses of Zephyr's `sys_heap`. Free chunks are kept in a ring for each power of two. Alloc
 * tries `allocLoops` chunks of the request's own ring and then takes any from a higher one, so every
 * call takes bounded time. Each miss moves the ring's cursor, **even if the request is refused**:
 * the same request may then succeed. Size 0 is refused.
 *
 * ```text
 * | control chunk | chunk | ... | chunk | end marker |              (all in units of 8 bytes)
 *
 * control chunk   | header | end marker | bitmap | cursor | cursor | ...
 * used chunk      | units below | 2 × units + 1 | payload ...       (2 bytes each, or 4 if big)
 * free chunk      | units below | 2 × units     | previous | next | ...
 * ```
 *
 * @example Grow a block in place
 * ```ts
 * import { ZephyrHeap } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const heap = new ZephyrHeap(new Uint8Array(4096));
 * const address = heap.alloc(1, 4);
 * assertEquals([address, heap.usableSize(address)], [60, 4]);
 * assertEquals(heap.realloc(address, 1, 4, 4028), address);
 * ```
 */
export class ZephyrHeap implements Engine {
  declare private readonly heap: ZephyrChunks;
  readonly #layout: ZephyrLayout;
  readonly #size: number;

  /**
   * Writes the control chunk and one free chunk. If the arena is too small, it writes nothing and
   * refuses every request.
   *
   * @param bytes The memory, which may hold old data.
   * @param options Where the arena lies, and the Kconfig that is modelled.
   */
  constructor(bytes: Uint8Array | Memory, options: ZephyrHeapOptions = {}) {
    const memory = toMemory(bytes);
    const shape = resolveOptions(options, memory.bytes.length);
    this.#layout = layOut(shape);
    this.#size = shape.size;
    this.heap = new ZephyrChunks(memory, this.#layout, shape.allocLoops);
  }

  /** Returns the address of a payload, or -1. */
  alloc(size: number, align: number): number {
    return this.heap.alloc(size, align);
  }

  /** Gives back a payload. Its size and alignment are not needed. */
  free(address: number, _size?: number, _align?: number): void {
    this.heap.free(address);
  }

  /**
   * Resizes in place or moves. Size 0 is refused, where the original would free the block. `align`
   * is that of the alloc; `oldSize` is unused.
   */
  realloc(address: number, _oldSize: number, align: number, newSize: number): number {
    return this.heap.realloc(address, align, newSize);
  }

  /** Bytes from a live payload's address to the end of its chunk. */
  usableSize(address: number): number {
    const block = this.heap.blockOf("size a block", address);
    return block.address + block.size - address;
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. Moves no cursor. */
  whyRefused(size: number, align: number): Refusal | null {
    checkRequest("allocate", size, align);
    if (size === 0) return "ZeroSize";
    if (size >= HEAP_LIMIT) return "TooLarge";
    if (align >= HEAP_LIMIT) return "BadAlignment";
    if (searchUnits(size, align, this.#layout) <= this.heap.longestFound()) return null;
    const { header } = this.#layout;
    const isPassedOver = this.blocks().some((hole) => wouldHold(hole, header, size, align));
    return isPassedOver ? "GoodFit" : "HeapExhausted";
  }

  /** Returns the chunk that holds a live payload. */
  blockOf(address: number, _size?: number, _align?: number): Block {
    return this.heap.blockOf("find a block", address);
  }

  /** Lists every chunk, without the control chunk and the end marker. */
  blocks(): Block[] {
    return this.heap.blocks();
  }

  /** Says how the heap divides up. The control chunk is in the arena, and so is overhead. */
  stats(): EngineStats {
    const units = this.heap.longestFound();
    return {
      ...tally(this.blocks(), this.#size),
      largestRequest: units === 0 ? -1 : UNIT * units - this.#layout.header,
      controlBytes: 0,
    };
  }

  /** Throws when the structure is broken. */
  check(): void {
    this.heap.check();
  }
}

/** The options other than the arena, checked. */
function shapeOf(given: EngineOptions): ZephyrShape {
  return resolveOptions({ ...given, start: 0, size: 0 }, 0);
}

export const ZEPHYR: EngineDefinition = {
  name: "zephyr",
  source: import.meta.url,
  numbers: { wordSize: FIRMWARE_WORD_SIZES, allocLoops: [DEFAULT_LOOPS, 1, 2, 5, 8, 64] },
  words: {},
  choices: { headers: HEADERS },
  firmware: true,
  refusesZero: true,
  growth: [],
  configure(start, offered, given) {
    // A size that was asked for by name is taken as it is, or rejected.
    const isCapped = given.headers === "small" && !("size" in given);
    const size = isCapped ? Math.min(offered, BIG_HEAP_BYTES - 1) : offered;
    return { start, size, options: resolveOptions({ ...given, start, size }, MAX_MEMORY_BYTES) };
  },
  create: (memory, { options }) => new ZephyrHeap(memory, options),
  // Whether a hole of the request's own bucket is found depends on the cursor.
  mustServe(hole, size, align, options) {
    const layout = layOut(options as ZephyrShape);
    const { leastUnits } = layout;
    return size > 0 &&
      bucketOf(hole.size / UNIT, leastUnits) >
        bucketOf(searchUnits(size, align, layout), leastUnits);
  },
  passesOver: "Of the holes in the request's own class it tries only allocLoops.",
  language: "C",
  modelled: (given) => kHeap(shapeOf(given)),
  presets: {
    k_malloc: { modelled: (given) => kernelHeap(shapeOf(given)) },
    malloc: { modelled: (given) => libcHeap(shapeOf(given)) },
  },
};
