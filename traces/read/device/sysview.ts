import { count } from "../../../support/text.ts";
import type { Id } from "../common/live_ids.ts";
import { LogReader } from "../common/log.ts";
import { callerAt, hexPointer, POINTER } from "../common/pointers.ts";
import { OtherLines } from "../serial/other_lines.ts";

const RECORD = new RegExp(
  String.raw`HEAP:\s+(?:Allocated (\d+)|Freed) bytes @ (${POINTER}) from ` +
    String.raw`(?:(?!HEAP:).){0,200}? by:(?:\s*(0x[\da-f]+))?`,
  "gi",
);
/** The program's own log, and the raw events, name the same blocks again. */
const REPEAT = /\b(?:LOG|EVENT\[\d+\]):(?!.*\] HEAP:)/;
/** The script prints the callers below a record when it has the program's symbols. */
const SOURCE_LINE =
  /^(?:\S+ at )?([^\s:]{0,200}:?[^\s:]{1,200}\.\w{1,4}:\d+)(?: \(discriminator \d+\))?$/;
const LIKENESS = {
  part: /HEAP: *(?:$|Al|Fr)|bytes @ |on core \d+ by:|" on core/,
  examples: ['Allocated 1 bytes @ 1 from task "" on core 1 by:'],
};

export function isSysview(line: string): boolean {
  return line.search(RECORD) >= 0 || line.includes("HEAP TRACE REPORT");
}

/** Reads what ESP-IDF's `sysviewtrace_proc.py -p` prints. */
export class SysviewReader extends LogReader {
  readonly format = "sysview";
  readonly #other = new OtherLines(this.ledger, LIKENESS);
  /** An allocation whose caller may be on the next line. */
  #waiting: { address: Id; size: number; line: number } | undefined;
  #records = 0;
  #part: "events" | "report" | "end" = "events";

  protected line(text: string): void {
    if (this.#waiting) this.#allocate(SOURCE_LINE.exec(text)?.[1]);
    if (this.#part !== "events") return this.#reportLine(text);
    if (text.includes("HEAP TRACE REPORT")) return void (this.#part = "report");
    if (SOURCE_LINE.test(text)) return;
    if (REPEAT.test(text)) return this.reading.count("otherLines");
    let at = 0;
    for (const match of text.matchAll(RECORD)) {
      this.#allocate(undefined);
      this.#other.beside(text.slice(at, match.index));
      at = match.index + match[0].length;
      this.#record(match);
    }
    if (at === 0) this.#other.whole(text);
    else this.#other.beside(text.slice(at));
  }

  override end(): void {
    this.#allocate(undefined);
    super.end();
  }

  #record([, size, pointer, site]: RegExpMatchArray): void {
    const address = hexPointer(pointer)!;
    this.#records++;
    if (size === undefined) return this.ledger.freed(address);
    this.#waiting = { address, size: Number(size), line: this.reading.line };
    if (site !== undefined) this.#allocate(callerAt(site));
  }

  #allocate(caller: string | undefined): void {
    if (this.#waiting === undefined) return;
    const { address, size, line } = this.#waiting;
    const now = this.reading.line;
    this.#waiting = undefined;
    this.reading.line = line;
    this.ledger.allocated(address, size, undefined, caller);
    this.reading.line = now;
  }

  /** The report lists each leak again as if it were allocated. */
  #reportLine(text: string): void {
    const { doubts } = this.reading;
    const [, events] = /Processed (\d+) heap events/.exec(text) ?? [];
    if (events !== undefined && Number(events) !== this.#records) {
      doubts.add(
        `its report counts ${count(Number(events))} heap events and the log has ` +
          count(this.#records),
      );
    }
    if (/Found \d+ leaked bytes/.test(text)) this.#part = "end";
    else if (text.search(RECORD) >= 0 && (this.#part === "end" || /Freed bytes/.test(text))) {
      doubts.add("it goes on after its report, where reading stopped");
    }
  }
}
