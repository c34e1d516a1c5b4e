import type { Subject } from "../engines/subject/subject.ts";
import type { Trace } from "../traces/trace.ts";

/** How far the sizes found for one allocator and one trace can be relied on. */
export interface Certainty {
  /** False when the allocator or the trace lets the lab see only part of the need. */
  exact: boolean;
  /** If so, why: a clause for each reason. */
  doubts: string[];
}

const NO_ARENA = "the module takes no arena, so a control block, headers at the heap's ends and " +
  "all else that it keeps outside its blocks is left out, and a heap of this size may fail (export " +
  "heap_init(start, size) to get the very size)";

export function certaintyOf(
  subject: Subject,
  trace: Trace,
  more: readonly string[] = [],
): Certainty {
  const doubts = [...trace.doubts ?? [], ...subject.takesArena ? [] : [NO_ARENA], ...more];
  return { exact: doubts.length === 0, doubts };
}
