// The firmware engines on whole traces.
import { assertEquals } from "@std/assert";
import { ENGINES } from "../engines/registry.ts";
import { builtInSubject } from "../engines/subject/built_in.ts";
import { loadSubject } from "../engines/subject/load.ts";
import { traceOf } from "../traces/_test_traces.ts";
import { BUNDLED, loadBundled } from "../traces/bundled.ts";
import { explain } from "./refusal/explain.ts";
import { Replay } from "./replay.ts";
import HEAP_SIZES from "./testdata/heap-sizes.json" with { type: "json" };

for (const name of BUNDLED) {
  Deno.test(`each firmware engine serves and refuses ${name} where its original did`, async () => {
    const recorded = await loadBundled(name);
    for (const [engine, { align, traces }] of Object.entries(HEAP_SIZES)) {
      const pair = traces[`${name}.csv.gz`];
      if (pair === undefined) continue;
      // On the desktop a plain malloc is aligned to 16.
      const alignLogs = recorded.alignLogs.map((log) => log === 4 ? Math.log2(align) : log);
      const subject = (await loadSubject(engine)).tuning!.quickest();
      const served = [pair.serves, pair.refuses].map((size) => {
        const replay = new Replay({ ...recorded, alignLogs });
        replay.run(subject.open(size)!);
        return replay.refused === 0;
      });
      assertEquals(served, [true, false], engine);
    }
  });
}

for (const definition of ENGINES.filter(({ refusesZero }) => refusesZero)) {
  Deno.test(`${definition.name} lacks no memory for size 0, and a realloc to 0 frees`, () => {
    const trace = traceOf("a0 a6000 r1:0 r0:6000 f1 r0:0 r0:0 a6000 f0", 4);
    const subject = builtInSubject(definition);
    assertEquals(explain(subject, trace, 10_000).refused, 0);
    const { refusal, fit } = explain(subject, trace, 5000);
    assertEquals([refusal!.step, refusal!.cause], [2, "truly full"]);
    assertEquals(fit!.arenaBytes! > 6000 && fit!.arenaBytes! < 10_000, true);
  });
}

Deno.test("a refusal names the rule by which a firmware engine passed a hole over", async () => {
  const refusalOf = async (engine: string, bytes: number, steps: string) =>
    explain(await loadSubject(engine), traceOf(steps, 4), bytes).refusal!;
  const tight = await refusalOf("linked-list", 20, "a16");
  assertEquals([tight.cause, tight.rule!.includes("two words")], ["hole passed over", true]);
  // Three short holes come before the long one in its ring, and the rest of the heap is full.
  const tried = await refusalOf("zephyr", 372, "a60 a4 a60 a4 a60 a4 a100 a4 f0 f2 f4 f6 a100");
  assertEquals([tried.step, tried.cause, tried.largestHole], [13, "hole passed over", 104]);
  assertEquals(tried.rule!.includes("allocLoops"), true);
});
