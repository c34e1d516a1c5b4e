import type { Limits } from "../../engines/subject/limits.ts";

/** The name of a rule that an allocator can break. */
export type Oracle =
  | "overlap"
  | "alignment"
  | "bounds"
  | "contents"
  | "guard"
  | "drain"
  | "clean failure"
  | "refit"
  | "structure"
  | "accounting"
  | "trespass"
  | "leak"
  | "growth"
  | "crash"
  | "step limit";

/** The oracles that need nothing but `alloc`, `free` and the memory. */
export const BASIC_ORACLES: readonly Oracle[] = [
  "overlap",
  "alignment",
  "drain",
  "bounds",
  "contents",
  "clean failure",
  "crash",
  "step limit",
];

/** The oracles for a user's allocator: the basic ones and `more`, as its options change them. */
export function oraclesFor({ coalesces, refitsSame }: Limits, more: readonly Oracle[]): Oracle[] {
  const oracles = new Set([...BASIC_ORACLES, ...more]);
  if (!coalesces) oracles.add("leak").delete("drain");
  if (refitsSame) oracles.add("refit");
  return [...oracles];
}

/** Ends a run with no verdict, since the allocator has stopped itself and may be in any state. */
export class Abandoned {}

/** A broken rule. It is thrown often while shrinking, so it is no `Error` and has no stack. */
export class Violation {
  /** With the allocator's call `stack`, the message lacks its subject: the call that was running. */
  constructor(
    readonly oracle: Oracle,
    readonly message: string,
    readonly stack?: readonly string[],
  ) {}
}
