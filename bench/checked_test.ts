import { assertEquals, assertThrows } from "@std/assert";
import type { Allocator } from "../engines/allocator.ts";
import { AllocatorFault } from "../engines/subject/subject.ts";
import { moduleSubject } from "../engines/subject/user_module.ts";
import { traceOf } from "../traces/_test_traces.ts";
import { examine } from "./compare/examine.ts";
import { FIRST_FIT } from "./fit/_test_fit.ts";
import { fitSubject } from "./fit/fit_subject.ts";
import { explain } from "./refusal/explain.ts";
import { costCurves } from "./worst/curves.ts";

/** First fit, with some of its methods replaced. */
function spoiled(change: (sound: Allocator) => Partial<Allocator>) {
  return moduleSubject({
    name: "mine",
    create(...arena) {
      const sound = FIRST_FIT.create(...arena)!;
      return { ...sound, ...change(sound) };
    },
  });
}

const ROOM = { arenaBytes: 2 ** 16, model: false } as const;

function assertAllFail(subject: ReturnType<typeof spoiled>, steps: string, message: string) {
  const trace = traceOf(steps);
  assertThrows(() => examine(subject, trace, ROOM), AllocatorFault, message);
  assertThrows(() => fitSubject(subject, trace), AllocatorFault, message);
  assertThrows(() => explain(subject, trace, 2 ** 16), AllocatorFault, message);
}

Deno.test("an overlap ends every measurement, even where stats() is wrong first", () => {
  const stats = () => ({ usedBytes: 0, freeBytes: 1, overheadBytes: 0 });
  const subject = spoiled(() => ({ alloc: () => 0, stats }));
  assertAllFail(subject, "a8 a8", "overlap oracle at step 2");
  assertThrows(() => costCurves(subject, [4096]), AllocatorFault, "of the scenario");
});

Deno.test("an overlap is found after a request that no arena serves", () => {
  const subject = spoiled((sound) => ({
    alloc: (n, a) => n === 99 ? -1 : n === 7 ? 0 : sound.alloc(n, a),
  }));
  assertAllFail(subject, "a8 a99 a7", "overlap oracle at step 3");
});

Deno.test("a realloc that grows into its neighbour, or is emulated onto itself, overlaps", () => {
  assertAllFail(spoiled(() => ({ realloc: (address) => address })), "a16 a16 r0:17", "at step 3");
  assertAllFail(spoiled(() => ({ alloc: () => 0 })), "a16 r0:17", "at step 2");
});

Deno.test("empty blocks may share an address", () => {
  const subject = spoiled((sound) => ({
    alloc: (size, align) => size === 0 ? 0 : sound.alloc(size, align),
    free: (address, size, align) => size > 0 ? sound.free(address, size, align) : undefined,
  }));
  assertEquals(fitSubject(subject, traceOf("a16 a0 a0 f1 f0 a16"))!.arenaBytes, 16);
});

Deno.test("fit refuses an allocator that writes into payloads, whatever else is wrong", () => {
  const subject = moduleSubject({
    name: "mine",
    create(bytes, start, size) {
      const sound = FIRST_FIT.create(bytes, start, size)!;
      const check = () => JSON.parse("");
      return { ...sound, check, alloc: (n, align) => (bytes[0]!++, sound.alloc(n, align)) };
    },
  });
  assertThrows(() => fitSubject(subject, traceOf("a8 a8 f0")), AllocatorFault, "contents oracle");
});

Deno.test("used bytes that are below the live ones give no figure", () => {
  const subject = spoiled(() => ({
    stats: () => ({ usedBytes: 1, freeBytes: 0, overheadBytes: 0 }),
  }));
  assertEquals(examine(subject, traceOf("a64"), ROOM).space!.figures.internalWaste, null);
});

Deno.test("compare sizes an allocator that never expects to be full, and says so", () => {
  const subject = moduleSubject({
    name: "bump",
    create: (_, at) => ({ alloc: () => (at += 64) - 64, free() {} }),
  });
  const { smallestArenaBytes, exact, doubts } = examine(subject, traceOf("a8 a8"), ROOM).smallest;
  assertEquals([smallestArenaBytes, exact, doubts.length], [72, false, 1]);
});
