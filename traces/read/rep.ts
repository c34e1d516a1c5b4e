import { Malformed, quoted } from "./common/errors.ts";
import { servedSize } from "./common/ledger.ts";
import { LogReader } from "./common/log.ts";
import { OtherLines } from "./serial/other_lines.ts";

const HEADER = /^\s*\d+$/;
const FIELDS = String.raw`([arf])\s+(\d{1,15}|-1)(?:\s+(\d+))?$`;
const RECORD = new RegExp(String.raw`^\s*${FIELDS}`);
const RECORD_AFTER_OUTPUT = new RegExp(FIELDS);
/** What may be a record of this format, or of a dialect with more operations. */
const LIKE_A_RECORD =
  /^(?:(?:[a-z]|\w*alloc|free|memalign)\s+[-\d]|[arf]\W{0,2}(?:\d[\d\s]*)?$|\S?[\d\s]*\d$)/i;

/** With no header, fewer records than this, among more lines of text, are chance. */
const FEWEST_AMONG_TEXT = 8;

export function isRep(line: string): boolean {
  return RECORD.test(line);
}

/** Reads the traces of the CMU malloc lab. */
export class RepReader extends LogReader {
  readonly format = "rep";
  readonly #other = new OtherLines(this.ledger, { part: /^\s*[arf] \d/ });
  #header: number[] = [];
  #records = 0;
  #chatter = { lines: 0, first: 0, text: "" };
  #lastSize: number | undefined;

  protected line(text: string): void {
    const record = RECORD.exec(text);
    if (record && (record[1] === "f" || record[2] !== "-1")) return this.#record(record);
    if (/^\s*#/.test(text)) return this.reading.count("otherLines");
    if (HEADER.test(text) && this.ledger.isAfterJunk) this.#startAgain();
    if (HEADER.test(text) && this.#records === 0) return void this.#header.push(Number(text));
    if (!LIKE_A_RECORD.test(text.trimStart())) return this.#output(text);
    if (!this.#other.isFirst) throw this.#noRecord(text);
    this.reading.count("damagedLines");
  }

  /** People type these files, and may leave out the last line end. */
  protected override lastLine(text: string): void {
    if (/^\s*#/.test(text)) return this.line(text);
    const record = RECORD.exec(text);
    if (record === null || !this.#makesSense(record)) return super.lastLine(text);
    this.#record(record);
    this.reading.keptLastLine();
  }

  protected override finish(): void {
    const { lines, first, text } = this.#chatter;
    // So short a record turns up in any text.
    if (lines > this.#records && this.#header.length === 0 && this.#records < FEWEST_AMONG_TEXT) {
      this.reading.line = first;
      throw this.#noRecord(text);
    }
    if (this.#header.length === 1 && Math.abs(this.#header[0]! - this.#records) > 1) {
      this.reading.doubts.add("the log may have begun late (its first line is a lone number)");
    }
    const promised = this.#header.length === 4 ? this.#header[2]! : this.#records;
    // Well-known traces are out by one.
    if (Math.abs(promised - this.#records) <= 1) return;
    const claim = `promises ${promised} operations and the file has ${this.#records}`;
    this.reading.remarks.add(`The header ${claim}`);
    this.reading.doubts.add(`its header ${claim}`);
  }

  #startAgain(): void {
    this.ledger.reset();
    this.#header = [];
    this.#records = 0;
    this.#chatter.lines = 0;
  }

  /** "buffer 3 100" may be output, or "buffe" and a realloc, so it is taken but not trusted. */
  #output(text: string): void {
    const record = RECORD_AFTER_OUTPUT.exec(text);
    if (record !== null && this.#makesSense(record)) {
      this.#other.beside(text.slice(0, record.index));
      this.reading.doubts.add("some records share a line with other output, and may be part of it");
      return this.#record(record);
    }
    if (this.#chatter.lines++ === 0) this.#chatter = { lines: 1, first: this.reading.line, text };
    this.#other.whole(text);
  }

  #makesSense([, op, idText, sizeText]: RegExpExecArray): boolean {
    if (idText === "-1") return op === "f";
    const isLive = this.ledger.isLive(Number(idText) + 1);
    if (op === "f") return isLive && sizeText === undefined;
    return sizeText !== undefined && isLive === (op === "r");
  }

  #record([, op, idText, sizeText]: RegExpExecArray): void {
    this.#records++;
    // Id 0 is a block here and -1 is null, whereas address 0 is null to the rules for logs.
    const id = Number(idText) + 1;
    if (op === "f") return this.ledger.freed(id);
    const size = this.#size(sizeText);
    if (op === "r" && this.ledger.isLive(id)) this.ledger.reallocated(id, size, size && id);
    else if (op === "a" || size > 0) this.ledger.allocated(id, size);
  }

  #size(text: string | undefined): number {
    if (text !== undefined) return this.#lastSize = servedSize(Number(text));
    if (this.#lastSize === undefined) throw new Malformed("the size is missing");
    this.reading.remarks.add("A request with no size takes the last one, as in the lab's driver");
    return this.#lastSize;
  }

  #noRecord(text: string): Malformed {
    return new Malformed(`expected "a ID SIZE", "r ID SIZE" or "f ID", found ${quoted(text)}`);
  }
}
