import { Malformed, quoted } from "./common/errors.ts";
import { LONGEST_RECORD } from "./common/limits.ts";
import { textOf } from "./common/log.ts";
import type { Reader, Reading } from "./common/reader.ts";
import { CsvReader } from "./csv/csv.ts";
import { asHeader, isDataRow, missingColumns } from "./csv/header.ts";
import { isAddressRow, planOf } from "./csv/plan.ts";
import { isLvgl, LvglReader } from "./device/lvgl.ts";
import { isMbed, MbedReader } from "./device/mbed.ts";
import { isPrintedCall, isPrintedFree, PrintedCallReader } from "./device/printed_calls.ts";
import { isRecorder, RecorderReader } from "./device/recorder.ts";
import { isSysview, SysviewReader } from "./device/sysview.ts";
import { HeaptrackReader, isHeaptrack, isHeaptrackRecord } from "./heaptrack.ts";
import { isKmem, KmemReader } from "./kmem/kmem.ts";
import { isLtrace, isSurelyLtrace, LtraceReader } from "./ltrace.ts";
import { isMtrace, MtraceReader } from "./mtrace.ts";
import { isRep, RepReader } from "./rep.ts";
import { refusalOfSummary } from "./summaries.ts";
import { isValgrind, isValgrindBanner, ValgrindReader } from "./valgrind/valgrind.ts";

/** A format must show itself within this much text. What comes before is a title, or output. */
export const HEAD_BYTES = 2 ** 20;
const HEAD_LINES = 20_000;

type ReaderClass = new (reading: Reading) => Reader;

interface Candidate {
  name: string;
  isRecord(line: string): boolean;
  /** Returns nothing if the head lacks something else that the format needs. */
  open(reading: Reading, head: readonly string[]): Reader | undefined;
}

function candidate(name: string, isRecord: Candidate["isRecord"], Type: ReaderClass): Candidate {
  return { name, isRecord, open: (reading) => new Type(reading) };
}

function openCsv(reading: Reading, head: readonly string[]): Reader | undefined {
  const plan = planOf(head);
  return plan && new CsvReader(reading, plan);
}

/** The two differ in little but their frees, and a wrong guess would lose every one of those. */
function openCalls(reading: Reading, head: readonly string[]): Reader {
  const printedFrees = head.filter(isPrintedFree).length;
  const signs = head.filter((line) => isSurelyLtrace(line, printedFrees > 0)).length;
  return new (signs > printedFrees ? LtraceReader : PrintedCallReader)(reading);
}

/** Any firmware's output could look like one of these by chance, so the most records decide. */
const CANDIDATES: readonly Candidate[] = [
  { name: "CSV", isRecord: isAddressRow, open: openCsv },
  candidate("Mbed OS", isMbed, MbedReader),
  candidate("LVGL", isLvgl, LvglReader),
  candidate("SystemView", isSysview, SysviewReader),
  candidate("kmem", isKmem, KmemReader),
  candidate("mtrace", isMtrace, MtraceReader),
  { name: "printed", isRecord: (line) => isPrintedCall(line) || isLtrace(line), open: openCalls },
  candidate("heaptrack", isHeaptrackRecord, HeaptrackReader),
  candidate("malloc lab", isRep, RepReader),
];

/** No other output has these, so the first line with one decides. */
function openBySign(reading: Reading, head: readonly string[]): Reader | undefined {
  // heaptrack's first line alone could be any firmware's version.
  const hasSystemLine = head.some((line) => /^I [\da-f]+ [\da-f]+$/.test(line));
  for (const line of head) {
    if (isRecorder(line)) return new RecorderReader(reading);
    if (isValgrind(line) || isValgrindBanner(line)) return new ValgrindReader(reading);
    if (isHeaptrack(line) && hasSystemLine) return new HeaptrackReader(reading);
    if (asHeader(line)) return openCsv(reading, head);
  }
  return undefined;
}

function openByVote(reading: Reading, head: readonly string[]): Reader | undefined {
  // Its records are too plain to count without its first line, which any banner may look like.
  const mayBeHeaptrack = head.some(isHeaptrack) && head.some((line) => line.startsWith("+ "));
  const running = CANDIDATES.filter(({ name }) => mayBeHeaptrack || name !== "heaptrack");
  const [first, second] = [...Map.groupBy(head, (line) => running.find((c) => c.isRecord(line)))]
    .flatMap(([found, { length }]) => found ? [{ ...found, votes: length }] : [])
    .sort((a, b) => b.votes - a.votes);
  // A stray line among a summary's is no trace.
  if (first && head.filter(refusalOfSummary).length >= first.votes) throw diagnose(head, reading);
  if (second && !["heaptrack", "malloc lab"].includes(second.name)) {
    reading.remarks.add(`Some lines look like ${second.name} records, and are not read`);
  }
  return first?.open(reading, head);
}

/** Says what is wrong with text in no known format, and moves `reading.line` there. */
function diagnose(lines: readonly string[], reading: Reading): Malformed {
  for (const [i, line] of lines.entries()) {
    reading.line = i + 1;
    const summary = refusalOfSummary(line);
    if (summary) return new Malformed(summary);
  }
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
    "unknown format: expected CSV with the header op,id,size,align or one of the logs in " +
      `docs/traces.md, found ${quoted(lines[first]!)}`,
  );
}

/** Chooses the reader by the first lines of the text, never by the file's name. */
export function chooseReader(bytes: Uint8Array, reading: Reading): Reader {
  const lines = textOf(bytes).split("\n", HEAD_LINES)
    .map((line) => line.replace(/^\r/, "").trimEnd());
  const head = lines.map((line) =>
    line.length > LONGEST_RECORD && !asHeader(line) ? line.slice(-LONGEST_RECORD) : line
  );
  const reader = openBySign(reading, head) ?? openByVote(reading, head) ?? openCsv(reading, head);
  if (reader !== undefined) return reader;
  if (head.some(isHeaptrack)) return new HeaptrackReader(reading);
  throw diagnose(lines, reading);
}
