import { floorLog2, powerOfTwo } from "./_numbers.ts";
import { broken } from "./errors.ts";
import type { Memory } from "./memory.ts";

const NONE = -1;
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

function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}

/**
 * The grid of free lists and its two levels of bitmaps. A list is named by one number,
 * row × `slLen` + column, so that the class after a row's last is the next row's first.
 */
export class TlsfLists {
  declare readonly memory: Memory;
  declare readonly word: number;
  declare protected readonly columnBits: number;
  /** `Math.clz32` of the granularity. */
  declare private readonly granuleZeros: number;
  /** Rows that a block can reach in 2 GiB, which is why 32 bits hold the row bitmap. */
  declare protected readonly rows: number;
  declare protected readonly rowMap: Int32Array;
  declare protected readonly columnMaps: Int32Array;
  declare readonly fronts: Int32Array;

  constructor(memory: Memory, { flLen, slLen, wordSize }: TlsfShape) {
    this.memory = memory;
    this.word = wordSize | 0;
    this.columnBits = floorLog2(slLen);
    this.granuleZeros = Math.clz32(4 * wordSize);
    this.rows = Math.min(flLen, this.granuleZeros) | 0;
    this.rowMap = memory.table(new Int32Array(1), bitmapBytes(flLen));
    this.columnMaps = memory.table(new Int32Array(flLen), bitmapBytes(slLen));
    this.fronts = memory.table(new Int32Array(flLen * slLen).fill(NONE), wordSize);
  }

  /** The list that a free block of this size is filed under. */
  listOf(size: number): number {
    const zeros = Math.clz32(size);
    const { columnBits } = this;
    return (this.granuleZeros - zeros - 1 << columnBits) + (size << zeros >>> 31 - columnBits) | 0;
  }

  /** The first non-empty list whose blocks all hold `size`, or -1. */
  search(size: number): number {
    const { memory, columnBits } = this;
    const isAboveEdge = size << Math.clz32(size) << columnBits << 1 !== 0;
    const first = this.listOf(size) + (isAboveEdge ? 1 : 0) | 0;
    const row = first >> columnBits;
    if (row >= this.rows) return -1;
    const list = this.firstInRow(row, first, SITE_COLUMNS);
    if (list !== -1) return list;
    const higher = memory.get(this.rowMap, 0, SITE_ROWS) & (-2 << row);
    if (higher === 0) return -1;
    const found = lowestBit(higher);
    return this.firstInRow(found, found << columnBits, SITE_FOUND_COLUMNS);
  }

  front(list: number): number {
    return this.memory.get(this.fronts, list, SITE_FRONT);
  }

  /** Puts a free block at the front of its list. */
  file(block: number, size: number): void {
    const { memory, word, fronts } = this;
    const list = this.listOf(size);
    const front = memory.get(fronts, list, SITE_OLD_FRONT);
    memory.store(block + 2 * word | 0, front, word);
    memory.store(block + 3 * word | 0, NONE, word);
    if (front !== NONE) memory.store(front + 3 * word | 0, block, word);
    memory.set(fronts, list, block);
    const row = list >> this.columnBits;
    this.mark(row, list);
    memory.set(this.rowMap, 0, memory.get(this.rowMap, 0, SITE_MARK_ROWS) | 1 << row);
  }

  /** Takes a free block out of its list. */
  unfile(block: number, size: number): void {
    const { memory, word } = this;
    const next = memory.load(block + 2 * word | 0, word, SITE_NEXT);
    const previous = memory.load(block + 3 * word | 0, word, SITE_PREVIOUS);
    if (next !== NONE) memory.store(next + 3 * word | 0, previous, word);
    if (previous !== NONE) return memory.store(previous + 2 * word | 0, next, word);
    const list = this.listOf(size);
    memory.set(this.fronts, list, next);
    const row = list >> this.columnBits;
    if (next === NONE && this.unmark(row, list)) {
      memory.set(this.rowMap, 0, memory.get(this.rowMap, 0, SITE_MARK_ROWS) & ~(1 << row));
    }
  }

  /** The first non-empty list of the row from `list` on, or -1. */
  protected firstInRow(row: number, list: number, site: number): number {
    const columns = this.memory.get(this.columnMaps, row, site) >> list - (row << this.columnBits);
    return columns === 0 ? -1 : list + lowestBit(columns) | 0;
  }

  protected mark(row: number, list: number): void {
    const { memory, columnMaps } = this;
    const bit = 1 << list - (row << this.columnBits);
    memory.set(columnMaps, row, memory.get(columnMaps, row, SITE_MARK) | bit);
  }

  /** Clears a list's bit, and says whether its row is now empty. */
  protected unmark(row: number, list: number): boolean {
    const { memory, columnMaps } = this;
    const bit = 1 << list - (row << this.columnBits);
    const columns = memory.get(columnMaps, row, SITE_MARK) & ~bit;
    memory.set(columnMaps, row, columns);
    return columns === 0;
  }

  /** Thirty-two columns of a row's bitmap, unobserved. */
  protected columnsFrom(row: number, _column: number): number {
    return this.columnMaps[row]!;
  }

  /**
   * Checks links and bitmaps against `count` free blocks, none of them longer than `longest`.
   * Returns the sum of the listed addresses, for the caller to compare with the heap's.
   */
  check(count: number, longest: number): number {
    const { fronts, columnBits } = this;
    const columns = 1 << columnBits;
    const reach = longest === 0 ? 0 : (this.listOf(longest) >> columnBits) + 1;
    let sum = 0;
    let rowsInUse = 0;
    for (let row = 0; row < this.rows; row++) {
      for (let from = 0; from < columns; from += 32) {
        let inUse = 0;
        // Rows that no block can reach are left unread, which keeps small heaps quick to check.
        const end = row < reach ? Math.min(32, columns) : 0;
        for (let column = 0, list = (row << columnBits) + from; column < end; column++, list++) {
          if (fronts[list] === NONE) continue;
          inUse |= 1 << column;
          for (let at = fronts[list]!, previous = NONE; at !== NONE;) {
            if (--count < 0) broken("the lists hold more blocks than are free");
            sum += at;
            [previous, at] = [at, this.#checkedNext(at, previous, list)];
          }
        }
        if (inUse !== this.columnsFrom(row, from)) broken(`the bitmap of row ${row} is stale`);
        if (inUse !== 0) rowsInUse |= 1 << row;
      }
    }
    if (rowsInUse !== this.rowMap[0]) broken("the row bitmap is stale");
    if (count > 0) broken(`${count} free blocks are in no list`);
    return sum;
  }

  #checkedNext(block: number, previous: number, list: number): number {
    const { memory, word } = this;
    const isPlaced = block >= 0 && block % (4 * word) === 0 && block < memory.bytes.length;
    const size = isPlaced ? memory.peek(block) : 0;
    if (size <= 0 || (size & 3) !== 0 || this.listOf(size) !== list) {
      broken(`list ${list} holds ${block}, which is no free block of that class`);
    }
    if (memory.peek(block + 3 * word) !== previous) {
      broken(`the previous link of the free block at ${block} does not lead to ${previous}`);
    }
    return memory.peek(block + 2 * word);
  }
}

/**
 * The same with 64 lists to a row, in a class of its own so that narrower rows pay nothing. The
 * upper halves of the bitmaps ride along unobserved: on the device each bitmap is one access.
 */
export class WideTlsfLists extends TlsfLists {
  readonly #upper = new Int32Array(64);

  protected override firstInRow(row: number, list: number, site: number): number {
    const lower = this.memory.get(this.columnMaps, row, site);
    const column = list & 63;
    if (column < 32 && lower >> column !== 0) return list + lowestBit(lower >> column);
    const from = Math.max(column, 32);
    const upper = this.#upper[row]! >> from - 32;
    return upper === 0 ? -1 : (row << 6) + from + lowestBit(upper);
  }

  protected override mark(row: number, list: number): void {
    this.#update(row, list, 1);
  }

  protected override unmark(row: number, list: number): boolean {
    return this.#update(row, list, 0) === 0;
  }

  /** Sets one bit to `value`, and returns both halves in one. */
  #update(row: number, list: number, value: number): number {
    let lower = this.memory.get(this.columnMaps, row, SITE_MARK);
    if ((list & 32) === 0) lower = lower & ~(1 << list) | value << list;
    else this.#upper[row] = this.#upper[row]! & ~(1 << list) | value << list;
    this.memory.set(this.columnMaps, row, lower);
    return lower | this.#upper[row]!;
  }

  protected override columnsFrom(row: number, column: number): number {
    return column === 0 ? this.columnMaps[row]! : this.#upper[row]!;
  }
}
