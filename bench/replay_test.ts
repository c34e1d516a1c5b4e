import { assertEquals, assertThrows } from "@std/assert";
import type { Allocator } from "../engines/allocator.ts";
import { AllocatorFault } from "../engines/subject/subject.ts";
import { moduleSubject } from "../engines/subject/user_module.ts";
import { traceOf } from "../traces/_test_traces.ts";
import { checked } from "./checked.ts";
import { Replay } from "./replay.ts";

function subjectOf(allocator: Allocator, maxAlign?: number) {
  return moduleSubject({ name: "mine", maxAlign, create: () => allocator });
}

Deno.test("Replay goes on after refusals as a C program would", () => {
  const calls: string[] = [];
  let next = 0;
  const subject = subjectOf({
    alloc: (size) => (calls.push(`a${size}`), size > 99 ? -1 : next += 16),
    free: (address, size) => void calls.push(`f${address}:${size}`),
  });
  const replay = new Replay(traceOf("a8 a100 f1 r0:4294967304 a100 r2:9 f0 r2:10 f2"));
  replay.run(subject.open(256)!);
  assertEquals(calls.join(" "), "a8 a100 a4294967304 a100 a9 f16:8 a10 f32:9 f48:10");
  assertEquals([replay.refused, replay.firstRefusal], [3, 1]);
});

Deno.test("Replay passes on every size and alignment as it is, however large", () => {
  const sizes = [0, 1, 2 ** 26 - 1, 2 ** 26, 2 ** 27 - 2, 2 ** 31 - 1, 2 ** 31];
  for (const align of [1, 16, 2 ** 30, 2 ** 31, 2 ** 32, 2 ** 40]) {
    for (const size of sizes) {
      const calls: unknown[] = [];
      const subject = subjectOf({
        alloc: (...given) => (calls.push(given), 0),
        realloc: (...given) => (calls.push(given), 0),
        free: (...given) => void calls.push(given),
      });
      new Replay(traceOf(`a${size} r0:${size} f0`, align)).run(subject.open(64)!);
      assertEquals(calls, [[size, align], [0, size, align, size], [0, size, align]]);
    }
  }
});

Deno.test("Replay never asks for more than maxAlign", () => {
  const subject = subjectOf({ alloc: () => 0, free() {} }, 8);
  const refused = [8, 16, 2 ** 40].map((align) => {
    const replay = new Replay(traceOf("a8 f0", align), subject.maxAlign);
    replay.run(subject.open(64)!);
    return replay.refused;
  });
  assertEquals(refused, [0, 1, 1]);
});

Deno.test("Replay.step() blames an allocator for an impossible address or a crash", () => {
  const results = [() => 64, () => 8, () => -2, () => NaN, () => undefined, () => JSON.parse("")];
  for (const alloc of results) {
    const subject = checked(subjectOf({ alloc, free() {} } as Allocator));
    const step = () => new Replay(traceOf("a8")).step(subject, subject.open(64)!, 0);
    assertThrows(step, AllocatorFault, 'step 1 of "test"');
  }
});
