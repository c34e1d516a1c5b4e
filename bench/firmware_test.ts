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
