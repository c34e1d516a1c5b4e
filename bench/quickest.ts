/** Space depends on addresses alone, so it is measured without paying for a list walk. */
import type { Arena, Subject } from "../engines/subject/subject.ts";

/** The allocator that gives the same addresses soonest. */
export function quickest(subject: Subject): Subject {
  return subject.tuning?.quickest() ?? subject;
}

/**
 * A subject's control structures, given an arena in which its quickest twin has been played, and the
 * most that the twin's took. It may write over that arena.
 */
export function controlBytesOf(
  subject: Subject,
  played: Arena,
  seenBytes: number = 0,
): number | null {
  const memoryBytes = played.start + played.size;
  const options = subject.tuning?.configure(memoryBytes)?.options ?? played.options;
  const isSame = JSON.stringify(options) === JSON.stringify(played.options);
  if (played.queries === undefined) return null;
  if (isSame) return Math.max(seenBytes, played.queries.stats().controlBytes);
  // One that walks its lists keeps nothing outside the heap but their fronts.
  return subject.open(memoryBytes)!.queries!.stats().controlBytes;
}
