import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { FrameAllocator } from "../../mod.ts";
import { assertKind } from "../_test_support.ts";

function frames(order: number, ...ranges: [number, number][]) {
  const allocator = new FrameAllocator({ order });
  for (const [start, end] of ranges) allocator.addFrames({ start, end });
  return allocator;
}

describe("FrameAllocator", () => {
  it("starts empty", () => assertEquals(new FrameAllocator().alloc(0), -1));

  it("carves at most 32 frames at frame 0, until a free merges them", () => {
    const allocator = frames(33, [0, 64]);
    allocator.check();
    assertEquals(allocator.alloc(64), -1);
    allocator.free(allocator.alloc(1), 1);
    assertEquals(allocator.alloc(64), 0);
  });

  it("never merges when adding", () => {
    const allocator = frames(33, [8, 12], [12, 16], [20, 20]);
    allocator.check();
    assertEquals(allocator.alloc(8), -1);
  });

  it("F1: keeps two free top blocks", () => {
    const allocator = frames(3, [0, 8]);
    allocator.free(allocator.alloc(4), 4);
    assertEquals([allocator.alloc(4), allocator.alloc(4), allocator.alloc(1)], [0, 4, -1]);
  });

  it("F2: rejects a range that overlaps, changing nothing", () => {
    const allocator = frames(33, [0, 2]);
    assertKind("InvalidLocation", () => allocator.addFrames(1, 5));
    assertEquals(allocator.blocks(), [{ address: 0, size: 2, used: false }]);
  });

  it("is exact up to frame 2^53 - 1", () => {
    const allocator = frames(53, [2 ** 52, 2 ** 53]);
    const taken = Array.from({ length: 52 }, (_, i) => allocator.alloc(2 ** (51 - i)));
    assertEquals([taken.at(-1), allocator.alloc(1)], [2 ** 53 - 2, 2 ** 53 - 1]);
    allocator.free(2 ** 53 - 1, 1);
    taken.forEach((frame, i) => allocator.free(frame, 2 ** (51 - i)));
    assertEquals([allocator.alloc(2 ** 52 + 1), allocator.alloc(2 ** 52)], [-1, 2 ** 52]);
  });

  it("rejects bad ranges and orders", () => {
    assertKind("InvalidLocation", () => frames(33, [5, 4]));
    assertKind("InvalidLocation", () => frames(33, [0.5, 4]));
    assertKind("InvalidConfiguration", () => frames(1, [0, 2 ** 40]));
    for (const order of [0, 54, 1.5]) assertKind("InvalidConfiguration", () => frames(order));
  });
});
