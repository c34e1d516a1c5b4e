import { Malformed } from "../common/errors.ts";
import { CR, LF } from "../input/source.ts";

const QUOTE = 34;
const ZERO = 48;
/** Each byte's value as a hex digit, or 16. */
const DIGITS = Uint8Array.from({ length: 256 }, (_, byte) => {
  const value = parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(value) ? 16 : value;
});
const utf8 = new TextDecoder();
const latin1 = new TextDecoder("latin1");

/** Splits rows into cells (RFC 4180), as trimmed ranges of the bytes: no string is made unasked. */
export class Cells {
  bytes: Uint8Array = new Uint8Array();
  count = 0;
  /** Line ends inside the row's quoted cells. */
  innerLines = 0;
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  readonly #quoted: boolean[] = [];

  constructor(readonly delimiter: number) {}

  /**
   * Splits the row at `at` of `bytes`, which end with a line feed. Returns where the next row
   * starts, or -1 if a quoted cell runs past the end.
   */
  split(at: number): number {
    const { bytes, delimiter } = this;
    this.innerLines = 0;
    for (let cell = 0;; cell++) {
      at = this.#skipBlanks(at);
      let start = at;
      let end;
      const isQuoted = this.#quoted[cell] = bytes[at] === QUOTE;
      if (isQuoted) {
        end = this.#closingQuote(++start);
        if (end < 0) return -1;
        at = this.#skipBlanks(end + 1);
        if (bytes[at] !== delimiter && bytes[at] !== LF) {
          throw new Malformed(`cell ${cell + 1} goes on after its closing quote`);
        }
        start = Math.min(end, this.#skipBlanks(start));
      } else {
        for (let byte; (byte = bytes[at]) !== delimiter && byte !== LF;) at++;
        end = at;
      }
      while (end > start && this.#isBlank(bytes[end - 1]!)) end--;
      this.starts[cell] = start;
      this.ends[cell] = end;
      if (bytes[at++] === LF) {
        this.count = cell + 1;
        return at;
      }
    }
  }

  /** Whether the cell has nothing in it, or is not there. */
  isEmpty(cell: number): boolean {
    return cell < 0 || cell >= this.count || this.starts[cell] === this.ends[cell];
  }

  text(cell: number): string {
    if (this.isEmpty(cell)) return "";
    const bytes = this.bytes.subarray(this.starts[cell], this.ends[cell]);
    let text = utf8.decode(bytes);
    // In a legacy code page, different cells must not all turn into the replacement character.
    if (text.includes("\ufffd")) text = latin1.decode(bytes);
    return (this.#quoted[cell] ? text.replaceAll('""', '"') : text).trim();
  }

  texts(): string[] {
    return Array.from({ length: this.count }, (_, cell) => this.text(cell));
  }

  /** The cell's value if it is just digits in `base`, or `0x` and hex ones, below 2^53; else -1. */
  plainNumber(cell: number, base = 10): number {
    if (this.isEmpty(cell)) return -1;
    const bytes = this.bytes;
    const end = this.ends[cell]!;
    let at = this.starts[cell]!;
    if (end - at > 2 && this.isHex(cell)) {
      base = 16;
      at += 2;
    }
    let value = 0;
    // Seven digits at a time fit an integer, which is much quicker than a double.
    while (at < end) {
      let part = 0;
      let scale = 1;
      for (const stop = Math.min(end, at + 7); at < stop; at++) {
        const digit = DIGITS[bytes[at]!]!;
        if (digit >= base) return -1;
        part = (Math.imul(part, base) + digit) | 0;
        scale = Math.imul(scale, base);
      }
      value = value * scale + part;
    }
    return value <= Number.MAX_SAFE_INTEGER ? value : -1;
  }

  /** Whether the cell starts with `0x`. */
  isHex(cell: number): boolean {
    const at = this.starts[cell]!;
    return this.bytes[at] === ZERO && (this.bytes[at + 1]! | 32) === 120;
  }

  /** Whether the cell starts with a zero and goes on. */
  isPadded(cell: number): boolean {
    return this.bytes[this.starts[cell]!] === ZERO && this.ends[cell]! - this.starts[cell]! > 1;
  }

  /** Whether the cell is this word of small ASCII letters, in any case. */
  isWord(cell: number, word: string): boolean {
    if (cell < 0 || cell >= this.count) return false;
    const start = this.starts[cell]!;
    if (this.ends[cell]! - start !== word.length) return false;
    for (let i = 0; i < word.length; i++) {
      if ((this.bytes[start + i]! | 32) !== word.charCodeAt(i)) return false;
    }
    return true;
  }

  /** Space, tab, carriage return, and the end-of-file mark that DOS programs leave. */
  #isBlank(byte: number): boolean {
    return byte <= 32 && byte !== this.delimiter &&
      (byte === 32 || byte === CR || byte === 9 || byte === 26);
  }

  #skipBlanks(at: number): number {
    while (this.#isBlank(this.bytes[at]!)) at++;
    return at;
  }

  #closingQuote(at: number): number {
    for (const bytes = this.bytes; at < bytes.length; at++) {
      if (bytes[at] === LF) this.innerLines++;
      else if (bytes[at] === QUOTE && bytes[++at] !== QUOTE) return at - 1;
    }
    return -1;
  }
}
