import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import type { AllocatorModule } from "../../engines/allocator.ts";
import { ENGINES } from "../../engines/registry.ts";
import { loadSubject } from "../../engines/subject/load.ts";
import { AllocatorFault } from "../../engines/subject/subject.ts";
import { moduleSubject } from "../../engines/subject/user_module.ts";
import { traceOf } from "../../traces/_test_traces.ts";
import { loadBundled } from "../../traces/bundled.ts";
import type { Trace } from "../../traces/trace.ts";
import { withMallocAlign } from "../device.ts";
import { FIRST_FIT, servesAsUsed, unevenTrace } from "./_test_fit.ts";
import type { Fit } from "./engine_fit.ts";
import { fit } from "./fit.ts";
import { fitSubject } from "./fit_subject.ts";
import { anyArena, safeArena, smallestArena, type Trial } from "./search.ts";

const fitOne = async (trace: Trace, engine: string, options = {}) =>
  (await fit(trace, { engines: [engine], ...options }))[0]!;
const fitModule = (trace: Trace, module: AllocatorModule) =>
  fitSubject(moduleSubject(module), trace)!;
const shipped = (fit: Fit) => (fit.safeArenaBytes ?? Infinity) + (fit.controlBytes ?? 0);
const allocs = (...sizes: number[]) => traceOf((t) => sizes.forEach((size) => t.alloc(size, 16)));

describe("the search", () => {
  function search(serves: (bytes: number) => boolean) {
    const trials = new Map<number, Trial>();
    const test = (bytes: number) => trials.set(bytes, { bytes, served: serves(bytes) }).get(bytes)!;
    const sizer = { most: 1e7, trials, test };
    const smallest = smallestArena(sizer, 1e5, anyArena(sizer, 1e5)!, 0.005);
    return { smallest, safe: safeArena(sizer, smallest, 0.005) };
  }

  it("is exact where success is monotonic", () => {
    assertEquals(search((bytes) => bytes >= 123_457), { smallest: 123_457, safe: 123_457 });
  });

  it("finds an island half a percent wide that bisection would miss", () => {
    const { smallest, safe } = search((n) => n >= 150_000 || (n >= 110_001 && n <= 110_560));
    assertEquals(smallest, 110_001);
    assert(safe! >= 150_000 && safe! <= 150_000 * 1.01, `${safe}`);
  });

  it("finds a refusal at the size that a person would round up to", () => {
    assert(search((bytes) => bytes >= 123_457 && bytes !== 121 * 1024).safe! > 121 * 1024);
  });

  it("has no safe size if the largest ones fail", () => {
    assertEquals(search((n) => n >= 120_000 && n < 140_000), { smallest: 120_000, safe: null });
  });
});

describe("fit()", () => {
  it("agrees with trying every size, on traces that are not monotonic", async () => {
    let uneven = 0;
    for (let seed = 1; seed <= 6; seed++) {
      const trace = unevenTrace(seed);
      for (const engine of ["tlsf:slLen=4", "buddy"]) {
        const { arenaBytes, safeArenaBytes, options } = await fitOne(trace, engine);
        const sizes = Array.from({ length: safeArenaBytes! / 8 }, (_, i) => 16 * (i + 1));
        const served = sizes.map((bytes) => servesAsUsed(trace, engine, bytes, options));
        assertEquals(arenaBytes, sizes[served.indexOf(true)]);
        const lastRefused = sizes[served.lastIndexOf(false)]!;
        assert(safeArenaBytes! > lastRefused && safeArenaBytes! <= lastRefused + 48);
        if (safeArenaBytes! > arenaBytes!) uneven++;
      }
    }
    assert(uneven >= 3, `only ${uneven} of the cases are not monotonic`);
  });

  it("gives options that every constructor takes at both sizes, tuned or not", async () => {
    const trace = unevenTrace(7);
    const [plain, tuned] = [await fit(trace), await fit(trace, { tune: true })];
    assertEquals(
      plain.filter((f) => f.reason).map((f) => f.engine),
      ENGINES.filter(({ sizedFor }) => sizedFor).map(({ name }) => name),
    );
    for (
      const { engine, arenaBytes, safeArenaBytes, options, mallocAlign } of [...plain, ...tuned]
    ) {
      const played = withMallocAlign(trace, mallocAlign!);
      for (const bytes of arenaBytes === null ? [] : [arenaBytes, safeArenaBytes!]) {
        assert(servesAsUsed(played, engine, bytes, options), `${engine} in ${bytes}`);
      }
    }
    tuned.forEach((f, i) => assert(shipped(f) <= shipped(plain[i]!), f.engine));
    assertEquals(tuned.filter((f) => f.arenaBytes === null).map((f) => f.engine), []);
  });

  it("sizes a real program to within half a percent", async () => {
    const trace = await loadBundled("git");
    const { arenaBytes, options, overheadRatio } = await fitOne(trace, "tlsf");
    assert(servesAsUsed(trace, "tlsf", arenaBytes!, options));
    assert(!servesAsUsed(trace, "tlsf", Math.floor(arenaBytes! * 0.995), options));
    assertEquals(overheadRatio, arenaBytes! / 2_512_201 - 1);
  });

  it("counts headers, the end marker and the lists by the word size", async () => {
    const trace = traceOf((t) => [t.alloc(100, 8), t.alloc(4, 8)]);
    const [wide, narrow] = [
      await fitOne(trace, "tlsf"),
      await fitOne(trace, "tlsf", { wordSize: 4 }),
    ];
    assertEquals([wide.arenaBytes, wide.controlBytes], [128 + 32 + 32, 4 + 24 * (4 + 32 * 8)]);
    assertEquals([narrow.arenaBytes, narrow.controlBytes], [112 + 16 + 16, 4 + 24 * (4 + 32 * 4)]);
  });

  it("includes a given start, and loses what its alignment costs", async () => {
    const { arenaBytes, options } = await fitOne(allocs(1024), "buddy:start=16");
    assertEquals([arenaBytes, options.start], [2048, 16]);
  });

  it("sizes a trace of empty requests", async () => {
    const { arenaBytes, overheadRatio } = await fitOne(allocs(0, 0, 0), "buddy");
    assertEquals([arenaBytes, overheadRatio], [48, null]);
  });

  it("says which request can never be served, and why", async () => {
    const cases: [Trace, string, RegExp][] = [
      [allocs(8, 65), "slab", /65 bytes .* step 2 is above the largest block/],
      [allocs(8, 2 ** 22 + 1), "buddy", /step 2 is above the largest block/],
      [traceOf((t) => t.alloc(8, 8192)), "buddy-heap", /step 1 needs an alignment/],
      [allocs(8, 2 ** 40), "tlsf", /step 2 is above the largest arena/],
      [allocs(2 ** 30, 2 ** 30, 1), "tlsf", /step 3 brings live bytes to 2 GiB/],
      [allocs(2 ** 30 + 1, 1), "buddy-heap:levels=4", /step 2 is refused even in 2 GiB/],
    ];
    for (const [trace, engine, reason] of cases) {
      const result = await fitOne(trace, engine);
      assertEquals([result.arenaBytes, result.safeArenaBytes], [null, null]);
      assertMatch(result.reason!, reason);
    }
  });

  it("refuses options that contradict it", async () => {
    await assertRejects(() => fitOne(allocs(8), "tlsf:size=4K"), RangeError, "leave out size");
    await assertRejects(() => fitOne(allocs(8), "tlsf:wordSize=8", { wordSize: 4 }), RangeError);
  });
});

describe("fit() with tune", () => {
  it("finds options that serve what the defaults cannot", async () => {
    const { arenaBytes, options } = await fitOne(allocs(2 ** 22 + 1), "buddy", { tune: true });
    assertEquals([arenaBytes, options.maxOrder], [2 ** 23, 23]);
  });

  it("keeps what was given, shrinks the control structures and prints the type", async () => {
    const trace = unevenTrace(1);
    const plain = await fitOne(trace, "tlsf:slLen=16", { wordSize: 4 });
    const tuned = await fitOne(trace, "tlsf:slLen=16", { wordSize: 4, tune: true });
    assertEquals([tuned.options.slLen, tuned.options.wordSize], [16, 4]);
    assert(tuned.controlBytes! < plain.controlBytes!);
    assertMatch(tuned.rust!, new RegExp(`^Tlsf<'_, u(8|16), u16, ${tuned.options.flLen}, 16>$`));
  });

  it("never chooses options that the Rust original gets wrong", async () => {
    const trace = traceOf((t) => Array.from({ length: 64 }, () => t.alloc(8, 8)));
    assertEquals((await fitOne(trace, "buddy", { tune: true })).options.minOrder, 4);
    assertEquals((await fitOne(trace, "buddy:minOrder=3")).notes.length, 1);
    const frames = await fitOne(trace, "frames", { tune: true });
    assert(2 ** Number(frames.options.order) > frames.safeArenaBytes!);
  });
});

describe("fit() on a user's allocator", () => {
  const trace = allocs(1000, 3000, 1000);
  const creating = (create: AllocatorModule["create"]) =>
    fitModule(trace, { ...FIRST_FIT, create });

  it("needs only alloc and free", () => {
    const { arenaBytes, safeArenaBytes, controlBytes } = fitModule(trace, FIRST_FIT);
    assertEquals([arenaBytes, safeArenaBytes, controlBytes], [5024, 5024, null]);
  });

  it("passes over the sizes that it declines", () => {
    const paged = creating((b, at, size) => size % 768 ? null : FIRST_FIT.create(b, at, size));
    assert(paged.arenaBytes! % 768 === 0 && paged.safeArenaBytes === paged.arenaBytes);
    const even = creating((b, at, size) =>
      size & (size - 1) ? null : FIRST_FIT.create(b, at, size)
    );
    assertEquals([even.arenaBytes, even.safeArenaBytes], [8192, 8192]);
    assertMatch(creating(() => null).reason!, /declines every arena/);
  });

  it("names a request above its maxAlign", () => {
    assertMatch(fitModule(traceOf((t) => t.alloc(8, 32)), FIRST_FIT).reason!, /step 1 .* 16$/);
  });

  it("blames one that overruns its arena, or works only on used memory", () => {
    const overrun = () => creating((_, at) => ({ alloc: () => at += 8000, free() {} }));
    assertThrows(overrun, AllocatorFault, "outside the memory");
    const stale = () =>
      creating((bytes, at, size) =>
        bytes[0]
          ? FIRST_FIT.create(bytes, at, size)
          : (bytes[0] = 1, { alloc: () => -1, free() {} })
      );
    assertThrows(stale, AllocatorFault, "different results");
  });

  it("is not tuned", async () => {
    const subjects = [moduleSubject(FIRST_FIT), await loadSubject("slab-heap")];
    const fits = subjects.map((subject) => fitSubject(subject, trace, { tune: true })!);
    assertEquals(fits.map((f) => f.arenaBytes), [5024, 32_768]);
  });
});
