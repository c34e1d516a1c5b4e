import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { rmSync } from "node:fs";
import { inTempDir } from "../../support/_test_tools.ts";
import { compareRun, filesIn, otherRun, result } from "../_test_runs.ts";
import { COMPARE_REPORT } from "../compare/report.ts";
import { toHtml, warningsOf } from "../render/html.ts";
import { loadRun } from "./load.ts";
import { mergeRuns } from "./merge.ts";
import { mergeFolders } from "./merge_folders.ts";
import { saveRun } from "./save.ts";

const ROWS = ["z", "y"].flatMap((workload) =>
  ["c", "a", "b"].map((engine, i) => result(engine, 30 - 10 * i, { workload }))
);
const shard = (index: number, count = 4, cpu?: string) => compareRun(ROWS, { index, count }, cpu);
const PLAIN = { figures: false };

Deno.test("mergeRuns() gives the unsharded tables, in any order and however often", () => {
  const [a, b, c, d] = [shard(1), shard(2), shard(3), shard(4)];
  const whole = mergeRuns([a, b, c, d]);
  assertEquals(whole.tables, compareRun(ROWS).tables);
  assertEquals(warningsOf(whole), []);
  for (const runs of [[d, c, b, a, c], [mergeRuns([d, a]), mergeRuns([b, c])], [whole, b, whole]]) {
    assertEquals(mergeRuns(runs), whole);
  }
});

Deno.test("mergeRuns() takes a shard that ran twice from its later run alone", () => {
  const again = compareRun(ROWS.map((row) => ({ ...row, nsPerOp: 77 })), { index: 1, count: 1 });
  again.manifest.parts[0]!.finishedAt = "2999-01-01T00:00:00.000Z";
  const { tables } = mergeRuns([again, shard(1, 1)]);
  assertEquals(tables.samples!.map((row) => row.nsPerOp), ROWS.map(() => 77));
});

/** A shard's run that ended on this day, and whose every time is that number too. */
function runOfDay(index: number, day: number) {
  const run = compareRun(ROWS.map((row) => ({ ...row, nsPerOp: day })), { index, count: 3 });
  run.manifest.parts[0]!.finishedAt = new Date(Date.UTC(2030, 0, day)).toISOString();
  return run;
}

Deno.test("mergeRuns() takes each shard's latest run, whichever merges it has been through", () => {
  const shards = fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 2, maxLength: 7 });
  const picks = fc.array(fc.nat(), { minLength: 12, maxLength: 12 });
  fc.assert(
    fc.property(shards, picks, fc.boolean(), (indices, picks, asReleased) => {
      const pool = indices.map((index, i) => runOfDay(index, i + 1));
      const order = [...picks];
      const atOnce = mergeRuns(pool);
      const take = () => pool.splice(order.pop()! % pool.length, 1)[0]!;
      while (pool.length > 1) {
        const merged = mergeRuns([take(), take()]);
        if (asReleased && pool.length > 0) delete merged.manifest.measuredAt;
        pool.push(merged);
      }
      assertEquals(pool[0], atOnce);
      const latest = ROWS.map((_, i) => indices.lastIndexOf(i % 3 + 1) + 1).filter(Boolean);
      assertEquals(atOnce.tables.results!.map((row) => row.nsPerOp), latest);
      assertEquals(atOnce.tables.samples!.map((row) => row.nsPerOp), latest);
    }),
    { seed: 1, numRuns: 150 },
  );
});

Deno.test("a merge names the missing shards, and no winner", () => {
  const run = mergeRuns([shard(1), shard(3)]);
  assertStringIncludes(warningsOf(run)[0]!, "missing shards 2/4 and 4/4");
  assert(!toHtml([{ run, figures: [] }]).includes("Fastest"));
});

Deno.test("a merge ranks no time against one from another CPU", () => {
  const run = mergeRuns([shard(1, 2, "Slow"), shard(2, 2, "Quick")]);
  assertEquals(
    run.tables.results!.slice(0, 3).map((row) => [row.engine, row.cpu, row.nsPerOpRank]),
    [["c", "Slow", 2], ["a", "Quick", 1], ["b", "Slow", 1]],
  );
  assertStringIncludes(warningsOf(run)[0]!, "different CPUs (Slow; Quick)");
  const times = COMPARE_REPORT.figures(run).map(({ name }) => name).filter((n) => /^time/.test(n));
  assertEquals(times, ["time-z-slow", "time-z-quick", "time-y-quick", "time-y-slow"]);
  assertEquals(mergeRuns([run, run]).tables, run.tables);
});

Deno.test("a merge keeps every fuzz shard's row, once", () => {
  const [a, b] = [1, 2].map((index) => {
    const row = { engine: "a", shard: index, seed: 0, executions: 5, ops: 50, findings: 0 };
    return otherRun("fuzz", { fuzz: [row] }, { index, count: 2 });
  });
  assertEquals(mergeRuns([b!, a!, b!]).tables.fuzz!.map((row) => row.shard), [1, 2]);
});

Deno.test("mergeFolders() refuses other jobs, damaged shards and writing over a shard", () =>
  inTempDir(async (dir) => {
    await saveRun(`${dir}/1`, shard(1), PLAIN);
    const refused = async (run: ReturnType<typeof shard>, cause: string, out = "all") => {
      rmSync(`${dir}/2`, { recursive: true, force: true });
      await saveRun(`${dir}/2`, run, PLAIN);
      assertThrows(() => mergeFolders([`${dir}/1`, `${dir}/2`], `${dir}/${out}`), Error, cause);
    };
    const changed = (fields: object) => ({
      ...shard(2),
      manifest: { ...shard(2).manifest, ...fields },
    });
    await refused(shard(2, 3), "the number of shards (4 and 3)");
    await refused(changed({ options: { arenaBytes: 1 } }), "arenaBytes (65536 and 1)");
    await refused(changed({ inputs: [{ name: "z", sha256: "1" }] }), 'the contents of "z"');
    await refused(changed({ engines: ["a"] }), "differ in engines");
    await refused(shard(2), "would replace the input", "1");
    Deno.writeTextFileSync(`${dir}/2/samples.csv`, "z,a,1,2,3\n", { append: true });
    assertThrows(() => mergeFolders([`${dir}/2`], dir), Error, "samples.csv is not what its");
  }));

Deno.test("shards that save to one folder at once all stay in it", () =>
  inTempDir(async (dir) => {
    await Promise.all(
      [3, 1, 4, 2, 1].map((i) => saveRun(dir, shard(i), PLAIN)),
    );
    assertEquals(loadRun(dir, "compare").tables, compareRun(ROWS).tables);
    assert(!filesIn(dir)["report.html"]!.includes("missing"));
  }));
