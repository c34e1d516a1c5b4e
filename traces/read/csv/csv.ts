import { formatSize } from "../../../support/size.ts";
import { Malformed } from "../common/errors.ts";
import { MAX_LINE_BYTES } from "../common/limits.ts";
import type { Reader, Reading } from "../common/reader.ts";
import { concat } from "../input/byte_reader.ts";
import { LF, type Lines } from "../input/source.ts";
import { CaptureRows } from "./capture.ts";
import { isDataRow } from "./header.ts";
import type { Plan } from "./plan.ts";
import { StrictRows } from "./strict.ts";

const decoder = new TextDecoder();

/** Reads native CSV, also as serial terminals and spreadsheets save it. */
export class CsvReader implements Reader {
  readonly format = "csv";
  #rows: StrictRows | CaptureRows | undefined;
  /** The start of a row whose quoted cell goes on in the next batch. */
  #begun: Uint8Array[] = [];

  constructor(readonly reading: Reading, readonly plan: Plan) {
    if (plan.headerLine > 0) return;
    this.#rows = this.#open();
    reading.doubts.add("the log began late (its first rows have no header above them)");
  }

  read(lines: Lines): void {
    const bytes = concat([...this.#begun, lines.bytes]);
    if (lines.unfinished && this.#rows && this.#begun.length === 0) return this.#readLast(bytes);
    let at = 0;
    while (this.#rows === undefined && at < bytes.length) {
      const end = bytes.indexOf(LF, at);
      this.#seekHeader(decoder.decode(bytes.subarray(at, end)));
      this.reading.line++;
      at = end + 1;
    }
    const rest = bytes.subarray(this.#rows?.read(bytes, at) ?? at);
    if (rest.length > MAX_LINE_BYTES) {
      throw new Malformed(`a quote is not closed within ${formatSize(MAX_LINE_BYTES)}`);
    }
    this.#begun = rest.length > 0 ? [rest] : [];
  }

  end(): void {
    if (this.#begun.length > 0) throw new Malformed("a quote is never closed");
    if (this.#rows instanceof CaptureRows) this.#rows.end();
  }

  #open(): StrictRows | CaptureRows {
    const { header, spelling } = this.plan;
    return spelling
      ? new CaptureRows(this.reading, header, spelling)
      : new StrictRows(this.reading, header);
  }

  #seekHeader(line: string): void {
    if (this.reading.line === this.plan.headerLine) this.#rows = this.#open();
    else if (!this.plan.spelling && isDataRow(line)) {
      throw new Malformed("an operation comes before the header");
    } else if (/[^\s,;"]/.test(line)) this.reading.count("otherLines");
  }

  #readLast(bytes: Uint8Array): void {
    const { reading } = this;
    const { line, builder: { length } } = reading;
    // deno-lint-ignore no-control-regex -- DOS programs end a file with this mark
    if (/^[\s\x1a]*$/.test(decoder.decode(bytes))) return;
    if (!this.#rows!.readLast(bytes)) reading.droppedLastLine(decoder.decode(bytes), line);
    else if (reading.builder.length > length || this.plan.spelling) reading.keptLastLine(line);
    reading.line = line + 1;
  }
}
