import { assertEquals, assertMatch } from "@std/assert";
import { compareRun, otherRun, result } from "../_test_runs.ts";
import type { ResultSet } from "../report.ts";
import { discrepancyOf } from "./repeat.ts";
import { manifestOf } from "./run.ts";

const against = ({ manifest, tables }: ResultSet, now: ResultSet, fields = {}) =>
  discrepancyOf({ ...manifest, ...fields }, tables, now);
const RELEASED = { alloclab: "0.1.0" };

Deno.test("discrepancyOf() passes over the rows and columns that a later version adds", () => {
  const before = compareRun([result("b", 1), result("c", 1)]);
  const now = (more = {}) =>
    compareRun(["a", "c", "b"].map((engine) => result(engine, 1, { controlBytes: 8, ...more })));
  assertEquals(against(before, now(), RELEASED), undefined);
  assertEquals(against(before, now()), "results.csv had 2 rows and now has 3");
  assertMatch(
    against(before, now({ cyclesMax: 9 }), RELEASED)!,
    /^results.csv, row 2: cycles_max was 400 and is now 9; .* another version, alloclab 0.1.0/,
  );
  assertMatch(against(before, compareRun([result("b", 1)]), RELEASED)!, /no longer a row .*"c"/);
});

Deno.test("discrepancyOf() finds an earlier version's row among those of other arenas", () => {
  const run = (...figures: number[][]) =>
    otherRun("worst", {
      worst: figures.map(([arenaBytes, maxAccesses]) => (
        { engine: "a", operation: "free", arenaBytes, maxAccesses }
      )),
    });
  assertEquals(against(run([64, 5]), run([32, 4], [64, 5]), RELEASED), undefined);
  assertMatch(against(run([64, 5]), run([32, 5], [64, 7]), RELEASED)!, /was 5 and is now 7/);
});

Deno.test("discrepancyOf() skips the columns that the original run called unrepeatable", () => {
  const [before, now] = [400, 500].map((cyclesMax) => compareRun([result("a", 1, { cyclesMax })]));
  const unrepeatable = { results: ["cyclesMax"] };
  const { timingColumns } = manifestOf({ ...before!.manifest, unrepeatable });
  assertMatch(against(before!, now!)!, /cycles_max was 400/);
  assertEquals(against(before!, now!, { timingColumns }), undefined);
});
