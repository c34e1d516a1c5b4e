import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { SlabHeap } from "../../mod.ts";
import { assertKind, bytes, watched } from "../_test_support.ts";

for (const search of ["lookup", "scan"] as const) {
  const small = () => new SlabHeap(bytes(2 ** 17), { size: 32768, search });

  describe(`SlabHeap with ${search}`, () => {
    it("serves grown blocks first, from the highest down", () => {
      const heap = small();
      heap.grow(36864, 200, 64);
      assertEquals([1, 2, 3, 4].map((size) => heap.alloc(size, 1)), [36992, 36928, 36864, 0]);
      assertEquals(heap.stats().overheadBytes, 4096 + 8);
    });

    it("S1: sends a small request aligned above 4096 to the large class", () => {
      const heap = new SlabHeap(bytes(2 ** 17), { search });
      assertEquals([heap.alloc(8, 8192), heap.alloc(8, 8192)], [114688, 122880]);
      assertEquals([heap.classOf(8, 8192), heap.usableSize(8, 8192)], ["large", [8, 8]]);
      assertEquals([heap.classOf(65, 1), heap.usableSize(8, 256)], [128, [8, 256]]);
    });

    it("S2: grows the large class by a size", () => {
      const heap = small();
      heap.grow(32768, 16384, "large");
      assertEquals(heap.alloc(16384, 1), 32768);
    });

    it("S3: rejects a misaligned grow, changing nothing", () => {
      const heap = small();
      assertKind("InvalidLocation", () => heap.grow(32776, 64, 64));
      assertKind("InvalidLocation", () => heap.grow(32704, 128, 64));
      assertKind("InvalidLocation", () => heap.grow(2 ** 17, 64, 64));
      assertKind("InvalidConfiguration", () => heap.grow(32768, 64, 32 as 64));
      assertEquals([heap.stats(), heap.alloc(64, 64)], [small().stats(), 0]);
    });

    it("S4: refuses what it cannot meet, whatever other classes have", () => {
      const heap = small();
      assertEquals([heap.alloc(8192, 1), heap.whyRefused(8192, 1)], [-1, "ClassExhausted"]);
      assertEquals([heap.alloc(4096, 1), heap.alloc(4096, 1)], [24576, -1]);
    });

    it("merges across ranges on a free, and not before", () => {
      const heap = small();
      heap.grow(32768, 8192, "large");
      heap.grow(40960, 8192, "large");
      heap.check();
      assertEquals(heap.alloc(16384, 1), -1);
      heap.free(heap.alloc(8192, 1), 8192, 1);
      assertEquals(heap.alloc(16384, 1), 32768);
    });
  });
}

Deno.test("SlabHeap rejects a bad range", () => {
  assertKind("InvalidLocation", () => new SlabHeap(bytes(2 ** 17), { start: 64 }));
  assertKind("InvalidConfiguration", () => new SlabHeap(bytes(4096)));
  assertKind("InvalidConfiguration", () => new SlabHeap(bytes(40000)));
});

Deno.test("SlabHeap with scan makes the accesses of the original", () => {
  const { memory, during } = watched(2 ** 18);
  const heap = new SlabHeap(memory, { size: 2 ** 17, search: "scan" });
  const low = 114688;
  const high = 122880;
  assertEquals(during(() => heap.alloc(8192, 1)).heap, `R${low}/8 W${high}/8 W${low}/8 R${low}/8`);
  assertEquals(
    during(() => heap.free(low, 8192, 1)).heap,
    `W${low}/8 R${low}/8 R${high}/8 W${low}/8 R${low}/8 W${low}/8 R${low}/8`,
  );
  assertEquals(
    during(() => heap.grow(200000, 128, 64)).heap,
    "W200064/8 W200000/8 R200000/8 W200000/8 R200064/8 W200064/8",
  );
});
