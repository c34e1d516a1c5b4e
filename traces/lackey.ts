import type { CacheModel } from "../engines/cache/model.ts";
import { located, Malformed, quoted } from "./read/common/errors.ts";
import { CR, LF, lineBatches } from "./read/input/source.ts";

/** What a lackey log held besides data accesses. */
export interface LackeyLog {
  /** `I` lines. Without them, the stride prefetcher takes all loads for one instruction. */
  instructions: number;
  /** Lines that are neither accesses nor valgrind's own: the program's output. */
  otherLines: number;
  /** Whether the last line was cut short, and so dropped. */
  isCut: boolean;
}

const [SPACE, COMMA, ZERO, INSTRUCTION, LOAD, STORE, MODIFY] = Array.from(
  " ,0ILSM",
  (c) => c.charCodeAt(0),
);
const HEX = Int8Array.from({ length: 256 }, (_, code) => {
  const digit = parseInt(String.fromCharCode(code), 16);
  return Number.isNaN(digit) ? -1 : digit;
});
/** Valgrind writes a record in one piece, but the program's own output may come just before it. */
const RECORD_AT_END = /(?:I {2}| [LSM] )[\da-f]{8,16},\d+\r?$/;
const LIKE_RECORD = /^(?:I {2}| [LSM] )\S*[\d,]\S*\s*$/;
const LOW_DIGITS = 12;
const MOST_REGIONS = 31;
const decoder = new TextDecoder("latin1");

class LackeyReader {
  readonly log: LackeyLog = { instructions: 0, otherLines: 0, isCut: false };
  line = 0;
  accesses = 0;
  #site = 0;
  /** Cachegrind cuts longer accesses, such as those of FXSAVE, to its shortest line. */
  readonly #widest: number;
  /** A double cannot hold 64 bits, so the top 16 are numbered in the order that they are met. */
  readonly #regions = [0];

  constructor(readonly cache: CacheModel) {
    this.#widest = Math.min(64, cache.configuration.l1.lineBytes);
  }

  take(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length;) {
      this.line++;
      const next = this.#record(bytes, at);
      at = next === -1 ? this.#other(bytes, at) : next;
    }
  }

  /** Plays the record at `at` and returns where the next line starts, or -1 if it is no record. */
  #record(bytes: Uint8Array, at: number): number {
    if (bytes[at] === SPACE) at++;
    const kind = bytes[at++];
    if (kind !== INSTRUCTION && kind !== LOAD && kind !== STORE && kind !== MODIFY) return -1;
    if (bytes[at] !== SPACE) return -1;
    while (bytes[at] === SPACE) at++;
    const digits = at;
    while (HEX[bytes[at]!] !== -1) at++;
    const comma = at++;
    if (comma === digits || comma - digits > 16 || bytes[comma] !== COMMA) return -1;
    let width = 0;
    for (; HEX[bytes[at]!]! >>> 0 < 10; at++) width = 10 * width + bytes[at]! - ZERO!;
    while (bytes[at] === CR || bytes[at] === SPACE) at++;
    if (bytes[at] !== LF || width === 0) return -1;
    this.#play(kind!, this.#address(bytes, digits, comma), Math.min(width, this.#widest));
    return at + 1;
  }

  #address(bytes: Uint8Array, from: number, to: number): number {
    let high = 0;
    let low = 0;
    for (; from < to - LOW_DIGITS; from++) high = 16 * high + HEX[bytes[from]!]!;
    for (; from < to; from++) low = 16 * low + HEX[bytes[from]!]!;
    if (high === 0) return low;
    if (!this.#regions.includes(high) && this.#regions.push(high) > MOST_REGIONS) {
      throw new Malformed(`addresses differ in their top 16 bits in over ${MOST_REGIONS} ways`);
    }
    return this.#regions.indexOf(high) * 16 ** LOW_DIGITS + low;
  }

  #play(kind: number, address: number, width: number): void {
    if (kind === INSTRUCTION) {
      this.#site = address & 0x3fffffff;
      this.log.instructions++;
      return;
    }
    this.accesses++;
    if (kind === LOAD) this.cache.read(address, width, this.#site);
    else if (kind === STORE) this.cache.write(address, width);
    else this.cache.modify(address, width, this.#site);
  }

  #other(bytes: Uint8Array, at: number): number {
    const end = bytes.indexOf(LF, at);
    const text = decoder.decode(bytes.subarray(at, end));
    const start = RECORD_AT_END.exec(text)?.index ?? 0;
    if (start > 0 && this.#record(bytes, at + start) !== -1) this.log.otherLines++;
    else if (LIKE_RECORD.test(text)) {
      throw new Malformed(`expected a hex address, a comma and a size, received ${quoted(text)}`);
    } else if (!/^(\s*$|==\d+==|--\d+--|SB )/.test(text)) this.log.otherLines++;
    return end + 1;
  }
}

/**
 * Streams the output of `valgrind --tool=lackey --trace-mem=yes` into a cache model, in constant
 * memory. It may be filtered or whole, and plain, gzip or zstd.
 */
export async function playLackey(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
  cache: CacheModel,
  onProgress?: (accesses: number) => void,
): Promise<LackeyLog> {
  const reader = new LackeyReader(cache);
  let isInLine = false;
  try {
    for await (const { bytes, unfinished } of lineBatches(chunks)) {
      isInLine = true;
      // A size is a digit or two, so a last line that parses is taken, and one that does not was cut.
      if (unfinished && !/,\d+\s*$/.test(decoder.decode(bytes))) reader.log.isCut = true;
      else reader.take(bytes);
      isInLine = false;
      onProgress?.(reader.accesses);
    }
  } catch (error) {
    throw located(error, name, reader.line + (isInLine ? 0 : 1));
  }
  if (reader.accesses > 0) return reader.log;
  throw new SyntaxError(
    `Cannot read ${quoted(name)}: it has no data accesses; record them with ` +
      "valgrind --tool=lackey --trace-mem=yes --log-file=FILE PROGRAM",
  );
}
