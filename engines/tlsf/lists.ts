import { floorLog2, lowestBit, powerOfTwo } from "../../support/numbers.ts";
import { usually } from "../common/usual.ts";
import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";
import { CONTROL, TlsfAccesses } from "./accesses.ts";

const NONE = -1;
const { rowMap: ROW_MAP, columnMaps: COLUMN_MAPS, heads: HEADS } = CONTROL;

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
  /** The leading zeros of a size in row 1. */
  declare protected readonly rowOneZeros: number;
  /** Brings a normalised size down to its top bit and its column. */
  declare protected readonly columnShift: number;
  /** The memory's highest address. */
  declare protected readonly last: number;
  /** Rows that a block can reach in 2 GiB, which is why 32 bits hold the row bitmap. */
  declare protected readonly rows: number;
  declare protected readonly control: Int32Array;
  /** Is told of each step, if the memory is observed. */
  declare protected readonly accesses: TlsfAccesses | null;

  constructor(memory: Memory, { flLen, slLen, wordSize }: TlsfShape) {
    this.memory = memory;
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
    const word = wordSize | 0;
    const columnBits = floorLog2(slLen);
    setShape(this, {
      word,
      mask: 4 * word - 1,
      columnBits,
      columnShift: 31 - columnBits,
      rowOneZeros: Math.clz32(8 * word),
      accesses: memory.isObserved ? new TlsfAccesses(memory, this.control, word, columnBits) : null,
    });
  }

  /** The list that a free block of this size belongs in. */
  protected mapFloor(size: number): number {
    const zeros = Math.clz32(size);
    // One row too low, because the column keeps the size's top bit, which is worth one row.
    const rowStart = (this.rowOneZeros - zeros) << this.columnBits;
    return ((size << zeros) >>> this.columnShift) + rowStart | 0;
  }

  protected firstBlock(list: number): number {
    return this.control[HEADS + list | 0]!;
  }

  /** Puts a free block at the front of its list. */
  protected linkFreeBlock(block: number, size: number): void {
    const { memory: { words }, word, control } = this;
    const list = this.mapFloor(size);
    const front = control[HEADS + list | 0]!;
    this.accesses?.link(block, list, front);
    words[(block + 2 * word) >> 2] = front;
    words[(block + 3 * word) >> 2] = NONE;
    control[HEADS + list | 0] = block;
    if (front !== NONE) words[(front + 3 * word) >> 2] = block;
    else this.markInUse(list);
  }

  /** Takes a free block out of its list. */
  protected unlinkFreeBlock(block: number, size: number): void {
    const { memory: { words }, word } = this;
    const next = words[(block + 2 * word) >> 2]!;
    const previous = words[(block + 3 * word) >> 2]!;
    this.accesses?.unlink(block, next, previous);
    if (previous === NONE) return this.setFirstBlock(this.mapFloor(size), next);
    if (next !== NONE) words[(next + 3 * word) >> 2] = previous;
    words[(previous + 2 * word) >> 2] = next;
  }

  /** Takes out the front block of a list. */
  protected unlinkFirstBlock(block: number, list: number): void {
    const next = this.memory.words[(block + 2 * this.word) >> 2]!;
    this.accesses?.unlink(block, next, NONE);
    this.setFirstBlock(list, next);
  }

  private setFirstBlock(list: number, block: number): void {
    this.control[HEADS + list | 0] = block;
    if (block !== NONE) this.memory.words[(block + 3 * this.word) >> 2] = NONE;
    else this.markEmpty(list);
    this.accesses?.setFront(list);
  }

  /** The first non-empty list of the row from `list` on, or -1. Shifts count modulo 32. */
  protected firstInRow(row: number, list: number): number {
    const columns = this.control[COLUMN_MAPS + row]! >> list;
    return columns === 0 ? -1 : list + lowestBit(columns) | 0;
  }

  protected markInUse(list: number): void {
    const { control } = this;
    const row = list >> this.columnBits;
    control[COLUMN_MAPS + row]! |= 1 << list;
    control[ROW_MAP]! |= 1 << row;
  }

  protected markEmpty(list: number): void {
    const { control } = this;
    const row = list >> this.columnBits;
    if ((control[COLUMN_MAPS + row]! ^= 1 << list) === 0) control[ROW_MAP]! ^= 1 << row;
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

const setShape = usually(TlsfLists.prototype, {
  word: 8,
  mask: 31,
  columnBits: 5,
  columnShift: 26,
  rowOneZeros: 25,
  accesses: null as TlsfAccesses | null,
});
