import { floorLog2, lowestBit, powerOfTwo } from "../../support/numbers.ts";
import { filledCells } from "../common/tables.ts";
import type { Memory } from "../memory.ts";

const NONE = -1;
// The links of a free block, in words from its start.
const NEXT = 2;
const PREVIOUS = 3;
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
  declare readonly columnBits: number;
  declare private readonly lastColumn: number;
  /** The memory's highest address. */
  declare protected readonly last: number;
  /** Rows that a block can reach in 2 GiB, which is why 32 bits hold the row bitmap. */
  declare readonly rows: number;
  declare private readonly control: Int32Array;

  constructor(memory: Memory, { flLen, slLen, wordSize }: TlsfShape) {
    this.memory = memory;
    // `| 0` keeps these small integers for V8 however they were computed.
    this.word = wordSize | 0;
    this.mask = (4 * wordSize - 1) | 0;
    this.columnBits = floorLog2(slLen);
    this.lastColumn = (slLen - 1) | 0;
    this.last = (memory.bytes.length - 1) | 0;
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
  mapFloor(size: number): number {
    const zeros = Math.clz32(size);
    const normalised = size << zeros;
    const column = normalised >>> (31 - this.columnBits);
    return this.rowStart(zeros) + column;
  }

  /** The first list whose blocks all hold `size`. */
  private mapCeil(size: number): number {
    const zeros = Math.clz32(size);
    const normalised = size << zeros;
    // Taking one off keeps a size on a class's edge in that class.
    const column = ((normalised - 1) >>> (31 - this.columnBits)) + 1;
    return this.rowStart(zeros) + column;
  }

  /** One row too low, because a column keeps the size's top bit, which is worth a row. */
  private rowStart(leadingZeros: number): number {
    return (Math.clz32(this.word << 3) - leadingZeros) << this.columnBits;
  }

  /** The first non-empty list whose blocks all hold `size`, or -1. */
  protected searchFreeList(size: number): number {
    const first = this.mapCeil(size);
    const row = first >> this.columnBits;
    if (row >= this.rows) return -1;
    const columns = this.columnsFrom(row, first, SITE_COLUMNS);
    return columns !== 0 ? this.firstOf(columns, first) : this.firstAbove(row);
  }

  private firstAbove(row: number): number {
    const rowsInUse = this.memory.get(this.control, ROW_MAP, SITE_ROWS);
    const higher = rowsInUse & (-2 << row);
    if (higher === 0) return -1;
    const found = lowestBit(higher);
    const first = found << this.columnBits;
    return this.firstOf(this.columnsFrom(found, first, SITE_FOUND_COLUMNS), first);
  }

  protected firstBlock(list: number): number {
    return this.memory.get(this.control, HEADS + list, SITE_FRONT);
  }

  /** Puts a free block at the front of its list. */
  protected linkFreeBlock(block: number, size: number): void {
    const { memory, word, control } = this;
    const list = this.mapFloor(size);
    const next = memory.get(control, HEADS + list, SITE_OLD_FRONT);
    memory.storeField(block, NEXT, next, word);
    memory.storeField(block, PREVIOUS, NONE, word);
    if (next !== NONE) memory.storeField(next, PREVIOUS, block, word);
    memory.set(control, HEADS + list, block);
    // A list that had a front has its bits already. The original sets them again, so observers see it.
    if (next !== NONE && !memory.isObserved) return;
    const row = list >> this.columnBits;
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
    else this.setFirstBlock(this.mapFloor(size), next);
  }

  /** Takes out the front block of a list. */
  protected unlinkFirstBlock(block: number, list: number): void {
    const { memory, word } = this;
    const next = memory.loadField(block, NEXT, word, SITE_NEXT);
    // The original reads this link too, though it can only be "none".
    memory.loadField(block, PREVIOUS, word, SITE_PREVIOUS);
    if (next !== NONE) memory.storeField(next, PREVIOUS, NONE, word);
    this.setFirstBlock(list, next);
  }

  private setFirstBlock(list: number, next: number): void {
    const { memory, control } = this;
    memory.set(control, HEADS + list, next);
    if (next !== NONE) return;
    const row = list >> this.columnBits;
    const isRowEmpty = this.clearListBit(row, list);
    if (isRowEmpty) memory.flip(control, ROW_MAP, 1 << row, SITE_MARK_ROWS);
  }

  /** The bits of a row from `list` on, which are 0 if all those lists are empty. */
  protected columnsFrom(row: number, list: number, site: number): number {
    return this.readColumns(row, site) >> (list & this.lastColumn);
  }

  /** The first non-empty list of those. */
  protected firstOf(columns: number, list: number): number {
    return list + lowestBit(columns);
  }

  protected setListBit(row: number, list: number): void {
    this.raiseColumns(row, 1 << (list & this.lastColumn));
  }

  /** Clears a list's bit, and says whether its row is now empty. */
  protected clearListBit(row: number, list: number): boolean {
    return this.flipColumns(row, 1 << (list & this.lastColumn)) === 0;
  }

  protected readColumns(row: number, site: number): number {
    return this.memory.get(this.control, COLUMN_MAPS + row, site);
  }

  protected raiseColumns(row: number, bits: number): void {
    this.memory.raise(this.control, COLUMN_MAPS + row, bits, SITE_MARK);
  }

  protected flipColumns(row: number, bits: number): number {
    return this.memory.flip(this.control, COLUMN_MAPS + row, bits, SITE_MARK);
  }

  /** The row bitmap, unobserved. */
  peekRows(): number {
    return this.control[ROW_MAP]!;
  }

  /** Thirty-two columns of a row's bitmap, unobserved. */
  peekColumns(row: number, _from: number): number {
    return this.control[COLUMN_MAPS + row]!;
  }

  /** The front of a list, unobserved. */
  peekFirst(list: number): number {
    return this.control[HEADS + list]!;
  }

  /** A bit for each list that has a front, of at most 32 from `list` on. Unobserved. */
  peekFilled(list: number, count: number): number {
    return filledCells(this.control, HEADS + list, count);
  }
}
