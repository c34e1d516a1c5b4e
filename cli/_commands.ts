import type { Command } from "./_command.ts";

/** Each command's summary, and its module, which is loaded only when it is run. */
export const COMMANDS = new Map<string, readonly [string, () => Promise<{ command: Command }>]>([
  ["compare", [
    "Rank engines on traces by time, space and cache cost",
    () => import("./compare.ts"),
  ]],
  ["fit", ["Find the smallest arena in which a trace runs", () => import("./fit.ts")]],
  ["replay", ["Run a trace and explain its first refusal", () => import("./replay.ts")]],
  ["trace", ["Summarise an allocation log, or convert it to CSV", () => import("./trace.ts")]],
  ["fuzz", ["Look for faults in the engines or in your own allocator", () => import("./fuzz.ts")]],
  ["worst", ["Measure the most metadata accesses in one call", () => import("./worst.ts")]],
  ["cache", ["Run a valgrind lackey log through the cache model", () => import("./cache.ts")]],
  ["report", ["Draw tables and figures again from saved results", () => import("./report.ts")]],
  ["repeat", ["Run a manifest again, and check the results", () => import("./repeat.ts")]],
  ["merge", ["Join the results of shards", () => import("./merge.ts")]],
]);
