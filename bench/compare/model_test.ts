import { assertEquals } from "@std/assert";
import { loadSubject } from "../../engines/subject/load.ts";
import { traceOf } from "../../traces/_test_traces.ts";
import { measureModel } from "./model.ts";

const TRACE = traceOf("a64 a100 f1 r0:60 f0");
const slab = await loadSubject("slab");

Deno.test("measureModel() charges each call its own metadata, from cold caches", () => {
  const { all, alloc, realloc, free, copies, payloads } = measureModel(slab, TRACE, 4096, {
    prefetch: "none",
  })!;
  // The first alloc misses on the front and on its block; the second is refused for nothing.
  assertEquals([alloc!.calls, alloc!.reads, alloc!.writes, alloc!.l1Misses], [2, 1, 1, 1]);
  assertEquals([alloc!.cyclesP50, alloc!.cyclesMax, alloc!.cyclesMean], [0, 408, 204]);
  assertEquals([realloc!.reads, realloc!.writes, realloc!.cyclesMax], [3, 4, 200 + 6 * 4]);
  assertEquals([free!.calls, free!.cyclesMax, all!.calls], [1, 12, 4]);
  assertEquals([copies, payloads], [{ bytes: 60, l1Misses: 0, l2Misses: 0, cycles: 8 }, null]);
});

Deno.test("measureModel() counts touched payloads apart", async () => {
  const subject = await loadSubject("slab:blockSize=256");
  const { payloads, realloc } = measureModel(subject, traceOf("a200 f0"), 4096, { touch: true })!;
  // Four lines written, of which the allocator had brought in the first, and one read back.
  assertEquals(payloads, { bytes: 200 + 64, l1Misses: 3, l2Misses: 3, cycles: 3 * 200 + 2 * 4 });
  assertEquals(realloc, null);
});
