import { assertAlmostEquals, assertEquals } from "@std/assert";
import { loadSubject } from "../../engines/subject/load.ts";
import { moduleSubject } from "../../engines/subject/user_module.ts";
import { Tlsf } from "../../mod.ts";
import { traceOf } from "../../traces/_test_traces.ts";
import { measureSpace, scatterOf } from "./space.ts";

// In TLSF: blocks of 128, 32 and 224; the first is freed, and a later block of 224 goes on top.
const TRACE = traceOf("a100 a10 a200 f0 a200 f3 a200");

Deno.test("scatterOf() gives the three measures, and 0 with no free space", () => {
  const [largest, root, square] = scatterOf([100, 100]);
  assertEquals([largest, square, scatterOf([])], [0.5, 0.5, [0, 0, 0]]);
  assertAlmostEquals(root, 0.293, 0.001);
});

Deno.test("measureSpace() follows the definitions", async () => {
  const { figures, timeline, heapMap } = measureSpace(await loadSubject("tlsf"), TRACE, 1024)!;
  assertEquals([figures.peakLiveBytes, figures.footprintBytes, figures.touchedBytes], [
    410,
    608,
    4096,
  ]);
  assertEquals([figures.utilisation, figures.fragmentation], [410 / 608, 198 / 410]);
  assertEquals([figures.internalWaste, figures.externalFragmentation], [70 / 480, 1 - 384 / 512]);
  assertEquals(timeline.map((point) => point.liveBytes), [100, 110, 310, 210, 410, 210, 410]);
  // Bands of 10 bytes: the first payload lies from 16 to 116.
  assertEquals(heapMap!.occupancy[0]!.slice(0, 13), [0, 40, ...Array(9).fill(100), 60, 0]);
});

Deno.test("measureSpace() counts only what was served", async () => {
  const { figures } = measureSpace(await loadSubject("slab"), TRACE, 1024)!;
  assertEquals([figures.refused, figures.firstRefusedStep, figures.peakLiveBytes], [4, 1, 10]);
});

Deno.test("measureSpace() uses a user's queries, and leaves empty what it cannot know", () => {
  const figuresOf = (hasBlocks: boolean) =>
    measureSpace(
      moduleSubject({
        name: "mine",
        create(bytes) {
          const tlsf = new Tlsf(bytes);
          const blocks = hasBlocks ? () => tlsf.blocks() : undefined;
          return { alloc: tlsf.alloc.bind(tlsf), free: tlsf.free.bind(tlsf), blocks };
        },
      }),
      TRACE,
      1024,
    )!.figures;
  const [full, bare] = [figuresOf(true), figuresOf(false)];
  assertEquals([full.footprintBytes, full.internalWaste, full.controlBytes], [608, 70 / 480, null]);
  assertEquals([bare.footprintBytes, bare.internalWaste, bare.externalFragmentation], [
    600,
    null,
    null,
  ]);
});
