import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { ConteTlsf, ObservedMemory } from "../../mod.ts";
import { Random } from "../../support/random.ts";
import { assertKeepsToSmallArenas, assertKind, bytes, watched } from "../_test_support.ts";
import { builtInSubject } from "../subject/built_in.ts";
import { TLSF_CONTE } from "./conte_tlsf.ts";
import { FLAVOURS } from "./layout.ts";

describe("ConteTlsf", () => {
  it("lays out each flavour's control bytes as its original does", () => {
    for (
      const [flavour, wordSize, size, first, largest] of [
        ["upstream", 4, 65536, 3192, 61440],
        ["upstream", 8, 65536, 6544, 58368],
        ["esp-idf", 4, 8192, 384, 7680],
        ["esp-idf", 4, 65536, 808, 63488],
        ["esp-idf", 4, 300000, 1776, 294912],
        ["lvgl", 4, 65536, 1360, 63488],
        ["lvgl", 8, 65536, 2416, 62464],
      ] as const
    ) {
      const heap = new ConteTlsf(bytes(size), { flavour, wordSize });
      assertEquals([heap.stats().largestRequest, heap.alloc(largest + 1, wordSize)], [largest, -1]);
      assertEquals(heap.alloc(1, 1), first);
    }
  });

  it("adds rows and columns at the very sizes where the originals do", () => {
    const first = (size: number, options: object) =>
      new ConteTlsf(bytes(size), options).blocks()[0]!.address;
    const espIdf = [16403, 16404, 16405, 262164, 262165].map((n) => first(n, ConteTlsf.ESP_IDF));
    assertEquals(espIdf, [56 + 36 * 10, 56 + 36 * 11, 56 + 68 * 10, 56 + 68 * 14, 56 + 132 * 13]);
    const lvgl = [0, 1, 2 ** 40].map((expandSize) => first(8192, { flavour: "lvgl", expandSize }));
    assertEquals(lvgl, [7, 8, 35].map((rows) => 20 + 132 * rows + 16));
  });

  it("keeps to an arena of any size, and writes nothing in one too small", () => {
    assertKeepsToSmallArenas((memory, range) => new ConteTlsf(memory, range), [4], 3230);
    const espIdf = (memory, range) => new ConteTlsf(memory, { ...ConteTlsf.ESP_IDF, ...range });
    assertKeepsToSmallArenas(espIdf, [0, 12], 600);
  });

  it("rejects options that exclude each other, and a first block that has no row", () => {
    for (
      const options of [
        { start: 2 },
        { start: 4, wordSize: 8 },
        { flavour: "esp-idf", wordSize: 8 },
        { expandSize: 1 },
        { flavour: "idf" },
      ]
    ) assertKind("InvalidConfiguration", () => new ConteTlsf(bytes(8192), options as never));
    const most = 2 ** 30 + 3188 + 7;
    const memory = bytes(most + 1);
    assertKind("InvalidConfiguration", () => new ConteTlsf(memory));
    const heap = new ConteTlsf(memory, { size: most });
    const block = heap.alloc(8, 4);
    assertEquals([heap.whyRefused(2 ** 30 - 4, 4), heap.realloc(block, 8, 4, 2 ** 30)], [
      "TooLarge",
      -1,
    ]);
    assertEquals(heap.realloc(block, 8, 4, 2 ** 30 - 4), block);
    heap.check();
    assertEquals(builtInSubject(TLSF_CONTE).tuning!.configure(2 ** 31)!.size, most);
  });

  it("rounds a block up to its class only in ESP-IDF's plain alloc", () => {
    const usable = (options: object, align: number) => {
      const heap = new ConteTlsf(bytes(8192), options);
      return heap.usableSize(heap.alloc(1025, align));
    };
    assertEquals([usable({}, 4), usable(ConteTlsf.ESP_IDF, 4), usable(ConteTlsf.ESP_IDF, 8)], [
      1028,
      1152,
      1028,
    ]);
  });

  it("keeps the block on a realloc to 0, and moves an aligned one even to shrink it", () => {
    const heap = new ConteTlsf(bytes(8192));
    const block = heap.alloc(100, 8);
    assertEquals([heap.realloc(block, 100, 8, 0), heap.usableSize(block)], [-1, 100]);
    assert(heap.realloc(block, 100, 8, 50) > block);
    assertKind("InvalidLocation", () => heap.free(block));
  });

  it("keeps LVGL's record from the caller", () => {
    const heap = new ConteTlsf(bytes(65536), ConteTlsf.LVGL);
    assertKind("InvalidLocation", () => heap.free(1344));
    assertEquals(heap.stats().overheadBytes, 1340 + 16 + 4);
    // The record takes the only block of the smallest arena that has one.
    const [tooSmall, full] = [435, 436].map((size) => {
      const memory = bytes(size);
      const heap = new ConteTlsf(memory, ConteTlsf.LVGL);
      heap.check();
      return [heap.alloc(1, 1), heap.stats().overheadBytes, memory.some((byte) => byte !== 0)];
    });
    assertEquals([tooSmall, full], [[-1, 435, false], [-1, 436, true]]);
  });

  it("check() notices a stray write to a header, a foot, a link or a bitmap", () => {
    for (const address of [3188, 3204, 3208, 3212, 8184, 8188, 16, 20]) {
      const memory = bytes(8192);
      const heap = new ConteTlsf(memory);
      heap.alloc(8, 4);
      memory[address]! ^= 4;
      assertThrows(() => heap.check(), Error, "Broken heap", `${address}`);
    }
  });

  it("makes every access in the arena, but for LVGL's counters", () => {
    const outside = FLAVOURS.map((flavour) => {
      const { memory, during } = watched(8192);
      const heap = new ConteTlsf(memory, { flavour });
      return during(() => heap.alloc(8, 4)).outside;
    });
    assertEquals(outside, ["", "", "R4 W4 R4 W4"]);
  });

  it("reaches its declared most accesses, and never passes them", () => {
    for (const flavour of FLAVOURS) {
      const random = new Random(1);
      const most = { alloc: 0, free: 0, realloc: 0 };
      let accesses = 0;
      const count = () => accesses++;
      const memory = new ObservedMemory(bytes(2 ** 16), {
        read: count,
        write: count,
        prefetch() {},
        copy() {},
      });
      const counted = <T>(call: keyof typeof most, run: () => T) => {
        accesses = 0;
        const result = run();
        most[call] = Math.max(most[call], accesses);
        return result;
      };
      for (let round = 0; round < 1500; round++) {
        const heap = new ConteTlsf(memory, { flavour });
        const live: [number, number][] = [];
        for (let step = 0; step < 12; step++) {
          const size = 1 + random.below(2 ** random.between(4, 13));
          const old = random.chance(0.5) && live.splice(random.below(live.length || 1), 1)[0];
          const align = old ? old[1] : random.pick([4, 256, 1024]);
          if (old && random.chance(0.5)) counted("free", () => heap.free(old[0]));
          else {
            const address = old
              ? counted("realloc", () => heap.realloc(old[0], 0, align, size))
              : counted("alloc", () => heap.alloc(size, align));
            if (address !== -1) live.push([address, align]);
          }
        }
      }
      assertEquals(most, TLSF_CONTE.mostAccesses!({ flavour }), flavour);
    }
  });
});
