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

/** A broken rule. It is thrown often while shrinking, so it is no `Error` and has no stack. */
export class Violation {
  constructor(readonly oracle: Oracle, readonly message: string) {}
}
