import type { Lines } from "../input/source.ts";
import { leadingJunk } from "../serial/other_lines.ts";
import { Ledger } from "./ledger.ts";
import type { Reader, Reading, TraceFormat } from "./reader.ts";

const decoder = new TextDecoder();

/** A log that was pasted from a web page has no-break spaces. */
export function textOf(bytes: Uint8Array): string {
  return decoder.decode(bytes).replaceAll("\u00a0", " ");
}

/** What all logs share: they are read a whole line at a time, into a ledger. */
export abstract class LogReader implements Reader {
  abstract readonly format: TraceFormat;
  protected readonly ledger: Ledger;

  constructor(protected readonly reading: Reading) {
    this.ledger = new Ledger(reading);
  }

  /** Reads one line that is not blank, without the space at its end. */
  protected abstract line(text: string): void;

  /** Reads a last line that has no line end. A cut number still parses, so it is dropped. */
  protected lastLine(text: string): void {
    this.reading.droppedLastLine(text);
  }

  /** Meets junk bytes at the start of a line. */
  protected junk(_bytes: string): void {
    this.ledger.suspectReset(false);
  }

  /** Deals with whatever the log leaves half done. */
  protected finish(): void {}

  read({ bytes, unfinished }: Lines): void {
    const text = textOf(bytes);
    for (let at = 0, end; at < text.length; at = end + 1, this.reading.line++) {
      end = text.indexOf("\n", at);
      // Some firmware ends a line with LF and then CR.
      const line = text.slice(text[at] === "\r" ? at + 1 : at, end).trimEnd();
      if (line === "") this.reading.blankLines++;
      else if (unfinished) this.lastLine(line);
      else if (line[0]! < " " || line[0] === "\ufffd") this.#lineAfterJunk(line);
      else this.line(line);
    }
  }

  /** A reset leaves no line end after its junk. */
  #lineAfterJunk(text: string): void {
    const junk = leadingJunk(text);
    const rest = text.slice(junk.length);
    // With a number straight after it, it is more likely the first byte of a record, gone wrong.
    if (junk === "" || (junk.length === 1 && /^ ?\d/.test(rest))) return this.line(text);
    this.junk(junk);
    if (rest === "") this.reading.count("otherLines");
    else this.line(rest);
  }

  end(): void {
    this.ledger.settle();
    this.finish();
  }
}
