import type { Flags, FlagSpec } from "./flags.ts";

/** What each file of commands/ exports as `command`. */
export interface Command {
  /** The positional arguments as the help shows them, such as `[TRACE…]`. */
  operands: string;
  /** The fewest and the most positional arguments. */
  arity: readonly [number, number];
  /** What it does, in a short paragraph. */
  description: string;
  flags: Readonly<Record<string, FlagSpec>>;
  /** Whole command lines, without the program's name. */
  examples: readonly string[];
  /** Returns the exit code. A thrown `AllocatorFault` exits with 1, any other error with 2. */
  run(operands: string[], flags: Flags): Promise<number>;
}

/** Flags that mean the same in every command that has them. */
export const COMMON_FLAGS = {
  engine: {
    value: "E",
    repeats: true,
    help: "NAME, NAME:option=value,…, firmware, all, or the path of a .ts, .js or .wasm allocator",
  },
  arena: { value: "SIZE", help: "Bytes of heap, such as 512K (default 64M, at most 2G)" },
  out: { value: "DIR", help: "Where to write the results (default out)" },
  shard: { value: "I/N", help: "Do part I of N, counted from 1; join the parts with merge" },
  json: { help: "Print one JSON value and nothing else" },
} as const satisfies Record<string, FlagSpec>;
