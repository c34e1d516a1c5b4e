import { Malformed, quoted } from "./common/errors.ts";
import { addressId } from "./common/live_ids.ts";
import { servedSize } from "./common/ledger.ts";
import { LogReader } from "./common/log.ts";
import { DEFAULT_ALIGN } from "./common/reader.ts";
import { OtherLines } from "./serial/other_lines.ts";

const NEWEST_FORMAT = 3;
const VERSION = /^v [\da-f]+(?: ([\da-f]+))?$/;
const RECORD = /^([-+a]) ([\da-f]+)(?: ([\da-f]+))?(?: ([\da-f]+))?$/;
/** Stacks, symbols, modules, time stamps and the like. */
const IGNORED = /^(?:[xImtcRSsiA](?: |$)|#)/;
/** A record of a kind that we do not know, or one that is torn. */
const LIKE_A_RECORD = /^\S(?: |$)|^[\da-f ]+$/;
const AFTER_OUTPUT = /[-+a](?: [\da-f]+){1,3}$/;

export function isHeaptrackRecord(line: string): boolean {
  return RECORD.test(line);
}

export function isHeaptrack(line: string): boolean {
  return VERSION.test(line);
}

/** Reads both of heaptrack's forms. The first record that only one of them has decides which. */
export class HeaptrackReader extends LogReader {
  #form: "heaptrack" | "heaptrack-raw" | undefined;
  readonly #other = new OtherLines(this.ledger, { part: AFTER_OUTPUT });
  #begun = false;
  /** The command line is written as it is, and may have line ends in it. */
  #inCommand = false;
  /** For each index of the normal form: its size, and its live slots, newest last. */
  readonly #table: { size: number; slots: number[] }[] = [];

  get format(): "heaptrack" | "heaptrack-raw" {
    return this.#form ?? "heaptrack";
  }

  protected line(text: string): void {
    const [, mark, first, second, third] = RECORD.exec(text) ?? [];
    if (first === undefined) return this.#otherLine(text);
    this.#inCommand = false;
    if (mark === "a" && second !== undefined && third === undefined) {
      this.#settle("heaptrack");
      this.#table.push({ size: servedSize(parseInt(first, 16)), slots: [] });
    } else if (mark === "+" && third !== undefined) {
      this.#settle("heaptrack-raw");
      this.ledger.allocated(addressId(third), parseInt(first, 16));
    } else if (mark === "a" || second !== undefined) throw this.#unknown(text);
    else if (mark === "-" && this.#form !== "heaptrack") this.ledger.freed(addressId(first));
    else this.#indexed(mark === "+", first);
  }

  #indexed(allocates: boolean, index: string): void {
    const entry = this.#table[parseInt(index, 16)];
    if (entry === undefined) throw new Malformed(`no "a" record defines index ${quoted(index)}`);
    const { builder } = this.reading;
    this.ledger.goesOn();
    if (allocates) entry.slots.push(builder.alloc(entry.size, DEFAULT_ALIGN));
    else if (entry.slots.length > 0) builder.free(entry.slots.pop()!);
    else this.reading.count("unknownFrees");
  }

  #otherLine(text: string): void {
    if (this.#inCommand) this.#inCommand = !/^I [\da-f]+ [\da-f]+$/.test(text);
    else if (text === "X" || text.startsWith("X ")) this.#inCommand = true;
    else if (VERSION.test(text)) this.#begin(parseInt(VERSION.exec(text)![1] ?? "0", 16));
    else if (!this.#begun) this.reading.count("otherLines");
    else if (IGNORED.test(text)) return;
    else if (LIKE_A_RECORD.test(text)) throw this.#unknown(text);
    else this.#other.whole(text);
  }

  #begin(format: number): void {
    if (this.ledger.isAfterJunk) {
      this.ledger.reset();
      for (const { slots } of this.#table.splice(0)) {
        for (const slot of slots) this.reading.builder.free(slot);
      }
    } else if (this.#begun) {
      throw new Malformed("a second recording starts here: keep each in a file of its own");
    }
    if (format > NEWEST_FORMAT) {
      throw new Malformed(`heaptrack's file format ${format} is newer than ${NEWEST_FORMAT}`);
    }
    this.#begun = true;
  }

  #settle(form: "heaptrack" | "heaptrack-raw"): void {
    if ((this.#form ??= form) !== form) throw new Malformed("raw and normal records are mixed");
  }

  #unknown(text: string): Malformed {
    return new Malformed(`expected a heaptrack record, found ${quoted(text)}`);
  }
}
