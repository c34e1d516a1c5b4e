import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { TraceBuilder } from "./builder.ts";
import { summarise } from "./summary.ts";

describe("summarise()", () => {
  it("replaces a size at once on realloc, and buckets up to each power of two", () => {
    const builder = new TraceBuilder();
    const [a, b] = [builder.alloc(4, 8), builder.alloc(5, 64)];
    builder.realloc(a, 16);
    builder.free(b);
    builder.realloc(a, 8);
    assertEquals(summarise(builder.finish("t")), {
      ops: 5,
      allocs: 2,
      reallocs: 2,
      frees: 1,
      peakLiveBytes: 21,
      peakStep: 3,
      peakLiveBlocks: 2,
      largestRequest: 16,
      largestAlign: 64,
      leaked: 1,
      leakedBytes: 8,
      sizeHistogram: [
        { from: 3, to: 4, count: 1 },
        { from: 5, to: 8, count: 2 },
        { from: 9, to: 16, count: 1 },
      ],
      lifetimeHistogram: [{ from: 2, to: 2, count: 1 }],
    });
  });

  it("buckets sizes beyond 32 bits", () => {
    for (const [size, to] of [[2 ** 32, 2 ** 32], [2 ** 32 + 1, 2 ** 33], [2 ** 53 - 1, 2 ** 53]]) {
      const builder = new TraceBuilder();
      builder.alloc(size!, 1);
      assertEquals(summarise(builder.finish("t")).sizeHistogram.map((bar) => bar.to), [to]);
    }
  });
});
