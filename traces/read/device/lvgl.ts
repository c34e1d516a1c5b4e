import type { Id } from "../common/live_ids.ts";
import { LogReader } from "../common/log.ts";
import { hexPointer, POINTER } from "../common/pointers.ts";
import { OtherLines } from "../serial/other_lines.ts";

const FUNCTION = "lv_(?:mem_)?(?:m?alloc(?:_zeroed)?|realloc|free)";
const MESSAGES = [
  String.raw`allocating (?<size>\d+) bytes`,
  String.raw`reallocating (?<old>${POINTER}) with (?<newSize>\d+) size`,
  `(?:re)?allocated at (?<result>${POINTER})`,
  `freeing (?<freed>${POINTER})`,
  "(?<zero>using zero_mem)",
  String.raw`(?<failed>couldn.{1,3}t (?:re)?allocate memory)(?: \(\d+ bytes\))?`,
];
const RECORD = new RegExp(
  String.raw`(?<name>${FUNCTION}):\s+(?:${MESSAGES.join("|")})(?=$|[\s[])`,
  "gi",
);
/** Its other functions, and what these say beside their work. */
const IGNORED = new RegExp(
  String.raw`\b(?!${FUNCTION}:)_?lv_\w+:\s+(?!freeing|(?:re)?allocat(?:ed at|ing \d))\S|` +
    String.raw`${FUNCTION}:\s+(?:used:|allocating number of)|\b_?lv_mem_buf_\w+:`,
);
const PART = new RegExp(String.raw`${FUNCTION}:|lv_mem\.c`);
const PLACE = /^\s+(?:\(in \S+ line #\d+\)|\S+:\d+)/;
const LIKENESS = {
  part: PART,
  examples: ["allocating 1 bytes", "reallocating 1 with 1 size", "reallocated at 1", "freeing 1"]
    .flatMap((message) => ["", " (in lv_mem.c line #1)", " lv_mem.c:1"].map((at) => message + at))
    .map((message) => `[Trace] (1.1, +1) lv_mem_free: ${message}`),
};

export function isLvgl(line: string): boolean {
  return line.search(RECORD) >= 0;
}

/** A request whose outcome comes on a later line. */
interface Request {
  /** Absent for an allocation. */
  old?: Id;
  size: number;
  line: number;
}

/** Reads the log of LVGL 8 or 9 with `LV_LOG_TRACE_MEM`. */
export class LvglReader extends LogReader {
  readonly format = "lvgl";
  readonly #other = new OtherLines(this.ledger, LIKENESS);
  #request: Request | undefined;
  /** Early versions of 8 follow a failure with "allocated at 0". */
  #hasJustFailed = false;
  /** Whether records end with their place in the source, so that one without it is cut. */
  #hasPlaces = false;
  /** Requests of size 0 all get one address, which the log shows only once it is given back. */
  #sentinel: Id | undefined;
  #hasUsedSentinel = false;

  protected line(text: string): void {
    let at = 0;
    for (const match of text.matchAll(RECORD)) {
      this.#other.beside(text.slice(at, match.index));
      at = match.index + match[0].length;
      const place = PLACE.exec(text.slice(at));
      at += place?.[0].length ?? 0;
      const { freed, result } = match.groups!;
      if (place) this.#hasPlaces = true;
      else if (this.#hasPlaces && (freed ?? result)) this.reading.count("damagedLines");
      this.#message(match.groups!);
    }
    if (at > 0) this.#other.beside(text.slice(at));
    else if (IGNORED.test(text)) this.reading.count("otherLines");
    else this.#other.whole(text);
  }

  protected override finish(): void {
    this.#abandon();
  }

  #message(fields: Record<string, string | undefined>): void {
    const { name, size, old, newSize, result, freed, zero } = fields;
    if (size !== undefined) this.#allocating(Number(size));
    else if (old !== undefined) this.#ask(Number(newSize), hexPointer(old));
    else if (result !== undefined) this.#served(hexPointer(result)!, name!.includes("realloc"));
    else if (freed !== undefined) this.#freeing(hexPointer(freed)!);
    else if (zero !== undefined) this.#usingSentinel();
    else this.#failed();
  }

  #ask(size: number, old?: Id): void {
    this.#abandon();
    this.#request = { old, size, line: this.reading.line };
    this.#hasJustFailed = false;
  }

  #abandon(): void {
    if (this.#request) this.reading.count("unfinishedCalls", this.#request.line);
    this.#request = undefined;
  }

  #allocating(size: number): void {
    const { old, size: asked } = this.#request ?? {};
    // A realloc hands the sentinel over to malloc.
    if (old !== undefined && asked === size && !this.ledger.isLive(old)) {
      this.#request = undefined;
      if (old !== 0) this.#learnSentinel(old);
    }
    this.#ask(size);
  }

  #learnSentinel(address: Id): void {
    // What was taken for it before was a free of a block that the log never allocated.
    if ((this.#sentinel ?? address) !== address) this.reading.count("unknownFrees");
    this.#sentinel = address;
  }

  #served(address: Id, isRealloc: boolean): void {
    if (this.#request === undefined && address === 0 && this.#hasJustFailed) return;
    if (this.#request === undefined || isRealloc !== (this.#request.old !== undefined)) {
      this.#abandon();
      return this.reading.count("damagedLines");
    }
    const { old = 0, size } = this.#request;
    this.#request = undefined;
    if (address === this.#sentinel) {
      this.#sentinel = undefined;
      this.reading.count("unknownFrees");
    }
    this.ledger.reallocated(old, size, address);
  }

  /** After a realloc, a line that frees the old block follows. */
  #usingSentinel(): void {
    if (this.#request?.size === 0) this.#request = undefined;
    this.#abandon();
    this.#hasUsedSentinel = true;
  }

  #failed(): void {
    this.#request = undefined;
    this.#hasJustFailed = true;
    this.reading.count("failedCalls");
  }

  #freeing(address: Id): void {
    this.#abandon();
    if (address === 0) return;
    if (this.#hasUsedSentinel && !this.ledger.isLive(address)) this.#sentinel ??= address;
    if (address !== this.#sentinel) this.ledger.freed(address);
  }
}
