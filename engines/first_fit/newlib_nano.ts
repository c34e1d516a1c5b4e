import { roundDown, roundUp } from "../../support/numbers.ts";
import type { Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import { moveBlock } from "../common/move.ts";
import { OptionReader } from "../common/options.ts";
import { checkRequest, isModest, isWithin, rejectAddress } from "../common/request.ts";
import { tally, wouldHold } from "../common/tally.ts";
import { type EngineDefinition, FIRMWARE_WORD_SIZES } from "../definition.ts";
import { broken } from "../errors.ts";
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
/** What malloc aligns to, and also what it adds to a size. */
const MALLOC_ALIGN = 8;
/** Blocks are shorter than this, whatever the word size. */
const BLOCK_LIMIT = 2 ** 31;
// The state after the head and the first break.
const BREAK = 2;
const STATE_WORDS = 3;
const SITE_BREAK = 81;
const SITE_BACK_WORD = 82;
const SITE_SIZE = 83;

const VERSIONS = ["3.3", "4.3"] as const;

/** The options of {@linkcode NewlibNano}. */
export interface NewlibNanoOptions extends FirstFitOptions {
  /** The release of newlib: `"3.3"` (the default), or `"4.3"` for that and later ones. */
  version?: "3.3" | "4.3";
}

function resolveOptions(options: NewlibNanoOptions, limit: number): Required<NewlibNanoOptions> {
  const read = new OptionReader("newlib-nano", options, [...FIRST_FIT_OPTIONS, "version"]);
  return { ...readFirstFit(read, limit), version: read.oneOf("version", "3.3", VERSIONS) };
}

/** The bytes that a request takes at first. Memalign then gives some back. */
function takenBytes(size: number, align: number, wordSize: number): number {
  return roundUp(Math.max(size, 1), wordSize) + Math.max(align, MALLOC_ALIGN);
}

/**
 * The addresses of newlib's nano malloc: first fit in one list that is sorted by address, below a
 * break that only rises. Alloc and free take a step for each hole below the place where they stop.
 * An alignment above 8 stands for memalign.
 *
 * ```text
 * | block | block | ... | block | break ... limit |         (the space above is in no list)
 *
 * used block   | size | payload ...                         (one word each)
 *   padded     | size | ... | minus the padding | payload ...
 * free block   | size | next | ...
 * ```
 *
 * @example Releases cut a hole from different ends
 * ```ts
 * import { NewlibNano } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const addresses = (["3.3", "4.3"] as const).map((version) => {
 *   const heap = new NewlibNano(new Uint8Array(4096), { version });
 *   heap.free(heap.alloc(1000, 8));
 *   return heap.alloc(16, 8);
 * });
 * assertEquals(addresses, [992, 8]);
 * ```
 */
export class NewlibNano implements Engine {
  declare private readonly memory: Memory;
  declare private readonly list: FreeList;
  /** Whether it behaves as 4.3 and later. */
  declare private readonly isRecent: boolean;
  /** The first break, and the highest that it may become. */
  declare private readonly bottom: number;
  declare private readonly top: number;
  /** After `take` or `locate`: the length of the block. */
  declare private length: number;
  readonly #size: number;

  /**
   * Sets the break. Nothing is written to the memory.
   *
   * @param bytes The memory, which may hold old data.
   * @param options Where the arena lies, and the release that is modelled.
   */
  constructor(bytes: Uint8Array | Memory, options: NewlibNanoOptions = {}) {
    const memory = this.memory = toMemory(bytes);
    const { start, size, wordSize, search, version } = resolveOptions(options, memory.bytes.length);
    const shape = {
      start,
      wordSize,
      sizeWord: 0,
      stateWords: STATE_WORDS,
      isTight: false,
    } as const;
    this.list = freeListFor(memory, search, shape);
    this.isRecent = version === "4.3";
    this.bottom = roundUp(start, wordSize);
    this.top = Math.max(this.bottom, roundDown(start + size, wordSize));
    this.length = 0;
    this.#size = size;
    memory.set(this.list.state, BREAK, this.bottom);
  }

  /** Returns the address of a payload, or -1. */
  alloc(size: number, align: number): number {
    const { memory, list: { word } } = this;
    if (!isModest(size, align)) {
      checkRequest("allocate", size, align);
      if (takenBytes(size, align, word) >= BLOCK_LIMIT) return -1;
    }
    const rounded = size === 0 ? word : (size + word - 1) & -word;
    const padding = align > MALLOC_ALIGN ? align | 0 : MALLOC_ALIGN;
    let block = this.#take(rounded + padding);
    if (block === NONE) return -1;
    const payload = (block + word + padding - 1) & -padding;
    if (align > MALLOC_ALIGN) block = this.#trim(block, payload, rounded);
    if (payload - word > block) memory.store(payload - word, block - (payload - word), word);
    return payload;
  }

  /** Makes a used block of `need` bytes, or a little more. Returns its address, or -1. */
  #take(need: number): number {
    const { list } = this;
    const { word } = list;
    let block = list.firstFit(need, 0);
    const rest = list.room - need;
    if (block === NONE) {
      block = this.#raiseBreak(need);
      if (block === NONE) return NONE;
    } else if (rest < word + MALLOC_ALIGN) {
      list.takeWhole(block);
      this.length = list.room;
      return block;
    } else if (this.isRecent) list.takePart(block, 0, need);
    else {
      list.resize(block, rest);
      block += rest;
    }
    this.memory.store(block, this.length = need, word);
    return block;
  }

  /** Takes a fresh block at the break, or else tops up the hole that ends there. */
  #raiseBreak(need: number): number {
    const { memory, list } = this;
    let block = memory.get(list.state, BREAK, SITE_BREAK) >>> 0;
    if (need > this.top - block) {
      block = this.isRecent ? list.endingAt(block) : NONE;
      if (block === NONE || need > this.top - block) return NONE;
      list.takeWhole(list.seek(block));
    }
    memory.set(list.state, BREAK, block + need);
    return block;
  }

  /** Gives back what memalign took on each side of a payload. Returns where its block starts. */
  #trim(block: number, payload: number, rounded: number): number {
    const { memory, list } = this;
    const { word } = list;
    const end = block + this.length;
    const gap = payload - word - block;
    if (gap >= word + MALLOC_ALIGN) {
      memory.store(block, gap, word);
      memory.store(block + gap, end - block - gap, word);
      list.release(block, gap);
      block += gap;
    }
    const tail = payload + rounded;
    if (end - tail > word + MALLOC_ALIGN) {
      memory.store(block, tail - block, word);
      memory.store(tail, end - tail, word);
      list.release(tail, end - tail);
    }
    return block;
  }

  /** Gives back a payload. Its size and alignment are not needed. */
  free(address: number, _size?: number, _align?: number): void {
    const block = this.#locate("free", address);
    if (!this.list.release(block, this.length)) rejectAddress("free", address);
  }

  /** Keeps a block that is long enough, and in 4.3 more than half used; moves it otherwise. */
  realloc(address: number, oldSize: number, align: number, newSize: number): number {
    if (!isModest(newSize, align)) checkRequest("reallocate", newSize, align);
    const usable = this.#locate("reallocate", address) + this.length - address;
    const wanted = Math.max(newSize, 1);
    const isPlain = align <= MALLOC_ALIGN;
    if (isPlain && wanted <= usable && (!this.isRecent || wanted > usable >>> 1)) return address;
    const kept = isPlain ? usable : Math.min(oldSize, usable);
    return moveBlock(this, this.memory, address, kept, align, wanted);
  }

  /** Follows the word below a payload to its block. */
  #locate(action: string, payload: number): number {
    const { memory, list: { word } } = this;
    this.#checkPlace(action, payload);
    let block = payload - word;
    let length = memory.load(block, word, SITE_BACK_WORD);
    if (length < 0 && block + length >= this.bottom) {
      length = memory.load(block += length, word, SITE_SIZE);
    }
    this.#checkLength(action, payload, block, length);
    this.length = length;
    return block;
  }

  #checkPlace(action: string, payload: number): void {
    const lowest = this.bottom + this.list.word;
    if (isWithin(payload, lowest, this.#peekBreak() - lowest) && (payload & 7) === 0) return;
    rejectAddress(action, payload);
  }

  #checkLength(action: string, payload: number, block: number, length: number): void {
    if (length > payload - block && length <= this.#peekBreak() - block) return;
    rejectAddress(action, payload);
  }

  #peekBreak(): number {
    return this.list.state[BREAK]! >>> 0;
  }

  /** Bytes from a live payload's address to the end of its block. */
  usableSize(address: number): number {
    const block = this.#blockOf("size a block", address);
    return block.address + block.size - address;
  }

  /** Returns the block that holds a live payload. */
  blockOf(address: number, _size?: number, _align?: number): Block {
    return this.#blockOf("find a block", address);
  }

  #blockOf(action: string, payload: number): Block {
    const { memory, list: { word } } = this;
    this.#checkPlace(action, payload);
    const address = payload - word + Math.min(0, memory.peek(payload - word));
    const size = address < this.bottom ? 0 : memory.peek(address);
    this.#checkLength(action, payload, address, size);
    return { address, size, used: true };
  }

  /** The most bytes that `take` could find now. */
  #longestTake(holes: readonly Block[]): number {
    const last = holes.at(-1);
    const topsUp = this.isRecent && last !== undefined &&
      last.address + last.size === this.#peekBreak();
    const fresh = this.top - (topsUp ? last.address : this.#peekBreak());
    const longest = holes.reduce((most, hole) => Math.max(most, hole.size), fresh);
    return Math.min(longest, BLOCK_LIMIT - this.list.word);
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(size: number, align: number): Refusal | null {
    checkRequest("allocate", size, align);
    const { word } = this.list;
    const need = takenBytes(size, align, word);
    if (takenBytes(size, 1, word) >= BLOCK_LIMIT) return "TooLarge";
    if (need >= BLOCK_LIMIT) return "BadAlignment";
    const holes = this.list.members();
    if (need <= this.#longestTake(holes)) return null;
    const isPassedOver = align > MALLOC_ALIGN &&
      [...holes, ...this.#aboveBreak()].some((hole) => wouldHold(hole, word, size, align));
    return isPassedOver ? "GoodFit" : "HeapExhausted";
  }

  #aboveBreak(): Block[] {
    const address = this.#peekBreak();
    return address < this.top ? [{ address, size: this.top - address, used: false }] : [];
  }

  /** Lists every block below the break, and then the space above it as a hole of its own. */
  blocks(): Block[] {
    const { word } = this.list;
    const holes = this.list.members();
    const end = this.#peekBreak();
    const blocks: Block[] = [];
    let count = 0;
    for (let address = this.bottom; address < end;) {
      const size = this.memory.peek(address) >>> 0;
      if (size < 2 * word || size % word !== 0 || size > end - address) {
        broken(`the block at ${address} has the size ${size}`);
      }
      const used = holes[count]?.address !== address;
      if (!used) count++;
      blocks.push({ address, size, used });
      address += size;
    }
    if (count < holes.length) broken(`the free list holds ${holes[count]!.address}, no block`);
    return blocks.concat(this.#aboveBreak());
  }

  /** Says how the heap divides up. The space above the break is free; trimmed edges are overhead. */
  stats(): EngineStats {
    const largest = this.#longestTake(this.list.members()) - MALLOC_ALIGN;
    return {
      ...tally(this.blocks(), this.#size),
      largestRequest: largest > 0 ? largest : -1,
      controlBytes: this.list.controlBytes,
    };
  }

  /** Throws when the structure is broken. */
  check(): void {
    const end = this.#peekBreak();
    if (end < this.bottom || end > this.top) broken(`the break at ${end} is outside the arena`);
    this.blocks();
    this.list.checkIndex();
  }
}

export const NEWLIB_NANO: EngineDefinition = {
  ...FIRST_FIT,
  name: "newlib-nano",
  source: import.meta.url,
  numbers: { wordSize: FIRMWARE_WORD_SIZES },
  choices: { version: VERSIONS },
  growth: [],
  configure: (start, size, given) => ({
    start,
    size,
    options: resolveOptions({ ...given, start, size }, MAX_MEMORY_BYTES),
  }),
  create: (memory, { options }) => new NewlibNano(memory, options),
  mustServe: (hole, size, align, { wordSize }) =>
    takenBytes(size, align, Number(wordSize)) <= Math.min(hole.size, BLOCK_LIMIT - 1),
  passesOver: "Memalign needs room for the size and the whole alignment, wherever the hole lies.",
  staysDivided: ({ version }) => version === "3.3",
  language: "linker script",
  modelled(given) {
    const { wordSize, version } = resolveOptions(given, MAX_MEMORY_BYTES);
    return {
      version: `the nano malloc of newlib ${version === "3.3" ? "3.3.0" : "4.3 to 4.6.0"}`,
      notModelled: [
        "newlib 4.0 to 4.2",
        "an _sbrk that does not stop at the heap's end, as the one in libnosys",
        "what the C library itself allocates, such as stdio buffers, if the trace leaves it out",
      ],
      wordSize,
      mallocAlign: MALLOC_ALIGN,
      reallocForgetsAlign: true,
      granule: wordSize,
      settings: [{
        where: "linker script",
        step: wordSize,
        arenaAlign: Infinity,
        code: (size, align) => [
          `.heap (NOLOAD) : ALIGN(${Math.max(MALLOC_ALIGN, align)}) ` +
          `{ heap_start = .; . += ${size}; heap_end = .; } > RAM`,
        ],
      }],
    };
  },
};
