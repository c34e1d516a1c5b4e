import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as fc from "fast-check";
import { type Engine, FreeRtosHeap, LinkedListHeap, NewlibNano } from "../../mod.ts";
import {
  anyOptions,
  assertKeepsToSmallArenas,
  assertKind,
  bytes,
  classOf,
  watched,
} from "../_test_support.ts";
import { Random } from "../../support/random.ts";
import { originalOf } from "../subject/variants.ts";
import { FREERTOS } from "./freertos.ts";
import { LINKED_LIST } from "./linked_list.ts";
import { NEWLIB_NANO } from "./newlib_nano.ts";

const spans = (engine: Engine) => engine.blocks().map((b) => [b.address, b.size, b.used]);

for (const definition of [FREERTOS, NEWLIB_NANO, LINKED_LIST]) {
  const { name, growth } = definition;
  const Class = classOf(name);

  describe(`${name} with either search`, () => {
    it("finds the walk's addresses through the index, in heaps with hundreds of holes", () => {
      const arenas = fc.record({ start: fc.nat(2000), size: fc.nat(300_000) });
      const property = fc.property(
        anyOptions(definition),
        arenas,
        fc.nat(),
        (given, arena, seed) => {
          const random = new Random(seed);
          const [walk, index] = ["scan", "lookup"].map((search) =>
            new Class(bytes(400_000).fill(0xa5), { ...given, ...arena, search })
          ) as [Engine, Engine];
          // deno-lint-ignore no-explicit-any
          const both = (call: (engine: any) => number) => {
            const result = call(walk);
            assertEquals(call(index), result);
            return result;
          };
          const live: { address: number; size: number; align: number }[] = [];
          let limit = arena.start + arena.size;
          for (let step = 1; step <= 3000; step++) {
            const size = random.below(random.pick([24, 24, 100, 3000]));
            const align = random.pick([1, 4, 8, 8, 8, 16, 256]);
            const old = random.chance(0.45) && live.splice(random.below(live.length || 1), 1)[0];
            if (!old) {
              const address = both((engine) => engine.alloc(size, align));
              if (address !== -1) live.push({ address, size, align });
            } else if (random.chance(0.2)) {
              const address = both((e) => e.realloc(old.address, old.size, old.align, size));
              live.push(address === -1 ? old : { ...old, address, size });
            } else both((engine) => engine.free(old.address, old.size, old.align));
            if (step % 500 !== 0) continue;
            for (const { method } of growth) both((engine) => engine[method](limit, size));
            limit += size;
            index.check();
            assertEquals(spans(index), spans(walk));
          }
        },
      );
      fc.assert(property, { seed: 13, numRuns: 25 });
    });

    it("walks a list of 1000 holes, or jumps over it", () => {
      const [walk, index] = ["scan", "lookup"].map((search) => {
        const { memory, during } = watched(2 ** 17);
        const engine = new Class(memory as never, { search });
        const blocks = Array.from({ length: 2000 }, () => engine.alloc(20, 4));
        blocks.forEach((block, i) => i % 2 === 0 && engine.free(block, 20, 4));
        // The first searches correct bounds that are too high.
        for (const size of [100, 96]) engine.alloc(size, 4);
        const { heap, outside } = during(() => engine.free(engine.alloc(100, 4), 100, 4));
        return `${heap} ${outside}`.split(" ").length;
      });
      assert(walk! > 3000 && index! < 100, `${walk} and ${index} accesses`);
    });

    it("can have all of 2 GiB as one hole", () => {
      const memory = bytes(2 ** 31);
      for (const search of ["scan", "lookup"]) {
        const engine = new Class(memory, { search });
        const low = engine.alloc(2 ** 30, 4);
        const rest = engine.stats().largestRequest;
        const high = engine.alloc(rest, 4);
        assertEquals([high > low, engine.stats().freeBytes], [true, 0]);
        engine.free(low, 2 ** 30, 4);
        engine.free(high, rest, 4);
        engine.check();
        const { largestHole, largestRequest } = engine.stats();
        assertEquals(largestHole, name === "freertos" ? 2 ** 31 - 8 : 2 ** 31);
        assert(engine.alloc(largestRequest, 4) !== -1);
        engine.check();
      }
    });

    it("keeps to an arena of any start and size", () => {
      for (const search of ["scan", "lookup"]) {
        for (const wordSize of [4, 8]) {
          const create = (memory, range) => new Class(memory, { ...range, wordSize, search });
          assertKeepsToSmallArenas(create, [0, 1, 4, 7], 50);
        }
      }
    });

    it("is the original unless it looks up", () => {
      assertEquals(originalOf(name), undefined);
      assertEquals(originalOf(`${name}:search=scan`), undefined);
      assertEquals(originalOf(`${name}:search=lookup,wordSize=8`), `${name}:wordSize=8`);
    });
  });
}

describe("FreeRtosHeap", () => {
  it("splits only a rest of more than two headers", () => {
    const heap = new FreeRtosHeap(bytes(72));
    assertEquals(heap.blockOf(heap.alloc(40, 8)).size, 64);
    heap.free(8);
    assertEquals(heap.blockOf(heap.alloc(32, 8)).size, 40);
  });

  it("refuses size 0, a realloc to 0 and an alignment above the port's", () => {
    const heap = new FreeRtosHeap(bytes(256));
    const block = heap.alloc(8, 8);
    assertEquals([heap.alloc(0, 8), heap.realloc(block, 8, 8, 0), heap.alloc(8, 16)], [-1, -1, -1]);
    assertEquals([heap.whyRefused(0, 16), heap.whyRefused(8, 16)], ["ZeroSize", "BadAlignment"]);
    assertEquals(heap.stats().usedBytes, 16);
    assertKind(
      "InvalidConfiguration",
      () => new FreeRtosHeap(bytes(64), { wordSize: 8, alignment: 4 }),
    );
  });

  it("keeps regions apart, and takes them in rising order only", () => {
    const heap = new FreeRtosHeap(bytes(256), { size: 64 });
    const block = heap.alloc(48, 8);
    assertEquals([heap.grow(64, 64), heap.grow(130, 28)], [56, 0]);
    assertKind("InvalidLocation", () => heap.grow(150, 64));
    assertKind("InvalidLocation", () => heap.grow(200, 64));
    heap.free(block);
    heap.check();
    assertEquals(spans(heap), [[0, 56, false], [64, 56, false]]);
    assertEquals([heap.alloc(49, 8), heap.stats().overheadBytes], [-1, 16 + 28]);
  });

  it("makes the original's accesses", () => {
    const { memory, during } = watched(1024);
    const heap = new FreeRtosHeap(memory);
    assertEquals(during(() => heap.alloc(8, 8)), {
      heap: "R4/4 R0/4 W20/4 W16/4 W4/4 W4/4 W0/4",
      outside: "R4 R4 W4 W4 R4 W4 R4 W4",
    });
    assertEquals(during(() => heap.alloc(1000, 8)), { heap: "", outside: "R4" });
    assertEquals(during(() => heap.free(8)).heap, "R4/4 R0/4 W4/4 R20/4 R16/4 W4/4 W0/4");
  });
});

describe("NewlibNano", () => {
  it("tops up the hole at the break only from 4.3 on, even as the list's one member", () => {
    const results = (["3.3", "4.3"] as const).map((version) => {
      const heap = new NewlibNano(bytes(128), { version });
      heap.free(heap.alloc(60, 8));
      const address = heap.alloc(120, 8);
      heap.check();
      return [address, spans(heap)];
    });
    assertEquals(results, [[-1, [[0, 68, false], [68, 60, false]]], [8, [[0, 128, true]]]]);
  });

  it("counts a realloc to 0 as one to 1, and from 4.3 on moves what shrinks to half", () => {
    const moves = (["3.3", "4.3"] as const).map((version) =>
      [0, 50, 51].map((size) => {
        const heap = new NewlibNano(bytes(512), { version });
        return heap.realloc(heap.alloc(100, 8), 100, 8, size) !== 8;
      })
    );
    assertEquals(moves, [[false, false, false], [true, true, false]]);
  });

  it("gives back both ends after memalign, which can leave a block of 8 bytes", () => {
    const heap = new NewlibNano(bytes(256));
    assertEquals(heap.alloc(1, 16), 16);
    assertEquals(spans(heap), [[0, 12, false], [12, 8, true], [20, 236, false]]);
    heap.free(16);
    heap.check();
    assertEquals(heap.whyRefused(200, 64), "HeapExhausted");
    assertEquals(heap.whyRefused(190, 64), "GoodFit");
  });

  it("loses nothing to a first request that fits only without the trimming", () => {
    const heap = new NewlibNano(bytes(64), { start: 1, size: 32 });
    assertEquals([heap.alloc(24, 8), heap.alloc(20, 8)], [-1, 8]);
  });

  it("writes nothing at set-up, and no link when 3.3 splits", () => {
    const { memory, during } = watched(1024);
    let heap!: NewlibNano;
    assertEquals(during(() => heap = new NewlibNano(memory)).heap, "");
    assertEquals(during(() => heap.alloc(100, 8)), { heap: "W0/4 W4/4", outside: "R4 R4 W4" });
    assertEquals(during(() => heap.free(8)), { heap: "R4/4 R0/4 W4/4", outside: "R4 W4" });
    assertEquals(during(() => heap.alloc(8, 8)).heap, "R0/4 W0/4 W92/4");
  });
});

describe("LinkedListHeap", () => {
  it("leaves no gap or rest of one word", () => {
    assertEquals(new LinkedListHeap(bytes(200), { start: 100 }).alloc(8, 8), 112);
    const served = [12, 16, 20].map((size) => new LinkedListHeap(bytes(20)).alloc(size, 4));
    assertEquals(served, [0, -1, 0]);
    assertEquals(new LinkedListHeap(bytes(20)).whyRefused(16, 4), "GoodFit");
  });

  it("gives address 0 any alignment", () => {
    for (const search of ["scan", "lookup"] as const) {
      const heap = new LinkedListHeap(bytes(64), { search });
      assertEquals([heap.alloc(8, 2 ** 40), heap.alloc(8, 2 ** 40)], [0, -1]);
    }
  });

  it("holds bytes over until they make a hole", () => {
    const heap = new LinkedListHeap(bytes(64), { start: 1, size: 2 });
    assertEquals([heap.append(3, 8), heap.append(11, 2), heap.append(13, 6)], [0, 8, 0]);
    assertKind("InvalidLocation", () => heap.append(12, 8));
    assertKind("InvalidLocation", () => heap.append(19, 46));
    assertEquals([heap.append(19, 1), spans(heap)], [8, [[4, 16, false]]]);
  });

  it("notices a free with the wrong size", () => {
    const heap = new LinkedListHeap(bytes(64));
    const block = heap.alloc(8, 4);
    assertKind("TooLarge", () => heap.free(block, 65, 4));
    assertThrows(() => heap.free(block, 16, 4));
  });

  it("writes a freed block before it joins it", () => {
    const { memory, during } = watched(1024);
    const heap = new LinkedListHeap(memory, { start: 8, wordSize: 8 });
    assertEquals(during(() => heap.alloc(16, 32)).heap, "R8/8 R16/8 W48/8 W56/8 W8/8 W16/8");
    assertEquals(
      during(() => heap.free(32, 16, 32)).heap,
      "W32/8 W40/8 R16/8 R8/8 W8/8 R48/8 R56/8 W8/8 W16/8",
    );
  });
});
