import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { loadSubject } from "../../engines/subject/load.ts";
import { moduleSubject } from "../../engines/subject/user_module.ts";
import { traceOf } from "../../traces/_test_traces.ts";
import type { TraceBuilder } from "../../traces/builder.ts";
import { FIRST_FIT, servesAsUsed, unevenTrace } from "../fit/_test_fit.ts";
import { explain } from "./explain.ts";

type Build = (builder: TraceBuilder) => void;

async function explained(engine: string, arenaBytes: number, build: Build) {
  const subject = engine === "mine" ? moduleSubject(FIRST_FIT) : await loadSubject(engine);
  return explain(subject, traceOf(build), arenaBytes);
}

/** Sixteen blocks of which every other one is freed, then a request for two blocks' worth. */
const chequered = (size: number, request: number): Build => (t) => {
  const slots = Array.from({ length: 16 }, () => t.alloc(size, 16));
  slots.forEach((slot, i) => i % 2 === 0 && t.free(slot));
  t.alloc(request, 16);
  t.free(slots[1]!);
};

describe("explain()", () => {
  const filled: Build = (t) => [1, 2, 3].forEach(() => t.alloc(400, 16));
  const gapAt16: Build = (t) => [t.alloc(16, 16), t.alloc(512, 16), t.alloc(8, 512)];
  const cases: [string, number, Build, string][] = [
    ["tlsf", 1024, filled, "truly full"],
    ["buddy", 1024, filled, "truly full"],
    ["mine", 1024, filled, "truly full"],
    ["slab-pool:slotSize=400,slabCapacity=2", 1500, filled, "truly full"],
    // 768 bytes are free, but the request takes 1024.
    ["buddy", 1024, (t) => [t.alloc(256, 16), t.alloc(600, 16)], "truly full"],
    ["tlsf", 1056, chequered(48, 100), "fragmented"],
    ["buddy-heap", 1024, chequered(64, 100), "fragmented"],
    ["frames", 1024, chequered(64, 100), "fragmented"],
    ["mine", 1024, chequered(64, 100), "fragmented"],
    ["tlsf:slLen=16", 1088, (t) => t.alloc(1040, 16), "good-fit rounding"],
    ["slab-heap", 32_768, (t) => [t.alloc(4000, 16), t.alloc(4000, 16)], "this class exhausted"],
    ["slab", 1024, (t) => t.alloc(65, 16), "above the largest block"],
    ["buddy:maxOrder=8", 1024, (t) => t.alloc(257, 16), "above the largest block"],
    ["mine", 2 ** 20, (t) => t.alloc(2 ** 19, 16), "above the largest block"],
    ["buddy-heap", 65_536, (t) => t.alloc(8, 8192), "alignment"],
    ["buddy", 1024, gapAt16, "alignment"],
    ["tlsf", 1024, gapAt16, "alignment"],
    ["mine", 1024, (t) => t.alloc(8, 32), "alignment"],
  ];
  for (const [engine, arenaBytes, build, cause] of cases) {
    it(`finds ${engine} ${cause}`, async () => {
      assertEquals((await explained(engine, arenaBytes, build)).refusal?.cause, cause);
    });
  }

  for (const engine of ["buddy", "mine"]) {
    it(`describes the heap of ${engine} at the refusal`, async () => {
      const { refused, refusal, fit } = await explained(engine, 1024, chequered(64, 100));
      const { step, liveBytes, liveBlocks, freeBytes, holes, largestHole } = refusal!;
      assertEquals([refused, step, liveBytes, liveBlocks], [1, 25, 512, 8]);
      assertEquals([freeBytes, holes, largestHole], [512, 8, 64]);
      assertEquals(refusal!.pins, [{ address: 64, size: 64, allocatedAt: 2, freedAt: 26 }]);
      const pair = "........########";
      assertEquals(refusal!.map.rows, [`........XXXXXXXX${pair.repeat(3)}`, pair.repeat(4)]);
      assert(fit!.safeArenaBytes! > 1024);
    });
  }

  it("takes a realloc that could grow in place as fragmented, and names what blocks it", async () => {
    const { refusal } = await explained("tlsf", 1024, (t) => {
      const block = t.alloc(496, 16);
      t.alloc(8, 16);
      t.realloc(block, 800);
    });
    assertEquals([refusal!.cause, refusal!.oldSize], ["fragmented", 496]);
    assertEquals(refusal!.pins, [{ address: 528, size: 8, allocatedAt: 2, freedAt: null }]);
  });

  it("always has pins for a fragmented heap, and a safe size above the one that failed", async () => {
    let fragmented = 0;
    for (let seed = 1; seed <= 8; seed++) {
      for (const engine of ["tlsf", "buddy"]) {
        const trace = unevenTrace(seed);
        const { refusal, fit } = explain(await loadSubject(engine), trace, 4096);
        if (refusal === null) continue;
        assert(fit!.safeArenaBytes! > 4096);
        assert(servesAsUsed(trace, engine, fit!.safeArenaBytes!, fit!.options));
        if (refusal.cause !== "fragmented" || refusal.op === "realloc") continue;
        assert(refusal.pins.length > 0, `${engine}, seed ${seed}`);
        fragmented++;
      }
    }
    assert(fragmented > 0);
  });

  it("has nothing to explain without a refusal, and refuses an arena that is declined", async () => {
    assertEquals((await explained("tlsf", 4096, filled)).refusal, null);
    const subject = await loadSubject("slab-heap");
    assertThrows(() => explain(subject, traceOf(filled), 4096), RangeError, "takes no arena");
  });
});
