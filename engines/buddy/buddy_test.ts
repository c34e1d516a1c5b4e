import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Buddy } from "../../mod.ts";
import { assertKind, assertServesToTheTop, bytes, watched } from "../_test_support.ts";
import { BUDDY } from "./buddy.ts";

const MIB = 2 ** 20;

for (const search of ["lookup", "scan"] as const) {
  const portix = () => new Buddy(bytes(80 * MIB), { ...Buddy.PORTIX, search });

  describe(`Buddy with ${search}`, () => {
    it("answers the queries of the Portix heap", () => {
      const buddy = portix();
      const layout = { start: 16 * MIB, size: 64 * MIB, end: 80 * MIB, minOrder: 4, maxOrder: 22 };
      assertEquals(buddy.layout, { ...layout, orders: 19 });
      assertEquals([buddy.freeBlocks(), buddy.blockSize(10)], [16, 1024]);
      assertEquals([buddy.alloc(16, 1), buddy.freeBlocks()], [0x4c00000, 33]);
      assertEquals(buddy.realloc(0x4c00000, 16, 1, 0), 0x4c00010);
      assertEquals(buddy.realloc(0x4c00010, 0, 1, 5 * MIB), -1);
      assertEquals(buddy.counters(), { allocations: 2, frees: 1, refusals: 1 });
      assertKind("InvalidSize", () => buddy.blockSize(23));
    });

    it("B1: refuses a request above the top block, and counts it", () => {
      const buddy = portix();
      assertEquals([buddy.alloc(4 * MIB + 1, 1), buddy.alloc(1, 8 * MIB)], [-1, -1]);
      assertEquals(buddy.counters().refusals, 2);
      assertEquals(buddy.whyRefused(4 * MIB + 1, 1), "TooLarge");
      assertEquals(buddy.whyRefused(1, 8 * MIB), "BadAlignment");
    });

    it("B2: reports true list lengths", () => {
      const buddy = portix();
      buddy.alloc(16, 1);
      assertEquals(buddy.freeBlocksPerOrder(), [...Array(18).fill(1), 15]);
      buddy.alloc(16, 1);
      assertEquals(buddy.freeBlocksPerOrder(), [0, ...Array(17).fill(1), 15]);
    });

    it("B3: pairs by absolute address", () => {
      for (const freed of [[16, 32], [32]]) {
        const buddy = new Buddy(bytes(64), { start: 16, size: 48, maxOrder: 5, search });
        assertEquals([buddy.alloc(16, 1), buddy.alloc(16, 1)], [16, 32]);
        for (const address of freed) buddy.free(address, 16, 1);
        assertEquals(buddy.alloc(32, 32), 32);
      }
    });

    it("B4: rejects a range that is not made of smallest blocks", () => {
      assertKind("InvalidConfiguration", () => new Buddy(bytes(64), { size: 40, search }));
      assertKind("InvalidLocation", () => new Buddy(bytes(64), { start: 8, size: 32, search }));
    });

    it("B5: keeps the links of an 8-byte block inside it", () => {
      const memory = bytes(64);
      const buddy = new Buddy(memory, { minOrder: 3, maxOrder: 6, search });
      const blocks = Array.from({ length: 4 }, () => buddy.alloc(8, 1));
      assertEquals(blocks, [0, 8, 16, 24]);
      memory.fill(0xee, 0, 32);
      buddy.free(0, 8, 1);
      buddy.free(16, 8, 1);
      assertEquals([...memory.slice(8, 16), ...memory.slice(24, 32)], Array(16).fill(0xee));
    });

    it("B6: takes any number of orders", () => {
      for (const maxOrder of [24, 40]) {
        const buddy = new Buddy(bytes(16 * MIB), { maxOrder, search });
        assertEquals(buddy.freeBlocksPerOrder().length, maxOrder - 3);
        assertEquals([buddy.alloc(2 ** 32, 1), buddy.alloc(16 * MIB, 1)], [-1, 0]);
      }
    });

    it("allocZeroed() clears the request and not the whole block", () => {
      const memory = bytes(64).fill(7);
      const address = new Buddy(memory, { search }).allocZeroed(40, 1);
      assertEquals([...memory.slice(address + 38, address + 42)], [0, 0, 7, 7]);
    });
  });
}

describe("Buddy's accesses", () => {
  it("with scan are those of the original", () => {
    const { memory, during } = watched(64);
    const buddy = new Buddy(memory, { maxOrder: 6, search: "scan", prefetch: "split" });
    assertEquals(during(() => buddy.alloc(16, 1)).heap, "R0/8 W32/8 W40/8 P32 W16/8 W24/8 P16");
    for (let i = 0; i < 3; i++) buddy.alloc(16, 1);
    buddy.free(0, 16, 1);
    assertEquals(during(() => buddy.free(32, 16, 1)).heap, "R0/8 W32/8 W40/8 W8/8");
    // It passes 32, unlinks 0 from behind it, and lists the pair.
    assertEquals(during(() => buddy.free(16, 16, 1)).heap, "R32/8 R0/8 R8/8 W32/8 W0/8 W8/8");
  });

  it("include the prefetches that the option names", () => {
    const expected = { none: "", merge: "P16 P32", split: "P32 P16", both: "P32 P16 P16 P32" };
    for (const search of ["lookup", "scan"] as const) {
      for (const prefetch of ["none", "merge", "split", "both"] as const) {
        const { memory, during } = watched(64);
        const buddy = new Buddy(memory, { maxOrder: 6, search, prefetch });
        const { heap } = during(() => buddy.free(buddy.alloc(16, 1), 16, 1));
        assertEquals((heap.match(/P\d+/g) ?? []).join(" "), expected[prefetch]);
      }
    }
  });

  it("with lookup include the table, which counts as control bytes", () => {
    const { memory, during } = watched(MIB);
    const buddy = new Buddy(memory, { maxOrder: 20, prefetch: "none" });
    assertEquals(during(() => buddy.alloc(MIB, 1)), { heap: "R0/8", outside: "R8 R4 W4 W8" });
    const scan = new Buddy(bytes(MIB), { maxOrder: 20, search: "scan" });
    assertEquals(scan.stats().controlBytes, 17 * 8);
    assertEquals(buddy.stats().controlBytes, 17 * 8 + MIB / 16 / 8 + 4);
  });
});

Deno.test("buddy serves the whole of a 2 GiB memory", () =>
  assertServesToTheTop(BUDDY, { maxOrder: 31 }));
