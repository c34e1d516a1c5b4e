import { guardedCell } from "../support/text.ts";
import { ALLOC, REALLOC, type Trace } from "./trace.ts";

const ROWS_IN_A_PIECE = 8192;

/** What {@linkcode traceToCsv} writes beyond the four columns. */
export interface CsvOptions {
  /** Adds a `caller` and a `doubts` column where the trace has them, so that both are read back. */
  whole?: boolean;
}

function cellOf(text: string): string {
  const plain = guardedCell(text);
  return /[",\r\n]/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
}

/**
 * Writes a trace as native CSV, with ids that count up from 1 and are never used again.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { readTrace, traceToCsv } from "@alloclab/alloclab/traces";
 *
 * const { trace } = await readTrace("= Start\n+ 0x1000 0x20\n- 0x1000\n", "app.log");
 * assertEquals([...traceToCsv(trace)].join(""), "op,id,size,align\nalloc,1,32,16\nfree,1,,\n");
 * ```
 *
 * @param trace Any trace.
 * @param options Whether to write the callers and the doubts too.
 * @returns The text, in pieces, so that a long trace is never in memory twice.
 */
export function* traceToCsv(trace: Trace, options: CsvOptions = {}): Generator<string> {
  const { kinds, slots, sizes, alignLogs } = trace;
  const { callers, doubts = [] } = options.whole ? trace : {};
  const callerCells = callers?.names.map((name) => `,${cellOf(name)}`);
  const hasDoubts = doubts.length > 0;
  const ids = new Uint32Array(trace.slotCount);
  let lastId = 0;
  let text = `op,id,size,align${callers ? ",caller" : ""}${hasDoubts ? ",doubts" : ""}\n`;
  for (let i = 0; i < kinds.length; i++) {
    const slot = slots[i]!;
    if (kinds[i] === ALLOC) {
      text += `alloc,${ids[slot] = ++lastId},${sizes[i]},${2 ** alignLogs[i]!}`;
    } else if (kinds[i] === REALLOC) text += `realloc,${ids[slot]},${sizes[i]},`;
    else text += `free,${ids[slot]},,`;
    if (callers) text += callerCells![callers.indexes[i]!];
    // A column, since a comment would be a row to most programs that read CSV.
    if (hasDoubts) text += i === 0 ? `,${cellOf(doubts.join("; "))}` : ",";
    text += "\n";
    if (i % ROWS_IN_A_PIECE === ROWS_IN_A_PIECE - 1) {
      yield text;
      text = "";
    }
  }
  yield text;
}
