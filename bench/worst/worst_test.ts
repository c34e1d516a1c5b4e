import { assert, assertEquals, assertThrows } from "@std/assert";
import type { MemoryObserver } from "../../engines/observed_memory.ts";
import { ENGINES } from "../../engines/registry.ts";
import { builtInSubject, checkOptions } from "../../engines/subject/built_in.ts";
import * as fc from "fast-check";
import { loadSubject } from "../../engines/subject/load.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import { moduleSubject } from "../../engines/subject/user_module.ts";
import { AccessCounter } from "./access_counter.ts";
import { Replay } from "../replay.ts";
import { costCurves } from "./curves.ts";
import { dearestCalls, KINDS } from "./dearest.ts";
import { extrapolate, growthOf } from "./growth.ts";
import { Script } from "./script.ts";
import { staircase, worstFootprint } from "./space_scenarios.ts";
import { withFound, worst } from "./worst.ts";
import { searchWorst } from "./search.ts";

const ARENAS = [2 ** 16, 2 ** 18, 2 ** 20, 2 ** 22];

function isValid(...[definition, given]: Parameters<typeof checkOptions>) {
  try {
    return checkOptions(definition, given) === undefined;
  } catch {
    return false;
  }
}

for (const definition of ENGINES.filter(({ mostAccesses }) => mostAccesses)) {
  const { name, mostAccesses, numbers } = definition;

  Deno.test(`the scenarios reach the bounds of ${name}`, () => {
    const rows = costCurves(builtInSubject(definition), [2 ** 16, 2 ** 18]);
    for (const { operation, maxAccesses, basis, growth } of rows) {
      assertEquals([maxAccesses, basis, growth], [
        mostAccesses!({})[operation],
        "bound",
        "constant",
      ]);
    }
  });

  Deno.test(`no call of ${name} exceeds its bound, whatever its options`, () => {
    const options = fc.record(Object.fromEntries(
      Object.entries(numbers).filter(([, values]) => values.length > 0)
        .map(([option, values]) => [option, fc.constantFrom(...values)]),
    ));
    const property = fc.property(options, (given) => {
      fc.pre(isValid(definition, given));
      const dearest = dearestCalls(builtInSubject(definition, given), 2 ** 14);
      for (const kind of dearest ? KINDS : []) {
        assert(dearest![kind].accesses <= mostAccesses!(given)[kind], kind);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 25 });
  });
}

Deno.test("worst() finds the buddies logarithmic, and a free with a scan linear", async () => {
  const arenas = [2 ** 14, 2 ** 16, 2 ** 18];
  const rows = await worst({ engines: ["buddy", "buddy:search=scan"], arenas });
  const own = rows.filter((row) => row.arenaBytes === 2 ** 16);
  assertEquals(own.map((row) => row.growth), [...Array(4).fill("logarithmic"), "linear", "linear"]);
  assertEquals(new Set(rows.map((row) => row.basis)), new Set(["most seen"]));
  // Every other block of 16 bytes is a hole, and the free walks past them all.
  const frees = rows.filter((row) => row.operation === "free").slice(3);
  assertEquals(frees.map((row) => row.maxAccesses), arenas.map((bytes) => bytes / 32 + 8));
});

Deno.test("the scenarios reach an engine's smallest blocks, however small", async () => {
  const subject = await loadSubject("buddy:search=scan,minOrder=3");
  assert(dearestCalls(subject, 2 ** 14)!.free.accesses > 2 ** 14 / 16);
});

Deno.test("an arena that would take too long is extrapolated, and says so", async () => {
  const rows = costCurves(await loadSubject("buddy:search=scan"), [2 ** 24], undefined, 3e7);
  const { maxAccesses, basis, growth } = rows.find((row) => row.operation === "free")!;
  assertEquals([maxAccesses, basis, growth], [2 ** 24 / 32 + 8, "extrapolated", "linear"]);
});

Deno.test("with too little work to tell the growth, an arena is left out", async () => {
  const rows = costCurves(await loadSubject("buddy:search=scan"), [2 ** 20], undefined, 1000);
  for (const { maxAccesses, basis, growth } of rows) {
    assertEquals([maxAccesses, basis, growth], [null, "left out", "unknown"]);
  }
});

Deno.test("extrapolate() carries on each growth that has a name", () => {
  const at = (cost: (size: number) => number) =>
    extrapolate(ARENAS.map((size) => [size, cost(size)]), 2 ** 24);
  assertEquals([() => 7, Math.log2, (n: number) => 5 + n / 32, Math.sqrt].map(at), [
    7,
    24,
    2 ** 19 + 5,
    null,
  ]);
});

Deno.test("withFound() takes a search's better result, and then doubts a constant", async () => {
  const rows = costCurves(await loadSubject("slab"), [2 ** 14, 2 ** 15]);
  const search = { engine: "slab", goal: "free", arenaBytes: 2 ** 14 } as const;
  assertEquals(withFound(rows, { ...search, found: 3 }), rows);
  const frees = withFound(rows, { ...search, found: 9 }).filter((row) => row.operation === "free");
  assertEquals(frees.map((row) => [row.maxAccesses, row.basis, row.growth]), [[
    9,
    "most seen",
    "unknown",
  ], [3, "most seen", "unknown"]]);
});

Deno.test("growthOf() names a growth only when it can tell", () => {
  const named = (cost: (size: number) => number, sizes = ARENAS) =>
    growthOf(sizes.map((size) => [size, cost(size)]));
  assertEquals(named(() => 7), "constant");
  assertEquals(named(Math.log2), "logarithmic");
  assertEquals(named(Math.sqrt), "unknown");
  assertEquals(named((size) => 50 + size / 4096), "linear");
  assertEquals(named((size) => size ** 2), "superlinear");
  assertEquals(named(() => 7, [64, 64, 128]), "unknown");
  assertEquals(named(() => 7, [64, 128, 256]), "unknown");
  assertEquals(named((size) => size === 2 ** 20 ? 900 : 7), "unknown");
  assertEquals(named((size) => Math.max(100, size / 2 ** 14)), "linear");
  assertEquals(
    named((size) => Math.max(160, size / 2 ** 14), [16, 18, 19, 20, 21, 22].map((n) => 2 ** n)),
    "unknown",
  );
});

Deno.test("an allocator whose accesses cannot be seen has no worst case", () => {
  const subject = moduleSubject({ name: "mine", create: () => ({ alloc: () => -1, free() {} }) });
  assertEquals(costCurves(subject, [4096]).map((row) => row.maxAccesses), [null, null, null]);
});

Deno.test("staircase() takes a buddy to 224 units for 64 live", async () => {
  const subject = await loadSubject("buddy-heap");
  let [peak, top] = [0, 0];
  const script: Script = new Script(subject, subject.open(2 ** 16)!, "staircase", (_, block) => {
    peak = Math.max(peak, script.live);
    if (block) top = Math.max(top, block.address + block.size);
  });
  staircase(script, 16, 64);
  assertEquals([peak / 16, top / 16], [64, 224]);
});

Deno.test("searchWorst() rediscovers the constructed cases, in a trace that replays", async () => {
  for (
    const [engine, goal] of [["tlsf", "alloc"], ["tlsf", "free"], ["buddy-heap", "free"]] as const
  ) {
    const subject = await loadSubject(engine);
    const { score, trace } = await searchWorst(subject, 2 ** 14, goal, { runs: 4000, seed: 1 });
    assert(score >= dearestCalls(subject, 2 ** 14)![goal].accesses, `${engine} ${goal}: ${score}`);
    const observer = new AccessCounter();
    const arena = subject.open(2 ** 14, { observer })!;
    const replay = new Replay(trace);
    replay.run(arena, 0, trace.kinds.length - 1);
    observer.take();
    replay.run(arena, trace.kinds.length - 1);
    assertEquals(observer.take(), score);
  }
});

Deno.test("searchWorst() reaches the constructed footprint", async () => {
  const subject = await loadSubject("tlsf");
  const { score } = await searchWorst(subject, 2 ** 13, "footprint", { runs: 3000, seed: 1 });
  // The smallest block has 32 bytes, and holds a request of one.
  assertEquals(worstFootprint(subject, 2 ** 13).ratio, 32);
  assert(score >= 32, `${score}`);
});

Deno.test("a walk is called linear before it outgrows the other scenarios", async () => {
  const rows = costCurves(await loadSubject("slab-heap:search=scan"), [2 ** 20, 2 ** 22, 2 ** 23]);
  assertEquals(rows.find((row) => row.operation === "free")!.growth, "linear");
});

/** First fit within bins of powers of two, with no splitting, which reports each hole that it looks at. */
function binned(): Subject {
  const inner = (observer?: MemoryObserver) =>
    moduleSubject({
      name: "binned",
      create(_, top, end) {
        const bins: { address: number; length: number }[][] = Array.from({ length: 33 }, () => []);
        const lengths = new Map<number, number>();
        return {
          alloc(size, align) {
            const length = Math.ceil((size || 1) / 32) * 32;
            const bin = bins[Math.clz32(length)]!;
            const at = bin.findIndex((hole) => (observer?.read(0, 4, 0), hole.length >= length));
            if (at >= 0) return bin.splice(at, 1)[0]!.address;
            if (align > 32 || top + length > end) return -1;
            lengths.set(top, length);
            return (top += length) - length;
          },
          free(address) {
            const length = lengths.get(address)!;
            bins[Math.clz32(length)]!.push({ address, length });
          },
        };
      },
    });
  return {
    ...inner(),
    observable: true,
    open: (bytes, setUp) => inner(setUp?.observer).open(bytes),
  };
}

Deno.test("the scenarios walk a bin's list with a size just above that of its holes", () => {
  const rows = costCurves(binned(), [2 ** 16, 2 ** 18]).filter((row) => row.operation === "alloc");
  assertEquals(rows.map((row) => row.growth), ["linear", "linear"]);
  // Holes of 64 bytes, which a request for 96 passes over.
  assert(rows[1]!.maxAccesses! >= 2 ** 18 / 128 - 16, `${rows[1]!.maxAccesses}`);
});

Deno.test("an allocator whose accesses cannot be seen is checked in every arena", () => {
  const create = (_: unknown, at: number, size: number) => ({
    alloc: (n: number) => size < 2 ** 20 || n > 99 ? -1 : at,
    free() {},
  });
  assertThrows(
    () => costCurves(moduleSubject({ name: "mine", create }), [2 ** 16, 2 ** 20]),
    Error,
    "overlap",
  );
});
