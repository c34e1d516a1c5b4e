import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Slab, Tlsf } from "../../mod.ts";
import { assertKind, assertServesToTheTop, bytes, watched } from "../_test_support.ts";
import { SLAB } from "./slab.ts";

describe("Slab", () => {
  it("rounds the block size, and aligns to what divides it", () => {
    const layouts = [8, 9, 20, 48, 96, 100, 121].map((size) => Slab.regionLayout(size, 2));
    assertEquals(layouts.map(({ size }) => size / 2), [8, 16, 24, 48, 96, 104, 128]);
    assertEquals(layouts.map(({ align }) => align), [8, 16, 8, 16, 32, 8, 128]);
  });

  it("answers its queries", () => {
    const slab = new Slab(bytes(100), { start: 8, blockSize: 20, blocks: 2 });
    const { blockSize, blockAlign, blockCount, size, limit } = slab;
    assertEquals([blockSize, blockAlign, blockCount, size, limit], [24, 8, 2, 48, 56]);
    assertEquals([7, 8, 55, 56].map((at) => slab.contains(at)), [false, true, true, false]);
    assertEquals([slab.alloc(25, 1), slab.alloc(1, 16), slab.allocBlock()], [-1, -1, 8]);
    assertEquals([slab.outstanding, slab.canAllocate], [1, true]);
    assertEquals([slab.alloc(24, 8), slab.canAllocate, slab.allocBlock()], [32, false, -1]);
  });

  it("rejects block sizes under 8, in the layout query too", () => {
    assertKind("InvalidConfiguration", () => Slab.regionLayout(7, 1));
    assertKind("InvalidConfiguration", () => Slab.regionLayout(8, 2 ** 29));
    assertKind("InvalidConfiguration", () => new Slab(bytes(64), { blockSize: 7 }));
  });

  it("rejects a region that is misaligned or outside the memory", () => {
    assertKind("InvalidLocation", () => new Slab(bytes(256), { start: 8 }));
    assertKind("InvalidLocation", () => new Slab(bytes(256), { blocks: 5 }));
  });

  it("frees nothing when the backing refuses, and asks nothing for no blocks", () => {
    const calls: string[] = [];
    const backing = { alloc: () => (calls.push("alloc"), -1), free: () => calls.push("free") };
    assertKind("BackingRefused", () => new Slab(bytes(256), { blocks: 2, backing }));
    new Slab(bytes(256), { blocks: 0, backing }).dispose();
    assertEquals(calls, ["alloc"]);
  });

  it("gives its region back once when disposed of", () => {
    const memory = bytes(4096);
    const backing = new Tlsf(memory);
    const slab = new Slab(memory, { blocks: 4, backing });
    assertEquals(slab.allocBlock(), 64);
    slab.dispose();
    slab.dispose();
    assertEquals([backing.stats().usedBytes, slab.allocBlock()], [0, -1]);
  });

  it("reads and clears a link to allocate, and writes one to free", () => {
    const { memory, during } = watched(128);
    const slab = new Slab(memory);
    assertEquals(during(() => slab.allocBlock()), { heap: "R0/8 W0/8", outside: "R8 W8" });
    assertEquals(during(() => slab.free(0)), { heap: "W0/8", outside: "R8 W8" });
  });
});

Deno.test("slab serves the whole of a 2 GiB memory", () =>
  assertServesToTheTop(SLAB, { blockSize: 2 ** 20 }));
