import { ALLOC, REALLOC, type Trace } from "./trace.ts";

const ROWS_IN_A_PIECE = 8192;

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
 * @returns The text, in pieces, so that a long trace is never in memory twice.
 */
export function* traceToCsv(trace: Trace): Generator<string> {
  const { kinds, slots, sizes, alignLogs } = trace;
  const ids = new Uint32Array(trace.slotCount);
  let lastId = 0;
  let text = "op,id,size,align\n";
  for (let i = 0; i < kinds.length; i++) {
    const slot = slots[i]!;
    if (kinds[i] === ALLOC) {
      text += `alloc,${ids[slot] = ++lastId},${sizes[i]},${2 ** alignLogs[i]!}\n`;
    } else if (kinds[i] === REALLOC) text += `realloc,${ids[slot]},${sizes[i]},\n`;
    else text += `free,${ids[slot]},,\n`;
    if (i % ROWS_IN_A_PIECE === ROWS_IN_A_PIECE - 1) {
      yield text;
      text = "";
    }
  }
  yield text;
}
