import { assertEquals, assertMatch } from "@std/assert";
import { otherRun } from "../_test_runs.ts";
import { WORST_REPORT } from "./report.ts";

const row = (
  operation: string,
  arenaBytes: number,
  maxAccesses: number,
  growth: string,
  basis?: string,
) => (
  { engine: "e", operation, arenaBytes, maxAccesses, growth, basis }
);
const answerTo = (worst: object[]) =>
  WORST_REPORT.conclusions(otherRun("worst", { worst }))[0]!.answers[0]!;

Deno.test("an engine with one call of unknown growth is never called constant", () => {
  const rows = [
    row("alloc", 1024, 9, "constant", "most seen"),
    row("free", 1024, 5, "unknown", "most seen"),
  ];
  assertMatch(answerTo(rows), /9 \(most seen\): unknown growth/);
});

Deno.test("each figure says what it stands on", () => {
  const worst = [
    row("free", 1024, 32, "linear", "most seen"),
    row("free", 2048, 64, "linear", "extrapolated"),
  ];
  const [grid] = WORST_REPORT.grids(otherRun("worst", { worst }));
  assertEquals(grid!.sections[0]!.lines[0]!.cells, [
    "e",
    "free",
    "32",
    "~64",
    "most seen",
    "linear",
  ]);
  assertMatch(answerTo(worst), /~64 \(extrapolated\)/);
  assertMatch(answerTo([row("free", 1024, 3, "constant", "bound")]), /3 \(bound\)/);
});

Deno.test("results of the first release are said to understate", () => {
  const [grid] = WORST_REPORT.grids(otherRun("worst", { worst: [row("free", 1024, 3, "linear")] }));
  assertMatch(grid!.notes.join(), /understate/);
});
