import { assert, assertEquals, assertRejects } from "@std/assert";
import { ENGINES } from "../../engines/registry.ts";
import { AllocatorFault } from "../../engines/subject/subject.ts";
import { withOriginal } from "../../engines/subject/variants.ts";
import { inTempDir } from "../../support/_test_tools.ts";
import { traceOf } from "../../traces/_test_traces.ts";
import { generate } from "../../traces/generators.ts";
import { writeModule } from "../_test_modules.ts";
import { compare } from "./compare.ts";
import { lineUpFor } from "./line_up.ts";
import { median } from "../statistics.ts";

const SMALL = { arenaBytes: 2 ** 14, repeats: 1 };

Deno.test("lineUpFor() has fixed-size engines only where they can serve", () => {
  const general = ENGINES.filter(({ sizedFor, firmware }) => !sizedFor && !firmware).flatMap(
    withOriginal,
  );
  const extra = (steps: string) =>
    lineUpFor(traceOf(steps)).engines.filter((name) => !general.includes(name));
  assertEquals(lineUpFor(traceOf("a8 a65")).engines, general);
  assertEquals(extra("a8 a64"), ["slab", "slab-pool"]);
  assertEquals(extra("a100 a100"), ["slab:blockSize=112", "slab-pool:slotSize=100,slotAlign=16"]);
});

Deno.test("compare() derives each time from its own samples", async () => {
  const traces = [generate("lifo", { ops: 500 }), traceOf("a8 a100")];
  const { rows, samples } = await compare(traces, { ...SMALL, engines: ["slab"], repeats: 2 });
  assertEquals(rows.map((row) => [row.workload, row.ops]), [["lifo", traces[0]!.kinds.length], [
    "test",
    2,
  ]]);
  for (const row of rows) {
    const own = samples.filter((sample) => sample.workload === row.workload);
    const medians = [1, 2].map((n) =>
      median(own.filter((s) => s.worker === n).map((s) => s.nsPerOp))
    );
    assertEquals([row.nsPerOpLow, row.nsPerOp, row.nsPerOpHigh], [
      Math.min(...medians),
      median(medians),
      Math.max(...medians),
    ]);
  }
});

Deno.test("compare() gives a declined arena no time, and a user's module no model", () =>
  inTempDir(async (dir) => {
    const mine = writeModule(dir, "let at = 0; return { alloc: () => at += 16, free() {} };");
    const { rows: [declined, user] } = await compare([traceOf("a8 f0")], {
      ...SMALL,
      engines: ["slab-heap", mine],
    });
    assertEquals([declined!.refused, declined!.nsPerOp], [1, null]);
    assertEquals([user!.engine, user!.refused, user!.model], [mine, 0, null]);
    assert(user!.nsPerOp !== null);
  }));

Deno.test("compare() reports a user's crash as a fault, and bad input as such", () =>
  inTempDir(async (dir) => {
    const engines = [
      writeModule(dir, "return { alloc: () => 0, free() { throw new Error('oh') } };"),
    ];
    const trace = traceOf("a8 f0");
    await assertRejects(() => compare([trace], { ...SMALL, engines }), AllocatorFault, "step 2");
    await assertRejects(() => compare([trace, trace]), RangeError, "two traces");
    await assertRejects(() => compare([generate("lifo", { ops: 0 })]), RangeError, "no operations");
  }));
