import { ALLOC, REALLOC } from "../../trace.ts";
import { Malformed, quoted } from "../common/errors.ts";
import type { Id } from "../common/live_ids.ts";
import { DEFAULT_ALIGN, type Reading } from "../common/reader.ts";
import { asHeader, type Header } from "./header.ts";
import { OPS, Row } from "./row.ts";
import { hexId, isNullPointer, tokenId } from "./values.ts";

function isZero(id: Id): boolean {
  return typeof id === "string" ? /^0+$/.test(id) : id === 0 || id === hexId(0);
}

/** Reads the rows of a CSV whose ids are no addresses. A row is right, or it is an error. */
export class StrictRows {
  readonly #row: Row;
  /** Whether a block has had the id 0, so that 0 is no null pointer here. */
  #hasUsedZero = false;

  constructor(readonly reading: Reading, header: Header) {
    this.#row = new Row(reading, header);
  }

  /** Reads the whole rows from `at` on, and returns where the rest begins. */
  read(bytes: Uint8Array, at: number): number {
    const { cells } = this.#row;
    cells.bytes = bytes;
    for (let next; at < bytes.length && (next = cells.split(at)) >= 0; at = next) {
      this.#apply();
      this.reading.line += 1 + cells.innerLines;
    }
    return at;
  }

  /** Reads a last line that has no line end. Returns false if it is dropped as cut. */
  readLast(bytes: Uint8Array): boolean {
    try {
      return this.read(bytes, 0) === bytes.length;
    } catch (error) {
      if (error instanceof Malformed && this.#mayBeCut()) return false;
      throw error;
    }
  }

  /** Whether more text could have mended the cell that is at fault. */
  #mayBeCut(): boolean {
    const { cells, columns, latest } = this.#row;
    if (latest < cells.count - 1) return false;
    const text = cells.text(latest).toLowerCase();
    if (latest === columns.op) return [...OPS.keys()].some((op) => op.startsWith(text));
    return latest === columns.id || latest === columns.newId ||
      /^(\d{0,15}|0x[\da-f]*)$/.test(text);
  }

  #apply(): void {
    const row = this.#row;
    const kind = row.kind();
    if (kind === undefined) return this.#skip();
    row.begin(kind);
    const id = this.#id(row.columns.id);
    if (kind === ALLOC) this.#alloc(id);
    else if (kind === REALLOC) this.#realloc(id);
    else this.#free(id);
  }

  /** Passes over an empty row or a comment. Any other row without an operation is an error. */
  #skip(): void {
    const { cells, columns, header } = this.#row;
    if (this.#row.isBlank()) return;
    const texts = cells.texts();
    const op = cells.text(columns.op);
    if (texts[0]!.startsWith("#") && (columns.op === 0 || op === "")) {
      return this.reading.count("otherLines");
    }
    if (asHeader(texts.join(","))) {
      throw new Malformed("a second header: keep each run of the program in a file of its own");
    }
    const found = quoted(op || texts.join(header.delimiter));
    throw new Malformed(`expected the op to be alloc, realloc or free, found ${found}`);
  }

  #alloc(id: Id): void {
    const row = this.#row;
    const { builder, ids, remarks } = this.reading;
    const size = row.size();
    const align = row.align(false) ?? DEFAULT_ALIGN;
    this.#checkUnused(id, row.columns.id);
    if (isZero(id)) this.#hasUsedZero = true;
    if ((id === hexId(0) || typeof id === "string") && isNullPointer(this.#idText())) {
      remarks.add("A null pointer is used as an id, and counts as a block: leave out failed calls");
    }
    ids.add(id, builder.alloc(size, align));
    builder.calledFrom(row.caller());
  }

  #realloc(id: Id): void {
    const row = this.#row;
    const { builder, ids } = this.reading;
    const size = row.size();
    const slot = ids.get(id);
    if (slot < 0) throw this.#notLive("realloc", "it was never allocated, or has been freed");
    row.checkAlignKept(slot);
    const movedTo = row.hasNewId() ? this.#id(row.columns.newId) : id;
    if (movedTo !== id) {
      if (this.#isNull(movedTo)) {
        return size === 0 ? builder.free(ids.remove(id)) : this.reading.count("failedCalls");
      }
      this.#checkUnused(movedTo, row.columns.newId);
      ids.add(movedTo, ids.remove(id));
    }
    builder.realloc(slot, size);
    builder.calledFrom(row.caller());
  }

  #free(id: Id): void {
    this.#row.checkFree();
    const slot = this.reading.ids.remove(id);
    if (slot < 0) throw this.#notLive("free", "a double free, or it was never allocated");
    this.reading.builder.free(slot);
  }

  #isNull(id: Id): boolean {
    return isZero(id) ? !this.#hasUsedZero : typeof id === "string" && isNullPointer(id);
  }

  #id(cell: number): Id {
    const { cells } = this.#row;
    const value = cells.plainNumber(this.#row.latest = cell);
    if (value >= 0 && !cells.isPadded(cell)) return value;
    return value >= 0 && cells.isHex(cell) ? hexId(value) : tokenId(cells.text(cell));
  }

  #idText(): string {
    return this.#row.cells.text(this.#row.columns.id);
  }

  #checkUnused(id: Id, cell: number): void {
    if (this.reading.ids.get(id) < 0) return;
    const text = this.#row.cells.text(this.#row.latest = cell);
    const hint = /^\d[.,]\d+e\+\d+$/i.test(text) ? " (a spreadsheet has rounded the ids)" : "";
    throw new Malformed(`id ${quoted(text)} is allocated again while it is still live${hint}`);
  }

  #notLive(op: string, cause: string): Malformed {
    const text = this.#idText();
    this.#row.latest = this.#row.columns.id;
    const hint = isNullPointer(text)
      ? "leave out free(NULL), and write realloc(NULL, n) as an alloc"
      : cause;
    return new Malformed(`${op} of id ${quoted(text)}, which is not live: ${hint}`);
  }
}
