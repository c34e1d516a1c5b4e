/**
 * Recovers the text of a Rust panic, which on `wasm32-unknown-unknown` is never formatted. The
 * handler is given a record that points to the message's parts and to the place in the source, and
 * after the trap that record is still on the stack. Its layout differs between releases, so it is
 * known by its shape.
 */

/** How far up the stack the record may lie: above the frames of the standard library's handler. */
const SEARCHED_BYTES = 1024;
/** The record and a message's description each have at most this many words. */
const RECORD_WORDS = 6;
const MAX_TEXT = 1024;
const MAX_PIECES = 16;
/** In a template: the byte before a long piece, and the least of those that mark an argument. */
const LONG_PIECE = 0x80;
const PLACEHOLDER = 0xc0;
/** The bytes that follow such a mark for each of its low bits: flags, width, precision, index. */
const OPTION_BYTES = [4, 2, 2, 2];

/** Gives the name of the function that a pointer to a function stands for. */
export type NameAt = (pointer: number) => string | undefined;

class PanicReader {
  readonly #view: DataView;

  constructor(readonly bytes: Uint8Array, readonly stack: number, readonly nameAt: NameAt) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  word(at: number): number {
    return at > 0 && at + 4 <= this.bytes.length ? this.#view.getUint32(at, true) : 0;
  }

  /** `file:line`, if this is the address of a `Location`. */
  location(at: number): string | undefined {
    const file = this.#slice(at);
    return file?.endsWith(".rs") ? `${file}:${this.word(at + 8)}` : undefined;
  }

  /** The message, if this is the address of a `fmt::Arguments`. */
  message(at: number): string | undefined {
    if (!this.#isOnStack(at)) return undefined;
    const pairs = [at, at + 8, at + 16];
    for (const pair of pairs) {
      const pieces = this.#pieces(pair);
      if (pieces === undefined) continue;
      const list = pairs.find((other) =>
        other !== pair && this.#isOnStack(this.word(other)) &&
        [pieces.length, pieces.length - 1].includes(this.word(other + 4))
      );
      const count = list === undefined ? 0 : this.word(list + 4);
      return pieces.map((piece, i) => piece + (i < count ? this.#value(this.word(list!), i) : ""))
        .join("");
    }
    return this.#fromTemplate(this.word(at), this.word(at + 4));
  }

  #isOnStack(at: number): boolean {
    return at % 4 === 0 && at >= this.stack && at < this.stack + 4 * SEARCHED_BYTES;
  }

  #text(at: number, length: number): string | undefined {
    if (at === 0 || length > MAX_TEXT || at + length > this.bytes.length) return undefined;
    const text = new TextDecoder().decode(this.bytes.subarray(at, at + length));
    return /[^\P{Cc}\n\t]|\ufffd/u.test(text) ? undefined : text;
  }

  /** A `&str`. */
  #slice(at: number): string | undefined {
    return this.#text(this.word(at), this.word(at + 4));
  }

  /** A `&[&str]`. */
  #pieces(at: number): string[] | undefined {
    const length = this.word(at + 4);
    if (length === 0 || length > MAX_PIECES) return undefined;
    const pieces = Array.from({ length }, (_, i) => this.#slice(this.word(at) + 8 * i));
    return pieces.includes(undefined) ? undefined : pieces as string[];
  }

  /** Newer releases keep the pieces in one template, or a plain text with its length, doubled. */
  #fromTemplate(template: number, list: number): string | undefined {
    if (list % 2 === 1) return this.#text(template, list >>> 1);
    if (!this.#isOnStack(list)) return undefined;
    let text = "";
    let next = 0;
    for (let at = template; text.length < MAX_TEXT;) {
      const mark = this.bytes[at++] ?? 0;
      if (mark === 0) return text || undefined;
      if (mark >= PLACEHOLDER) {
        at += OPTION_BYTES.reduce((sum, bytes, bit) => sum + (mark >> bit & 1) * bytes, 0);
        if (mark & 8) next = this.word(at - 2) & 0xffff;
        text += this.#value(list, next++);
        continue;
      }
      const length = mark === LONG_PIECE ? this.word((at += 2) - 2) & 0xffff : mark;
      const piece = mark > LONG_PIECE || length === 0 ? undefined : this.#text(at, length);
      if (piece === undefined) return undefined;
      text += piece;
      at += length;
    }
    return undefined;
  }

  /** An argument is a pointer to a value and the function that formats it. */
  #value(list: number, index: number): string {
    const value = this.word(list + 8 * index);
    const formatter = this.nameAt(this.word(list + 8 * index + 4));
    const [, sign] = /(?:Display|Debug) for ([ui])(?:32|size)>/.exec(formatter ?? "") ?? [];
    if (sign !== undefined) return String(sign === "u" ? this.word(value) : this.word(value) | 0);
    const mayBeText = formatter === undefined || /^<&.* as core::fmt::Display>/.test(formatter);
    return mayBeText && this.#slice(value) || "{}";
  }
}

/** The place and text of the panic that has just happened, given the stack pointer. */
export function findPanic(bytes: Uint8Array, stack: number, nameAt: NameAt): string | undefined {
  const reader = new PanicReader(bytes, stack, nameAt);
  let place: string | undefined;
  for (let at = stack; at < stack + SEARCHED_BYTES; at += 4) {
    const location = reader.location(reader.word(at));
    if (location === undefined || (place ??= location) !== location) continue;
    // The record points to the message from next to the place, or holds it just before.
    const near = [-4, 4, -8, 8].map((offset) => reader.word(at + offset));
    for (const candidate of [...near, at - 4 * RECORD_WORDS]) {
      const message = reader.message(candidate);
      if (message) return `panicked at ${place}: ${message}`;
    }
  }
  return place && `panicked at ${place}`;
}
