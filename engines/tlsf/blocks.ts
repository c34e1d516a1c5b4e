import { addressError, checkRequest, isModest } from "../common/request.ts";
import { TlsfLists } from "./lists.ts";

const NONE = -1;
// The header of a block, in words from its start.
const SIZE = 0;
const BELOW = 1;
/** The word before a payload that is aligned to a granule or more holds its block's address. */
const BACK_WORD = -1;
// The flags of a size word.
const USED = 1;
const END_MARKER = 3;
// The load instructions, as an observer is told of them.
const SITE_BACK_WORD = 50;
const SITE_SIZE = 51;
const SITE_TAKEN_SIZE = 52;
const SITE_ABOVE = 53;
const SITE_BELOW = 54;
const SITE_BELOW_SIZE = 55;

function isFree(sizeWord: number): boolean {
  return (sizeWord & USED) === 0;
}

/** Cuts, unites and resizes the blocks of a TLSF heap, each in constant time. */
export class TlsfBlocks extends TlsfLists {
  /** Checks an unusual request, and says whether no 2 GiB could hold it. The rest fit in 31 bits. */
  private isOversized(action: string, size: number, align: number): boolean {
    checkRequest(action, size, align);
    return size + Math.max(align, 2 * this.word) > 2 ** 31 - 4 * this.word;
  }

  alloc(size: number, align: number): number {
    if (!isModest(size, align) && this.isOversized("allocate", size, align)) return -1;
    const { memory, word } = this;
    const padding = this.paddingMask(align) + 1;
    const needed = this.wholeGranules(size + padding);
    const list = this.searchFreeList(needed);
    if (list === -1) return -1;
    const block = this.firstBlock(list);
    const room = this.sizeWordOf(block, SITE_TAKEN_SIZE);
    this.unlinkFirstBlock(block, list);
    const payload = this.payloadIn(block, align);
    // Only a wide alignment can leave padding unused, so the others need not wait for `block`.
    const fitted = align > this.mask ? this.wholeGranules(payload - block + size) : needed;
    memory.storeField(block, SIZE, fitted | USED, word);
    if (align > this.mask) memory.storeField(payload, BACK_WORD, block, word);
    if (fitted < room) this.splitRemainder(block, fitted, room);
    return payload;
  }

  /** One less than the most that can lie between a block's start and its payload. */
  private paddingMask(align: number): number {
    return (align - 1) | (2 * this.word - 1);
  }

  /** The first aligned address past a block's header. */
  private payloadIn(block: number, align: number): number {
    return (block | this.paddingMask(align)) + 1;
  }

  private wholeGranules(size: number): number {
    return (size + this.mask) & ~this.mask;
  }

  /** Makes a free block of what lies between `fitted` and `room` bytes from `block`. */
  private splitRemainder(block: number, fitted: number, room: number): void {
    const { memory, word } = this;
    const rest = block + fitted;
    memory.storeField(rest, SIZE, room - fitted, word);
    memory.storeField(rest, BELOW, block, word);
    memory.storeField(block + room, BELOW, rest, word);
    this.linkFreeBlock(rest, room - fitted);
  }

  private blockOf(action: string, payload: number): number {
    if ((payload & ~7) !== payload || payload <= 0 || payload > this.last) {
      throw addressError(action, payload);
    }
    if ((payload & this.mask) !== 0) return payload - 2 * this.word;
    return this.memory.loadField(payload, BACK_WORD, this.word, SITE_BACK_WORD);
  }

  private sizeOfLive(action: string, block: number, payload: number): number {
    const sizeWord = this.sizeWordOf(block, SITE_SIZE);
    if ((sizeWord & this.mask) !== USED) throw addressError(action, payload);
    return sizeWord ^ USED;
  }

  private sizeWordOf(block: number, site: number): number {
    return this.memory.loadField(block, SIZE, this.word, site);
  }

  private blockBelow(block: number): number {
    return this.memory.loadField(block, BELOW, this.word, SITE_BELOW);
  }

  /** The size of a neighbour if it is free, or else 0. */
  private freeSize(block: number, site: number): number {
    const sizeWord = this.sizeWordOf(block, site);
    return isFree(sizeWord) ? sizeWord : 0;
  }

  private freeSizeBelow(block: number): number {
    const below = this.blockBelow(block);
    return below === NONE ? 0 : this.freeSize(below, SITE_BELOW_SIZE);
  }

  /** Unlinks the block that starts at `end` if it is free. Returns the end of the two together. */
  private absorbAbove(end: number): number {
    const sizeWord = this.sizeWordOf(end, SITE_ABOVE);
    if (!isFree(sizeWord)) return end;
    this.unlinkFreeBlock(end, sizeWord);
    return end + sizeWord;
  }

  /** Unlinks the block below if it is free. Returns the start of the two together. */
  private absorbBelow(block: number): number {
    const below = this.blockBelow(block);
    if (below === NONE) return block;
    const sizeWord = this.sizeWordOf(below, SITE_BELOW_SIZE);
    if (!isFree(sizeWord)) return block;
    this.unlinkFreeBlock(below, sizeWord);
    return below;
  }

  free(payload: number): void {
    const block = this.blockOf("free", payload);
    this.mergeAndLink(block, this.sizeOfLive("free", block, payload));
  }

  private mergeAndLink(block: number, size: number): void {
    const { memory, word } = this;
    const end = this.absorbAbove(block + size);
    const start = this.absorbBelow(block);
    const merged = end - start;
    memory.storeField(start, SIZE, merged, word);
    if (merged !== size) memory.storeField(end, BELOW, start, word);
    this.linkFreeBlock(start, merged);
  }

  realloc(payload: number, align: number, newSize: number): number {
    const isOversized = !isModest(newSize, align) && this.isOversized("reallocate", newSize, align);
    const block = this.blockOf("reallocate", payload);
    const size = this.sizeOfLive("reallocate", block, payload);
    if (isOversized) return -1;
    if ((payload & (align - 1)) !== 0) {
      throw addressError(`reallocate with alignment ${align}`, payload);
    }
    const fitted = this.wholeGranules(payload - block + newSize);
    if (fitted === size) return payload;
    const above = this.freeSize(block + size, SITE_ABOVE);
    if (fitted > size + above) return this.relocate(payload, block, size, above, align, newSize);
    if (above !== 0) this.unlinkFreeBlock(block + size, above);
    this.trimTo(block, fitted, size + above);
    return payload;
  }

  /** Gives a used block `fitted` of the `room` bytes that it has gathered. */
  private trimTo(block: number, fitted: number, room: number): void {
    this.memory.storeField(block, SIZE, fitted | USED, this.word);
    if (fitted < room) this.splitRemainder(block, fitted, room);
    else this.memory.storeField(block + room, BELOW, block, this.word);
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
    const { memory } = this;
    const usable = block + size - payload;
    const below = this.freeSizeBelow(block);
    const start = block - below;
    const slid = this.payloadIn(start, align);
    const fitted = this.wholeGranules(slid - start + newSize);
    const room = below + size + above;
    if (below === 0 || fitted > room) {
      const moved = this.alloc(newSize, align);
      if (moved === -1) return -1;
      memory.copy(moved, payload, usable);
      this.mergeAndLink(block, size);
      return moved;
    }
    this.unlinkFreeBlock(start, below);
    if (above !== 0) this.unlinkFreeBlock(block + size, above);
    // The copy comes first: the leftover's header may fall on the old data.
    memory.copy(slid, payload, usable);
    if (align > this.mask) memory.storeField(slid, BACK_WORD, start, this.word);
    this.trimTo(start, fitted, room);
    return slid;
  }

  /** Makes a segment of one free block and its end marker. */
  addSegment(start: number, length: number): void {
    this.memory.storeField(start, BELOW, NONE, this.word);
    this.closeSegment(start | 0, (length - this.mask - 1) | 0);
  }

  /** Moves a segment's end marker up by `length`. */
  lengthen(marker: number, length: number): void {
    const start = this.absorbBelow(marker | 0);
    this.closeSegment(start, (marker + length - start) | 0);
  }

  /** Links a free block and writes the end marker above it. */
  private closeSegment(block: number, size: number): void {
    const { memory, word } = this;
    memory.storeField(block, SIZE, size, word);
    memory.storeField(block + size, SIZE, (this.mask + 1) | END_MARKER, word);
    memory.storeField(block + size, BELOW, block, word);
    this.linkFreeBlock(block, size);
  }
}
