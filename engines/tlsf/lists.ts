import { floorLog2, lowestBit, powerOfTwo } from "../../support/numbers.ts";
import { filledCells } from "../common/tables.ts";
import type { Memory } from "../memory.ts";

const NONE = -1;
// The links of a free block, in words from its start.
const NEXT = 2;
const PREVIOUS = 3;
// The control table: the row bitmap, a list bitmap for each row, and the front of each list.
const ROW_MAP = 0;
const FIRST_ROW = 1;
/** Past 64 rows, and a multiple of any `slLen`, so that a list's low bits are its column. */
const FIRST_LIST = 128;
// The load instructions, as an observer is told of them.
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
 * The grid of free lists and its two levels of bitmaps. Rows and lists are named by their cells in
 * the control table, so the class after a row's last is the next row's first.
 *
 * A call's time is that of its longest chain of dependent operations. So sums here take their
 * constants first, and what was just read from the table last.
 */
export class TlsfLists {
  declare readonly memory: Memory;
  declare readonly word: number;
  /** The granularity less one. */
  declare protected readonly mask: number;
  declare readonly columnBits: number;
  declare private readonly lastColumn: number;
  /** The memory's highest address. */
  declare protected readonly last: number;
  /** No block gets past row 27 in 2 GiB, which is why 32 bits hold the row bitmap. */
  declare readonly lastRow: number;
  declare private readonly control: Int32Array;

  constructor(memory: Memory, { flLen, slLen, wordSize }: TlsfShape) {
    this.memory = memory;
    // `| 0` keeps these small integers for V8 however they were computed.
    this.word = wordSize | 0;
    this.mask = (4 * wordSize - 1) | 0;
    this.columnBits = floorLog2(slLen);
    this.lastColumn = (slLen - 1) | 0;
    this.last = (memory.bytes.length - 1) | 0;
    this.lastRow = Math.min(flLen, Math.clz32(4 * wordSize)) | 0;
    this.control = memory.table(
      memory.newCells(FIRST_LIST + flLen * slLen).fill(NONE, FIRST_LIST),
      (cell) => {
        if (cell === ROW_MAP) return bitmapBytes(flLen);
        if (cell >= FIRST_LIST) return wordSize;
        return cell - FIRST_ROW < flLen ? bitmapBytes(slLen) : 0;
      },
    );
  }

  /** The row that a free block of this size belongs in. */
  rowFor(size: number): number {
    return FIRST_ROW + Math.clz32(4 * this.word) - Math.clz32(size);
  }

  protected rowOf(list: number): number {
    return (list >> this.columnBits) - ((FIRST_LIST >> this.columnBits) - FIRST_ROW);
  }

  firstListOf(row: number): number {
    return FIRST_LIST - (FIRST_ROW << this.columnBits) + (row << this.columnBits);
  }

  /** The list that a free block of this size belongs in. */
  mapFloor(size: number): number {
    const zeros = Math.clz32(size);
    const normalised = size << zeros;
    return this.firstListBelow(zeros) + this.columnOf(normalised);
  }

  /** The first list whose blocks all hold `size`. */
  private mapCeil(size: number): number {
    const zeros = Math.clz32(size);
    const normalised = size << zeros;
    // Taking one off keeps a size on a class's edge in that class.
    return this.firstListBelow(zeros) + 1 + this.columnOf(normalised - 1);
  }

  /** A size's column, with the size's top bit still above it, which is worth one row. */
  private columnOf(normalised: number): number {
    return normalised >>> (31 - this.columnBits);
  }

  /** The first list of the row below that of the sizes with so many leading zeros. */
  private firstListBelow(zeros: number): number {
    return FIRST_LIST + (Math.clz32(8 * this.word) << this.columnBits) - (zeros << this.columnBits);
  }

  /** The first non-empty list whose blocks all hold `size`, or -1. */
  protected searchFreeList(size: number): number {
    const first = this.mapCeil(size);
    const row = this.rowOf(first);
    if (row > this.lastRow) return -1;
    const columns = this.columnsFrom(row, first, SITE_COLUMNS);
    return columns !== 0 ? this.firstFilled(first, columns) : this.searchAbove(row);
  }

  private searchAbove(row: number): number {
    const rowsInUse = this.memory.get(this.control, ROW_MAP, SITE_ROWS);
    const higher = rowsInUse & (-2 << row);
    if (higher === 0) return -1;
    const found = lowestBit(higher);
    return this.firstFilled(this.firstListOf(found), this.readColumns(found, SITE_FOUND_COLUMNS));
  }

  protected firstBlock(list: number): number {
    return this.memory.get(this.control, list, SITE_FRONT);
  }

  /** Puts a free block at the front of its list. */
  protected linkFreeBlock(block: number, size: number): void {
    const { memory, word, control } = this;
    const list = this.mapFloor(size);
    const next = memory.get(control, list, SITE_OLD_FRONT);
    memory.storeField(block, NEXT, next, word);
    memory.storeField(block, PREVIOUS, NONE, word);
    if (next !== NONE) memory.storeField(next, PREVIOUS, block, word);
    memory.set(control, list, block);
    // A list that had a front has its bits already. Observers see the original set them again.
    if (next !== NONE && !memory.isObserved) return;
    const row = this.rowFor(size);
    this.setListBit(row, list);
    memory.raise(control, ROW_MAP, 1 << row, SITE_MARK_ROWS);
  }

  /** Takes a free block out of its list. */
  protected unlinkFreeBlock(block: number, size: number): void {
    const { memory, word } = this;
    const next = memory.loadField(block, NEXT, word, SITE_NEXT);
    const previous = memory.loadField(block, PREVIOUS, word, SITE_PREVIOUS);
    if (next !== NONE) memory.storeField(next, PREVIOUS, previous, word);
    if (previous !== NONE) memory.storeField(previous, NEXT, next, word);
    else this.setFirstBlock(this.rowFor(size), this.mapFloor(size), next);
  }

  /** Takes out the front block of a list. */
  protected unlinkFirstBlock(block: number, list: number): void {
    const { memory, word } = this;
    const next = memory.loadField(block, NEXT, word, SITE_NEXT);
    // The original reads this link too, though it can only be "none".
    memory.loadField(block, PREVIOUS, word, SITE_PREVIOUS);
    if (next !== NONE) memory.storeField(next, PREVIOUS, NONE, word);
    this.setFirstBlock(this.rowOf(list), list, next);
  }

  private setFirstBlock(row: number, list: number, next: number): void {
    const { memory, control } = this;
    memory.set(control, list, next);
    if (next !== NONE) return;
    const isRowEmpty = this.clearListBit(row, list);
    if (isRowEmpty) memory.flip(control, ROW_MAP, 1 << row, SITE_MARK_ROWS);
  }

  /** The bits of a row from `list` on, which are 0 if all those lists are empty. */
  protected columnsFrom(row: number, list: number, site: number): number {
    return this.readColumns(row, site) >> (list & this.lastColumn);
  }

  /** The first non-empty list from `list` on, given those bits. */
  protected firstFilled(list: number, columns: number): number {
    return list + 31 - Math.clz32(columns & -columns);
  }

  protected setListBit(row: number, list: number): void {
    this.raiseColumns(row, 1 << (list & this.lastColumn));
  }

  /** Clears a list's bit, and says whether its row is now empty. */
  protected clearListBit(row: number, list: number): boolean {
    return this.flipColumns(row, 1 << (list & this.lastColumn)) === 0;
  }

  protected readColumns(row: number, site: number): number {
    return this.memory.get(this.control, row, site);
  }

  protected raiseColumns(row: number, bits: number): void {
    this.memory.raise(this.control, row, bits, SITE_MARK);
  }

  protected flipColumns(row: number, bits: number): number {
    return this.memory.flip(this.control, row, bits, SITE_MARK);
  }

  /** The row bitmap, unobserved. */
  peekRows(): number {
    return this.control[ROW_MAP]!;
  }

  /** Thirty-two columns of a row's bitmap, unobserved. */
  peekColumns(row: number, _from: number): number {
    return this.control[row]!;
  }

  /** The front of a list, unobserved. */
  peekFirst(list: number): number {
    return this.control[list]!;
  }

  /** A bit for each list that has a front, of at most 32 from `list` on. Unobserved. */
  peekFilled(list: number, count: number): number {
    return filledCells(this.control, list, count);
  }
}
