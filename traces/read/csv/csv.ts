import { isPowerOfTwo } from "../../../support/numbers.ts";
import { formatSize } from "../../../support/size.ts";
import { ALLOC, FREE, REALLOC } from "../../trace.ts";
import { concat } from "../input/byte_reader.ts";
import { Cells } from "./cells.ts";
import { asHeader, type Columns, findColumns, type Header, isDataRow } from "./header.ts";
import { hexId, isPlaceholder, tokenId, wholeNumber } from "./values.ts";
import { Malformed, quoted } from "../common/errors.ts";
import { MAX_LINE_BYTES } from "../common/limits.ts";
import type { Id } from "../common/live_ids.ts";
import { DEFAULT_ALIGN, type Reader, type Reading } from "../common/reader.ts";
import { LF, type Lines } from "../input/source.ts";

const OPS = new Map([
  ["alloc", ALLOC],
  ["malloc", ALLOC],
  ["calloc", ALLOC],
  ["realloc", REALLOC],
  ["free", FREE],
  ["dealloc", FREE],
]);
const NULL_POINTER = /^(0x0+|0{8,}|\(nil\)|\(?null\)?|nullptr)$/i;

/** Reads the rows below a header. Nothing is repaired: a row is right, or it is an error. */
class Rows {
  readonly #cells: Cells;
  readonly #columns: Columns;

  constructor(readonly reading: Reading, readonly header: Header) {
    this.#cells = new Cells(header.delimiter.charCodeAt(0));
    this.#columns = findColumns(header);
    const used = Object.values(this.#columns);
    const ignored = header.titles.filter((title, i) => title !== "" && !used.includes(i));
    if (ignored.length > 0) {
      const more = ignored.length > 8 ? ` and ${ignored.length - 8} more` : "";
      reading.remarks.add(`Columns not used: ${ignored.slice(0, 8).map(quoted).join(", ")}${more}`);
    }
    if (this.#columns.align < 0) {
      reading.remarks.add(`There is no align column: every block is aligned to ${DEFAULT_ALIGN}`);
    }
  }

  /** Reads the whole rows from `at` on, and returns where the rest begins. */
  read(bytes: Uint8Array, at: number): number {
    const cells = this.#cells;
    cells.bytes = bytes;
    for (let next; at < bytes.length && (next = cells.split(at)) >= 0; at = next) {
      this.#row();
      this.reading.line += 1 + cells.innerLines;
    }
    return at;
  }

  #row(): void {
    const cells = this.#cells;
    const kind = this.#kind();
    if (kind === undefined) return this.#skipRow();
    const width = this.header.titles.length;
    for (let cell = width; cell < cells.count; cell++) {
      if (cells.isEmpty(cell)) continue;
      throw new Malformed(`the row has ${cells.count} cells and the header ${width}`);
    }
    const id = this.#id(this.#columns.id);
    if (kind === ALLOC) this.#alloc(id);
    else if (kind === REALLOC) this.#realloc(id);
    else this.#free(id);
  }

  #kind(): number | undefined {
    const cells = this.#cells;
    const op = this.#columns.op;
    if (cells.isWord(op, "alloc") || cells.isWord(op, "malloc")) return ALLOC;
    if (cells.isWord(op, "free")) return FREE;
    if (cells.isWord(op, "realloc")) return REALLOC;
    return cells.isEmpty(op) ? undefined : OPS.get(cells.text(op).toLowerCase());
  }

  /** Passes over an empty row or a comment. Any other row without an operation is an error. */
  #skipRow(): void {
    const cells = this.#cells;
    if (cells.count === 1 && cells.isEmpty(0)) return;
    const texts = cells.texts();
    if (texts.every((text) => text === "")) return;
    const op = cells.text(this.#columns.op);
    if (texts[0]!.startsWith("#") && (this.#columns.op === 0 || op === "")) {
      return this.reading.count("otherLines");
    }
    if (asHeader(texts.join(","))) {
      throw new Malformed("a second header: keep each run of the program in a file of its own");
    }
    const found = quoted(op || texts.join(this.header.delimiter));
    throw new Malformed(`expected the op to be alloc, realloc or free, found ${found}`);
  }

  #alloc(id: Id): void {
    const { builder, ids, remarks } = this.reading;
    const size = this.#number(this.#columns.size, "size");
    const align = this.#optionalNumber(this.#columns.align, "alignment") ?? DEFAULT_ALIGN;
    this.#checkAlignment(align);
    this.#checkUnused(id, this.#columns.id);
    if ((id === hexId(0) || typeof id === "string") && NULL_POINTER.test(this.#idText())) {
      remarks.add("A null pointer is used as an id, and counts as a block: leave out failed calls");
    }
    ids.add(id, builder.alloc(size, align));
  }

  #realloc(id: Id): void {
    const { builder, ids } = this.reading;
    const { size, align, newId } = this.#columns;
    const newSize = this.#number(size, "size");
    const slot = ids.get(id);
    if (slot < 0) throw this.#notLive("realloc", "it was never allocated, or has been freed");
    const stated = this.#optionalNumber(align, "alignment");
    if (stated) this.#checkAlignment(stated);
    if (stated && stated > builder.alignOf(slot)) {
      throw new Malformed(`a realloc cannot raise the alignment of its block to ${stated}`);
    }
    builder.realloc(slot, newSize);
    if (newId < 0 || isPlaceholder(this.#cells.text(newId))) return;
    const movedTo = this.#id(newId);
    ids.remove(id);
    this.#checkUnused(movedTo, newId);
    ids.add(movedTo, slot);
  }

  #free(id: Id): void {
    // Some programs repeat these on a free. They are not needed, but nonsense is a sign of damage.
    this.#optionalNumber(this.#columns.size, "size");
    this.#optionalNumber(this.#columns.align, "alignment");
    const slot = this.reading.ids.remove(id);
    if (slot < 0) throw this.#notLive("free", "a double free, or it was never allocated");
    this.reading.builder.free(slot);
  }

  #id(cell: number): Id {
    const cells = this.#cells;
    const value = cells.plainNumber(cell);
    if (value >= 0 && !cells.isPadded(cell)) return value;
    return value >= 0 && cells.isHex(cell) ? hexId(value) : tokenId(cells.text(cell));
  }

  #idText(): string {
    return this.#cells.text(this.#columns.id);
  }

  #number(cell: number, what: string): number {
    const value = this.#cells.plainNumber(cell);
    return value >= 0 ? value : wholeNumber(this.#cells.text(cell), what, this.header.delimiter);
  }

  #optionalNumber(cell: number, what: string): number | undefined {
    if (this.#cells.isEmpty(cell)) return undefined;
    const value = this.#cells.plainNumber(cell);
    if (value >= 0) return value;
    return isPlaceholder(this.#cells.text(cell)) ? undefined : this.#number(cell, what);
  }

  #checkAlignment(align: number): void {
    if (!isPowerOfTwo(align)) throw new Malformed(`the alignment ${align} is not a power of two`);
  }

  #checkUnused(id: Id, cell: number): void {
    if (this.reading.ids.get(id) < 0) return;
    const text = this.#cells.text(cell);
    const hint = /^\d[.,]\d+e\+\d+$/i.test(text) ? " (a spreadsheet has rounded the ids)" : "";
    throw new Malformed(`id ${quoted(text)} is allocated again while it is still live${hint}`);
  }

  #notLive(op: string, cause: string): Malformed {
    const text = this.#idText();
    const mayHaveMoved = /^0x/i.test(text) && this.#columns.newId < 0 &&
      this.reading.builder.finish("").kinds.includes(REALLOC);
    const hint = NULL_POINTER.test(text)
      ? "leave out free(NULL), and write realloc(NULL, n) as an alloc"
      : cause + (mayHaveMoved ? " (if a realloc moved it, add a new_id column)" : "");
    return new Malformed(`${op} of id ${quoted(text)}, which is not live: ${hint}`);
  }
}

/** Reads native CSV, also as serial terminals and spreadsheets save it. */
export class CsvReader implements Reader {
  readonly format = "csv";
  #rows: Rows | undefined;
  /** The start of a row whose quoted cell goes on in the next batch. */
  #begun: Uint8Array[] = [];

  constructor(readonly reading: Reading) {}

  read(lines: Lines): void {
    const bytes = concat([...this.#begun, lines.bytes]);
    let at = 0;
    while (this.#rows === undefined && at < bytes.length) {
      const end = bytes.indexOf(LF, at);
      this.#seekHeader(new TextDecoder().decode(bytes.subarray(at, end)));
      this.reading.line++;
      at = end + 1;
    }
    const rest = bytes.subarray(this.#rows?.read(bytes, at) ?? at);
    if (rest.length > MAX_LINE_BYTES) {
      throw new Malformed(`a quote is not closed within ${formatSize(MAX_LINE_BYTES)}`);
    }
    this.#begun = rest.length > 0 ? [rest] : [];
  }

  end(): void {
    if (this.#begun.length > 0) throw new Malformed("a quote is never closed");
  }

  #seekHeader(line: string): void {
    const header = asHeader(line);
    if (header) this.#rows = new Rows(this.reading, header);
    else if (isDataRow(line)) throw new Malformed("an operation comes before the header");
    else if (/[^\s,;"]/.test(line)) this.reading.count("otherLines");
  }
}
