import { LogReader } from "../common/log.ts";
import { callerAt, hexPointer, POINTER } from "../common/pointers.ts";
import { OtherLines } from "../serial/other_lines.ts";

const RECORD = new RegExp(
  String.raw`#([mcrf]):(${POINTER});(${POINTER})-(${POINTER}|\d{1,20})(?:;(\d{1,20}))?(?=$|\s|#)`,
  "gi",
);
const LIKENESS = {
  part: /#[mcrf]:(?:$|[\d(])|;0x[\da-f]+-\d/i,
  examples: ["#m:1;1-1", "#c:1;1-1;1", "#r:1;1-1;1", "#f:1;1-1"],
};

export function isMbed(line: string): boolean {
  return line.search(RECORD) >= 0;
}

/** Reads what `mbed_mem_trace_default_callback` prints: `#m:RESULT;CALLER-SIZE` and the like. */
export class MbedReader extends LogReader {
  readonly format = "mbed";
  readonly #other = new OtherLines(this.ledger, LIKENESS);

  protected line(text: string): void {
    let at = 0;
    for (const match of text.matchAll(RECORD)) {
      this.#other.beside(text.slice(at, match.index));
      at = match.index + match[0].length;
      // A record that has lost its line end may have lost digits with it.
      if (!this.#apply(match) || text[at] === "#") this.reading.damaged(match[0]);
    }
    if (at === 0) this.#other.whole(text);
    else this.#other.beside(text.slice(at));
  }

  /** Returns whether the record has the fields that its kind needs. */
  #apply([, letter, result, site, first, second]: RegExpMatchArray): boolean {
    const kind = letter!.toLowerCase();
    const address = hexPointer(result)!;
    if ((second !== undefined) !== (kind === "c" || kind === "r")) return false;
    if (kind === "m" || kind === "c") {
      if (!/^\d+$/.test(first!)) return false;
      const size = Number(first) * Number(second ?? 1);
      this.ledger.allocated(address, size, undefined, callerAt(site!));
      return true;
    }
    const old = hexPointer(first);
    if (old === undefined || (kind === "f" && address !== 0)) return false;
    if (kind === "f") this.ledger.freed(old);
    else this.ledger.reallocated(old, Number(second), address, callerAt(site!));
    return true;
  }
}
