import { floorLog2, lowestBit } from "../../support/numbers.ts";
import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";
import { BITMAP, type ConteLayout } from "./layout.ts";

const NONE = -1;
const SITE_COLUMNS = 90;
const SITE_ROWS = 91;
const SITE_FOUND_COLUMNS = 92;
const SITE_FRONT = 93;
const SITE_OLD_FRONT = 94;
const SITE_NEXT = 95;
const SITE_PREVIOUS = 96;
const SITE_MARK = 97;
const SITE_MARK_ROWS = 98;

/**
 * The grid of free lists and its two levels of bitmaps, all inside the arena. A list is named by
 * one number, row × columns + column. Every list ends at the dummy block, whose links are written
 * like any other's and never read.
 */
export class ConteLists {
  declare readonly memory: Memory;
  declare readonly word: number;
  declare private readonly wordBits: number;
  declare private readonly columnBits: number;
  /** None in an arena that is too small, so that every search fails before it reads. */
  declare private readonly rows: number;
  declare private readonly dummy: number;
  declare private readonly rowMap: number;
  declare private readonly columnMaps: number;
  declare private readonly fronts: number;

  constructor(memory: Memory, wordSize: number, layout: ConteLayout) {
    this.memory = memory;
    this.word = wordSize | 0;
    this.wordBits = floorLog2(wordSize);
    this.columnBits = floorLog2(layout.columns);
    this.rows = layout.capacity === 0 ? 0 : layout.rows | 0;
    this.dummy = layout.dummy | 0;
    this.rowMap = layout.rowMap | 0;
    this.columnMaps = layout.columnMaps | 0;
    this.fronts = layout.fronts | 0;
  }

  /** Writes a grid of empty lists. */
  protected clearLists(): void {
    const { memory, word, dummy, rows } = this;
    memory.store(dummy + word, dummy, word);
    memory.store(dummy + 2 * word, dummy, word);
    memory.store(this.rowMap, 0, BITMAP);
    for (let row = 0; row < rows; row++) memory.store(this.columnMapOf(row), 0, BITMAP);
    for (let list = 0; list < rows << this.columnBits; list++) {
      memory.store(this.frontOf(list), dummy, word);
    }
  }

  private columnMapOf(row: number): number {
    return (this.columnMaps + BITMAP * row) | 0;
  }

  private frontOf(list: number): number {
    return (this.fronts + (list << this.wordBits)) | 0;
  }

  private columnOf(list: number): number {
    return list & ((1 << this.columnBits) - 1);
  }

  /** The logarithm of the step between classes. It is one word in rows 0 and 1, and then doubles. */
  private stepBits(capacity: number): number {
    const topBit = 31 - Math.clz32(capacity | (this.word << this.columnBits));
    return topBit - this.columnBits;
  }

  /** The list that a free block of this capacity belongs in. */
  protected mapFloor(capacity: number): number {
    const stepBits = this.stepBits(capacity);
    // From row 1 on, the steps keep the capacity's top bit, which is worth one row.
    const steps = capacity >> stepBits;
    return (((stepBits - this.wordBits) << this.columnBits) + steps) | 0;
  }

  /** Rounds a capacity up to the least of a class. */
  protected roundToClass(capacity: number): number {
    const step = 1 << this.stepBits(capacity);
    return (capacity + step - 1) & -step;
  }

  /** The first non-empty list from `list` on, or -1. */
  protected searchFreeList(list: number): number {
    const { memory } = this;
    const row = list >> this.columnBits;
    if (row >= this.rows) return NONE;
    const later = memory.load(this.columnMapOf(row), BITMAP, SITE_COLUMNS) >> this.columnOf(list);
    if (later !== 0) return (list + lowestBit(later)) | 0;
    const higher = memory.load(this.rowMap, BITMAP, SITE_ROWS) & (-2 << row);
    if (higher === 0) return NONE;
    const found = lowestBit(higher);
    const columns = memory.load(this.columnMapOf(found), BITMAP, SITE_FOUND_COLUMNS);
    return ((found << this.columnBits) + lowestBit(columns)) | 0;
  }

  protected firstBlock(list: number): number {
    return this.memory.load(this.frontOf(list), this.word, SITE_FRONT);
  }

  /** Puts a free block at the front of its list. */
  protected linkFreeBlock(block: number, capacity: number): void {
    const { memory, word, rowMap } = this;
    const list = this.mapFloor(capacity);
    const next = memory.load(this.frontOf(list), word, SITE_OLD_FRONT);
    memory.store((block + word) | 0, next, word);
    memory.store((block + 2 * word) | 0, this.dummy, word);
    memory.store((next + 2 * word) | 0, block, word);
    memory.store(this.frontOf(list), block, word);
    const row = list >> this.columnBits;
    const map = this.columnMapOf(row);
    memory.store(rowMap, memory.load(rowMap, BITMAP, SITE_MARK_ROWS) | (1 << row), BITMAP);
    memory.store(map, memory.load(map, BITMAP, SITE_MARK) | (1 << this.columnOf(list)), BITMAP);
  }

  /** Takes a free block out of its list. */
  protected unlinkFreeBlock(block: number, list: number): void {
    const { memory, word, rowMap } = this;
    const next = memory.load((block + word) | 0, word, SITE_NEXT);
    const previous = memory.load((block + 2 * word) | 0, word, SITE_PREVIOUS);
    memory.store((next + 2 * word) | 0, previous, word);
    memory.store((previous + word) | 0, next, word);
    if (memory.load(this.frontOf(list), word, SITE_OLD_FRONT) !== block) return;
    memory.store(this.frontOf(list), next, word);
    if (next !== this.dummy) return;
    const row = list >> this.columnBits;
    const map = this.columnMapOf(row);
    const columns = memory.load(map, BITMAP, SITE_MARK) & ~(1 << this.columnOf(list));
    memory.store(map, columns, BITMAP);
    if (columns !== 0) return;
    memory.store(rowMap, memory.load(rowMap, BITMAP, SITE_MARK_ROWS) & ~(1 << row), BITMAP);
  }

  /** Checks links and bitmaps against the capacity of each hole, by address. Empties the map. */
  checkLists(holes: Map<number, number>, longest: number): void {
    const { memory, columnBits } = this;
    // Rows that no hole reaches are left unread, which keeps small heaps quick to check.
    const lastRow = this.mapFloor(longest) >> columnBits;
    let rowsInUse = 0;
    for (let row = 0; row < this.rows; row++) {
      let inUse = 0;
      for (let list = row << columnBits; row <= lastRow && list >> columnBits === row; list++) {
        if (memory.peek(this.frontOf(list)) === this.dummy) continue;
        inUse |= 1 << this.columnOf(list);
        this.#checkList(list, holes);
      }
      if (inUse !== memory.peek(this.columnMapOf(row))) broken(`the bitmap of row ${row} is stale`);
      if (inUse !== 0) rowsInUse |= 1 << row;
    }
    if (this.rows > 0 && rowsInUse !== memory.peek(this.rowMap)) broken("the row bitmap is stale");
    if (holes.size > 0) broken(`${holes.size} free blocks are in no list`);
  }

  #checkList(list: number, holes: Map<number, number>): void {
    const { memory, word, dummy } = this;
    let previous = dummy;
    for (let at = memory.peek(this.frontOf(list)); at !== dummy; at = memory.peek(at + word)) {
      const capacity = holes.get(at);
      if (capacity === undefined || this.mapFloor(capacity) !== list) {
        broken(`list ${list} holds ${at}, which is no free block of that class`);
      }
      if (memory.peek(at + 2 * word) !== previous) {
        broken(`the previous link of the free block at ${at} does not lead to ${previous}`);
      }
      holes.delete(at);
      previous = at;
    }
  }
}
