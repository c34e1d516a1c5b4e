import { Malformed, RUN_OF_NULS } from "./common/errors.ts";
import { addressId, type Id } from "./common/live_ids.ts";
import { LogReader } from "./common/log.ts";
import { OtherLines } from "./serial/other_lines.ts";

/** Matched from the end of the line, because the caller's file name may hold anything. */
const RECORD = /(?:^|\] |^@ \S+ )([-+<>!]) (0x[\da-f]+|\(nil\))(?: (0x[\da-f]+|0))?$/i;
/** `file:[0x12a3]`, `file:(symbol+1f)[0x12a3]` or `[0x4005a3]`, up to the record. */
const CALLER = /^(?:(.*?):)?(?:\([^()]*\))?\[(0x[\da-f]+)\] $/i;
/** More than a UART makes of a reset. */
const HOLE = /\0{16}/;
const LIKENESS = {
  part:
    /(?:^|\W)@ \S*(?:$|:[[(])|\[0x[\da-f]+\] [-+<>!]|[-+<>!] 0x[\da-f]*(?: [\dxa-f]*)?$|^[\dxa-f]* 0x[\da-f]*$/i,
  examples: ["@ a:[1] + 1 1", "@ a:[1] - 1", "@ a:[1] < 1", "@ a:[1] > 1 1"],
};

export function isMtrace(line: string): boolean {
  return line === "= Start" || (/@ |^[-+<] 0x/.test(line) && RECORD.test(line));
}

/** Reads what glibc writes to `MALLOC_TRACE`. */
export class MtraceReader extends LogReader {
  readonly format = "mtrace";
  readonly #other = new OtherLines(this.ledger, LIKENESS);
  /** The first half of a realloc. */
  #moving: { old: Id; line: number } | undefined;
  #hasBegun = false;

  protected line(text: string): void {
    if (text.endsWith("= Start")) return this.#start(text.slice(0, -"= Start".length));
    if (text === "= End") return;
    if (text.includes("\0")) this.#checkNoHole(text);
    const record = RECORD.exec(text);
    if (record === null) return this.#other.whole(text);
    const [, mark, hex, sizeText] = record;
    if ((mark !== "-" && mark !== "<") !== (sizeText !== undefined)) {
      this.finish();
      return this.#other.damaged(text);
    }
    // Forked processes flush their buffers into each other's lines; the last record is still whole.
    const markAt = text.lastIndexOf(`${mark} ${hex}`);
    const start = text.lastIndexOf("@ ", markAt);
    if (start > 0) this.#other.beside(text.slice(0, start));
    if (!this.#hasBegun) this.reading.doubts.add('the log began late (it has no "= Start" line)');
    this.#hasBegun = true;
    const address = hex!.startsWith("(") ? 0 : addressId(hex!);
    const caller = start < 0 || mark === "-" ? undefined : callerOf(text.slice(start + 2, markAt));
    if (mark === ">") return this.#moved(address, Number(sizeText), caller);
    this.finish();
    if (mark === "+") this.ledger.allocated(address, Number(sizeText), undefined, caller);
    else if (mark === "-") this.ledger.freed(address);
    else if (mark === "<") this.#moving = { old: address, line: this.reading.line };
    else this.reading.count("failedCalls");
  }

  protected override junk(bytes: string): void {
    this.#checkNoHole(bytes);
    super.junk(bytes);
  }

  protected override lastLine(text: string): void {
    this.#checkNoHole(text);
    super.lastLine(text);
  }

  /** Drops a realloc that has no second half. */
  protected override finish(): void {
    if (this.#moving) this.reading.count("unfinishedCalls", this.#moving.line);
    this.#moving = undefined;
  }

  /** A fork repeats the header too, so only after junk bytes is it a reset. */
  #start(lead: string): void {
    this.#other.beside(lead);
    this.#hasBegun = true;
    if (!this.ledger.isAfterJunk) return;
    this.finish();
    this.ledger.reset();
  }

  #checkNoHole(text: string): void {
    if (HOLE.test(text)) throw new Malformed(RUN_OF_NULS);
  }

  #moved(address: Id, size: number, caller: string | undefined): void {
    if (this.#moving === undefined) this.reading.count("unknownReallocs");
    this.ledger.reallocated(this.#moving?.old ?? 0, size, address, caller);
    this.#moving = undefined;
  }
}

function callerOf(text: string): string | undefined {
  const [, file, address] = CALLER.exec(text) ?? [];
  return file && address ? `${file}:${address}` : address;
}
