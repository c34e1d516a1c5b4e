import type { Memory } from "../memory.ts";

const NONE = -1;

// The cells of the control table: the row bitmap, a list bitmap for each row, and the list heads.
export const CONTROL = { rowMap: 0, columnMaps: 1, heads: 65 } as const;

const SITE_ROWS = 40;
const SITE_COLUMNS = 41;
const SITE_FOUND_COLUMNS = 42;
const SITE_FRONT = 43;
const SITE_OLD_FRONT = 44;
const SITE_NEXT = 45;
const SITE_PREVIOUS = 46;
const SITE_MARK = 47;
const SITE_MARK_ROWS = 48;
const SITE_BACK_WORD = 50;
const SITE_SIZE = 51;
const SITE_TAKEN_SIZE = 52;
const SITE_ABOVE = 53;
const SITE_BELOW = 54;
const SITE_BELOW_SIZE = 55;

/**
 * What each step of TLSF reads and writes on the device, in order. The steps themselves work on
 * the arrays, and name themselves here if the memory is observed. Nothing here changes the heap.
 */
export class TlsfAccesses {
  constructor(
    private readonly memory: Memory,
    private readonly control: Int32Array,
    private readonly word: number,
    private readonly columnBits: number,
  ) {}

  searchRow(row: number): void {
    this.memory.get(this.control, CONTROL.columnMaps + row, SITE_COLUMNS);
  }

  /** `found` is the next row in use, or -1. */
  searchAbove(found: number): void {
    const { memory, control } = this;
    memory.get(control, CONTROL.rowMap, SITE_ROWS);
    if (found !== NONE) memory.get(control, CONTROL.columnMaps + found, SITE_FOUND_COLUMNS);
  }

  takeFront(list: number, block: number): void {
    this.memory.get(this.control, CONTROL.heads + list, SITE_FRONT);
    this.read(block, 0, SITE_TAKEN_SIZE);
  }

  /** The original sets both bits even if the list was in use already. */
  link(block: number, list: number, front: number): void {
    this.memory.get(this.control, CONTROL.heads + list, SITE_OLD_FRONT);
    this.write(block, 2);
    this.write(block, 3);
    if (front !== NONE) this.write(front, 3);
    this.memory.reportSet(this.control, CONTROL.heads + list);
    this.update(CONTROL.columnMaps + (list >> this.columnBits), SITE_MARK);
    this.update(CONTROL.rowMap, SITE_MARK_ROWS);
  }

  unlink(block: number, next: number, previous: number): void {
    this.read(block, 2, SITE_NEXT);
    this.read(block, 3, SITE_PREVIOUS);
    if (next !== NONE) this.write(next, 3);
    if (previous !== NONE) this.write(previous, 2);
  }

  /** Is told once the list and its bits have changed. */
  setFront(list: number): void {
    const { control } = this;
    const row = list >> this.columnBits;
    this.memory.reportSet(control, CONTROL.heads + list);
    if (control[CONTROL.heads + list] === NONE) this.update(CONTROL.columnMaps + row, SITE_MARK);
    if ((control[CONTROL.rowMap]! & (1 << row)) === 0) this.update(CONTROL.rowMap, SITE_MARK_ROWS);
  }

  readBackWord(payload: number): void {
    this.read(payload, -1, SITE_BACK_WORD);
  }

  writeBackWord(payload: number): void {
    this.write(payload, -1);
  }

  readSize(block: number): void {
    this.read(block, 0, SITE_SIZE);
  }

  writeSize(block: number): void {
    this.write(block, 0);
  }

  readAbove(above: number): void {
    this.read(above, 0, SITE_ABOVE);
  }

  readBelow(block: number): void {
    const below = this.read(block, 1, SITE_BELOW);
    if (below !== NONE) this.read(below, 0, SITE_BELOW_SIZE);
  }

  writeBelow(block: number): void {
    this.write(block, 1);
  }

  /** The header of a new block, and the link to it from the block above. */
  split(rest: number, above: number): void {
    this.writeSize(rest);
    this.writeBelow(rest);
    this.writeBelow(above);
  }

  private read(address: number, words: number, site: number): number {
    return this.memory.load(address + words * this.word, this.word, site);
  }

  private write(address: number, words: number): void {
    this.memory.reportStore(address + words * this.word, this.word);
  }

  private update(cell: number, site: number): void {
    this.memory.get(this.control, cell, site);
    this.memory.reportSet(this.control, cell);
  }
}
