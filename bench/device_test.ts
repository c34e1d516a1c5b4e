import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { traceOf } from "../traces/_test_traces.ts";
import { readTrace } from "../traces/read/read.ts";
import { compare } from "./compare/compare.ts";
import { withMallocAlign } from "./device.ts";
import { fit } from "./fit/fit.ts";

const LOG = [
  "malloc(24) = 0x1000",
  "memalign(al 16, size 24) = 0x2000",
  "memalign(al 64, size 24) = 0x3000",
  "free(0x2000)",
  "malloc(24) = 0x2000",
  "free(0x2000)",
].map((line) => `--7-- ${line}\n`).join("");

Deno.test("only plain mallocs take another alignment, and only once", async () => {
  const { trace } = await readTrace(LOG, "app.log");
  const aligned = withMallocAlign(trace, 4);
  assertEquals([...aligned.alignLogs].map((log) => 2 ** log), [4, 16, 64, 16, 4, 4]);
  assertEquals(withMallocAlign(withMallocAlign(trace, 16), 4).alignLogs, trace.alignLogs);
  assertEquals(withMallocAlign(traceOf("a8", 8), 4).mallocAlign, null);
  assertThrows(() => withMallocAlign(trace, 12), RangeError, "power of two");
  for (const align of [undefined, 8]) {
    const [freertos] = await fit(trace, { engines: ["freertos"], align });
    assertMatch(freertos!.reason!, /aligned to 16 at step 2/);
  }
});

Deno.test("fit() names the word and the alignment of each engine of a group", async () => {
  const targets = async (options: object) =>
    (await fit(traceOf("a24"), options)).map((f) => `${f.engine} ${f.wordSize} ${f.mallocAlign}`);
  assertEquals(await targets({ engines: ["tlsf", "firmware"] }), [
    "tlsf 8 16",
    "freertos 4 8",
    "newlib-nano 4 8",
    "linked-list 4 4",
    "tlsf-conte 4 4",
    "zephyr 4 4",
  ]);
  assertEquals(await targets({ engines: ["zephyr"], wordSize: 8 }), ["zephyr 8 8"]);
  assertEquals(await targets({ engines: ["zephyr"], align: 16 }), ["zephyr 4 16"]);
});

Deno.test("compare() times and sizes a firmware engine at its own alignment", async () => {
  const run = (align?: number) =>
    compare([traceOf("a24 a24")], { engines: ["freertos"], align, repeats: 1, model: false });
  const [own, given] = [await run(), await run(16)];
  assertEquals([own.rows[0]!.refused, own.rows[0]!.smallestArenaBytes], [0, 72]);
  assertMatch(own.notes.join(), /own alignment: 8 for freertos/);
  assertEquals([given.rows[0]!.refused, given.notes.join().includes("own alignment")], [2, false]);
});
