import { roundDown, roundUp } from "../../support/numbers.ts";
import type { Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import { embeddedAllocSetting } from "../common/embedded_alloc.ts";
import { moveBlock } from "../common/move.ts";
import { OptionReader } from "../common/options.ts";
import { fillGaps } from "../common/ranges.ts";
import {
  checkRange,
  checkRequest,
  isModest,
  isWithin,
  rejectAddress,
  rejectLayout,
} from "../common/request.ts";
import { tally, wouldHold } from "../common/tally.ts";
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
import { type FreeList, gapIn, maskOf, tightCapacity } from "./free_list.ts";

const NONE = -1;
// The state after the head's two words. The last word is for the bytes that are held over.
const BOTTOM = 2;
const TOP = 3;
const USED_BYTES = 4;
const STATE_WORDS = 6;
const SITE_BOTTOM = 84;
const SITE_TOP = 85;
const SITE_USED_BYTES = 86;

function resolveOptions(options: FirstFitOptions, limit: number): Required<FirstFitOptions> {
  return readFirstFit(new OptionReader("linked-list", options, FIRST_FIT_OPTIONS), limit);
}

function blockBytes(size: number, wordSize: number): number {
  return roundUp(Math.max(size, 2 * wordSize), wordSize);
}

function suits(hole: Block, size: number, align: number, wordSize: number): boolean {
  const need = blockBytes(size, wordSize);
  const room = hole.size - gapIn(hole.address, maskOf(align), wordSize);
  return tightCapacity(room, need, wordSize) >= need;
}

/**
 * The addresses of the linked_list_allocator crate, which is embedded-alloc's `LlffHeap`: first fit
 * in one list that is sorted by address. Alloc and free take a step for each hole below the place
 * where they stop. A used block has no header and no slack, so a hole is passed over if the request
 * would leave just one word of it.
 *
 * ```text
 * head -> free block -> free block -> none
 *
 * used block   | payload ...
 * free block   | size | next | ...                          (one word each)
 * ```
 *
 * @example A hole that is long enough may not suit
 * ```ts
 * import { LinkedListHeap } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const heap = new LinkedListHeap(new Uint8Array(20));
 * assertEquals([heap.alloc(16, 4), heap.alloc(20, 4)], [-1, 0]);
 * heap.free(0, 20, 4);
 * ```
 */
export class LinkedListHeap implements Engine {
  declare private readonly memory: Memory;
  declare private readonly list: FreeList;
  /** Blocks lie from `bottom` up to `top`. */
  declare private readonly bottom: number;
  declare private top: number;
  readonly #start: number;
  #limit: number;

  /**
   * Makes one hole of the arena. If it is too small for one, the heap starts empty.
   *
   * @param bytes The memory, which may hold old data.
   * @param options Where the arena lies, and the machine that is modelled.
   */
  constructor(bytes: Uint8Array | Memory, options: FirstFitOptions = {}) {
    const memory = this.memory = toMemory(bytes);
    const { start, size, wordSize, search } = resolveOptions(options, memory.bytes.length);
    const shape = { start, wordSize, sizeWord: 0, stateWords: STATE_WORDS, isTight: true } as const;
    this.list = freeListFor(memory, search, shape);
    this.bottom = this.top = roundUp(start, wordSize);
    this.#start = this.#limit = start;
    memory.set(this.list.state, BOTTOM, this.bottom);
    this.append(start, size);
  }

  /** Returns the address of a block, or -1. */
  alloc(size: number, align: number): number {
    const { list } = this;
    const need = this.#needOf("allocate", size, align);
    const mask = maskOf(align);
    const hole = need > MAX_MEMORY_BYTES ? NONE : list.firstFit(need, mask);
    if (hole === NONE) return -1;
    const gap = gapIn(hole, mask, list.word);
    list.takePart(hole, gap, need);
    this.memory.add(list.state, USED_BYTES, need, SITE_USED_BYTES);
    return hole + gap;
  }

  /** Gives back a block. Nothing records its length, so `size` must be what it was asked for with. */
  free(address: number, size: number, align: number): void {
    const length = this.#lengthOf("free", address, size, align);
    if (!this.#release(address | 0, length)) rejectAddress("free", address);
    this.memory.add(this.list.state, USED_BYTES, -length, SITE_USED_BYTES);
  }

  /** Allocates, copies and frees, even if the block's length would stay the same. */
  realloc(address: number, oldSize: number, align: number, newSize: number): number {
    this.#needOf("reallocate", newSize, align);
    this.#lengthOf("reallocate", address, oldSize, align);
    return moveBlock(this, this.memory, address, oldSize, align, newSize);
  }

  /**
   * Lengthens the arena, which must end at `start`. Returns the bytes that became free: 0 if they
   * are too few for a hole, and so are held over for the next call.
   */
  append(start: number, size: number): number {
    const { memory, list, top } = this;
    checkRange("append", start, size, memory.bytes.length);
    if (start !== this.#limit) {
      throw new EngineError(
        "InvalidLocation",
        `Cannot append: start must be the end of the arena, ${this.#limit}, received ${start}`,
      );
    }
    this.#limit += size;
    const length = roundDown(this.#limit, list.word) - top;
    if (length < 2 * list.word) return 0;
    memory.set(list.state, TOP, this.top += length);
    this.#release(top | 0, length);
    return length;
  }

  #needOf(action: string, size: number, align: number): number {
    const { word } = this.list;
    if (isModest(size, align)) return size < 2 * word ? 2 * word : (size + word - 1) & -word;
    checkRequest(action, size, align);
    return blockBytes(size, word);
  }

  #lengthOf(action: string, address: number, size: number, align: number): number {
    const isPlaced = isWithin(address, this.bottom, this.top - this.bottom) &&
      (address & (this.list.word - 1)) === 0;
    if (!isPlaced) rejectAddress(action, address);
    const length = this.#needOf(action, size, align);
    return length <= this.top - address ? length : rejectLayout(action, size, align);
  }

  #release(block: number, length: number): boolean {
    const { memory, list } = this;
    const { state, word } = list;
    // The original makes a hole of the block before it looks for its place.
    memory.store(block, length, word);
    memory.store(block + word, NONE, word);
    const next = list.seek(block);
    // It also measures a first or last hole against the heap's ends, which changes no address.
    if (list.previous === NONE) memory.get(state, BOTTOM, SITE_BOTTOM);
    if (next === NONE) memory.get(state, TOP, SITE_TOP);
    return list.insert(block, length, next);
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(size: number, align: number): Refusal | null {
    const { word } = this.list;
    const need = this.#needOf("allocate", size, align);
    const holes = this.list.members();
    if (holes.some((hole) => suits(hole, size, align, word))) return null;
    if (need >= 2 ** (8 * word - 1)) return "TooLarge";
    return holes.some((hole) => wouldHold(hole, 0, need, align)) ? "GoodFit" : "HeapExhausted";
  }

  /** Returns the block of a live payload that was asked for with this size. */
  blockOf(address: number, size: number, align: number): Block {
    return { address, size: this.#lengthOf("find a block", address, size, align), used: true };
  }

  /** Lists the holes, and each stretch between them as one used block. */
  blocks(): Block[] {
    return fillGaps(this.list.members(), [{ start: this.bottom, end: this.top }]);
  }

  /** Says how the heap divides up. Trimmed edges and bytes held over are overhead. */
  stats(): EngineStats {
    const totals = tally(this.blocks(), this.#limit - this.#start);
    const largestRequest = totals.largestHole === 0 ? -1 : totals.largestHole;
    return { ...totals, largestRequest, controlBytes: this.list.controlBytes };
  }

  /** Throws when the structure is broken. */
  check(): void {
    const { list } = this;
    let usedBytes = 0;
    for (const { address, size, used } of this.blocks()) {
      if (size < 2 * list.word || size % list.word !== 0) {
        broken(`the block at ${address} has the size ${size}`);
      }
      if (used) usedBytes += size;
    }
    if (usedBytes !== list.state[USED_BYTES]! >>> 0) broken("the count of used bytes is stale");
    list.checkIndex();
  }
}

export const LINKED_LIST: EngineDefinition = {
  ...FIRST_FIT,
  name: "linked-list",
  source: import.meta.url,
  numbers: { wordSize: FIRMWARE_WORD_SIZES },
  growth: [{ method: "append", align: 1, lengthens: { fromLimit: true } }],
  configure: (start, size, given) => ({
    start,
    size,
    options: resolveOptions({ ...given, start, size }, MAX_MEMORY_BYTES),
  }),
  create: (memory, { options }) => new LinkedListHeap(memory, options),
  mustServe: (hole, size, align, { wordSize }) => suits(hole, size, align, Number(wordSize)),
  passesOver: "What a request leaves on each side of it must be nothing, or two words or more.",
  language: "Rust",
  modelled(given) {
    const { wordSize } = resolveOptions(given, MAX_MEMORY_BYTES);
    return {
      version: "linked_list_allocator 0.10.5 at b5caf32, which is embedded-alloc's LlffHeap",
      notModelled: ["types that need more alignment than a word, unless the trace gives it"],
      wordSize,
      mallocAlign: wordSize,
      granule: wordSize,
      settings: [embeddedAllocSetting("LlffHeap", wordSize)],
    };
  },
};
