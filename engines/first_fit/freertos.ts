import { roundDown, roundUp } from "../../support/numbers.ts";
import type { Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import { moveBlock } from "../common/move.ts";
import { OptionReader } from "../common/options.ts";
import type { Range } from "../common/ranges.ts";
import { checkRange, checkRequest, isModest, isWithin, rejectAddress } from "../common/request.ts";
import { tally } from "../common/tally.ts";
import { type EngineDefinition, FIRMWARE_WORD_SIZES } from "../definition.ts";
import { broken, EngineError } from "../errors.ts";
import { MAX_MEMORY_BYTES, type Memory, toMemory } from "../memory.ts";
import {
  FIRST_FIT,
  FIRST_FIT_OPTIONS,
  type FirstFitOptions,
  freeListFor,
  readFirstFit,
} from "./family.ts";
import type { FreeList } from "./free_list.ts";

const NONE = -1;
/** The top bit of the size word, or of the half that is stored. */
const USED = 1 << 31;
// The state after the head's two words and the end marker's address.
const FREE_BYTES = 3;
const LOWEST_FREE_BYTES = 4;
const ALLOCS = 5;
const FREES = 6;
const STATE_WORDS = 7;
const SITE_FREE_BYTES = 76;
const SITE_LOWEST = 77;
const SITE_COUNT = 78;
const SITE_SIZE = 79;
const SITE_LINK = 80;

const ALIGNMENTS = [8, 4, 16];

/** The options of {@linkcode FreeRtosHeap}. */
export interface FreeRtosHeapOptions extends FirstFitOptions {
  /** The port's `portBYTE_ALIGNMENT`: 4, 8 or 16, and at least a word. Default 8. */
  alignment?: number;
}

type Resolved = Required<FreeRtosHeapOptions>;

function resolveOptions(options: FreeRtosHeapOptions, limit: number): Resolved {
  const read = new OptionReader("freertos", options, [...FIRST_FIT_OPTIONS, "alignment"]);
  const common = readFirstFit(read, limit);
  const allowed = ALIGNMENTS.filter((alignment) => alignment >= common.wordSize);
  return { ...common, alignment: read.oneOf("alignment", 8, allowed) };
}

function headerBytes({ wordSize, alignment }: Resolved): number {
  return Math.max(2 * wordSize, alignment);
}

function blockBytes(size: number, options: Resolved): number {
  return roundUp(size, options.alignment) + headerBytes(options);
}

/**
 * The addresses of FreeRTOS's `heap_4.c`, and after a `grow` those of `heap_5.c`: first fit in one
 * list that is sorted by address. Alloc and free take a step for each hole below the place where
 * they stop. Size 0 is refused, and so is any alignment above the port's.
 *
 * ```text
 * head -> free block -> free block -> end marker
 *
 * used block   | none | size + top bit | payload ...     (one word each, padded to the alignment)
 * free block   | next | size           | ...
 * end marker   | next | 0              |                 (one closes each region)
 * ```
 *
 * @example Add a region, as `heap_5.c` does
 * ```ts
 * import { FreeRtosHeap } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const heap = new FreeRtosHeap(new Uint8Array(4096), { size: 1024 });
 * assertEquals([heap.alloc(100, 8), heap.alloc(1000, 8)], [8, -1]);
 * assertEquals(heap.grow(2048, 2048), 2040);
 * assertEquals(heap.alloc(1000, 8), 2056);
 * ```
 */
export class FreeRtosHeap implements Engine {
  declare private readonly memory: Memory;
  declare private readonly list: FreeList;
  declare private readonly alignment: number;
  declare private readonly header: number;
  declare private readonly start: number;
  readonly #options: Resolved;
  /** Each from its first block to its end marker. */
  readonly #regions: Range[] = [];
  #offeredBytes = 0;
  #offeredEnd = 0;

  /**
   * Makes the first region. If the range is too small for one, the heap starts empty.
   *
   * @param bytes The memory, which may hold old data.
   * @param options Where the arena lies, and the port that is modelled.
   */
  constructor(bytes: Uint8Array | Memory, options: FreeRtosHeapOptions = {}) {
    this.memory = toMemory(bytes);
    this.#options = resolveOptions(options, this.memory.bytes.length);
    const { start, size, wordSize, alignment, search } = this.#options;
    const shape = {
      start,
      wordSize,
      sizeWord: 1,
      stateWords: STATE_WORDS,
      isTight: false,
    } as const;
    this.list = freeListFor(this.memory, search, shape);
    this.alignment = alignment | 0;
    this.header = headerBytes(this.#options) | 0;
    this.start = start;
    this.grow(start, size);
  }

  /** Returns the address of a payload, or -1. */
  alloc(size: number, align: number): number {
    const { memory, list, alignment, header } = this;
    if (!isModest(size, align)) {
      checkRequest("allocate", size, align);
      if (blockBytes(size, this.#options) >= MAX_MEMORY_BYTES) return -1;
    }
    if (size === 0 || align > alignment) return -1;
    const need = (size + header + alignment - 1) & -alignment;
    const { state, word } = list;
    const freeBytes = memory.get(state, FREE_BYTES, SITE_FREE_BYTES);
    const block = need > freeBytes ? NONE : list.firstFit(need, 0);
    if (block === NONE) return -1;
    let taken = list.room;
    if (taken - need > 2 * header) {
      list.takePart(block, 0, taken = need);
      memory.store(block + word, need, word);
    } else list.takeWhole(block);
    memory.set(state, FREE_BYTES, freeBytes - taken);
    if (freeBytes - taken < memory.get(state, LOWEST_FREE_BYTES, SITE_LOWEST)) {
      memory.set(state, LOWEST_FREE_BYTES, freeBytes - taken);
    }
    memory.store(block + word, taken | USED, word);
    memory.store(block, NONE, word);
    memory.add(state, ALLOCS, 1, SITE_COUNT);
    return block + header;
  }

  /** Gives back a payload. Its size and alignment are not needed. */
  free(address: number, _size?: number, _align?: number): void {
    const { memory, list } = this;
    const { state, word } = list;
    const block = this.#headerOf("free", address);
    const sizeWord = memory.load(block + word, word, SITE_SIZE);
    if (sizeWord >= 0 || memory.load(block, word, SITE_LINK) !== NONE) {
      rejectAddress("free", address);
    }
    const size = sizeWord ^ USED;
    memory.store(block + word, size, word);
    memory.add(state, FREE_BYTES, size, SITE_FREE_BYTES);
    if (!list.release(block, size)) rejectAddress("free", address);
    memory.add(state, FREES, 1, SITE_COUNT);
  }

  /** Allocates, copies and frees, since the original has no realloc. Size 0 is refused. */
  realloc(address: number, oldSize: number, align: number, newSize: number): number {
    if (!isModest(newSize, align)) checkRequest("reallocate", newSize, align);
    const usable = this.#sizeOfLive("reallocate", address) - this.header;
    return moveBlock(this, this.memory, address, Math.min(oldSize, usable), align, newSize);
  }

  /** Adds a region above all the others, and returns the length of its free block, or 0. */
  grow(start: number, size: number): number {
    const { memory, list, alignment, header } = this;
    checkRange("grow", start, size, memory.bytes.length);
    if (start < this.#offeredEnd) {
      throw new EngineError(
        "InvalidLocation",
        `Cannot grow: regions must rise, so start must be at least ${this.#offeredEnd}, ` +
          `received ${start}`,
      );
    }
    this.#offeredBytes += size;
    this.#offeredEnd = start + size;
    const first = roundUp(start, alignment);
    const length = roundDown(start + size, alignment) - header - first;
    if (length < header + alignment) return 0;
    const marker = list.writeMember((first + length) | 0, 0, NONE);
    list.setLink(list.endMarker, list.writeMember(first | 0, length | 0, marker));
    list.endMarker = marker;
    memory.add(list.state, FREE_BYTES, length | 0, SITE_FREE_BYTES);
    memory.add(list.state, LOWEST_FREE_BYTES, length | 0, SITE_LOWEST);
    this.#regions.push({ start: first, end: marker });
    return length;
  }

  #headerOf(action: string, payload: number): number {
    const lowest = this.start + this.header;
    const isPlaced = isWithin(payload, lowest, this.list.endMarker - lowest) &&
      (payload & (this.alignment - 1)) === 0;
    return isPlaced ? payload - this.header : rejectAddress(action, payload);
  }

  #sizeOfLive(action: string, payload: number): number {
    const sizeWord = this.memory.peek(this.#headerOf(action, payload) + this.list.word);
    return sizeWord < 0 ? sizeWord ^ USED : rejectAddress(action, payload);
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(size: number, align: number): Refusal | null {
    checkRequest("allocate", size, align);
    if (size === 0) return "ZeroSize";
    const need = blockBytes(size, this.#options);
    if (need >= 2 ** (8 * this.list.word - 1)) return "TooLarge";
    if (align > this.alignment) return "BadAlignment";
    return this.list.members().some((hole) => hole.size >= need) ? null : "HeapExhausted";
  }

  /** Returns the block that holds a live payload. */
  blockOf(address: number, _size?: number, _align?: number): Block {
    const size = this.#sizeOfLive("find a block", address);
    return { address: address - this.header, size, used: true };
  }

  /** Lists every block of every region, without the end markers. */
  blocks(): Block[] {
    const blocks: Block[] = [];
    for (const { start, end } of this.#regions) {
      for (let address = start; address < end;) {
        const sizeWord = this.memory.peek(address + this.list.word);
        const size = sizeWord & ~USED;
        if (size <= this.header || size % this.alignment !== 0 || size > end - address) {
          broken(`the block at ${address} has the size ${size}`);
        }
        blocks.push({ address, size, used: sizeWord < 0 });
        address += size;
      }
    }
    return blocks;
  }

  /** Says how the heap divides up. End markers and trimmed edges are overhead. */
  stats(): EngineStats {
    const totals = tally(this.blocks(), this.#offeredBytes);
    const largestRequest = totals.largestHole === 0 ? -1 : totals.largestHole - this.header;
    return { ...totals, largestRequest, controlBytes: this.list.controlBytes };
  }

  /** Throws when the structure is broken. */
  check(): void {
    const { memory, list } = this;
    const markers = this.#regions.map((region) => region.end);
    for (const marker of markers) {
      if (memory.peek(marker + list.word) !== 0) broken(`no end marker at ${marker}`);
    }
    const members = list.members();
    if ((members.at(-1)?.address ?? NONE) !== list.endMarker) {
      broken("the free list does not end at the last marker");
    }
    const listed = members.filter(({ address, size }) => size > 0 || !markers.includes(address));
    let count = 0;
    let freeBytes = 0;
    for (const { address, size, used } of this.blocks()) {
      if (used && memory.peek(address) !== NONE) broken(`the used block at ${address} has a link`);
      if (used) continue;
      if (listed[count++]?.address !== address) broken(`the hole at ${address} is not listed`);
      freeBytes += size;
    }
    if (count < listed.length) broken(`the free list holds ${listed[count]!.address}, no hole`);
    if (freeBytes !== list.state[FREE_BYTES]) broken("the count of free bytes is stale");
    list.checkIndex();
  }
}

export const FREERTOS: EngineDefinition = {
  ...FIRST_FIT,
  name: "freertos",
  source: import.meta.url,
  numbers: { wordSize: FIRMWARE_WORD_SIZES, alignment: ALIGNMENTS },
  // The port decides it.
  tunable: { alignment: [] },
  refusesZero: true,
  growth: [{ method: "grow", align: 1 }],
  configure: (start, size, given) => ({
    start,
    size,
    options: resolveOptions({ ...given, start, size }, MAX_MEMORY_BYTES),
  }),
  create: (memory, { options }) => new FreeRtosHeap(memory, options),
  mustServe: (hole, size, align, options) =>
    size > 0 && align <= Number(options.alignment) &&
    hole.size >= blockBytes(size, options as Resolved),
  language: "C",
  modelled(given) {
    const { wordSize, alignment } = resolveOptions(given, MAX_MEMORY_BYTES);
    return {
      version: "heap_4.c and heap_5.c of FreeRTOS-Kernel V11.3.0, V11.1.0, V10.6.2 and V10.4.6",
      notModelled: [
        "V10.5.0 and V10.5.1, which pad a size that is already aligned",
        "task stacks, queues and other kernel objects that the trace leaves out",
      ],
      wordSize,
      mallocAlign: alignment,
      portFor: (align) =>
        align > alignment && ALIGNMENTS.includes(align)
          ? `if the port's portBYTE_ALIGNMENT is ${align}, name freertos:alignment=${align}`
          : undefined,
      granule: alignment,
      settings: [{
        where: "FreeRTOSConfig.h",
        step: alignment,
        arenaAlign: 1,
        code: (size) => [`#define configTOTAL_HEAP_SIZE ${size}`],
      }],
    };
  },
};
