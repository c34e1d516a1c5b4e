import { ALLOC, FREE, REALLOC } from "../../trace.ts";
import { Malformed, quoted } from "../common/errors.ts";
import { Ledger } from "../common/ledger.ts";
import type { Id } from "../common/live_ids.ts";
import { hexPointer } from "../common/pointers.ts";
import type { Reading } from "../common/reader.ts";
import { LF } from "../input/source.ts";
import { OtherLines } from "../serial/other_lines.ts";
import type { Header } from "./header.ts";
import { isAddressRow, type Spelling } from "./plan.ts";
import { Row } from "./row.ts";
import { headerIn, rowIn } from "./search.ts";
import { isNullPointer } from "./values.ts";

const decoder = new TextDecoder();
const encoder = new TextEncoder();

/** An operation and the start of an id. Inside other text, the id must look like an address. */
const PART =
  /^"?(?:\w{0,2}alloc|free)"?\s*[,;\t|]\s*"?(?:$|[\d(])|(?:alloc|free)"?\s*[,;\t|]\s*"?(?:0x|[\da-f]{8})/i;
const ADDRESS = /0x|\b(?=\d*[a-f])[\da-f]{8}/i;
/** Among addresses that have `0x`, a number below this without it is not one of them. */
const LEAST_UNMARKED = 0x100000;

/** One row of each kind under this header, with and without its empty cells. */
function examplesOf({ columns, header }: Row): string[] {
  const { op, id, size, newId } = columns;
  return Object.entries({ alloc: [id, size], realloc: [id, size, newId], free: [id] })
    .map(([name, filled]) =>
      header.titles.map((_, i) =>
        i === op ? name : filled.includes(i) || (i !== size && i !== newId) ? "1" : ""
      ).join(header.delimiter)
    ).flatMap((row) => [row, row.replace(/\W+$/, "")]);
}

/** Reads the rows of a CSV whose ids are addresses, as a device prints them among other things. */
export class CaptureRows {
  readonly #ledger: Ledger;
  readonly #other: OtherLines;
  #row: Row;
  #isLast = false;
  #isTold = false;
  /** Reallocs whose row ends before the new id, and those that name it though it is the same. */
  #shortReallocs = 0;
  #reallocsInPlace = 0;

  constructor(readonly reading: Reading, header: Header, readonly spelling: Spelling) {
    this.#ledger = new Ledger(reading, false);
    this.#row = new Row(reading, header);
    this.#other = new OtherLines(this.#ledger, { part: PART, examples: examplesOf(this.#row) });
  }

  /** Reads the whole rows from `at` on, and returns where the rest begins. */
  read(bytes: Uint8Array, at: number): number {
    while (at < bytes.length) {
      const { cells } = this.#row;
      cells.bytes = bytes;
      const next = this.#split(at);
      const isWhole = next > 0 && (cells.innerLines === 0 || this.#opensRemark(bytes, at));
      if (next < 0 && this.#opensRemark(bytes, at)) break;
      if (isWhole && this.#tryApply(this.#row.kind()) === undefined) {
        this.reading.line += 1 + cells.innerLines;
        at = next;
      } else at = this.#search(bytes, at);
    }
    return at;
  }

  /** Reads a last line that has no line end. Returns false if it is dropped as cut. */
  readLast(bytes: Uint8Array): boolean {
    this.#isLast = true;
    return this.#rowOf(decoder.decode(bytes).trim()) === undefined;
  }

  end(): void {
    const { repairs, remarks, doubts, builder } = this.reading;
    this.#ledger.settle();
    if (this.#shortReallocs > 0 && this.#reallocsInPlace > 0) {
      doubts.add("some reallocs lack the new id that the others have, and may be cut");
    }
    const hasStrays = repairs.unknownFrees + repairs.unknownReallocs > 0;
    if (hasStrays && this.#row.columns.newId < 0 && builder.finish("").kinds.includes(REALLOC)) {
      remarks.add("If a realloc can move its block, add a new_id column");
    }
  }

  /** As `Cells.split`, but 0 for a line that is no CSV. */
  #split(at: number): number {
    try {
      return this.#row.cells.split(at);
    } catch (error) {
      if (error instanceof Malformed) return 0;
      throw error;
    }
  }

  /** A spreadsheet's row may have a remark with line ends. Any other open quote is just text. */
  #opensRemark(bytes: Uint8Array, at: number): boolean {
    const { ignored, header, columns } = this.#row;
    if (ignored.length === 0) return false;
    const line = decoder.decode(bytes.subarray(at, bytes.indexOf(LF, at)));
    const remark = line.split(header.delimiter).findLastIndex((cell) =>
      /^\s*"[^"]*(""[^"]*)*$/.test(cell)
    );
    return remark >= 0 && rowIn(line, header, columns)?.start === 0 &&
      !Object.values(columns).includes(remark);
  }

  /** Deals with a line that is not simply a row, and returns where the next starts. */
  #search(bytes: Uint8Array, at: number): number {
    const end = bytes.indexOf(LF, at);
    const text = decoder.decode(bytes.subarray(at, end)).trim();
    if (/[^\s,;|"]/.test(text)) this.#otherLine(text);
    this.reading.line++;
    return end + 1;
  }

  #otherLine(text: string): void {
    const { header, lead } = headerIn(text) ?? {};
    if (header !== undefined) {
      this.#other.beside(lead!);
      this.#ledger.reset();
      if (header.titles.join() !== this.#row.header.titles.join()) {
        this.#row = new Row(this.reading, header);
      }
    } else if (/^#(?!#+\w)/.test(text)) this.#comment(text);
    else {
      const fault = this.#faultOf(text);
      if (fault === undefined) return;
      const isRow = fault !== "" && (PART.test(text) || ADDRESS.test(text));
      if (isRow) this.#other.damaged(text);
      else this.#other.whole(text);
      if (isRow && !this.#isTold) this.reading.remarks.add(`Line ${this.reading.line}: ${fault}`);
      this.#isTold ||= isRow;
    }
  }

  /** The mark may also be a prompt or a progress bar, with a row straight after it. */
  #comment(text: string): void {
    const { reading } = this;
    reading.count("otherLines");
    if (reading.builder.length === 0 || !isAddressRow(text)) return;
    reading.doubts.add('a row after "#" was taken for a comment');
  }

  /** As `#rowOf`, but a row with an address and an op that we do not know is a fault too. */
  #faultOf(text: string): string | undefined {
    const fault = this.#rowOf(text);
    if (fault !== "") return fault;
    const { header, columns } = this.#row;
    const cells = text.split(header.delimiter).map((cell) => cell.replaceAll('"', "").trim());
    const id = cells[columns.id] ?? "";
    if (cells.length <= columns.op || !ADDRESS.test(id) || hexPointer(id) === undefined) return "";
    return `expected the op to be alloc, realloc or free, found ${quoted(cells[columns.op]!)}`;
  }

  /** Applies the row that ends the line. Otherwise returns why not, or "" if there is no row. */
  #rowOf(text: string): string | undefined {
    const row = this.#row;
    const place = rowIn(text, row.header, row.columns);
    if (place === undefined) return "";
    const lead = text.slice(0, place.start);
    row.cells.bytes = encoder.encode(`${text.slice(place.start)}\n`);
    if (this.#split(0) <= 0) return "a quote is out of place";
    let kind = row.kind();
    // After output with no line end, "more" and "alloc" make a realloc, and "mode" a dealloc.
    if (/[a-z]$/i.test(lead) && /^[rd]e/.test(place.op) && !row.cells.isEmpty(row.columns.size)) {
      const old = hexPointer(row.cells.text(row.columns.id));
      const isResize = row.columns.newId >= 0 ? row.hasNewId() : this.#ledger.isLive(old ?? 0);
      if (!isResize && !this.#ledger.isLive(old ?? 0)) kind = ALLOC;
    }
    return this.#tryApply(kind, text.slice(0, place.opStart));
  }

  /** Applies the row at hand, or returns what is wrong with it. */
  #tryApply(kind: number | undefined, lead = ""): string | undefined {
    if (kind === undefined) return "the op is not in its column";
    try {
      this.#apply(kind, lead);
    } catch (error) {
      if (error instanceof Malformed && !error.message.includes("passes the limit")) {
        return error.message;
      }
      throw error;
    }
  }

  #apply(kind: number, lead: string): void {
    const row = this.#row;
    const ledger = this.#ledger;
    row.begin(kind);
    const id = this.#address(row.columns.id);
    const newId = row.hasNewId() ? this.#address(row.columns.newId) : undefined;
    // It is the end of a realloc's row, joined to the start of another.
    if (kind !== REALLOC && newId && newId !== id) {
      throw new Malformed("only a realloc has a new id");
    }
    if (this.#isLast) this.#checkSense(kind, id, newId);
    if (kind === FREE) {
      row.checkFree();
      this.#other.beside(lead);
      return ledger.freed(id);
    }
    const size = this.#size(kind === ALLOC ? id : newId);
    const align = kind === ALLOC
      ? row.align(true)
      : void row.checkAlignKept(this.reading.ids.get(id));
    this.#other.beside(lead);
    if (kind === ALLOC || id === 0) {
      const address = kind === ALLOC ? id : newId;
      if (address === undefined) throw new Malformed("a realloc of null needs its new id");
      return ledger.allocated(address, size, align ?? row.align(true), row.caller());
    }
    if (newId === id) this.#reallocsInPlace++;
    else if (row.cells.count <= row.columns.newId) this.#shortReallocs++;
    ledger.reallocated(id, size, newId ?? id, row.caller());
  }

  /** A call that failed may have asked for any size, such as 2^64 - 1. */
  #size(result: Id | undefined): number {
    const { cells, columns } = this.#row;
    const isHuge = result === 0 &&
      /^(-\d+|\d{16,}|0x[\da-f]{14,})$/i.test(cells.text(columns.size));
    return isHuge ? Infinity : this.#row.size();
  }

  /** A cut address still parses, so on the last line it must also fit what came before. */
  #checkSense(kind: number, id: Id, newId: Id | undefined): void {
    const { cells, columns } = this.#row;
    const isShort = kind === REALLOC && columns.newId >= 0 && newId === undefined &&
      (this.#shortReallocs === 0 || cells.count > columns.newId) &&
      cells.count <= columns.newId + 1;
    const isKnown = this.#ledger.isLive(id) || (kind === REALLOC && id === 0);
    const hasCutResult = kind === REALLOC && newId === 0 &&
      /^0+$/.test(cells.text(columns.newId)) &&
      this.spelling === "marked";
    if (isShort || hasCutResult || isKnown === (kind === ALLOC)) throw new Malformed("it is cut");
  }

  #address(cell: number): Id {
    const { cells } = this.#row;
    const isMarked = !cells.isEmpty(cell) && cells.isHex(cell);
    const value = cells.plainNumber(cell, this.spelling === "decimal" ? 10 : 16);
    if (value >= 0 && (isMarked || this.spelling !== "marked")) return value;
    const text = cells.text(cell);
    const address = isNullPointer(text) ? 0 : hexPointer(text);
    const isTooShort = !isMarked && Number(address) > 0 && Number(address) < LEAST_UNMARKED;
    if (address !== undefined && !isTooShort) return address;
    throw new Malformed(text === "" ? "the id is missing" : `the id ${quoted(text)} is no address`);
  }
}
