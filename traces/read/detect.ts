import { CsvReader } from "./csv/csv.ts";
import { asHeader, isDataRow, missingColumns } from "./csv/header.ts";
import { Malformed, quoted } from "./common/errors.ts";
import { HeaptrackReader, isHeaptrack } from "./heaptrack.ts";
import { isLtrace, LtraceReader } from "./ltrace.ts";
import { isMtrace, MtraceReader } from "./mtrace.ts";
import type { Reader, Reading } from "./common/reader.ts";
import { isRecorder, RecorderReader } from "./device/recorder.ts";
import { isRep, RepReader } from "./rep.ts";
import { isValgrind, ValgrindReader } from "./valgrind.ts";

/** A format must show itself within this much text. What comes before is a title, or output. */
export const HEAD_BYTES = 2 ** 20;
const HEAD_LINES = 20_000;

type Sign = readonly [(line: string) => boolean, new (reading: Reading) => Reader];

/** The first line with one of these decides. */
const SURE_SIGNS: readonly Sign[] = [
  [isRecorder, RecorderReader],
  [isValgrind, ValgrindReader],
  [isHeaptrack, HeaptrackReader],
  [isMtrace, MtraceReader],
  [(line) => /->|@/.test(line) && isLtrace(line), LtraceReader],
  [(line) => asHeader(line) !== undefined, CsvReader],
];

/** A title or a program's own output could look like these, so they count only without the above. */
const FAINT_SIGNS: readonly Sign[] = [[isRep, RepReader], [isLtrace, LtraceReader]];

/** Says what is wrong with text in no known format, and moves `reading.line` there. */
function diagnose(lines: readonly string[], reading: Reading): Malformed {
  for (const [i, line] of lines.entries()) {
    reading.line = i + 1;
    const header = asHeader(line, 1);
    if (header) {
      const [missing] = missingColumns(header.titles);
      return new Malformed(`the header has no "${missing}" column: expected op,id,size,align`);
    }
    if (isDataRow(line)) return new Malformed("the header is missing: add op,id,size,align above");
  }
  const first = lines.findIndex((line) => line !== "");
  reading.line = Math.max(first, 0) + 1;
  if (first < 0) return new Malformed("it is empty");
  return new Malformed(
    "unknown format: expected CSV with the header op,id,size,align or a log of mtrace, " +
      `valgrind, heaptrack, ltrace or the malloc lab, found ${quoted(lines[first]!)}`,
  );
}

/** Chooses the reader by the first lines of the text, never by the file's name. */
export function chooseReader(head: Uint8Array, reading: Reading): Reader {
  const lines = new TextDecoder().decode(head).split("\n", HEAD_LINES).map((l) => l.trimEnd());
  for (const signs of [SURE_SIGNS, FAINT_SIGNS]) {
    for (const line of lines) {
      const sign = signs.find(([shows]) => shows(line));
      if (sign) return new sign[1](reading);
    }
  }
  throw diagnose(lines, reading);
}
