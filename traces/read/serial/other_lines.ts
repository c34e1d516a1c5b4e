import type { Ledger } from "../common/ledger.ts";
import { LONGEST_RECORD } from "../common/limits.ts";
import { Fragments } from "./fragments.ts";

/** Bytes that are no UTF-8 are more likely a code page, if alone or among words. */
// deno-lint-ignore no-control-regex -- these are what a UART makes of a reset
const JUNK = /[\0-\x06\x0e-\x19\x1c-\x1f]|^(?!.*[a-z]{3}).*\ufffd{2}|^\ufffd$/i;
/** What the boot ROMs of Espressif's chips and Zephyr's kernel print. */
const BOOT_MESSAGE = /rst:0x[\da-f]+ \(\w+\),boot:0x|rst cause:\d|\*\*\* Booting \w/;
/** Zephyr's logger, when its buffer was full. */
const DROPPED = /--- (\d{1,9}) messages dropped ---/;
/** The name of a call, and soon after it an address. */
const MENTION = /(?:alloc|free)[^\n]{0,24}?(?:0x[\da-f]{5}|\b(?=\d{1,7}[a-f])[\da-f]{8}\b)/i;
const PUTTY_TITLE = /^=~=~=~/;

/** How to know a format's records when they are damaged. */
export interface Likeness {
  /** Matches text that can only be part of a record. */
  part: RegExp;
  /** A whole record of each form. */
  examples?: readonly string[];
}

export function leadingJunk(text: string): string {
  const [junk] = /^[\p{Cc}\ufffd]*/u.exec(text)!;
  return JUNK.test(junk) || JUNK.test(text) ? junk : "";
}

/** Judges what lies between records: the firmware's own output, damage, or the signs of a reset. */
export class OtherLines {
  readonly #part: RegExp;
  readonly #fragments: Fragments;
  #firstLine = 1;

  constructor(readonly ledger: Ledger, { part, examples = [] }: Likeness) {
    this.#part = part;
    this.#fragments = new Fragments(examples);
  }

  /** Whether nothing but blank lines and a terminal's title has come before the present line. */
  get isFirst(): boolean {
    const { reading } = this.ledger;
    return reading.line <= this.#firstLine + reading.blankLines;
  }

  /** A line with no record in it. */
  whole(text: string): void {
    const { reading } = this.ledger;
    if (PUTTY_TITLE.test(text)) this.#firstLine++;
    if (this.#hasPart(text) || this.#fragments.includes(text, this.isFirst)) {
      return this.damaged(text);
    }
    if (MENTION.test(text)) reading.passedOver(text, 0);
    this.output(text);
  }

  /** A line that is known to be no record, however much it looks like one. */
  output(text: string): void {
    this.ledger.reading.count("otherLines");
    this.#watch(text);
  }

  /** A line that is known to be a damaged record. */
  damaged(text: string): void {
    this.ledger.reading.damaged(text);
    this.#watch(text);
  }

  /** What shares a line with a record: output with no line end, or a record that lost its own. */
  beside(text: string): void {
    if (text === "") return;
    if (this.#hasPart(text)) this.ledger.reading.damaged(text);
    this.#watch(text);
  }

  #hasPart(text: string): boolean {
    return this.#part.test(text.slice(0, LONGEST_RECORD)) ||
      (text.length > LONGEST_RECORD && this.#part.test(text.slice(-LONGEST_RECORD)));
  }

  #watch(text: string): void {
    const { reading } = this.ledger;
    const dropped = DROPPED.exec(text);
    if (dropped) reading.count("lostLines", reading.line, Number(dropped[1]));
    const isAnnounced = BOOT_MESSAGE.test(text);
    if (isAnnounced || JUNK.test(text)) this.ledger.suspectReset(isAnnounced);
  }
}
