import { checkRequest, isModest, rejectAddress } from "../common/request.ts";
import { lowestBit } from "../../support/numbers.ts";
import { CONTROL } from "./accesses.ts";
import { TlsfLists } from "./lists.ts";

const NONE = -1;
const USED = 1;
const END_MARKER = 3;
const ROW_MAP = CONTROL.rowMap;

const isFree = (sizeWord: number): boolean => (sizeWord & USED) === 0;

/** Cuts, unites and resizes the blocks of a TLSF heap, each in constant time. */
export class TlsfBlocks extends TlsfLists {
  /** Checks an unusual request, and says whether no 2 GiB could hold it. The rest fit in 31 bits. */
  private isOversized(action: string, size: number, align: number): boolean {
    checkRequest(action, size, align);
    return size + Math.max(align, 2 * this.word) > 2 ** 31 - 4 * this.word;
  }

  /** The search stands here, not in a method, so that V8 has room to inline all the rest. */
  alloc(size: number, align: number): number {
    if (!isModest(size, align) && this.isOversized("allocate", size, align)) return -1;
    const { word, mask, columnBits } = this;
    const padding = align > 2 * word ? align : 2 * word;

    // As `mapFloor`, but rounding up. Taking one off keeps a size on a class's edge in that class.
    const needed = (size + padding + mask) & ~mask;
    const zeros = Math.clz32(needed);
    const column = (((needed << zeros) - 1) >>> this.columnShift) + 1;
    const first = ((this.rowOneZeros - zeros) << columnBits) + column | 0;
    const row = first >> columnBits;
    if (row >= this.rows) return -1;

    this.accesses?.searchRow(row);
    let list = this.firstInRow(row, first);
    if (list === -1) {
      const found = lowestBit(this.control[ROW_MAP]! & (-2 << row));
      this.accesses?.searchAbove(found);
      if (found === -1) return -1;
      list = this.firstInRow(found, found << columnBits);
    }

    const block = this.firstBlock(list);
    const room = this.memory.words[block >> 2]!;
    this.accesses?.takeFront(list, block);
    this.unlinkFirstBlock(block, list);
    const payload = (block + padding) & -padding;
    const fitted = (payload - block + size + mask) & ~mask;
    this.setSize(block, fitted | USED);
    if (align > mask) this.setBackWord(payload, block);
    if (fitted < room) this.splitRemainder(block, fitted, room);
    return payload;
  }

  private setSize(block: number, sizeWord: number): void {
    this.accesses?.writeSize(block);
    this.memory.words[block >> 2] = sizeWord;
  }

  private setBelow(block: number, below: number): void {
    this.accesses?.writeBelow(block);
    this.memory.words[(block + this.word) >> 2] = below;
  }

  /** An over-aligned payload finds its block through the word before it. */
  private setBackWord(payload: number, block: number): void {
    this.accesses?.writeBackWord(payload);
    this.memory.words[(payload - this.word) >> 2] = block;
  }

  /** Makes a free block of what lies between `fitted` and `room` bytes from `block`. */
  private splitRemainder(block: number, fitted: number, room: number): void {
    const { memory: { words }, word } = this;
    const rest = block + fitted | 0;
    this.accesses?.split(rest, block + room);
    words[rest >> 2] = room - fitted;
    words[(rest + word) >> 2] = block;
    words[(block + room + word) >> 2] = rest;
    this.linkFreeBlock(rest, room - fitted | 0);
  }

  private blockOf(action: string, payload: number): number {
    const isPlaced = (payload & ~7) === payload && payload > 0 && payload <= this.last;
    if (!isPlaced) rejectAddress(action, payload);
    const { word } = this;
    if ((payload & this.mask) !== 0) return payload - 2 * word | 0;
    this.accesses?.readBackWord(payload);
    return this.memory.words[(payload - word) >> 2]!;
  }

  private sizeOfLive(action: string, block: number, payload: number): number {
    this.accesses?.readSize(block);
    const sizeWord = this.memory.words[block >> 2]!;
    if ((sizeWord & this.mask) !== USED) rejectAddress(action, payload);
    return sizeWord ^ USED;
  }

  /** The size of a neighbour if it is free, or else 0. */
  private freeSize(block: number): number {
    const sizeWord = this.memory.words[block >> 2]!;
    return isFree(sizeWord) ? sizeWord : 0;
  }

  private freeSizeBelow(block: number): number {
    const below = this.memory.words[(block + this.word) >> 2]!;
    this.accesses?.readBelow(block);
    return below === NONE ? 0 : this.freeSize(below);
  }

  free(payload: number): void {
    const block = this.blockOf("free", payload);
    this.mergeAndLink(block, this.sizeOfLive("free", block, payload));
  }

  private mergeAndLink(block: number, size: number): void {
    const { memory: { words }, word } = this;
    let start = block;
    let end = block + size | 0;
    this.accesses?.readAbove(end);
    const above = words[end >> 2]!;
    if (isFree(above)) {
      this.unlinkFreeBlock(end, above);
      end = end + above | 0;
    }
    this.accesses?.readBelow(block);
    const lower = words[(block + word) >> 2]!;
    const below = lower === NONE ? USED : words[lower >> 2]!;
    if (isFree(below)) {
      this.unlinkFreeBlock(lower, below);
      start = lower;
    }
    const merged = end - start | 0;
    this.accesses?.writeSize(start);
    words[start >> 2] = merged;
    if (merged !== size) {
      this.accesses?.writeBelow(end);
      words[(end + word) >> 2] = start;
    }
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
    this.accesses?.readAbove(block + size);
    const above = this.freeSize(block + size | 0);
    if (fitted > size + above) return this.relocate(payload, block, size, above, align, newSize);
    if (above !== 0) this.unlinkFreeBlock(block + size | 0, above);
    this.trimTo(block, fitted, size + above | 0);
    return payload;
  }

  /** Gives a used block `fitted` of the `room` bytes that it has gathered. */
  private trimTo(block: number, fitted: number, room: number): void {
    this.setSize(block, fitted | USED);
    if (fitted < room) this.splitRemainder(block, fitted, room);
    else this.setBelow(block + room | 0, block);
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
    if (align > mask) this.setBackWord(slid, start);
    this.trimTo(start, fitted, room);
    return slid;
  }

  /** Makes a segment of one free block and its end marker. */
  addSegment(start: number, length: number): void {
    this.setBelow(start | 0, NONE);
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
    this.setSize(block, size);
    this.setSize(block + size | 0, (this.mask + 1) | END_MARKER);
    this.setBelow(block + size | 0, block);
    this.linkFreeBlock(block, size);
  }
}
