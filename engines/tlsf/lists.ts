import { floorLog2, lowestBit, powerOfTwo } from "../../support/numbers.ts";
import { usually } from "../common/usual.ts";
import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";

const NONE = -1;
// The control table: the row bitmap, a list bitmap for each row, and the list heads.
const ROW_MAP = 0;
const COLUMN_MAPS = 1;
const HEADS = 65;
const SITE_ROWS = 40;
const SITE_COLUMNS = 41;
const SITE_FOUND_COLUMNS = 42;
const SITE_FRONT = 43;
const SITE_OLD_FRONT = 44;
const SITE_NEXT = 45;
const SITE_PREVIOUS = 46;
const SITE_MARK = 47;
const SITE_MARK_ROWS = 48;

/** The numbers that fix a TLSF heap's classes. */
export interface TlsfShape {
  flLen: number;
  slLen: number;
  wordSize: number;
}

/** Bytes in the narrowest unsigned integer that has this many bits. */
export function bitmapBytes(bits: number): number {
  return bits <= 8 ? 1 : powerOfTwo(floorLog2(bits - 1) - 2);
}

/**
 * The grid of free lists and its two levels of bitmaps. A list is named by one number,
 * row × `slLen` + column, so that the class after a row's last is the next row's first.
 */
export class TlsfLists {
  declare readonly memory: Memory;
  declare readonly word: number;
  /** The granularity less one. */
  declare protected readonly mask: number;
  declare protected readonly columnBits: number;
  /** The memory's highest address. */
  declare protected readonly last: number;
  /** Rows that a block can reach in 2 GiB, which is why 32 bits hold the row bitmap. */
  declare private readonly rows: number;
  declare private readonly control: Int32Array;

  constructor(memory: Memory, { flLen, slLen, wordSize }: TlsfShape) {
    this.memory = memory;
    setShape(this, {
      word: wordSize | 0,
      mask: (4 * wordSize - 1) | 0,
      columnBits: floorLog2(slLen),
    });
    this.last = memory.bytes.length - 1 | 0;
    this.rows = Math.min(flLen, Math.clz32(4 * wordSize)) | 0;
    this.control = memory.table(
      new Int32Array(HEADS + flLen * slLen).fill(NONE, HEADS),
      (cell) => {
        if (cell === ROW_MAP) return bitmapBytes(flLen);
        if (cell >= HEADS) return wordSize;
        return cell - COLUMN_MAPS < flLen ? bitmapBytes(slLen) : 0;
      },
    );
  }

  /** The list that a free block of this size belongs in. */
  protected mapFloor(size: number): number {
    const zeros = Math.clz32(size | 0);
    // One too low, because the column keeps the size's top bit, which is worth one row.
    const row = Math.clz32(this.word << 3) - zeros;
    const normalised = size << zeros;
    const column = normalised >>> (31 - this.columnBits);
    return ((row << this.columnBits) + column) | 0;
  }

  /** The first non-empty list whose blocks all hold `size`, or -1. */
  protected searchFreeList(size: number): number {
    const zeros = Math.clz32(size | 0);
    // As `mapFloor`, but rounding up. Taking one off keeps a size on a class's edge in that class.
    const normalised = size << zeros;
    const column = ((normalised - 1) >>> (31 - this.columnBits)) + 1;
    const rowBelow = Math.clz32(this.word << 3) - zeros;
    const first = ((rowBelow << this.columnBits) + column) | 0;
    const row = first >> this.columnBits;
    if (row >= this.rows) return -1;
    const list = this.firstInRow(row, first, SITE_COLUMNS);
    return list !== -1 ? list : this.firstAbove(row);
  }

  private firstAbove(row: number): number {
    const rowsInUse = this.memory.get(this.control, ROW_MAP, SITE_ROWS);
    const higher = rowsInUse & (-2 << row);
    if (higher === 0) return -1;
    const found = lowestBit(higher);
    return this.firstInRow(found, found << this.columnBits, SITE_FOUND_COLUMNS);
  }

  protected firstBlock(list: number): number {
    return this.memory.get(this.control, HEADS + list | 0, SITE_FRONT);
  }

  /** Puts a free block at the front of its list. */
  protected linkFreeBlock(block: number, size: number): void {
    const { memory, word, control } = this;
    const list = this.mapFloor(size);
    const firstBlock = memory.get(control, HEADS + list | 0, SITE_OLD_FRONT);
    memory.store(block + 2 * word | 0, firstBlock, word);
    memory.store(block + 3 * word | 0, NONE, word);
    memory.storeIn(firstBlock, 3 * word, block, word);
    memory.set(control, HEADS + list | 0, block);
    const row = list >> this.columnBits;
    this.setListBit(row, list);
    memory.raise(control, ROW_MAP, 1 << row, SITE_MARK_ROWS);
  }

  /** Takes a free block out of its list. */
  protected unlinkFreeBlock(block: number, size: number): void {
    const { memory, word } = this;
    const next = memory.load(block + 2 * word | 0, word, SITE_NEXT);
    const previous = memory.load(block + 3 * word | 0, word, SITE_PREVIOUS);
    memory.storeIn(next, 3 * word, previous, word);
    memory.storeIn(previous, 2 * word, next, word);
    if (previous === NONE) this.setFirstBlock(this.mapFloor(size), next);
  }

  /** Takes out the front block of a list. */
  protected unlinkFirstBlock(block: number, list: number): void {
    const { memory, word } = this;
    const next = memory.load(block + 2 * word | 0, word, SITE_NEXT);
    memory.storeIn(next, 3 * word, memory.load(block + 3 * word | 0, word, SITE_PREVIOUS), word);
    this.setFirstBlock(list, next);
  }

  private setFirstBlock(list: number, next: number): void {
    const { memory, control } = this;
    memory.set(control, HEADS + list | 0, next);
    const row = list >> this.columnBits;
    if (next === NONE && this.clearListBit(row, list)) {
      memory.flip(control, ROW_MAP, 1 << row, SITE_MARK_ROWS);
    }
  }

  /** The first non-empty list of the row from `list` on, or -1. Shifts count modulo 32. */
  protected firstInRow(row: number, list: number, site: number): number {
    const columns = this.memory.get(this.control, COLUMN_MAPS + row, site) >> list;
    return columns === 0 ? -1 : list + lowestBit(columns) | 0;
  }

  protected setListBit(row: number, list: number): void {
    this.memory.raise(this.control, COLUMN_MAPS + row, 1 << list, SITE_MARK);
  }

  /** Clears a list's bit, and says whether its row is now empty. */
  protected clearListBit(row: number, list: number): boolean {
    return this.memory.flip(this.control, COLUMN_MAPS + row, 1 << list, SITE_MARK) === 0;
  }

  protected readColumns(row: number, site: number = SITE_MARK): number {
    return this.memory.get(this.control, COLUMN_MAPS + row, site);
  }

  protected writeColumns(row: number, columns: number): void {
    this.memory.set(this.control, COLUMN_MAPS + row, columns);
  }

  /** Thirty-two columns of a row's bitmap, unobserved. */
  protected columnsFrom(row: number, _column: number): number {
    return this.control[COLUMN_MAPS + row]!;
  }

  /**
   * Checks links and bitmaps against `count` free blocks, none of them longer than `longest`.
   * Returns the sum of the listed addresses, for the caller to compare with the heap's.
   */
  checkLists(count: number, longest: number): number {
    const { control, columnBits } = this;
    const columns = 1 << columnBits;
    const reach = longest === 0 ? 0 : (this.mapFloor(longest) >> columnBits) + 1;
    let sum = 0;
    let rowsInUse = 0;
    for (let row = 0; row < this.rows; row++) {
      for (let from = 0; from < columns; from += 32) {
        let inUse = 0;
        // Rows that no block can reach are left unread, which keeps small heaps quick to check.
        const end = row < reach ? Math.min(32, columns) : 0;
        let list = (row << columnBits) + from;
        for (let column = 0; column < end; column++, list++) {
          if (control[HEADS + list] === NONE) continue;
          inUse |= 1 << column;
          let previous = NONE;
          for (let at = control[HEADS + list]!; at !== NONE;) {
            if (--count < 0) broken("the lists hold more blocks than are free");
            sum += at;
            [previous, at] = [at, this.#checkedNext(at, previous, list)];
          }
        }
        if (inUse !== this.columnsFrom(row, from)) broken(`the bitmap of row ${row} is stale`);
        if (inUse !== 0) rowsInUse |= 1 << row;
      }
    }
    if (rowsInUse !== control[ROW_MAP]) broken("the row bitmap is stale");
    if (count > 0) broken(`${count} free blocks are in no list`);
    return sum;
  }

  #checkedNext(block: number, previous: number, list: number): number {
    const { memory, word } = this;
    const isPlaced = block >= 0 && block % (4 * word) === 0 && block < memory.bytes.byteLength;
    const size = isPlaced ? memory.peek(block) : 0;
    if (size <= 0 || (size & 3) !== 0 || this.mapFloor(size) !== list) {
      broken(`list ${list} holds ${block}, which is no free block of that class`);
    }
    if (memory.peek(block + 3 * word) !== previous) {
      broken(`the previous link of the free block at ${block} does not lead to ${previous}`);
    }
    return memory.peek(block + 2 * word);
  }
}

const setShape = usually(TlsfLists.prototype, { word: 8, mask: 31, columnBits: 5 });
