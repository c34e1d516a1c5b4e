import type { Lines } from "../input/source.ts";
import { Ledger } from "./ledger.ts";
import type { Reader, Reading, TraceFormat } from "./reader.ts";

const decoder = new TextDecoder();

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
  protected lastLine(_text: string): void {
    this.reading.count("cutLines");
  }

  /** Deals with whatever the log leaves half done. */
  protected finish(): void {}

  read({ bytes, unfinished }: Lines): void {
    const text = decoder.decode(bytes);
    for (let at = 0, end; at < text.length; at = end + 1, this.reading.line++) {
      end = text.indexOf("\n", at);
      // Some firmware ends a line with LF and then CR.
      const line = text.slice(text[at] === "\r" ? at + 1 : at, end).trimEnd();
      if (line === "") continue;
      if (unfinished) this.lastLine(line);
      else this.line(line);
    }
  }

  end(): void {
    this.ledger.settle();
    this.finish();
  }
}
