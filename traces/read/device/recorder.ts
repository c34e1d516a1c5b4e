/**
 * The lines of recorder/, all in hex:
 *
 *     $AL1,SEQUENCE,a,RESULT,SIZE,ALIGN,CALLER*CRC
 *     $AL1,SEQUENCE,r,OLD,SIZE,RESULT,CALLER*CRC
 *     $AL1,SEQUENCE,f,BLOCK,CALLER*CRC
 *     $AL1,SEQUENCE,e*CRC
 */
import { counted } from "../../../support/text.ts";
import { Malformed } from "../common/errors.ts";
import { addressId } from "../common/live_ids.ts";
import { LogReader } from "../common/log.ts";
import { callerAt } from "../common/pointers.ts";

const VERSION = "1";
const RECORD = /\$(AL(\d),([\da-f]{1,8}),([a-z])((?:,[\da-f]{1,16}){0,8}))\*([\da-f]{4})/g;
/** Either end of a record. */
const FRAGMENT = /\$AL\d?(?:,|$)|,[\da-f]{1,16}\*[\da-f]{4}$/;
const FIELD_COUNTS: Record<string, number> = { a: 4, r: 4, f: 2, e: 0 };
const SEQUENCE_RANGE = 2 ** 32;
/** A number that falls this near the top of the range has more likely wrapped than been reset. */
const MOST_LOST_IN_A_WRAP = 2 ** 16;

export function isRecorder(line: string): boolean {
  return line.search(RECORD) >= 0;
}

/** CRC-16/CCITT-FALSE. */
export function checksum(text: string): number {
  let crc = 0xffff;
  for (let i = 0; i < text.length; i++) {
    crc ^= text.charCodeAt(i) << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

/** Reads what the C and Rust recorders write. Their numbers and checksums leave nothing to guess. */
export class RecorderReader extends LogReader {
  readonly format = "recorder";
  /** The number that the next record should have. */
  #next: number | undefined;
  /** The numbers that were last skipped: from the first, up to the second. */
  #gap = [0, 0];
  #latest = "";

  protected line(text: string): void {
    let rest = "";
    let at = 0;
    for (const match of text.matchAll(RECORD)) {
      const [whole, body, version, sequence, kind, list, crc] = match;
      if (checksum(body!) !== parseInt(crc!, 16)) continue;
      const fields = list!.split(",").slice(1);
      if (version !== VERSION || FIELD_COUNTS[kind!] !== fields.length) {
        throw new Malformed("it is from a newer recorder than this version of alloclab reads");
      }
      rest += `${text.slice(at, match.index)} `;
      at = match.index + whole.length;
      if (whole === this.#latest) continue;
      this.#latest = whole;
      this.#follow(parseInt(sequence!, 16));
      this.#apply(kind!, fields);
    }
    if (FRAGMENT.test(rest + text.slice(at))) this.reading.count("damagedLines");
    else if (at === 0) this.reading.count("otherLines");
  }

  /** The sequence numbers show whether it was a reset, or hides a record. */
  protected override junk(): void {}

  /** The checksum shows whether it is whole. */
  protected override lastLine(text: string): void {
    if (isRecorder(text)) this.line(text);
    else super.lastLine(text);
  }

  #follow(sequence: number): void {
    const { reading } = this;
    const next = this.#next;
    if (next !== undefined && sequence >= this.#gap[0]! && sequence < this.#gap[1]!) {
      reading.doubts.add("records are out of order, as when the recorder's lock is missing");
      return;
    }
    this.#next = (sequence + 1) % SEQUENCE_RANGE;
    if (next === undefined) {
      if (sequence > 0) reading.doubts.add(`the log began ${counted(sequence, "call")} late`);
    } else if (sequence > next) {
      reading.count("lostLines", reading.line, sequence - next);
      this.#gap = [next, sequence];
    } else if (sequence + SEQUENCE_RANGE - next <= MOST_LOST_IN_A_WRAP) {
      reading.count("lostLines", reading.line, sequence + SEQUENCE_RANGE - next);
      this.#gap = [0, sequence];
    } else if (sequence < next) {
      this.ledger.reset();
      this.#gap = [0, 0];
      if (sequence > 0) reading.count("lostLines", reading.line, sequence);
    }
  }

  #apply(kind: string, [block, size, third, site]: readonly string[]): void {
    if (kind === "e") return;
    const address = addressId(block!);
    if (kind === "f") return this.ledger.freed(address);
    const bytes = parseInt(size!, 16);
    const caller = callerAt(site!);
    if (kind === "r") this.ledger.reallocated(address, bytes, addressId(third!), caller);
    else this.ledger.allocated(address, bytes, parseInt(third!, 16) || undefined, caller);
  }
}
