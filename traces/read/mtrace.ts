import { addressId, type Id } from "./common/live_ids.ts";
import { LogReader } from "./common/log.ts";

/** Matched from the end of the line, because the caller's file name may hold anything. */
const RECORD = /(?:^|\] |^@ \S+ )([-+<>!]) (0x[\da-f]+|\(nil\))(?: (0x[\da-f]+|0))?$/i;

export function isMtrace(line: string): boolean {
  return line === "= Start" || (/^(@ |[-+<] 0x)/.test(line) && RECORD.test(line));
}

/** Reads what glibc writes to `MALLOC_TRACE`. */
export class MtraceReader extends LogReader {
  readonly format = "mtrace";
  /** The first half of a realloc. */
  #moving: { old: Id; line: number } | undefined;

  protected line(text: string): void {
    if (text === "= Start" || text === "= End") return;
    const [, mark, hex, sizeText] = RECORD.exec(text) ?? [];
    const needsSize = mark !== "-" && mark !== "<";
    if (hex === undefined || needsSize !== (sizeText !== undefined)) {
      this.finish();
      return this.reading.count("damagedLines");
    }
    // Forked processes flush their buffers into each other's lines; the last record is still whole.
    if (/\] [-+<>!] [\dxa-f ]{0,40}@ /.test(text)) {
      this.reading.count("damagedLines");
    }
    const address = hex.startsWith("(") ? 0 : addressId(hex);
    if (mark === ">") return this.#moved(address, Number(sizeText));
    this.finish();
    if (mark === "+") this.ledger.allocated(address, Number(sizeText));
    else if (mark === "-") this.ledger.freed(address);
    else if (mark === "<") this.#moving = { old: address, line: this.reading.line };
    else this.reading.count("failedCalls");
  }

  /** Drops a realloc that has no second half. */
  protected override finish(): void {
    if (this.#moving) this.reading.count("unfinishedCalls", this.#moving.line);
    this.#moving = undefined;
  }

  #moved(address: Id, size: number): void {
    if (this.#moving === undefined) this.reading.count("unknownReallocs");
    this.ledger.reallocated(this.#moving?.old ?? 0, size, address);
    this.#moving = undefined;
  }
}
