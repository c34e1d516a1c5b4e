import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as fc from "fast-check";
import { Tlsf } from "../../mod.ts";
import { assertKind, assertServesToTheTop, bytes, watched } from "../_test_support.ts";
import { TLSF } from "./tlsf.ts";

describe("Tlsf", () => {
  it("lays out its words where the original does", () => {
    const memory = bytes(256);
    const tlsf = new Tlsf(memory);
    assertEquals([tlsf.alloc(1, 1), tlsf.alloc(1, 32)], [16, 64]);
    const word = (at: number) => new DataView(memory.buffer).getInt32(at, true);
    assertEquals([0, 8, 32, 40, 56].map(word), [33, -1, 65, 0, 32]);
    assertEquals([96, 104, 112, 120, 224, 232].map(word), [128, 32, -1, -1, 35, 96]);
    assertEquals(tlsf.blocks()[2], { address: 96, size: 128, used: false, capacity: 112 });
  });

  it("poolSizeFor() is the least pool that serves a request", () => {
    const shapes = fc.record({
      slLen: fc.constantFrom(1, 2, 16, 32, 64),
      wordSize: fc.constantFrom(4, 8),
    });
    const request = [fc.nat(70000), fc.constantFrom(1, 8, 16, 32, 256)] as const;
    fc.assert(
      fc.property(shapes, ...request, (shape, size, align) => {
        const { granularity } = new Tlsf(bytes(0), shape);
        const pool = new Tlsf(bytes(0), shape).poolSizeFor(size, align)!;
        const serves = (length: number) => new Tlsf(bytes(length), shape).alloc(size, align) !== -1;
        assertEquals([serves(pool), serves(pool - granularity)], [true, false]);
      }),
      { seed: 1 },
    );
  });

  it("knows its largest block", () => {
    const tlsf = new Tlsf(bytes(4096), { flLen: 3, slLen: 4 });
    assertEquals([tlsf.granularity, tlsf.largestBlock], [32, 224]);
    assertEquals([tlsf.poolSizeFor(208, 1), tlsf.poolSizeFor(209, 1)], [256, null]);
    assertEquals([tlsf.whyRefused(209, 1), tlsf.whyRefused(1, 256)], ["TooLarge", "BadAlignment"]);
  });

  it("tells a refusal by good fit from a full heap", () => {
    const tlsf = new Tlsf(bytes(1056 + 32), { slLen: 16 });
    assertEquals([tlsf.stats().largestHole, tlsf.stats().largestRequest], [1056, 1008]);
    assertEquals([tlsf.whyRefused(1040, 1), tlsf.whyRefused(1041, 1)], [
      "GoodFit",
      "HeapExhausted",
    ]);
  });

  it("rejects bad ranges before anything changes", () => {
    const tlsf = new Tlsf(bytes(1024), { start: 100, size: 200 });
    const before = tlsf.blocks();
    assertKind("InvalidLocation", () => tlsf.grow(200, 400));
    assertKind("InvalidLocation", () => tlsf.grow(512, 513));
    assertKind("InvalidLocation", () => tlsf.append(300, 400));
    assertEquals([tlsf.blocks(), tlsf.append(288, 100)], [before, 96]);
    const { usedBytes, freeBytes, overheadBytes } = tlsf.stats();
    assertEquals([usedBytes, freeBytes, overheadBytes], [0, 128 + 64, 28 + 2 * 32 + 4]);
  });

  it("rejects bad options", () => {
    for (const options of [{ flLen: 0 }, { flLen: 65 }, { slLen: 3 }, { wordSize: 2 }]) {
      assertKind("InvalidConfiguration", () => new Tlsf(bytes(64), options));
    }
    assertThrows(() => new Tlsf(bytes(64), { sllen: 8 } as object), RangeError, '"slLen"?');
  });

  it("makes the accesses of the original, at the width of its word", () => {
    const { memory, during } = watched(256);
    const tlsf = new Tlsf(memory, { wordSize: 4, flLen: 9, slLen: 64 });
    const clearBits = "R8 W8 R2 W2";
    assertEquals(during(() => tlsf.alloc(1, 16)), {
      heap: "R0/4 R8/4 R12/4 W0/4 W12/4 W32/4 W36/4 W244/4 W40/4 W44/4",
      outside: `R8 R2 R8 R4 W4 ${clearBits} R4 W4 ${clearBits}`,
    });
    assertEquals(
      during(() => tlsf.free(16)).heap,
      "R12/4 R0/4 R32/4 R40/4 R44/4 R4/4 W0/4 W244/4 W8/4 W12/4",
    );
  });

  it("reports a realloc's copy apart from its metadata", () => {
    const { memory, during } = watched(512);
    const tlsf = new Tlsf(memory);
    const [first] = [tlsf.alloc(1, 1), tlsf.alloc(1, 1)];
    assertEquals(during(() => tlsf.realloc(first, 1, 1, 99)).heap.match(/C\S+/g), ["C16>80/16"]);
  });
});

Deno.test("tlsf serves the whole of a 2 GiB memory", () => assertServesToTheTop(TLSF));
