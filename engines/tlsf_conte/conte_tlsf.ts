import { roundDown, roundUp } from "../../support/numbers.ts";
import type { Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import { OptionReader } from "../common/options.ts";
import { checkRequest, isModest } from "../common/request.ts";
import { tally, wouldHold } from "../common/tally.ts";
import {
  type EngineDefinition,
  type EngineOptions,
  FIRMWARE_WORD_SIZES,
  type HeapSetting,
  type Modelled,
  type MostAccesses,
} from "../definition.ts";
import { broken } from "../errors.ts";
import { MAX_MEMORY_BYTES, type Memory, toMemory } from "../memory.ts";
import { ConteBlocks } from "./blocks.ts";
import {
  classStep,
  type ConteFlavour,
  type ConteShape,
  FLAVOURS,
  layOut,
  leastCapacity,
} from "./layout.ts";
import { type Wrapper, wrapperFor } from "./wrappers.ts";

/** The options of {@linkcode ConteTlsf}. */
export interface ConteTlsfOptions {
  /** First address of the arena, a multiple of the word size. Default 0. */
  start?: number;
  /** Bytes in the arena, the control bytes included. Default: the rest of the memory. */
  size?: number;
  /** `"upstream"` (the default), `"esp-idf"` or `"lvgl"`. */
  flavour?: ConteFlavour;
  /** Bytes in a word of the machine that is modelled: 4, or 8 except in ESP-IDF. Default 4. */
  wordSize?: number;
  /** LVGL's `LV_MEM_POOL_EXPAND_SIZE`, which adds rows of lists and no memory. Default 0. */
  expandSize?: number;
}

function resolveOptions(options: ConteTlsfOptions, limit: number): ConteShape {
  const known = ["start", "size", "flavour", "wordSize", "expandSize"];
  const read = new OptionReader("tlsf-conte", options, known);
  const shape = {
    ...read.arena(limit),
    flavour: read.oneOf("flavour", "upstream", FLAVOURS),
    wordSize: read.oneOf("wordSize", 4, FIRMWARE_WORD_SIZES),
    expandSize: read.integer("expandSize", 0),
  };
  const { start, size, flavour, wordSize, expandSize } = shape;
  if (flavour === "esp-idf" && wordSize !== 4) {
    read.fail(`wordSize must be 4 for esp-idf, received ${wordSize}`);
  }
  if (flavour !== "lvgl" && expandSize !== 0) {
    read.fail(`expandSize must be 0 unless the flavour is lvgl, received ${expandSize}`);
  }
  read.multiple("start", start, wordSize);
  const most = largestArena(shape);
  if (size > most) read.fail(`size must be at most ${most} for its rows, received ${size}`);
  return shape;
}

/** Above this size the first block has no row. Only upstream's rows do not follow the arena. */
function largestArena(shape: ConteShape): number {
  if (shape.flavour !== "upstream") return Infinity;
  const { first, capacityLimit } = layOut(shape);
  return first - shape.start + 2 * shape.wordSize + capacityLimit - 1;
}

function holds(hole: Block, size: number, align: number, shape: ConteShape): boolean {
  return size > 0 && hole.size - shape.wordSize >= leastCapacity(size, align, shape);
}

/**
 * The addresses of Matthew Conte's TLSF, and of its copies in ESP-IDF and LVGL. Alloc, free and
 * realloc take constant time. Unlike {@linkcode Tlsf} it keeps its grid of lists in the arena, and
 * a used block costs one word. It is a good fit: a request can be refused that a hole would hold.
 * Size 0 is refused.
 *
 * ```text
 * | dummy block | row bitmap | list bitmaps | list fronts | block | ... | block | end marker |
 *
 * used block   | capacity + flags | payload ...                             (one word each)
 * free block   | capacity + flags | next | previous | ... | this block |
 * flags          1: this block is free     2: the block below is free
 * ```
 *
 * @example LVGL's heap of 64 KiB
 * ```ts
 * import { ConteTlsf } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const heap = new ConteTlsf(new Uint8Array(65536), ConteTlsf.LVGL);
 * assertEquals(heap.stats().largestRequest, 63488);
 * assertEquals(heap.alloc(1, 4), 1360);
 * assertEquals(heap.usableSize(1360), 12);
 * ```
 */
export class ConteTlsf implements Engine {
  /** One of the heaps of ESP-IDF 5.4. */
  static readonly ESP_IDF: Readonly<ConteTlsfOptions> = Object.freeze({ flavour: "esp-idf" });
  /** The built-in allocator of LVGL 9 on a 32-bit chip. The arena's size is `LV_MEM_SIZE`. */
  static readonly LVGL: Readonly<ConteTlsfOptions> = Object.freeze({ flavour: "lvgl" });

  declare private readonly heap: ConteBlocks;
  declare private readonly wrapper: Wrapper | null;
  readonly #shape: ConteShape;

  /**
   * Writes the control bytes and one free block. If the arena is too small, it writes nothing and
   * refuses every request.
   *
   * @param bytes The memory, which may hold old data.
   * @param options Where the arena lies, and whose copy is modelled.
   */
  constructor(bytes: Uint8Array | Memory, options: ConteTlsfOptions = {}) {
    const memory = toMemory(bytes);
    const shape = this.#shape = resolveOptions(options, memory.bytes.length);
    const layout = layOut(shape);
    this.heap = new ConteBlocks(memory, shape, layout);
    this.wrapper = wrapperFor(memory, shape, layout);
  }

  /** Returns the address of a payload, or -1. */
  alloc(size: number, align: number): number {
    if (!isModest(size, align)) {
      checkRequest("allocate", size, align);
      if (this.#isOversized(size, align)) return -1;
    }
    if (size === 0) return -1;
    const { heap, wrapper } = this;
    if (wrapper === null) return heap.alloc(size, align);
    wrapper.enter();
    const payload = heap.alloc(size, align);
    if (payload !== -1) wrapper.count(heap.word + heap.capacityOf("allocate", payload));
    return payload;
  }

  /** Gives back a payload. Its size and alignment are not needed. */
  free(address: number, _size?: number, _align?: number): void {
    const { heap, wrapper } = this;
    wrapper?.enter();
    const capacity = heap.free(address);
    wrapper?.count(-heap.word - capacity);
  }

  /**
   * Resizes in place or moves; with an alignment above a word it always moves. Size 0 is refused,
   * where the originals would free the block. `oldSize` is unused.
   */
  realloc(address: number, _oldSize: number, align: number, newSize: number): number {
    const { heap, wrapper } = this;
    const isUnusual = !isModest(newSize, align);
    if (isUnusual) checkRequest("reallocate", newSize, align);
    const capacity = heap.capacityOf("reallocate", address);
    if (newSize === 0 || (isUnusual && newSize > heap.marker)) return -1;
    wrapper?.enter();
    let payload = address;
    if (align > heap.word || !heap.resize(address, capacity, newSize)) {
      payload = isUnusual && this.#isOversized(newSize, align) ? -1 : heap.alloc(newSize, align);
      if (payload === -1) return -1;
      heap.memory.copy(payload, address, capacity < newSize ? capacity : newSize);
      heap.free(address);
    }
    wrapper?.count(heap.capacityOf("reallocate", payload) - capacity);
    return payload;
  }

  /** Whether no 2 GiB could hold the request. The search for any other fits in 31 bits. */
  #isOversized(size: number, align: number): boolean {
    return leastCapacity(size, align, this.#shape) >= MAX_MEMORY_BYTES;
  }

  /** Bytes from a live payload's address to the end of its block. */
  usableSize(address: number): number {
    return this.heap.blockOf("size a block", address).size - this.heap.word;
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(size: number, align: number): Refusal | null {
    checkRequest("allocate", size, align);
    if (size === 0) return "ZeroSize";
    const shape = this.#shape;
    // Where the rows follow the arena, a larger one would serve what lies above them.
    const limit = shape.flavour === "upstream" ? layOut(shape).capacityLimit : 2 ** 32;
    if (leastCapacity(size, 1, shape) >= limit) return "TooLarge";
    if (leastCapacity(size, align, shape) >= limit) return "BadAlignment";
    const holes = this.blocks().filter((block) => !block.used);
    if (holes.some((hole) => holds(hole, size, align, shape))) return null;
    const isPassedOver = holes.some((hole) => wouldHold(hole, shape.wordSize, size, align));
    return isPassedOver ? "GoodFit" : "HeapExhausted";
  }

  /** Returns the block that holds a live payload. */
  blockOf(address: number, _size?: number, _align?: number): Block {
    return this.heap.blockOf("find a block", address);
  }

  /** Lists every block, without the end marker and LVGL's record of the pool. */
  blocks(): Block[] {
    return this.heap.blocks();
  }

  /** Says how the heap divides up. The control bytes are in the arena, and so are overhead. */
  stats(): EngineStats {
    const totals = tally(this.blocks(), this.#shape.size);
    const capacity = totals.largestHole - this.heap.word;
    return {
      ...totals,
      largestRequest: capacity < 0 ? -1 : roundDown(capacity, classStep(capacity, this.#shape)),
      controlBytes: this.wrapper?.controlBytes ?? 0,
    };
  }

  /** Throws when the structure is broken. */
  check(): void {
    const { heap, wrapper } = this;
    const blocks = this.blocks();
    const { usedBytes, largestHole } = tally(blocks, this.#shape.size);
    const holes = new Map<number, number>();
    for (const { address, size, used } of blocks) if (!used) holes.set(address, size - heap.word);
    heap.checkLists(holes, largestHole);
    if (wrapper && wrapper.usedBytes !== usedBytes) broken("the count of used bytes is stale");
  }
}

/** What sets the flavours apart on the device. */
interface Original extends Pick<Modelled, "version" | "notModelled"> {
  mostAccesses: MostAccesses;
  settings(wordSize: number): HeapSetting[];
}

/** An array of the user's own, which `call` makes a heap of. */
function ownArray(step: number, leastAlign: number, call: string): HeapSetting {
  return {
    where: "C source",
    step,
    arenaAlign: Infinity,
    code: (size, align) => [
      `static _Alignas(${Math.max(leastAlign, align)}) char arena[${size}];`,
      `${call}(arena, ${size});`,
    ],
  };
}

const KIB = 1024;

/** LVGL's array is made of words, and has at least 2 KiB. */
function lvglSettings(wordSize: number): HeapSetting[] {
  const array = { least: 2 * KIB, arenaAlign: wordSize };
  return [
    {
      ...array,
      where: "lv_conf.h",
      step: wordSize,
      code: (size) => [`#define LV_MEM_SIZE ${size}`],
    },
    {
      ...array,
      where: "or Kconfig",
      step: KIB,
      code: (size) => [`CONFIG_LV_MEM_SIZE_KILOBYTES=${size / KIB}`],
    },
  ];
}

const ORIGINALS: Readonly<Record<ConteFlavour, Original>> = {
  upstream: {
    version: "TLSF 3.1, mattconte/tlsf deff9ab",
    notModelled: ["further pools", "ESP-IDF and LVGL, which are flavour=esp-idf and flavour=lvgl"],
    mostAccesses: { alloc: 51, free: 45, realloc: 97 },
    settings: (wordSize) => [ownArray(wordSize, 8, "tlsf_t heap = tlsf_create_with_pool")],
  },
  "esp-idf": {
    version: "the multi_heap of ESP-IDF 5.4, with espressif/tlsf ba64d19",
    notModelled: [
      "ESP-IDF 5.3 and older, which give other addresses; 5.4.4 and later were not run",
      "the copy in ROM, which CONFIG_HEAP_TLSF_USE_ROM_IMPL=n turns off",
      "heap poisoning and task tracking",
      "malloc's several heaps, one for each region of spare RAM and shared with the system",
    ],
    mostAccesses: { alloc: 59, free: 50, realloc: 105 },
    settings: (
      wordSize,
    ) => [ownArray(wordSize, 4, "multi_heap_handle_t heap = multi_heap_register")],
  },
  lvgl: {
    version: "the built-in allocator of LVGL 9.0.0 to 9.5.0",
    notModelled: ["further pools"],
    mostAccesses: { alloc: 56, free: 47, realloc: 102 },
    settings: lvglSettings,
  },
};

/** The options other than the arena, checked. */
function shapeOf(given: EngineOptions): ConteShape {
  return resolveOptions({ ...given, start: 0, size: 0 }, 0);
}

export const TLSF_CONTE: EngineDefinition = {
  name: "tlsf-conte",
  source: import.meta.url,
  numbers: { wordSize: FIRMWARE_WORD_SIZES, expandSize: [0, 2 ** 22] },
  words: {},
  choices: { flavour: FLAVOURS },
  // More rows only cost control bytes.
  tunable: { expandSize: [] },
  mostAccesses: (given) => ORIGINALS[shapeOf(given).flavour].mostAccesses,
  firmware: true,
  refusesZero: true,
  growth: [],
  configure(offeredStart, offeredSize, given) {
    const shape = shapeOf(given);
    // A start or a size that was asked for by name is taken as it is, or rejected.
    const start = "start" in given ? offeredStart : roundUp(offeredStart, shape.wordSize);
    const room = offeredStart + offeredSize - start;
    if (room < 0) return null;
    const size = "size" in given ? room : Math.min(room, largestArena(shape));
    return { start, size, options: resolveOptions({ ...given, start, size }, MAX_MEMORY_BYTES) };
  },
  create: (memory, { options }) => new ConteTlsf(memory, options),
  mustServe: (hole, size, align, options) => holds(hole, size, align, options as ConteShape),
  language: "C",
  modelled(given) {
    const { flavour, wordSize } = shapeOf(given);
    const { version, notModelled, settings } = ORIGINALS[flavour];
    const sizes = { wordSize, mallocAlign: wordSize, granule: wordSize };
    return {
      version,
      notModelled,
      ...sizes,
      reallocForgetsAlign: true,
      settings: settings(wordSize),
    };
  },
};
