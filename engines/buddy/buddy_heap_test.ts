import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { BuddyHeap } from "../../mod.ts";
import { assertKind, assertServesToTheTop, bytes, watched } from "../_test_support.ts";
import { BUDDY_HEAP } from "./buddy_heap.ts";

describe("BuddyHeap", () => {
  it("reports the first creation error that applies", () => {
    const create = (start: number, size: number, levels: number) => () =>
      new BuddyHeap(bytes(16384), { start, size, levels });
    assertKind("BadBaseAlignment", create(8, 100, 9));
    assertKind("MinBlockTooSmall", create(0, 100, 9));
    assertKind("MinBlockTooSmall", create(0, 0, 1));
    assertKind("BadSizeAlignment", create(0, 100, 2));
    assertKind("InvalidLocation", create(4096, 16384, 2));
    assertKind("InvalidConfiguration", create(0, 4096, 0));
  });

  it("names the kind of each refusal", () => {
    const heap = new BuddyHeap(bytes(8192));
    heap.alloc(1, 1);
    const requests = [[2 ** 20, 8192], [1, 3], [8193, 1], [8192, 1], [4096, 4096]] as const;
    assertEquals(requests.map(([size, align]) => heap.whyRefused(size, align)), [
      "BadAlignment",
      "BadAlignment",
      "TooLarge",
      "HeapExhausted",
      null,
    ]);
  });

  it("H1: levels counts block lengths", () => {
    const heap = new BuddyHeap(bytes(16384), { levels: 10 });
    assertEquals([heap.alloc(1, 1), heap.alloc(1, 1)], [0, 32]);
  });

  it("H2: a free longer than the heap is an error that changes nothing", () => {
    const heap = new BuddyHeap(bytes(64));
    heap.alloc(1, 1);
    assertKind("TooLarge", () => heap.free(0, 65, 1));
    assertEquals(
      String(heap),
      "BuddyHeap { start: 0, size: 64, smallestBlock: 16, fronts: [16, 32, none] }",
    );
  });

  it("has the original's example as a preset", () => {
    const heap = new BuddyHeap(bytes(2 ** 20), BuddyHeap.BUDDYALLOC);
    assertEquals([heap.alloc(1, 1), heap.alloc(1, 1), heap.stats().freeBytes], [0, 16, 524256]);
  });

  it("with scan makes the accesses of the original", () => {
    const { memory, during } = watched(64);
    let heap!: BuddyHeap;
    assertEquals(during(() => heap = new BuddyHeap(memory, { search: "scan" })).heap, "");
    assertEquals(during(() => heap.alloc(1, 1)).heap, "W32/8 W16/8");
    for (let i = 0; i < 3; i++) heap.alloc(1, 1);
    heap.free(0, 1, 1);
    heap.free(32, 1, 1);
    assertEquals(during(() => heap.free(16, 1, 1)).heap, "R32/8 R0/8 W32/8 W0/8");
  });
});

Deno.test("buddy-heap serves the whole of a 2 GiB memory", () => assertServesToTheTop(BUDDY_HEAP));
