import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Heap } from "../mod.ts";
import { assertKind } from "./_test_support.ts";
import { ENGINES } from "./registry.ts";

describe("Heap", () => {
  for (const { name: engine } of ENGINES.filter(({ takesNoMemory }) => !takesNoMemory)) {
    it(`keeps data and catches bad frees over ${engine}`, () => {
      const buffer = new Uint8Array(70001).fill(0xff).buffer;
      const heap = new Heap(buffer, { engine, start: 5 });
      const first = heap.allocZeroed(12);
      assertEquals([...heap.view(Int32Array, first)], [0, 0, 0]);
      heap.view(DataView, first).setInt32(8, 7, true);
      const second = heap.alloc(0);
      const moved = heap.realloc(first, 60);
      assertEquals([heap.view(Int32Array, moved, 3)[2], heap.sizeOf(moved)], [7, 60]);
      assertEquals([heap.realloc(moved, 2 ** 32), heap.sizeOf(moved)], [-1, 60]);
      for (const wild of [moved + 8, moved + 0.5, moved + 2 ** 32, -1, NaN]) {
        assertKind("InvalidLocation", () => heap.free(wild));
      }
      assertKind("InvalidSize", () => heap.realloc(moved, -1));
      assertKind("TooLarge", () => heap.view(Int32Array, moved, 16));
      heap.free(moved);
      heap.free(second);
      for (const stale of [first, moved]) assertKind("InvalidLocation", () => heap.free(stale));
      heap.check();
      assertEquals(heap.stats().usedBytes, 0);
    });
  }

  it("keeps an alignment through realloc", () => {
    const heap = new Heap(new SharedArrayBuffer(8192));
    const address = heap.alloc(8, 512);
    heap.alloc(8);
    assertEquals(heap.realloc(address, 2000) % 512, 0);
  });

  it("goes on after a Wasm memory has grown", () => {
    const memory = new WebAssembly.Memory({ initial: 1 });
    const heap = new Heap(memory, { start: 1024 });
    const address = heap.alloc(4);
    heap.view(Uint8Array, address).set([1, 2, 3, 4]);
    heap.alloc(4);
    memory.grow(1);
    const moved = heap.realloc(address, 400);
    assertEquals([...new Uint8Array(memory.buffer, moved, 4)], [1, 2, 3, 4]);
    assert(heap.bytes.buffer === memory.buffer);
  });

  it("says when its buffer is gone, or is none", () => {
    const buffer = new ArrayBuffer(1024);
    const heap = new Heap(buffer);
    buffer.transfer();
    assertThrows(() => heap.alloc(1), TypeError, "detached");
    assertThrows(() => new Heap(1024 as never), TypeError, "expected an ArrayBuffer");
    assertThrows(
      () => new Heap(new ArrayBuffer(64), { engine: "slab-heap" }),
      RangeError,
      "too few",
    );
  });
});
