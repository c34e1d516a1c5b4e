/** Whether what was read may stand as a trace, and with what doubts. */
import { count, counted } from "../../../support/text.ts";
import { ALLOC, FREE, REALLOC, type Trace } from "../../trace.ts";
import { Malformed, quoted } from "./errors.ts";
import type { CallKind, Reading, TraceFormat } from "./reader.ts";

/** Noise may hit the only call or two of a kind. More than that is another spelling. */
const MOST_DAMAGED_BY_CHANCE = 2;
const CODES: Record<CallKind, number> = { alloc: ALLOC, realloc: REALLOC, free: FREE };

const WHEN_EMPTY: Partial<Record<TraceFormat, string>> = {
  valgrind: ": run valgrind with --trace-malloc=yes",
  sysview: ": its report lists only leaks, so run sysviewtrace_proc.py with -p",
};

/** The kinds of call that lines name and the trace lacks altogether. */
function missedKinds({ unread, repairs }: Reading, { kinds }: Trace) {
  const stray = { alloc: 0, realloc: repairs.unknownReallocs, free: repairs.unknownFrees };
  return [...unread].filter(([kind]) => stray[kind] === 0 && !kinds.includes(CODES[kind]));
}

/** Refuses a log that is empty, or was most likely taken for the wrong format. */
export function checkOutcome(reading: Reading, format: TraceFormat, trace: Trace): void {
  const { repairs, firstLines } = reading;
  for (const [kind, { damaged, line, text }] of missedKinds(reading, trace)) {
    if (damaged <= MOST_DAMAGED_BY_CHANCE) continue;
    reading.line = line;
    throw new Malformed(
      `it looks like the ${format} format, but no ${kind} in it can be read, such as ` +
        `${quoted(text)}: docs/traces.md has the forms`,
    );
  }
  if (repairs.damagedLines > trace.kinds.length) {
    reading.line = firstLines.damagedLines!;
    throw new Malformed(`this and most other lines are not ${format} records`);
  }
  if (trace.kinds.length > 0) return;
  reading.line = Math.max(1, reading.line - 1);
  throw new Malformed(`it ends with no operations${WHEN_EMPTY[format] ?? ""}`);
}

function were(value: number, noun: string): string {
  return `${counted(value, noun)} ${value === 1 ? "was" : "were"}`;
}

/** Why the trace may not be all that the program did. A clean log has none. */
export function doubtsOn(reading: Reading, trace: Trace): string[] {
  const { lostLines, damagedLines, unfinishedCalls, duplicateAddresses, ...rest } = reading.repairs;
  if (reading.isConfirmed) return [...reading.doubts];
  const unseen = rest.unknownFrees + rest.unknownReallocs;
  const missed = missedKinds(reading, trace).filter(([, { damaged }]) => damaged === 0);
  return [
    ...reading.doubts,
    lostLines > 0 && `${were(lostLines, "line")} lost`,
    damagedLines > 0 && `${were(damagedLines, "line")} damaged`,
    unfinishedCalls > 0 && `${were(unfinishedCalls, "call")} left without a result`,
    unseen > 0 &&
    `the log began late or misses calls (${
      were(unseen, "block")
    } freed or resized but never allocated)`,
    duplicateAddresses > 0 &&
    `the log misses frees or mixes heaps (a live address was handed out ${
      duplicateAddresses === 1 ? "again" : `again ${count(duplicateAddresses)} times`
    })`,
    ...missed.map(([kind, { line }]) => `no ${kind} was read, though line ${line} seems to be one`),
  ].filter((doubt) => doubt !== false);
}
