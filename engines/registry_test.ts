// What holds for every engine, whatever its options.
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { Buddy, type Engine, FreeRtosHeap, Memory, Tlsf } from "../mod.ts";
import { anyOptions, assertKind, assertServesToTheTop } from "./_test_support.ts";
import { ENGINES } from "./registry.ts";
import { builtInSubject } from "./subject/built_in.ts";
import { TLSF } from "./tlsf/tlsf.ts";

const MALFORMED = [NaN, -1, 1.5, Infinity, "8", undefined, null] as unknown as number[];

/** A cursor, or a top-up at the break, serves requests that no one hole obliges them to. */
const SERVE_MORE_THAN_THEIR_RULE = ["zephyr", "newlib-nano"];

const STEPS = fc.array(
  fc.record({
    pick: fc.nat(),
    kind: fc.constantFrom("alloc", "alloc", "free", "realloc"),
    size: fc.oneof(fc.nat(70), fc.nat(20000)),
    align: fc.constantFrom(1, 8, 8, 16, 64, 8192),
  }),
  { maxLength: 60, size: "max" },
);

for (const definition of ENGINES) {
  const { name } = definition;
  const open = (size = 2 ** 17, given = {}) => builtInSubject(definition, given).open(size)!;

  Deno.test(`${name} refuses huge requests, and never wraps them`, () => {
    const arena = open();
    const engine = arena.allocator as Engine;
    const block = engine.alloc(8, 8);
    const before = engine.stats();
    for (const size of [2 ** 31 - 1, 2 ** 31, 2 ** 32, 2 ** 32 + 8, 2 ** 53 - 1, 1e300]) {
      assertEquals([engine.alloc(size, 8), arena.realloc(block, 8, 8, size)], [-1, -1]);
      assert(engine.whyRefused(size, 8) !== null);
    }
    for (const align of [2 ** 31, 2 ** 32, 2 ** 60]) assertEquals(engine.alloc(8, align), -1);
    assertEquals(engine.stats(), before);
  });

  Deno.test(`${name} throws on a malformed call before anything changes`, () => {
    const arena = open();
    const engine = arena.allocator as Engine;
    const block = engine.alloc(8, 8);
    const before = [engine.blocks(), arena.bytes.slice()];
    for (const bad of MALFORMED) {
      assertKind("InvalidSize", () => engine.alloc(bad, 8));
      assertKind("InvalidSize", () => arena.realloc(block, 8, 8, bad));
      assertKind("InvalidLocation", () => engine.free(bad, 8, 8));
    }
    for (const bad of [0, 3, 24, -8, 0.5, NaN, 2 ** 32 + 8, -(2 ** 31), Infinity]) {
      assertKind("BadAlignment", () => engine.alloc(8, bad));
    }
    assertKind("InvalidLocation", () => engine.free(2 ** 20, 8, 8));
    assertEquals([engine.blocks(), arena.bytes], before);
  });

  Deno.test(`${name} works at the top of a 2 GiB memory`, () => {
    assertServesToTheTop(definition, definition.takesNoMemory ? {} : { start: 2 ** 31 - 2 ** 17 });
  });

  Deno.test(`${name} keeps its queries true, and its addresses whatever its words`, () => {
    const numbers = anyOptions(definition);
    const lastWords = Object.entries(definition.words).map(([word, all]) => [word, all.at(-1)]);
    const property = fc.property(numbers, fc.nat(2 ** 17), STEPS, (given, bytes, steps) => {
      const arena = open(bytes, given);
      const twin = open(bytes, { ...given, ...Object.fromEntries(lastWords) });
      if (arena === null) return;
      const engine = arena.allocator as Engine;
      const live: { address: number; size: number; align: number }[] = [];
      for (const { pick, kind, size, align } of steps) {
        const old = kind === "alloc" ? undefined : live.splice(pick % live.length, 1)[0];
        const holes = engine.blocks().filter((block) => !block.used);
        const fits = holes.some((hole) => definition.mustServe(hole, size, align, arena.options));
        const isServed = engine.whyRefused(size, align) === null;
        assert(isServed === fits || (isServed && SERVE_MORE_THAN_THEIR_RULE.includes(name)));
        const [address, same] = [arena, twin].map(({ allocator }, i) => {
          if (!old) return allocator.alloc(size, align);
          if (kind === "realloc") {
            return [arena, twin][i]!.realloc(old.address, old.size, old.align, size);
          }
          return allocator.free(old.address, old.size, old.align) ?? -1;
        });
        assertEquals(address, same);
        if (!old) assertEquals(address !== -1, isServed);
        if (address !== -1) live.push({ address: address!, size, align: old?.align ?? align });
        else if (old && kind === "realloc") live.push(old);
      }
      engine.check();
      const { usedBytes, freeBytes, overheadBytes, largestHole, largestRequest } = engine.stats();
      const holes = engine.blocks().filter((block) => !block.used).map((block) => block.size);
      const sum = (sizes: number[]) => sizes.reduce((a, b) => a + b, 0);
      assertEquals([freeBytes, largestHole], [sum(holes), Math.max(0, ...holes)]);
      assertEquals(
        usedBytes,
        sum(live.map((b) => engine.blockOf(b.address, b.size, b.align).size)),
      );
      assertEquals(usedBytes + freeBytes + overheadBytes, arena.size);
      assert(engine.whyRefused(largestRequest + 1, 1) !== null);
      if (largestRequest !== -1) assert(engine.alloc(largestRequest, 1) !== -1);
    });
    fc.assert(property, { seed: 2, numRuns: 60 });
  });

  Deno.test(`${name} says whether it refuses size 0`, () => {
    const engine = open().allocator as Engine;
    const answers = [engine.whyRefused(0, 8), engine.alloc(0, 8) === -1];
    assertEquals(answers, definition.refusesZero ? ["ZeroSize", true] : [null, false]);
  });

  Deno.test(`${name} check() notices a double free`, () => {
    const engine = open().allocator as Engine;
    const blocks = Array.from({ length: 4 }, () => engine.alloc(16, 8));
    assertThrows(() => {
      engine.free(blocks[1]!, 16, 8);
      engine.free(blocks[1]!, 16, 8);
      engine.check();
    });
  });

  Deno.test(`${name} works in a view at any offset of its buffer`, () => {
    const addresses = [0, 3, 4096].map((offset) => {
      const whole = new Uint8Array(offset + 2 ** 16);
      const memory = new Memory(whole.subarray(offset));
      const engine = definition.create(memory, definition.configure(0, 2 ** 16, {})!);
      const first = engine.alloc(10, 8);
      memory.bytes.fill(9, first, first + 10);
      engine.alloc(10, 8);
      const moved = engine.realloc?.(first, 10, 8, 50) ?? first;
      assertEquals([...memory.bytes.subarray(moved, moved + 10)], Array(10).fill(9));
      assert(whole.subarray(0, offset).every((byte) => byte === 0));
      engine.check();
      return moved;
    });
    assertEquals(new Set(addresses).size, 1);
  });
}

Deno.test("a memory over 2 GiB, or of another type, is refused by name", () => {
  assertThrows(() => new Buddy(new Uint8Array(2 ** 31 + 16)), RangeError, "at most 2 GiB");
  assertThrows(() => new Buddy(new ArrayBuffer(64) as never), TypeError, "Uint8Array");
});

Deno.test("a firmware engine says what it stands for, and aligns a plain malloc as it says", () => {
  for (const definition of ENGINES.filter(({ firmware }) => firmware)) {
    fc.assert(
      fc.property(anyOptions(definition), (given) => {
        const subject = builtInSubject(definition, given);
        const { wordSize, mallocAlign, granule, settings } = subject.modelled!;
        const arena = subject.open(30_000)!;
        assertEquals(wordSize, given.wordSize);
        assert(settings[0]!.code(30_000, 8)[0]!.includes("30000"));
        assert(settings.every(({ step }) => step % granule === 0));
        for (let size = 1; size < 20; size++) {
          assertEquals(arena.allocator.alloc(size, 1) % mallocAlign, 0, definition.name);
        }
      }),
      { seed: 3, numRuns: 20 },
    );
  }
});

Deno.test("Tlsf.EMBEDDED_ALLOC is the type that embedded-alloc declares on a 32-bit chip", () => {
  const subject = builtInSubject(TLSF, { ...Tlsf.EMBEDDED_ALLOC });
  const arena = subject.open(4096)!;
  assertEquals(subject.device!(arena).code, "Tlsf<'_, u32, u32, 32, 32>");
  assertEquals(arena.allocator.alloc(1, 1), 8);
});

Deno.test("a check that V8 has compiled for small memories holds for one of 2 GiB", () => {
  const [small, whole] = [new Uint8Array(1024), new Uint8Array(2 ** 31)];
  for (const Class of [FreeRtosHeap, Tlsf]) {
    for (let i = 1; i <= 8000; i++) new Class(i > 1000 && i % 250 === 0 ? whole : small).check();
  }
});
