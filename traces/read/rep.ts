import { Malformed, quoted } from "./common/errors.ts";
import { servedSize } from "./common/ledger.ts";
import { LogReader } from "./common/log.ts";
import { DEFAULT_ALIGN } from "./common/reader.ts";

const HEADER = /^\s*\d+$/;
const RECORD = /^\s*([arf])\s+(\d{1,15}|-1)(?:\s+(\d+))?$/;

export function isRep(line: string): boolean {
  return RECORD.test(line);
}

/** Reads the traces of the CMU malloc lab. */
export class RepReader extends LogReader {
  readonly format = "rep";
  readonly #header: number[] = [];
  #records = 0;
  #lastSize: number | undefined;

  protected line(text: string): void {
    const [, op, idText, sizeText] = RECORD.exec(text) ?? [];
    if (op === "f" && idText === "-1") this.#records++;
    else if (idText !== undefined && idText !== "-1") this.#record(op!, idText, sizeText);
    else if (this.#records === 0 && HEADER.test(text)) this.#header.push(Number(text));
    else if (/^\s*#/.test(text)) this.reading.count("otherLines");
    else {
      throw new Malformed(`expected "a ID SIZE", "r ID SIZE" or "f ID", found ${quoted(text)}`);
    }
  }

  protected override finish(): void {
    const promised = this.#header.length === 4 ? this.#header[2]! : this.#records;
    // Well-known traces are out by one.
    if (Math.abs(promised - this.#records) <= 1) return;
    this.reading.remarks.add(
      `The header promises ${promised} operations and the file has ${this.#records}`,
    );
  }

  #record(op: string, idText: string, sizeText: string | undefined): void {
    const { builder, ids } = this.reading;
    this.#records++;
    // Id 0 is a block here, whereas address 0 is null to the rules for logs.
    const id = Number(idText) + 1;
    if (op === "f") return this.ledger.freed(id);
    const size = this.#size(sizeText);
    if (op === "a") this.ledger.allocated(id, size);
    else if (ids.get(id) >= 0) this.ledger.reallocated(id, size, size === 0 ? 0 : id);
    else if (size > 0) ids.add(id, builder.alloc(size, DEFAULT_ALIGN));
  }

  #size(text: string | undefined): number {
    if (text !== undefined) return this.#lastSize = servedSize(Number(text));
    if (this.#lastSize === undefined) throw new Malformed("the size is missing");
    this.reading.remarks.add("A request with no size takes the last one, as in the lab's driver");
    return this.#lastSize;
  }
}
