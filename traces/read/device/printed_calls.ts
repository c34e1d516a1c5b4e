import { type Call, CallReader, parseCall } from "../common/calls.ts";
import { hexPointer, POINTER } from "../common/pointers.ts";
import { Fragments } from "../serial/fragments.ts";
import { OtherLines } from "../serial/other_lines.ts";

/** Nothing marks where a record starts, since the output before it may have had no line end. */
const NAME = "(?:m|c|re|aligned_)alloc|(?<!posix_)memalign|free";
const ARGUMENTS = String.raw`((?:\((?:nil|null)\)|[^()]){1,80})`;
/** A word such as "bad" or "face" is no address. */
const RESULT = String.raw`\s*(?:=>?|->)\s*(?![a-f]{1,7}\b)(${POINTER})(?![\w(\0\ufffd])`;
const RECORD = new RegExp(String.raw`(${NAME}) ?\(${ARGUMENTS}\)(?:${RESULT})?`, "gi");
/** Another call, and a string argument that is not yet closed. */
const OPEN_STRING = /\w\([^"(]*"[^"]*$/;
/** As in "Heap free (12345)". With no space, or an address that is live, it is a call. */
const FREE_SPACE = /^free \([1-9]\d*\)/i;
/** These take memory too, and if their frees are not read either, nothing else would show it. */
const OTHER_ALLOCATOR =
  /(?:\bnew(?:\[\])?|strn?dup|alloc\w{0,24}) ?\([^()]{1,80}\)\s*(?:=>?|->)\s*0x0*[1-9a-f]/i;
const ARGUMENT_COUNTS: Record<string, number> = { malloc: 1, free: 1 };

const TORN_START = "the log began late (its first line is the end of a record)";
const LIKENESS = {
  // "malloc(40) failed" is talk of a call, and "malloc(40)" a call without its result.
  part: new RegExp(
    String.raw`(?:alloc|memalign|free(?! \([1-9]\d*(?: \w+)?\))) ?` +
      String.raw`\((?:$|(?:\w+=)?[\d(](?![^()]*\) [a-z]))|` +
      // The end of one, whatever text follows it.
      String.raw`^(?:[\dxa-f, ]*\)|(?:l{0,2}o)?c?\([\dxa-f, ]+\))? ?= ?(?:0x)?[\da-f]{5}|` +
      String.raw`^r?e{0,2}\((?:0x)?[\da-f]{5,16}\)`,
    "i",
  ),
  examples: ["malloc(1) = 1", "calloc(1, 1) = 1", "realloc(1, 1) = 1", "free(1)"],
};

function parse([, name, args, result]: RegExpMatchArray): Call | undefined {
  name = name!.toLowerCase();
  if (args!.split(",").length !== (ARGUMENT_COUNTS[name] ?? 2) || args!.includes("-")) return;
  if (name === "free" ? /^\s*[a-f]{1,7}\s*$/i.test(args!) : result === undefined) return;
  return parseCall(name, args!, hexPointer);
}

export function isPrintedCall(line: string): boolean {
  return line.includes("(") &&
    line.matchAll(RECORD).some((match) =>
      parse(match) !== undefined && !OPEN_STRING.test(line.slice(0, match.index))
    );
}

/** Whether it is a free with no result, which ltrace never writes. */
export function isPrintedFree(line: string): boolean {
  return /free ?\((?:\(nil\)|[^()])+\)(?!\s*=)/i.test(line) && isPrintedCall(line);
}

/** Reads what the textbook wrapper round malloc prints: `malloc(32) = 0x…` and `free(0x…)`. */
export class PrintedCallReader extends CallReader {
  readonly format = "calls";
  readonly #other = new OtherLines(this.ledger, LIKENESS);

  /** It may be the end of a record, which can be told only once one shows what text follows it. */
  #firstLine: string | undefined;

  protected line(text: string): void {
    const isFirst = this.#other.isFirst;
    let at = 0;
    for (const match of text.matchAll(RECORD)) {
      const call = parse(match);
      if (call === undefined || OPEN_STRING.test(text.slice(at, match.index))) continue;
      if (call.kind === "free" && FREE_SPACE.test(match[0]) && !this.ledger.isLive(call.old)) {
        continue;
      }
      this.#other.beside(text.slice(at, match.index));
      this.returned(call, hexPointer(match[3]) ?? 0);
      at = match.index + match[0].length;
    }
    if (at === 0) {
      if (isFirst) this.#firstLine = text;
      return this.#otherLine(text);
    }
    this.#other.beside(text.slice(at));
    if (this.#firstLine === undefined) return;
    const endings = new Fragments([text, `) = 1${text.slice(at)}`]);
    if (endings.includes(this.#firstLine, true)) this.reading.doubts.add(TORN_START);
    this.#firstLine = undefined;
  }

  #otherLine(text: string): void {
    const { repairs, doubts } = this.reading;
    const { damagedLines } = repairs;
    if (/free \([1-9]\d*\)$/i.test(text)) return this.#other.output(text);
    this.#other.whole(text);
    const unread = repairs.damagedLines === damagedLines && OTHER_ALLOCATOR.exec(text);
    if (unread && !OPEN_STRING.test(text.slice(0, unread.index))) {
      doubts.add("it has calls such as new or strdup, which are not read");
    }
  }
}
