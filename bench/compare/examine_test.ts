import { assert, assertEquals } from "@std/assert";
import { loadSubject } from "../../engines/subject/load.ts";
import { originalOf } from "../../engines/subject/variants.ts";
import { traceOf } from "../../traces/_test_traces.ts";
import { generate } from "../../traces/generators.ts";
import { servesAsUsed, unevenTrace } from "../fit/_test_fit.ts";
import { fitSubject } from "../fit/fit_subject.ts";
import { examine } from "./examine.ts";
import { lineUpFor } from "./line_up.ts";

const ROOM = { arenaBytes: 2 ** 20, model: false } as const;

Deno.test("the smallest arena serves, and is within 2% of what fit finds", async () => {
  for (const trace of [unevenTrace(1), unevenTrace(2), generate("vectors", { ops: 2000 })]) {
    for (const engine of lineUpFor(trace).engines) {
      const subject = await loadSubject(engine);
      const { smallestArenaBytes: bytes } = examine(subject, trace, ROOM).smallest;
      const { arenaBytes, options } = fitSubject(subject, trace)!;
      assert(Math.abs(bytes! / arenaBytes! - 1) <= 0.02, `${engine}: ${bytes} for ${arenaBytes}`);
      assert(servesAsUsed(trace, engine, bytes!, options), engine);
    }
  }
});

Deno.test("the smallest arena does not depend on the one that is given", async () => {
  for (const engine of ["buddy", "buddy:size=64"]) {
    const { smallest, space } = examine(await loadSubject(engine), traceOf("a128 a128"), {
      ...ROOM,
      arenaBytes: 64,
    });
    assertEquals(
      [space!.figures.refused, smallest.smallestArenaBytes, smallest.smallestArenaRatio],
      [2, 256, 1],
    );
  }
});

Deno.test("an original's control bytes lack our lookup table", async () => {
  const control = async (engine: string) =>
    examine(await loadSubject(engine), traceOf("a65536"), ROOM).smallest.smallestControlBytes!;
  assertEquals(await control("buddy") - await control("buddy:search=scan") >= 65536 / 16 / 8, true);
});

Deno.test("the pages that set-up writes are counted apart from those that held blocks", async () => {
  const { space, setupTouchedBytes } = examine(await loadSubject("slab-heap"), traceOf("a8"), ROOM);
  // Seven eighths are threaded into lists; the large class is one block with one link.
  assertEquals([space!.figures.touchedBytes, setupTouchedBytes], [4096, 7 * 2 ** 17 + 4096]);
});

Deno.test("a trace's doubts make its sizes inexact", async () => {
  const trace = { ...traceOf("a8"), doubts: ["3 lines were lost"] };
  const subject = await loadSubject("tlsf");
  for (
    const { exact, doubts } of [examine(subject, trace, ROOM).smallest, fitSubject(subject, trace)!]
  ) {
    assertEquals([exact, doubts], [false, trace.doubts]);
  }
});

Deno.test("an original's figures are the same whether or not its variant's are at hand", async () => {
  const trace = unevenTrace(3);
  for (const engine of lineUpFor(trace).engines.filter(originalOf)) {
    const variant = examine(await loadSubject(engine), trace, ROOM);
    const original = await loadSubject(originalOf(engine)!);
    assertEquals(examine(original, trace, ROOM, variant), examine(original, trace, ROOM));
  }
});
