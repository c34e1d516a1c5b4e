import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Random } from "../../support/random.ts";
import { traceOf } from "../../traces/_test_traces.ts";
import { loadBundled } from "../../traces/bundled.ts";
import type { Trace } from "../../traces/trace.ts";
import { withMallocAlign } from "../device.ts";
import HEAP_SIZES from "../testdata/heap-sizes.json" with { type: "json" };
import { servesAsUsed, unevenTrace } from "./_test_fit.ts";
import { fit, type FitOptions } from "./fit.ts";

const fitOne = async (trace: Trace, engine: string, options: FitOptions = {}) =>
  (await fit(trace, { engines: [engine], ...options }))[0]!;
const TWO = traceOf("a100 a5000");

/** Some of its requests are aligned to 8, 32 or 64. */
function alignedTrace(seed: number): Trace {
  const random = new Random(seed);
  return traceOf((builder) => {
    const live: number[] = [];
    while (builder.length < 100) {
      if (live.length > 5 && random.chance(0.5)) {
        builder.free(live.splice(random.below(live.length), 1)[0]!);
      } else live.push(builder.alloc(1 + random.below(400), 8 << random.below(4)));
    }
  });
}

describe("the line to paste", () => {
  it("is in each original's own terms", async () => {
    const lines = {
      "freertos": ["#define configTOTAL_HEAP_SIZE 5136"],
      "newlib-nano": [
        ".heap (NOLOAD) : ALIGN(8) { heap_start = .; . += 5116; heap_end = .; } > RAM",
      ],
      // 5100 serves, but 5104 would leave a hole of one word.
      "linked-list": ["unsafe { embedded_alloc::init!(HEAP, 5124); }"],
      "tlsf:preset=embedded-alloc": ["unsafe { embedded_alloc::init!(HEAP, 5264); }"],
      "tlsf-conte:flavour=lvgl": ["#define LV_MEM_SIZE 6192", "CONFIG_LV_MEM_SIZE_KILOBYTES=7"],
      "zephyr:allocLoops=5": [
        "K_HEAP_DEFINE(heap, 5176);\n/* with CONFIG_SYS_HEAP_ALLOC_LOOPS=5 */",
        "CONFIG_HEAP_MEM_POOL_SIZE=5184\nCONFIG_SYS_HEAP_ALLOC_LOOPS=5",
        "CONFIG_COMMON_LIBC_MALLOC_ARENA_SIZE=5184\nCONFIG_SYS_HEAP_ALLOC_LOOPS=5",
      ],
    };
    for (const [engine, expected] of Object.entries(lines)) {
      const { settings, deviceCode } = await fitOne(TWO, engine);
      assertEquals([settings.map(({ code }) => code), deviceCode], [expected, expected[0]]);
    }
    const tiny = await fitOne(traceOf("a1"), "tlsf-conte:flavour=lvgl");
    assertEquals(tiny.settings.map(({ bytes }) => bytes), [2048, 2048]);
  });

  it("serves at every address that the linker may choose, where the safe size does not", async () => {
    const arenaAligns = {
      "freertos:alignment=16": 1,
      "linked-list": 1,
      "linked-list:wordSize=8": 1,
      "tlsf:preset=embedded-alloc-next": 1,
      "tlsf-conte:flavour=lvgl": 4,
      "zephyr:preset=malloc": 8,
    };
    for (const [engine, arenaAlign] of Object.entries(arenaAligns)) {
      let safeFails = false;
      for (let seed = 1; seed <= 4; seed++) {
        const trace = engine.startsWith("freertos") ? unevenTrace(seed) : alignedTrace(seed);
        const found = await fitOne(trace, engine, { marginPercent: seed === 4 ? 1 : undefined });
        const played = withMallocAlign(trace, found.mallocAlign!);
        const serves = (start: number, size: number) =>
          servesAsUsed(played, engine, start + size, { ...found.options, start });
        const starts = Array.from({ length: 128 / arenaAlign }, (_, i) => i * arenaAlign);
        const holds = (size: number) => starts.every((start) => serves(start, size));
        assert(found.settings.every(({ bytes }) => holds(bytes)), `${engine} ${seed}`);
        safeFails ||= !holds(found.safeArenaBytes!);
        // Nor is it wasteful: it is close to the safe size, or to one that fails somewhere.
        const near = Array.from({ length: 32 }, (_, i) => found.settings[0]!.bytes - 8 * (i + 1));
        assert(near.some((size) => size <= found.safeArenaBytes! || !holds(size)), engine);
      }
      assert(safeFails, engine);
    }
  });

  it("aligns the heap itself where it can, and else says what it assumes", async () => {
    const trace = traceOf((t) => [t.alloc(100, 16), t.alloc(100, 2 ** 20)]);
    const [own] = (await fitOne(trace, "tlsf-conte:flavour=esp-idf")).settings;
    assertMatch(
      own!.code,
      /^static _Alignas\(1048576\) char arena\[(\d+)\];\n.*register\(arena, \1\);$/,
    );
    assertEquals(own!.assumedAlign, null);
    assertEquals((await fitOne(trace, "linked-list")).settings[0]!.assumedAlign, 2 ** 20);
  });

  it("is for one address if that is given", async () => {
    const { settings: [setting], notes } = await fitOne(TWO, "freertos:start=64");
    assertEquals([setting!.bytes, setting!.startsTried], [5128, 1]);
    assertMatch(notes.at(-1)!, /only for a heap at the given start/);
  });

  it("is not given for a call of Zephyr's that would be made in another way", async () => {
    const places = async (trace: Trace, options = {}) =>
      (await fitOne(trace, "zephyr", options)).settings.map(({ where }) => where.split(", ")[1]);
    assertEquals(await places(TWO, { align: 8 }), ["k_heap_alloc", "malloc"]);
    assertEquals(await places(alignedTrace(1)), ["k_heap_alloc", "malloc aligned to 8"]);
    assertEquals((await fitOne(alignedTrace(1), "zephyr")).notes, [
      "no line for prj.conf, k_malloc, which cannot align to more than 4",
    ]);
    assertEquals(await places(TWO, { align: 4 }), ["k_heap_alloc", "k_malloc"]);
    assertEquals((await fitOne(alignedTrace(1), "zephyr:preset=k_malloc")).exact, false);
  });

  it("pays for the alignment of Zephyr's malloc where a trace asks for less", async () => {
    const lineOf = async (align: number) =>
      (await fitOne(traceOf((t) => [t.alloc(100, align), t.alloc(100, align)]), "zephyr"))
        .settings.at(-1)!;
    // The control chunk, two chunks of 100 bytes and 8 before them, and the end marker.
    assertEquals((await lineOf(4)).bytes, 40 + 2 * 112 + 8);
    assertEquals(await lineOf(4), await lineOf(16));
  });

  it("names the alignment of Zephyr's malloc, and follows a larger one", async () => {
    const lineOf = async (engine: string, align?: number) =>
      (await fitOne(TWO, engine, { align })).settings.at(-1)!;
    assertEquals((await lineOf("zephyr")).where, "prj.conf, malloc aligned to 8");
    assertEquals(await lineOf("zephyr", 16), await lineOf("zephyr:preset=malloc", 16));
  });
});

Deno.test("fit says where C's realloc would drop an alignment that the engine keeps", async () => {
  const grown = (align: number) => traceOf((t) => t.realloc(t.alloc(100, align), 200));
  const isEstimate = async (align: number, engine: string) =>
    (await fitOne(grown(align), engine)).notes.some((note) => note.includes("estimates"));
  for (const engine of ["newlib-nano", "tlsf-conte", "zephyr:preset=malloc", "linked-list"]) {
    const found = [await isEstimate(16, engine), await isEstimate(64, engine)];
    assertEquals(found, [false, engine !== "linked-list"], engine);
  }
});

Deno.test("fit names the FreeRTOS port that gives an alignment, if there is one", async () => {
  assertMatch((await fitOne(TWO, "freertos", { align: 16 })).notes[0]!, /freertos:alignment=16$/);
  assertEquals((await fitOne(TWO, "freertos", { align: 32 })).notes, []);
});

describe("embedded-alloc's TlsfHeap", () => {
  it("has lengths that follow the word, which tuning leaves", async () => {
    for (const wordSize of [4, 8] as const) {
      const { options } = await fitOne(TWO, "tlsf:preset=embedded-alloc", { wordSize, tune: true });
      assertEquals([options.flLen, options.slLen], [8 * wordSize, 8 * wordSize]);
    }
    await assertRejects(() => fitOne(TWO, "tlsf:preset=embedded-alloc,slLen=8"), Error, "slLen");
    await assertRejects(() => fitOne(TWO, "tlsf:preset=embedded"), SyntaxError, "embedded-alloc");
  });

  it("holds the old block during a realloc up to 0.7.0", async () => {
    const sizeOf = async (preset: string) =>
      (await fitOne(traceOf("a1000 r0:1016"), `tlsf:preset=${preset}`)).arenaBytes;
    assertEquals(await sizeOf("embedded-alloc"), 1008 + 1024 + 16);
    assertEquals(await sizeOf("embedded-alloc-next"), 1024 + 16);
  });
});

describe("a margin", () => {
  it("is never lost to an engine's rounding, and serves", async () => {
    const trace = unevenTrace(3);
    for (const found of await fit(trace, { marginPercent: 12.5 })) {
      const { engine, safeArenaBytes, marginArenaBytes, options, settings, mallocAlign } = found;
      if (safeArenaBytes === null) continue;
      for (const bytes of [marginArenaBytes!, ...settings.slice(0, 1).map(({ bytes }) => bytes)]) {
        assert(bytes >= 1.125 * safeArenaBytes && bytes <= 2 * safeArenaBytes, engine);
        assert(servesAsUsed(withMallocAlign(trace, mallocAlign!), engine, bytes, options), engine);
      }
    }
  });

  it("gives no size and no line where the engine takes none so large", async () => {
    const options = { marginPercent: 50, budgetBytes: 2 ** 30 };
    const found = await fitOne(traceOf("a200000"), "zephyr:headers=small", options);
    assertEquals([found.marginArenaBytes, found.settings, found.withinBudget], [null, [], false]);
    await assertRejects(() => fitOne(TWO, "tlsf", { marginPercent: NaN }), RangeError, "margin");
  });
});

describe("a budget", () => {
  const within = async (
    trace: Trace,
    engine: string,
    budgetBytes: number,
    marginPercent?: number,
  ) => (await fitOne(trace, engine, { budgetBytes, marginPercent })).withinBudget;

  it("holds the safe size and the margin, without what lies below the heap", async () => {
    assertEquals(await within(TWO, "freertos", 5128), true);
    assertEquals(await within(TWO, "freertos", 5127), false);
    assertEquals(await within(TWO, "freertos:start=4K", 5128), true);
    assertEquals(await within(TWO, "freertos", 5641, 10), true);
    assertEquals(await within(TWO, "freertos", 5640, 10), false);
  });

  it("is not met by a size that is missing or inexact", async () => {
    assertEquals(await within(TWO, "slab", 2 ** 20), false);
    assertEquals(await within({ ...TWO, doubts: ["1 line was lost"] }, "freertos", 2 ** 20), false);
  });
});

Deno.test("the safe size lies above the point where Zephyr's headers grow, if that matters", async () => {
  // With 4-byte headers it needs 262,116 bytes, and with 8-byte ones 262,184.
  const trace = traceOf("a4 a4 a4 a4 a4 a4 a4 a261972");
  const { arenaBytes, safeArenaBytes } = await fitOne(trace, "zephyr");
  assert(arenaBytes! < 2 ** 18 && safeArenaBytes! > 2 ** 18 + 8, `${arenaBytes} ${safeArenaBytes}`);
});

Deno.test("fit needs no more for git than each firmware original did", async () => {
  const trace = await loadBundled("git");
  for (const [engine, { align, traces }] of Object.entries(HEAP_SIZES)) {
    // Only the linked list was recorded at another alignment than its own.
    const found = await fitOne(trace, engine, engine === "linked-list" ? { align } : {});
    assertEquals(found.mallocAlign, align);
    assert(found.arenaBytes! <= traces["git.csv.gz"].serves, `${engine}: ${found.arenaBytes}`);
  }
});
