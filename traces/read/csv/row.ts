import { isPowerOfTwo } from "../../../support/numbers.ts";
import { printable, unguardedCell } from "../../../support/text.ts";
import { ALLOC, FREE, REALLOC } from "../../trace.ts";
import { Malformed, quoted } from "../common/errors.ts";
import { callerAt } from "../common/pointers.ts";
import { DEFAULT_ALIGN, type Reading } from "../common/reader.ts";
import { Cells } from "./cells.ts";
import { type Columns, findColumns, type Header } from "./header.ts";
import { isNullPointer, isPlaceholder, wholeNumber } from "./values.ts";

export const OPS: ReadonlyMap<string, number> = new Map([
  ["alloc", ALLOC],
  ["malloc", ALLOC],
  ["calloc", ALLOC],
  ["realloc", REALLOC],
  ["free", FREE],
  ["dealloc", FREE],
]);
const MOST_TITLES_NAMED = 8;
/** Doubts are printed beside every figure, so a file cannot bring in many, or long ones. */
const MOST_DOUBTS = 16;
const LONGEST_DOUBT = 240;

/** The row at hand, by the columns of a header. A cell that is wrong throws `Malformed`. */
export class Row {
  readonly cells: Cells;
  readonly columns: Columns;
  /** Titles of the columns that mean nothing here. */
  readonly ignored: string[];
  /** The cell that was last read, which is the one at fault after an error. */
  latest = 0;
  /** Whether rows say NULL for "no new id", as those from a database do. */
  #isNullBlank = false;

  constructor(readonly reading: Reading, readonly header: Header) {
    this.cells = new Cells(header.delimiter.charCodeAt(0));
    this.columns = findColumns(header);
    const used = Object.values(this.columns);
    this.ignored = header.titles.filter((title, i) => title !== "" && !used.includes(i));
    if (this.ignored.length > 0) {
      const named = this.ignored.slice(0, MOST_TITLES_NAMED).map(quoted).join(", ");
      const more = this.ignored.length - MOST_TITLES_NAMED;
      reading.remarks.add(`Columns not used: ${named}${more > 0 ? ` and ${more} more` : ""}`);
    }
    if (this.columns.align < 0) {
      reading.remarks.add(`There is no align column: every block is aligned to ${DEFAULT_ALIGN}`);
    }
  }

  kind(): number | undefined {
    const { cells } = this;
    const op = this.latest = this.columns.op;
    if (cells.isWord(op, "alloc") || cells.isWord(op, "malloc")) return ALLOC;
    if (cells.isWord(op, "free")) return FREE;
    if (cells.isWord(op, "realloc")) return REALLOC;
    return cells.isEmpty(op) ? undefined : OPS.get(cells.text(op).toLowerCase());
  }

  isBlank(): boolean {
    const { cells } = this;
    return (cells.count === 1 && cells.isEmpty(0)) || cells.texts().every((text) => text === "");
  }

  /** Checks the row's width, and takes in what it says of the whole file. */
  begin(kind: number): void {
    const { cells, columns } = this;
    const width = this.header.titles.length;
    for (let cell = width; cell < cells.count; cell++) {
      if (cells.isEmpty(cell)) continue;
      throw new Malformed(`the row has ${cells.count} cells and the header ${width}`);
    }
    if (kind !== REALLOC && cells.isWord(columns.newId, "null")) this.#isNullBlank = true;
    if (!cells.isEmpty(columns.doubts)) this.#takeDoubts(cells.text(columns.doubts));
  }

  size(): number {
    return this.#number(this.columns.size, "size");
  }

  optionalNumber(cell: number, what: string): number | undefined {
    if (this.cells.isEmpty(cell)) return undefined;
    const value = this.cells.plainNumber(this.latest = cell);
    if (value >= 0) return value;
    return isPlaceholder(this.cells.text(cell)) ? undefined : this.#number(cell, what);
  }

  /** The alignment, if there is one. Where `zeroIsNone`, 0 states none. */
  align(zeroIsNone: boolean): number | undefined {
    const align = this.optionalNumber(this.columns.align, "alignment");
    if (align === undefined || (align === 0 && zeroIsNone)) return undefined;
    if (!isPowerOfTwo(align)) throw new Malformed(`the alignment ${align} is not a power of two`);
    return align;
  }

  /** Checks a realloc's alignment against that of its block. */
  checkAlignKept(slot: number): void {
    const stated = this.align(true);
    if (stated && slot >= 0 && stated > this.reading.builder.alignOf(slot)) {
      throw new Malformed(`a realloc cannot raise the alignment of its block to ${stated}`);
    }
  }

  /** Some programs repeat these on a free. They are not needed, but nonsense is a sign of damage. */
  checkFree(): void {
    this.optionalNumber(this.columns.size, "size");
    this.optionalNumber(this.columns.align, "alignment");
  }

  /** Whether a realloc's row names a new id at all. A null pointer is one. */
  hasNewId(): boolean {
    const { cells, columns: { newId } } = this;
    if (cells.isEmpty(newId)) return false;
    if (cells.isHex(newId)) return true;
    return cells.isWord(newId, "null") ? !this.#isNullBlank : !isPlaceholder(cells.text(newId));
  }

  caller(): string | undefined {
    if (this.cells.isEmpty(this.columns.caller)) return undefined;
    const text = this.cells.text(this.columns.caller);
    if (text === "0" || isNullPointer(text) || isPlaceholder(text)) return undefined;
    const isAddress = /^(0x[\da-f]+|(?=.*\d)[\da-f]{7,16})$/i.test(text);
    return isAddress ? callerAt(text) : unguardedCell(text);
  }

  #number(cell: number, what: string): number {
    const value = this.cells.plainNumber(this.latest = cell);
    return value >= 0 ? value : wholeNumber(this.cells.text(cell), what, this.header.delimiter);
  }

  #takeDoubts(text: string): void {
    const { doubts } = this.reading;
    if (isPlaceholder(text)) return;
    for (const doubt of unguardedCell(text).split("; ")) {
      if (doubts.size < MOST_DOUBTS) doubts.add(printable(doubt.slice(0, LONGEST_DOUBT)));
    }
  }
}
