import { ceilLog2, floorLog2, powerOfTwo, roundDown, roundUp } from "../../support/numbers.ts";
import { embeddedAllocSetting } from "../common/embedded_alloc.ts";
import { OptionReader } from "../common/options.ts";
import { checkRequest } from "../common/request.ts";
import { TlsfBlocks } from "./blocks.ts";
import { formOf } from "./flat.ts";
import { bitmapBytes, type TlsfShape } from "./lists.ts";
import { TlsfPools } from "./pools.ts";
import { WideTlsfBlocks } from "./wide.ts";
import type { Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import {
  type EngineDefinition,
  type EngineOptions,
  FIRMWARE_WORD_SIZES,
  integers,
} from "../definition.ts";
import { MAX_MEMORY_BYTES, type Memory, toMemory } from "../memory.ts";

/** The options of {@linkcode Tlsf}. */
export interface TlsfOptions {
  /** First address of the first pool, which needs no alignment. Default 0. */
  start?: number;
  /** Bytes in the first pool. Default: the rest of the memory. */
  size?: number;
  /** Rows of lists, from 1 to 64. Default 24, or more where the pool needs it. */
  flLen?: number;
  /** Lists in each row: 1, 2, 4, 8, 16, 32 or 64. Default 32. */
  slLen?: number;
  /** Bytes in a word of the machine that is modelled: 8 or 4. Default 8. */
  wordSize?: number;
}

/** A block of a {@linkcode Tlsf} heap. */
export interface TlsfBlock extends Block {
  /** The most payload that it could hold: its size less the header. */
  capacity: number;
}

const OPTIONS = ["start", "size", "flLen", "slLen", "wordSize"];
const SL_LENS = [1, 2, 4, 8, 16, 32, 64];

function resolveOptions(options: TlsfOptions, limit: number): Required<TlsfOptions> {
  const read = new OptionReader("tlsf", options, OPTIONS);
  const { start, size } = read.arena(limit);
  const wordSize = read.oneOf<number>("wordSize", 8, [8, 4]);
  const rowsNeeded = ceilLog2(Math.max(1, Math.floor(size / (4 * wordSize))));
  const flLen = read.integer("flLen", Math.max(24, rowsNeeded), 1, 64);
  return { start, size, flLen, slLen: read.oneOf("slLen", 32, SL_LENS), wordSize };
}

/** How far apart the classes lie around a block size. */
function classStep(size: number, { slLen, wordSize }: TlsfShape): number {
  return Math.max(4 * wordSize, powerOfTwo(floorLog2(size)) / slLen);
}

/** The shortest hole that the search for a request accepts. */
function leastHole(size: number, align: number, shape: TlsfShape): number {
  // Capped, so that the sum stays finite; nothing near the cap can be served.
  const padded = Math.min(size + Math.max(align, 2 * shape.wordSize), 2 ** 100);
  const searched = roundUp(padded, 4 * shape.wordSize);
  return roundUp(searched, classStep(searched, shape));
}

/**
 * A two-level segregated-fit allocator with the addresses of the rlsf crate. Free blocks are kept
 * by size in a grid of lists, and two bitmaps find a usable one, so alloc, free and realloc take
 * constant time. It is a good fit, not a best fit: a request can be refused that a hole would hold.
 *
 * ```text
 * row bitmap -> list bitmap of the row -> list front -> free block <-> free block
 *
 * used block   | size + 1 | block below | payload ...
 * free block   | size     | block below | next | previous | ...       (one word each)
 * ```
 *
 * @example Grow a block in place
 * ```ts
 * import { Tlsf } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const tlsf = new Tlsf(new Uint8Array(4096));
 * const address = tlsf.alloc(100, 8);
 * assertEquals(tlsf.usableSize(address), 112);
 * assertEquals(tlsf.realloc(address, 100, 8, 1000), address);
 * ```
 */
export class Tlsf implements Engine {
  /** embedded-alloc's `TlsfHeap` on a 32-bit chip: both lengths are the bits in a word. */
  static readonly EMBEDDED_ALLOC: Readonly<TlsfOptions> = Object.freeze({
    wordSize: 4,
    flLen: 32,
    slLen: 32,
  });

  /** Every block's address and size is a multiple of this: four words. */
  readonly granularity: number;
  /** The longest block that the rows allow, header included. */
  readonly largestBlock: number;
  declare private readonly heap: TlsfBlocks;
  readonly #pools: TlsfPools;
  readonly #shape: TlsfShape;

  /**
   * Makes the first pool. If the range is too small for one, the heap starts empty.
   *
   * @param bytes The memory, which may hold old data.
   * @param options Where the pool lies, and the grid of lists.
   */
  constructor(bytes: Uint8Array | Memory, options: TlsfOptions = {}) {
    const memory = toMemory(bytes);
    const shape = resolveOptions(options, memory.bytes.length);
    this.granularity = 4 * shape.wordSize;
    this.largestBlock = this.granularity * (powerOfTwo(shape.flLen) - 1);
    const Blocks = formOf(shape.slLen === 64 ? WideTlsfBlocks : TlsfBlocks, memory);
    this.heap = new Blocks(memory, shape);
    this.#shape = shape;
    this.#pools = new TlsfPools(this.heap, shape.flLen);
    this.#pools.grow(shape.start, shape.size);
  }

  /** Returns the address of a payload, or -1. */
  alloc(size: number, align: number): number {
    return this.heap.alloc(size, align);
  }

  /** Gives back a payload. Its size and alignment are not needed. */
  free(address: number, _size?: number, _align?: number): void {
    this.heap.free(address);
  }

  /** Resizes in place, slides down or moves. `align` is that of the alloc; `oldSize` is unused. */
  realloc(address: number, _oldSize: number, align: number, newSize: number): number {
    return this.heap.realloc(address, align, newSize);
  }

  /** Makes a new pool of a range, and returns how many of its bytes were used. */
  grow(start: number, size: number): number {
    return this.#pools.grow(start, size);
  }

  /** Lengthens the pool that ends at `start`, and returns how many bytes were used. */
  append(start: number, size: number): number {
    return this.#pools.append(start, size);
  }

  /** Bytes from a live payload's address to the end of its block. */
  usableSize(address: number): number {
    const block = this.#pools.blockOf("size a block", address);
    return block.address + block.size - address;
  }

  /** The length of the smallest aligned pool that is certain to serve a request, or `null`. */
  poolSizeFor(size: number, align: number): number | null {
    checkRequest("size a pool", size, align);
    const { wordSize, flLen } = this.#shape;
    const hole = leastHole(size, align, this.#shape);
    const pool = hole + this.granularity;
    const isAddressable = pool < 2 ** (8 * wordSize) && pool <= 2 ** 53 * this.granularity;
    return hole < this.granularity * 2 ** flLen && isAddressable ? pool : null;
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(size: number, align: number): Refusal | null {
    checkRequest("allocate", size, align);
    if (this.poolSizeFor(size, 1) === null) return "TooLarge";
    if (this.poolSizeFor(size, align) === null) return "BadAlignment";
    const least = leastHole(size, align, this.#shape);
    let refusal: Refusal | null = "HeapExhausted";
    this.#pools.walk((address, length, used) => {
      if (used || refusal === null) return;
      const payload = roundUp(address + 2 * this.#shape.wordSize, align);
      if (length >= least) refusal = null;
      else if (payload + size <= address + length) refusal = "GoodFit";
    });
    return refusal;
  }

  /** Returns the block that holds a live payload. */
  blockOf(address: number, _size?: number, _align?: number): Block {
    return this.#pools.blockOf("find a block", address);
  }

  /** Lists every block of every pool, without the end markers. */
  blocks(): TlsfBlock[] {
    const blocks: TlsfBlock[] = [];
    const header = 2 * this.#shape.wordSize;
    this.#pools.walk((address, size, used) => {
      blocks.push({ address, size, used, capacity: size - header });
    });
    return blocks;
  }

  /** Says how the heap divides up. End markers and trimmed edges are overhead. */
  stats(): EngineStats {
    const { flLen, slLen, wordSize } = this.#shape;
    let usedBytes = 0;
    let freeBytes = 0;
    let largestHole = 0;
    this.#pools.walk((_address, size, used) => {
      if (used) usedBytes += size;
      else freeBytes += size;
      if (!used && size > largestHole) largestHole = size;
    });
    return {
      usedBytes,
      freeBytes,
      overheadBytes: this.#pools.offeredBytes - usedBytes - freeBytes,
      largestHole,
      largestRequest: largestHole === 0
        ? -1
        : roundDown(largestHole, classStep(largestHole, this.#shape)) - 2 * wordSize,
      controlBytes: bitmapBytes(flLen) + flLen * (bitmapBytes(slLen) + slLen * wordSize),
    };
  }

  /** Throws when the structure is broken. */
  check(): void {
    this.#pools.check();
  }
}

/** embedded-alloc's `TlsfHeap`, in which both lengths are the bits in a word. */
function tlsfHeap(version: string, others: string): Partial<EngineDefinition> {
  const optionsOf = (given: EngineOptions): Required<TlsfOptions> => {
    const read = new OptionReader("embedded-alloc's TlsfHeap", given, OPTIONS);
    const wordSize = read.oneOf("wordSize", 4, FIRMWARE_WORD_SIZES);
    const lengthOf = (name: string): number => read.oneOf(name, 8 * wordSize, [8 * wordSize]);
    const lengths = { flLen: lengthOf("flLen"), slLen: lengthOf("slLen") };
    return resolveOptions({ ...given, wordSize, ...lengths }, MAX_MEMORY_BYTES);
  };
  return {
    numbers: { wordSize: FIRMWARE_WORD_SIZES },
    tunable: {},
    configure: (start, size, given) => ({
      start,
      size,
      options: optionsOf({ ...given, start, size }),
    }),
    modelled(given) {
      const { wordSize } = optionsOf(given);
      const granule = 4 * wordSize;
      return {
        version: `the TlsfHeap of embedded-alloc ${version}`,
        notModelled: [
          others,
          "types that need more alignment than a word, unless the trace gives it",
        ],
        wordSize,
        mallocAlign: wordSize,
        granule,
        settings: [embeddedAllocSetting("TlsfHeap", granule)],
      };
    },
  };
}

export const TLSF: EngineDefinition = {
  name: "tlsf",
  source: import.meta.url,
  numbers: { flLen: [...integers(4, 28), 32, 59, 64], slLen: SL_LENS, wordSize: [8, 4] },
  words: {},
  tunable: { flLen: integers(1, 32) },
  mostAccesses: () => ({ alloc: 26, free: 30, realloc: 59 }),
  growth: [
    { method: "grow", align: 1 },
    { method: "append", align: 1, lengthens: { endMarker: "granularity" } },
  ],
  configure: (start, size, given) => ({
    start,
    size,
    options: resolveOptions({ ...given, start, size }, MAX_MEMORY_BYTES),
  }),
  create: (memory, { options }) => new Tlsf(memory, options),
  mustServe: (hole, size, align, options) =>
    hole.size >= leastHole(size, align, options as Required<TlsfOptions>),
  language: "Rust",
  deviceCode({ options }) {
    const { flLen, slLen } = options as Required<TlsfOptions>;
    return `Tlsf<'_, u${8 * bitmapBytes(flLen)}, u${8 * bitmapBytes(slLen)}, ${flLen}, ${slLen}>`;
  },
  presets: {
    "embedded-alloc": {
      ...tlsfHeap(
        "0.6 and 0.7.0, whose realloc always moves",
        "later ones, which are preset=embedded-alloc-next",
      ),
      // With no realloc the lab allocates, copies and frees, as Rust does.
      create: (memory, { options }) =>
        Object.assign(new Tlsf(memory, options), { realloc: undefined }),
    },
    "embedded-alloc-next": tlsfHeap(
      "after 0.7.0, whose realloc is rlsf's",
      "0.6 and 0.7.0, which are preset=embedded-alloc",
    ),
  },
};
