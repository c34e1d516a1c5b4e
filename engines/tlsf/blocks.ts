import { checkRequest, isModest, rejectAddress } from "../common/request.ts";
import { TlsfLists } from "./lists.ts";

const NONE = -1;
const USED = 1;
const END_MARKER = 3;
const SITE_BACK_WORD = 50;
const SITE_SIZE = 51;
const SITE_TAKEN_SIZE = 52;
const SITE_ABOVE = 53;
const SITE_BELOW = 54;
const SITE_BELOW_SIZE = 55;

/** Cuts, unites and resizes the blocks of a TLSF heap, each in constant time. */
export class TlsfBlocks extends TlsfLists {
  /** Checks an unusual request, and says whether no 2 GiB could hold it. The rest fit in 31 bits. */
  private isOversized(action: string, size: number, align: number): boolean {
    checkRequest(action, size, align);
    return size + Math.max(align, 2 * this.word) > 2 ** 31 - 4 * this.word;
  }

  alloc(size: number, align: number): number {
    if (!isModest(size, align) && this.isOversized("allocate", size, align)) return -1;
    const { memory, word, mask } = this;
    const padding = align > 2 * word ? align : 2 * word;
    const list = this.searchFreeList((size + padding + mask) & ~mask);
    if (list === -1) return -1;
    const block = this.firstBlock(list);
    const room = memory.load(block, word, SITE_TAKEN_SIZE);
    this.unlinkFirstBlock(block, list);
    const payload = (block + padding) & -padding;
    const fitted = (payload - block + size + mask) & ~mask;
    memory.store(block, fitted | USED, word);
    if (align > mask) memory.store(payload - word | 0, block, word);
    if (fitted < room) this.splitRemainder(block, fitted, room);
    return payload;
  }

  /** Makes a free block of what lies between `fitted` and `room` bytes from `block`. */
  private splitRemainder(block: number, fitted: number, room: number): void {
    const { memory, word } = this;
    const rest = block + fitted | 0;
    memory.store(rest, room - fitted | 0, word);
    memory.store(rest + word | 0, block, word);
    memory.store(block + room + word | 0, rest, word);
    this.linkFreeBlock(rest, room - fitted | 0);
  }

  private blockOf(action: string, payload: number): number {
    const isPlaced = (payload & ~7) === payload && payload > 0 && payload <= this.last;
    if (!isPlaced) rejectAddress(action, payload);
    const { word } = this;
    if ((payload & this.mask) !== 0) return payload - 2 * word | 0;
    return this.memory.load(payload - word | 0, word, SITE_BACK_WORD);
  }

  private sizeOfLive(action: string, block: number, payload: number): number {
    const sizeWord = this.memory.load(block, this.word, SITE_SIZE);
    if ((sizeWord & this.mask) !== USED) rejectAddress(action, payload);
    return sizeWord ^ USED;
  }

  /** The size of a neighbour if it is free, or else 0. */
  private freeSize(block: number, site: number): number {
    const sizeWord = this.memory.load(block, this.word, site);
    return (sizeWord & USED) === 0 ? sizeWord : 0;
  }

  private freeSizeBelow(block: number): number {
    const below = this.memory.load(block + this.word | 0, this.word, SITE_BELOW);
    return below === NONE ? 0 : this.freeSize(below, SITE_BELOW_SIZE);
  }

  free(payload: number): void {
    const block = this.blockOf("free", payload);
    this.mergeAndLink(block, this.sizeOfLive("free", block, payload));
  }

  private mergeAndLink(block: number, size: number): void {
    const { memory, word } = this;
    const above = this.freeSize(block + size | 0, SITE_ABOVE);
    if (above !== 0) this.unlinkFreeBlock(block + size | 0, above);
    const below = this.freeSizeBelow(block);
    const start = block - below | 0;
    if (below !== 0) this.unlinkFreeBlock(start, below);
    const merged = below + size + above | 0;
    memory.store(start, merged, word);
    if (merged !== size) memory.store(start + merged + word | 0, start, word);
    this.linkFreeBlock(start, merged);
  }

  realloc(payload: number, align: number, newSize: number): number {
    const isOversized = !isModest(newSize, align) && this.isOversized("reallocate", newSize, align);
    const block = this.blockOf("reallocate", payload);
    const size = this.sizeOfLive("reallocate", block, payload);
    if (isOversized) return -1;
    if ((payload & (align - 1)) !== 0) rejectAddress(`reallocate with alignment ${align}`, payload);
    const fitted = (payload - block + newSize + this.mask) & ~this.mask;
    if (fitted === size) return payload;
    const above = this.freeSize(block + size | 0, SITE_ABOVE);
    if (fitted > size + above) return this.relocate(payload, block, size, above, align, newSize);
    if (above !== 0) this.unlinkFreeBlock(block + size | 0, above);
    this.trimTo(block, fitted, size + above | 0);
    return payload;
  }

  /** Gives a used block `fitted` of the `room` bytes that it has gathered. */
  private trimTo(block: number, fitted: number, room: number): void {
    this.memory.store(block, fitted | USED, this.word);
    if (fitted < room) this.splitRemainder(block, fitted, room);
    else this.memory.store(block + room + this.word | 0, block, this.word);
  }

  /** Slides the block down over a free neighbour if that is enough, and moves it otherwise. */
  private relocate(
    payload: number,
    block: number,
    size: number,
    above: number,
    align: number,
    newSize: number,
  ): number {
    const { memory, word, mask } = this;
    const usable = block + size - payload | 0;
    const below = this.freeSizeBelow(block);
    const start = block - below | 0;
    const padding = align > 2 * word ? align : 2 * word;
    const slid = (start + padding) & -padding;
    const fitted = (slid - start + newSize + mask) & ~mask;
    const room = below + size + above | 0;
    if (below === 0 || fitted > room) {
      const moved = this.alloc(newSize, align);
      if (moved === -1) return -1;
      memory.copy(moved, payload, usable);
      this.mergeAndLink(block, size);
      return moved;
    }
    this.unlinkFreeBlock(start, below);
    if (above !== 0) this.unlinkFreeBlock(block + size | 0, above);
    // The copy comes first: the leftover's header may fall on the old data.
    memory.copy(slid, payload, usable);
    if (align > mask) memory.store(slid - word | 0, start, word);
    this.trimTo(start, fitted, room);
    return slid;
  }

  /** Makes a segment of one free block and its end marker. */
  addSegment(start: number, length: number): void {
    this.memory.store(start + this.word, NONE, this.word);
    this.closeSegment(start | 0, length - this.mask - 1 | 0);
  }

  /** Moves a segment's end marker up by `length`. */
  lengthen(marker: number, length: number): void {
    const below = this.freeSizeBelow(marker | 0);
    if (below !== 0) this.unlinkFreeBlock(marker - below | 0, below);
    this.closeSegment(marker - below | 0, below + length | 0);
  }

  /** Links a free block and writes the end marker above it. */
  private closeSegment(block: number, size: number): void {
    const { memory, word } = this;
    memory.store(block, size, word);
    memory.store(block + size, (this.mask + 1) | END_MARKER, word);
    memory.store(block + size + word, block, word);
    this.linkFreeBlock(block, size);
  }
}
