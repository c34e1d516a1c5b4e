import type { Block } from "../allocator.ts";
import { isWithin, rejectAddress } from "../common/request.ts";
import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";
import type { ConteLayout, ConteShape } from "./layout.ts";
import { ConteLists } from "./lists.ts";

const NONE = -1;
// The flags in a size word.
const FREE = 1;
const BELOW_FREE = 2;
const FLAGS = FREE | BELOW_FREE;
const SITE_SIZE = 99;
const SITE_TAKEN_SIZE = 100;
const SITE_SPLIT = 101;
const SITE_FLAG_ABOVE = 102;
const SITE_ABOVE = 103;
const SITE_FOOT = 104;
const SITE_BELOW = 105;
const SITE_UPPER = 106;
const SITE_LOWER = 107;
const SITE_MARK_USED = 108;

/**
 * Cuts, unites and resizes the blocks of a Conte TLSF heap, each in constant time. Requests come
 * checked, above size 0 and small enough for 32-bit arithmetic.
 */
export class ConteBlocks extends ConteLists {
  /** The first block that a caller can have, and the end marker. */
  declare readonly first: number;
  declare readonly marker: number;
  /** A block keeps the whole of its class, so that it can serve the same request once freed. */
  declare private readonly keepsClass: boolean;

  constructor(memory: Memory, { flavour, wordSize }: ConteShape, layout: ConteLayout) {
    super(memory, wordSize, layout);
    this.keepsClass = flavour === "esp-idf";
    this.first = this.marker = 0;
    if (layout.capacity === 0) return;
    const first = this.first = layout.first | 0;
    const capacity = layout.capacity | 0;
    this.marker = this.above(first, capacity);
    this.clearLists();
    memory.store(first, capacity | FREE, wordSize);
    memory.store(first + capacity, first, wordSize);
    memory.store(this.marker, BELOW_FREE, wordSize);
    this.linkFreeBlock(first, capacity);
    if (flavour !== "lvgl") return;
    // LVGL keeps its record of the pool in a first block, which it never frees.
    this.alloc(3 * wordSize, wordSize);
    this.first = this.above(first, memory.peek(first) & ~FLAGS);
  }

  private above(block: number, capacity: number): number {
    return (block + this.word + capacity) | 0;
  }

  private need(size: number): number {
    const { word } = this;
    return size < 3 * word ? 3 * word : (size + word - 1) & -word;
  }

  alloc(size: number, align: number): number {
    const { word } = this;
    const need = this.need(size);
    const isPlain = align <= word;
    const least = this.roundToClass(isPlain ? need : (need + 4 * word + 2 * align - 1) & -align);
    const list = this.searchFreeList(this.mapFloor(least));
    if (list === NONE) return -1;
    let block = this.firstBlock(list);
    let capacity = this.memory.load(block, word, SITE_TAKEN_SIZE) & ~FLAGS;
    this.unlinkFreeBlock(block, list);
    if (((block + word) & (align - 1)) !== 0) {
      const payload = (block + 5 * word + align - 1) & -align;
      const gap = (payload - block - 2 * word) | 0;
      capacity = this.split(block, gap);
      this.linkFreeBlock(block, gap);
      block = this.above(block, gap);
    }
    const kept = isPlain && this.keepsClass ? least : need;
    if (capacity - kept >= 4 * word) {
      this.linkFreeBlock(this.above(block, kept), this.split(block, kept));
    }
    this.markUsed(block);
    return (block + word) | 0;
  }

  /** Leaves a block `kept` bytes, and makes a free block of the rest. Returns its capacity. */
  private split(block: number, kept: number): number {
    const { memory, word } = this;
    const sizeWord = memory.load(block, word, SITE_SPLIT);
    const isFree = (sizeWord & FREE) !== 0;
    const rest = this.above(block, kept);
    const capacity = ((sizeWord & ~FLAGS) - kept - word) | 0;
    memory.store(block, kept | (sizeWord & FLAGS), word);
    if (isFree) memory.store((block + kept) | 0, block, word);
    this.markFree(rest, capacity | (isFree ? BELOW_FREE : 0));
    return capacity;
  }

  private markFree(block: number, sizeWord: number): void {
    const { memory, word } = this;
    const above = this.above(block, sizeWord & ~FLAGS);
    memory.store(block, sizeWord | FREE, word);
    memory.store((above - word) | 0, block, word);
    memory.store(above, memory.load(above, word, SITE_FLAG_ABOVE) | BELOW_FREE, word);
  }

  private markUsed(block: number): void {
    const { memory, word } = this;
    const sizeWord = memory.load(block, word, SITE_MARK_USED);
    const above = this.above(block, sizeWord & ~FLAGS);
    memory.store(block, sizeWord & ~FREE, word);
    memory.store(above, memory.load(above, word, SITE_FLAG_ABOVE) & ~BELOW_FREE, word);
  }

  /** Makes one block of two neighbours, and returns its capacity. */
  private unite(lower: number, upper: number): number {
    const { memory, word } = this;
    const gained = (memory.load(upper, word, SITE_UPPER) & ~FLAGS) + word;
    const sizeWord = (memory.load(lower, word, SITE_LOWER) + gained) | 0;
    memory.store(lower, sizeWord, word);
    memory.store((lower + (sizeWord & ~FLAGS)) | 0, lower, word);
    return sizeWord & ~FLAGS;
  }

  /** Unites a free block with a free one above it, and files the result. */
  private mergeAndLink(block: number, capacity: number): void {
    const above = this.above(block, capacity);
    const sizeWord = this.memory.load(above, this.word, SITE_ABOVE);
    if ((sizeWord & FREE) !== 0) {
      this.unlinkFreeBlock(above, this.mapFloor(sizeWord & ~FLAGS));
      capacity = this.unite(block, above);
    }
    this.linkFreeBlock(block, capacity);
  }

  private blockAt(action: string, payload: number): number {
    const { word, first } = this;
    const isPlaced = isWithin(payload, first + word, this.marker - first - word) &&
      (payload & (word - 1)) === 0;
    return isPlaced ? (payload - word) | 0 : rejectAddress(action, payload);
  }

  private checkLive(action: string, payload: number, sizeWord: number): number {
    const capacity = sizeWord & ~FLAGS;
    const isLive = (sizeWord & FREE) === 0 && capacity > 0 && capacity <= this.marker - payload;
    return isLive ? capacity : rejectAddress(action, payload);
  }

  /** Reads the capacity of a live payload. */
  capacityOf(action: string, payload: number): number {
    const sizeWord = this.memory.load(this.blockAt(action, payload), this.word, SITE_SIZE);
    return this.checkLive(action, payload, sizeWord);
  }

  /** Frees a payload, and returns the capacity that it had. */
  free(payload: number): number {
    const { memory, word } = this;
    const block = this.blockAt("free", payload);
    const sizeWord = memory.load(block, word, SITE_SIZE);
    const capacity = this.checkLive("free", payload, sizeWord);
    this.markFree(block, sizeWord);
    if ((sizeWord & BELOW_FREE) === 0) this.mergeAndLink(block, capacity);
    else {
      const below = memory.load((block - word) | 0, word, SITE_FOOT);
      this.unlinkFreeBlock(below, this.mapFloor(memory.load(below, word, SITE_BELOW) & ~FLAGS));
      this.mergeAndLink(below, this.unite(below, block));
    }
    return capacity;
  }

  /** Shrinks a payload, or extends it over the block above. Says whether that was enough. */
  resize(payload: number, capacity: number, newSize: number): boolean {
    const { word } = this;
    const block = (payload - word) | 0;
    const need = this.need(newSize);
    const above = this.above(block, capacity);
    const sizeWord = this.memory.load(above, word, SITE_ABOVE);
    if (need > capacity) {
      if ((sizeWord & FREE) === 0 || need - capacity > word + (sizeWord & ~FLAGS)) return false;
      this.unlinkFreeBlock(above, this.mapFloor(sizeWord & ~FLAGS));
      capacity = this.unite(block, above);
      this.markUsed(block);
    }
    if (capacity - need >= 4 * word) {
      this.mergeAndLink(this.above(block, need), this.split(block, need));
    }
    return true;
  }

  /** The block of a live payload, unobserved. */
  blockOf(action: string, payload: number): Block {
    const address = this.blockAt(action, payload);
    const capacity = this.checkLive(action, payload, this.memory.peek(address));
    return { address, size: this.word + capacity, used: true };
  }

  /** Every block in address order, unobserved. Throws if they do not tile the arena. */
  blocks(): Block[] {
    const { memory, word, marker } = this;
    const blocks: Block[] = [];
    let belowFree = 0;
    for (let address = this.first; address < marker;) {
      const sizeWord = memory.peek(address);
      const capacity = sizeWord & ~FLAGS;
      const used = (sizeWord & FREE) === 0;
      const fits = capacity >= 3 * word && capacity % word === 0 && capacity < marker - address;
      if (!fits || (sizeWord & BELOW_FREE) !== belowFree) {
        broken(`the block at ${address} has the size word ${sizeWord}`);
      }
      if (!used && belowFree) broken(`the hole at ${address} was not merged with the one below`);
      if (!used && memory.peek(address + capacity) !== address) {
        broken(`the foot of the hole at ${address} does not lead to it`);
      }
      blocks.push({ address, size: word + capacity, used });
      belowFree = used ? 0 : BELOW_FREE;
      address += word + capacity;
    }
    if (marker > 0 && memory.peek(marker) !== belowFree) broken(`no end marker at ${marker}`);
    return blocks;
  }
}
