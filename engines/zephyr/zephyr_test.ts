import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { ZephyrHeap } from "../../mod.ts";
import { assertKeepsToSmallArenas, assertKind, bytes, watched } from "../_test_support.ts";
import { builtInSubject } from "../subject/built_in.ts";
import { ZEPHYR } from "./zephyr.ts";

/** A full heap in which only blocks of these sizes have been freed, in this order. */
function withHoles(sizes: number[], options = {}) {
  const heap = new ZephyrHeap(bytes(4096), options);
  const blocks = sizes.map((size) => [heap.alloc(size, 4), heap.alloc(1, 4)][0]!);
  heap.alloc(heap.stats().largestRequest, 4);
  for (const block of blocks) heap.free(block);
  return { heap, blocks };
}

describe("ZephyrHeap", () => {
  it("decides the widths of its end marker and of its headers apart", () => {
    for (
      const [headers, size, first, largest] of [
        ["auto", 4096, 60, 4028],
        ["small", 4096, 60, 4028],
        ["big", 4096, 64, 4024],
        ["auto", 262143, 84, 262052],
        ["auto", 262144, 84, 262052],
        ["auto", 262152, 88, 262056],
      ] as const
    ) {
      const heap = new ZephyrHeap(bytes(size), { headers });
      assertEquals([heap.stats().largestRequest, heap.alloc(largest + 1, 4)], [largest, -1]);
      assertEquals(heap.alloc(largest, 4), first);
      heap.check();
    }
  });

  it("keeps to an arena of any start and size", () => {
    for (const options of [{}, { headers: "big" }, { wordSize: 8 }] as const) {
      const create = (memory, range) => new ZephyrHeap(memory, { ...options, ...range });
      assertKeepsToSmallArenas(create, [0, 1, 4, 7], 100);
    }
  });

  it("moves a cursor on a refusal, so that the same request then succeeds", () => {
    const { heap, blocks } = withHoles([60, 60, 60, 100]);
    assertEquals([heap.whyRefused(100, 4), heap.stats().largestRequest], ["GoodFit", 60]);
    assertEquals(heap.alloc(100, 4), -1);
    assertEquals([heap.whyRefused(100, 4), heap.stats().largestRequest], [null, 100]);
    assertEquals(heap.alloc(100, 4), blocks[3]);
  });

  it("moves none for size 0, or for a request as long as the heap", () => {
    const { heap, blocks } = withHoles([60, 60, 60, 100]);
    assertEquals([heap.alloc(0, 4), heap.alloc(4090, 4), heap.alloc(8, 4096)], [-1, -1, -1]);
    assertEquals(heap.alloc(60, 4), blocks[0]);
    assertEquals([heap.realloc(blocks[0]!, 60, 4, 0), heap.usableSize(blocks[0]!)], [-1, 60]);
  });

  it("walks a ring once at most, however many tries it has", () => {
    const { heap, blocks } = withHoles([60, 60, 60, 100], { allocLoops: 2 ** 40 });
    assertEquals([heap.alloc(108, 4), heap.alloc(100, 4)], [-1, blocks[3]]);
  });

  it("counts a sliver as free, lists it nowhere and unites it", () => {
    const heap = new ZephyrHeap(bytes(4096), { headers: "big" });
    const block = heap.alloc(4016, 8);
    heap.check();
    const { freeBytes, largestRequest } = heap.stats();
    assertEquals([freeBytes, largestRequest, heap.alloc(1, 1)], [8, -1, -1]);
    heap.free(block);
    assertEquals(heap.blocks(), [{ address: 56, size: 4032, used: false }]);
  });

  it("takes small headers only where they are wide enough", () => {
    for (
      const options of [{ headers: "small" }, { headers: "small", size: 64, wordSize: 8 }, {
        allocLoops: 0,
      }]
    ) {
      assertKind("InvalidConfiguration", () => new ZephyrHeap(bytes(2 ** 18), options as never));
    }
    assertEquals(builtInSubject(ZEPHYR, { headers: "small" }).open(2 ** 20)!.size, 2 ** 18 - 1);
  });

  it("check() notices a stray write to any field, the bitmap or a cursor", () => {
    for (const address of [2, 8, 12, 16, 56, 58, 64, 66, 68, 70, 4088, 4090]) {
      const memory = bytes(4096);
      const heap = new ZephyrHeap(memory);
      heap.alloc(1, 4);
      memory[address]! ^= 4;
      assertThrows(() => heap.check(), Error, "Broken heap", `${address}`);
    }
  });

  it("reads and writes fields of half a header", () => {
    const tries = (["auto", "big"] as const).map((headers) => {
      const { memory, during } = watched(4096);
      const heap = new ZephyrHeap(memory, { headers });
      heap.alloc(1000, 4);
      return during(() => heap.alloc(3500, 4));
    });
    assertEquals(tries, [
      { heap: "R8/4 R48/4 R1066/2 R1070/2 W48/4 R12/4", outside: "" },
      { heap: "R8/4 R48/4 R1068/4 R1076/4 W48/4 R12/4", outside: "" },
    ]);
  });
});
