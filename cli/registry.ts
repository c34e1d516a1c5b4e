import type { Command } from "./command.ts";

/** Each command's summary, and its module, which is loaded only when it is run. */
export const COMMANDS = new Map<string, readonly [string, () => Promise<{ command: Command }>]>([
  ["compare", [
    "Rank engines on traces by time, space and cache cost",
    () => import("./commands/compare.ts"),
  ]],
  ["fit", ["Find the smallest arena in which a trace runs", () => import("./commands/fit.ts")]],
  ["replay", ["Run a trace and explain its first refusal", () => import("./commands/replay.ts")]],
  ["trace", [
    "Summarise an allocation log, or convert it to CSV",
    () => import("./commands/trace.ts"),
  ]],
  ["fuzz", [
    "Look for faults in the engines or in your own allocator",
    () => import("./commands/fuzz.ts"),
  ]],
  ["worst", [
    "Measure the most metadata accesses in one call",
    () => import("./commands/worst.ts"),
  ]],
  ["cache", [
    "Run a valgrind lackey log through the cache model",
    () => import("./commands/cache.ts"),
  ]],
  ["report", [
    "Draw tables and figures again from saved results",
    () => import("./commands/report.ts"),
  ]],
  ["repeat", ["Run a manifest again, and check the results", () => import("./commands/repeat.ts")]],
  ["merge", ["Join the results of shards", () => import("./commands/merge.ts")]],
]);
