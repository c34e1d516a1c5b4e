// Every expected count here is worked out by hand or by a separate, plainer model.
import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as fc from "fast-check";
import { CacheModel, type CacheOptions, type CachePolicy } from "../../mod.ts";

/** One set, so that every line competes. */
function oneSet(ways: number, policy: CachePolicy, options: CacheOptions = {}) {
  const l1 = { sizeBytes: 64 * ways, ways, policy };
  return new CacheModel({ l1, l2: null, prefetch: "none", ...options });
}

/** `m` for each read of a line that missed, and `h` for each hit. */
function outcomes(cache: CacheModel, lines: number[]) {
  return lines.map((line) => {
    const before = cache.l1Misses;
    cache.read(64 * line, 1);
    return cache.l1Misses > before ? "m" : "h";
  }).join("");
}

/** Pseudo-LRU without bits: go down into the half whose latest use is the older. */
function plainOutcomes(ways: number, tree: number, lines: number[]) {
  const slots = Array.from({ length: ways }, () => ({ line: -1, usedAt: -1 }));
  const latest = (part: typeof slots) => Math.max(...part.map((slot) => slot.usedAt));
  return lines.map((line, time) => {
    const hit = slots.find((slot) => slot.line === line);
    let part = slots;
    for (let size = tree; size >= 1; size /= 2) {
      const parts = Array.from(
        { length: part.length / size },
        (_, i) => part.slice(i * size, (i + 1) * size),
      );
      part = parts.sort((a, b) => latest(a) - latest(b))[0]!;
    }
    Object.assign(hit ?? slots.find((slot) => slot.line === -1) ?? part[0]!, {
      line,
      usedAt: time,
    });
    return hit ? "h" : "m";
  }).join("");
}

describe("CacheModel replacement", () => {
  it("with PLRU evicts a line that LRU keeps", () => {
    // After 0 1 2 3 0, the root points right and its right node at 2, while LRU's oldest is 1.
    const lines = [0, 1, 2, 3, 0, 4, 1, 2];
    assertEquals(outcomes(oneSet(4, "plru"), lines), "mmmmhmhm");
    assertEquals(outcomes(oneSet(4, "lru"), lines), "mmmmhmmm");
  });

  it("agrees with a plain model, also for three trees of four", () => {
    const shapes = [[8, "plru", 8], [12, "plru", 4], [10, "plru", 2], [6, "lru", 1]] as const;
    for (const [ways, policy, tree] of shapes) {
      const lines = fc.array(fc.nat(ways + 3), { minLength: 100, maxLength: 200 });
      fc.assert(
        fc.property(lines, (all) => {
          assertEquals(outcomes(oneSet(ways, policy), all), plainOutcomes(ways, tree, all));
        }),
        { seed: 3, numRuns: 30 },
      );
    }
  });

  it("indexes sets that are no power of two, and addresses beyond 32 bits", () => {
    const cache = new CacheModel({ l1: { sizeBytes: 192, ways: 1 }, prefetch: "none" });
    assertEquals(outcomes(cache, [0, 1, 2, 0, 3, 0, 1, 2 ** 32, 0, 1]), "mmmhmmhmhm");
  });
});

describe("CacheModel levels", () => {
  it("charge each access the latency of the level that serves it", () => {
    const cache = oneSet(1, "lru", { l2: { sizeBytes: 128, ways: 2 } });
    outcomes(cache, [0, 0, 1, 0, 2, 1]);
    assertEquals([cache.cycles, cache.l1Misses, cache.l2Misses], [4 * 200 + 4 + 12, 5, 4]);
  });

  it("count a straddling access once, and fill both lines", () => {
    const cache = oneSet(2, "lru");
    cache.write(60, 8);
    const { writes, straddles, l1, cycles } = cache.counts();
    assertEquals([writes, straddles, l1.writeMisses, l1.lineFills, cycles], [1, 1, 1, 2, 200]);
  });

  it("write back dirty lines only, level by level", () => {
    const cache = oneSet(1, "lru", { l2: { sizeBytes: 128, ways: 2 } });
    cache.modify(0, 8);
    cache.write(64, 8);
    outcomes(cache, [2, 3, 4]);
    const { reads, l1, l2 } = cache.counts();
    assertEquals([reads, l1.writeBacks, l2!.writeBacks], [4, 2, 2]);
  });

  it("have the presets' geometry, and refuse an impossible one", () => {
    const sizes = (["skylake", "golden-cove", "zen4"] as const).map((cpu) => {
      const { l1, l2 } = new CacheModel({ cpu }).configuration;
      return [
        l1.sizeBytes / 1024,
        l1.ways,
        l1.latency,
        l2!.sizeBytes / 1024,
        l2!.ways,
        l2!.latency,
      ];
    });
    assertEquals(sizes, [[32, 8, 4, 256, 4, 12], [48, 12, 5, 1280, 10, 15], [
      32,
      8,
      4,
      1024,
      8,
      14,
    ]]);
    assertThrows(() => new CacheModel({ l1: { sizeBytes: 1000 } }), RangeError, "multiple of 512");
    assertThrows(() => new CacheModel({ l2: { lineBytes: 32 } }), RangeError, "one line size");
    assertThrows(() => new CacheModel().read(NaN, 8), RangeError, "Cannot model");
  });
});

describe("CacheModel prefetching", () => {
  const walk = (prefetch: "next-line" | "stride", first: number, step: number, count: number) => {
    const cache = new CacheModel({ prefetch });
    for (let i = 0; i < count; i++) cache.read(first + i * step, 8);
    const { issued, useful, unused } = cache.counts().prefetch;
    return { misses: cache.l1Misses, issued, useful, unused };
  };

  it("next-line misses once in each page of a rising walk", () => {
    assertEquals(walk("next-line", 0, 8, 1024), { misses: 2, issued: 126, useful: 126, unused: 0 });
  });

  it("next-line ignores falling walks, long steps and stores", () => {
    assertEquals(walk("next-line", 4088, -8, 512).issued, 0);
    assertEquals(walk("next-line", 0, 128, 32).issued, 0);
    const cache = new CacheModel();
    for (let at = 0; at < 4096; at += 8) cache.write(at, 8);
    assertEquals(cache.counts().prefetch.issued, 0);
  });

  it("stride trains on three loads, either way, and stops at the page", () => {
    assertEquals(walk("stride", 0, 256, 10), { misses: 3, issued: 8, useful: 7, unused: 1 });
    assertEquals(walk("stride", 3840, -256, 16), { misses: 3, issued: 13, useful: 13, unused: 0 });
    // Two pages: the first load of the second misses, and the stride is still known.
    assertEquals(walk("stride", 0, 256, 32), { misses: 4, issued: 28, useful: 28, unused: 0 });
  });

  it("stride follows up to 2 KiB", () => {
    assertEquals(walk("stride", 0, 2048, 8).issued, 3);
    assertEquals(walk("stride", 0, 2112, 64).issued, 0);
  });

  it("stride follows each site apart", () => {
    const issued = [[1, 2], [1, 1]].map(([a, b]) => {
      const cache = new CacheModel({ prefetch: "stride" });
      for (let i = 0; i < 4; i++) {
        cache.read(128 * i, 8, a);
        cache.read(65536 + 256 * i, 8, b);
      }
      return cache.counts().prefetch.issued;
    });
    assertEquals(issued, [4, 0]);
  });

  it("a prefetch takes time, so an early demand is late and waits", () => {
    const cache = oneSet(8, "lru");
    cache.prefetch(0);
    cache.prefetch(8192);
    cache.prefetch(8);
    cache.read(0, 8);
    assertEquals(cache.cycles, 200);
    cache.read(64, 8);
    cache.read(8192, 8);
    cache.read(8192, 8);
    assertEquals(cache.cycles, 200 + 200 + 4 + 4);
    const figures = { issued: 2, useful: 2, late: 1, unused: 0, accuracy: 1, coverage: 2 / 3 };
    assertEquals(cache.counts().prefetch, figures);
  });

  it("a prefetch can evict, and be evicted unused", () => {
    const cache = oneSet(1, "lru");
    cache.read(0, 8);
    cache.prefetch(64);
    assertEquals(outcomes(cache, [0, 1]), "mm");
    const figures = { issued: 1, useful: 0, late: 0, unused: 1, accuracy: 0, coverage: 0 };
    assertEquals(cache.counts().prefetch, figures);
  });
});
