import type { Subject } from "../../engines/subject/subject.ts";
import { beat } from "../../support/watchdog.ts";
import type { Trace } from "../../traces/trace.ts";
import { CheckedHeap } from "./checked_heap.ts";
import { type Failure, violationFrom } from "./executor.ts";
import { ALLOC, FREE } from "../target/input.ts";
import { checkDrained, measureCapacity } from "../oracles/drain.ts";
import type { LivePayload } from "../oracles/live_blocks.ts";
import { BASIC_ORACLES, type Oracle } from "../oracles/violation.ts";
import { Probes } from "../instrument/probes.ts";
import { STRICT } from "./check_level.ts";
import type { TargetHeap } from "../target/target.ts";
import { explained } from "./traps.ts";

/** Whole payloads, and inspections after every call until the heap has some dozens of blocks. */
const TRACE_LEVEL = { ...STRICT, patternBytes: Infinity, inspectionBudget: 16 };
const ORACLES: readonly Oracle[] = [...BASIC_ORACLES, "structure", "accounting", "refit"];

function replayAll(heap: CheckedHeap, trace: Trace, maxAlign: number, at: { step: number }): void {
  const blocks = new Array<LivePayload | undefined>(trace.slotCount).fill(undefined);
  for (at.step = 0; at.step < trace.kinds.length; at.step++) {
    const { step } = at;
    const kind = trace.kinds[step];
    const slot = trace.slots[step]!;
    const block = blocks[slot];
    beat(step + 1);
    const size = trace.sizes[step]!;
    const align = 2 ** trace.alignLogs[step]!;
    // A block is named after the step that made it, counted from 1.
    if (kind === ALLOC) {
      blocks[slot] = align > maxAlign ? undefined : heap.alloc(step + 1, size, align);
    } else if (block === undefined) continue;
    else if (kind !== FREE) blocks[slot] = heap.realloc(block, size);
    else {
      blocks[slot] = undefined;
      heap.free(block);
    }
  }
  beat();
  heap.inspect();
  for (const block of blocks) {
    beat();
    if (block !== undefined) heap.free(block);
  }
  heap.inspect();
}

/**
 * Replays a trace under the oracles, and returns the first broken rule or `null`. Its `step` counts
 * from 0, and is the trace's length for the closing drain. The subject has no probes and its memory
 * ends with the arena, so the step limit and the guard oracle do not apply. With `payloadsOnly`
 * it judges where payloads lie and what they hold, and no other oracle can get in first.
 */
export function checkTrace(
  subject: Subject,
  trace: Trace,
  arenaBytes: number,
  payloadsOnly: boolean = false,
): Failure | null {
  const first = subject.open(arenaBytes);
  if (first === null) return null;
  const { takesArena, mustServe, reallocAlign } = subject;
  let latest = first;
  const reopen = (): TargetHeap => latest = subject.open(arenaBytes, { reuse: first.bytes })!;
  const at = { step: -1 };
  let heap: CheckedHeap | undefined;
  try {
    const capacity = measureCapacity(takesArena && !payloadsOnly ? first.size : 0, (size, most) => {
      const { allocator } = reopen();
      let count = 0;
      for (; count < most && allocator.alloc(size, 1) !== -1; count++) beat();
      return count;
    });
    const arena = reopen();
    const stats = payloadsOnly ? undefined : arena.allocator.stats?.();
    const oracles = payloadsOnly ? BASIC_ORACLES : ORACLES;
    const unbounded = { bounds: { value: { start: 0, end: Infinity } } };
    const isEngine = first.queries !== undefined;
    heap = new CheckedHeap(takesArena ? arena : Object.defineProperties(arena, unbounded), {
      target: { oracles, probes: new Probes(), mustServe, isEngine, reallocAlign },
      level: TRACE_LEVEL,
      observer: undefined,
      fill: 0,
      limit: Infinity,
      perByte: 0,
      cap: Infinity,
      freshStats: stats && { ...stats },
    });
    replayAll(heap, trace, subject.maxAlign, at);
    const merges = subject.coalesces !== false && !subject.staysDivided?.(arena.options);
    if (!payloadsOnly && merges) checkDrained(heap, capacity);
    return null;
  } catch (error) {
    const running = heap === undefined ? "alloc" : heap.running;
    const { oracle, message } = violationFrom(running ? explained(error, latest) : error, running);
    return { oracle, message, step: Math.max(0, at.step) };
  }
}
