import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { SlabPool } from "../../mod.ts";
import { assertKind, bytes, watched } from "../_test_support.ts";

const SMALL = { slotSize: 3, slotAlign: 1, slabCapacity: 2 };

function drain(pool: SlabPool) {
  const slots = [];
  for (let slot; (slot = pool.allocSlot()) !== -1;) slots.push(slot);
  return slots;
}

describe("SlabPool", () => {
  it("serves the same addresses after a reset, with the same slabs", () => {
    const pool = new SlabPool(bytes(60), { ...SMALL, start: 1 });
    assertEquals([pool.slabCount, drain(pool)], [0, [16, 24, 40, 48]]);
    pool.free(40);
    pool.reset();
    assertEquals([pool.stats().usedBytes, pool.contains(16)], [0, false]);
    assertEquals([drain(pool), pool.slabCount], [[16, 24, 40, 48], 2]);
    assertKind("OutOfMemory", () => pool.allocSlotOrThrow());
  });

  it("contains() knows only the starts of live slots", () => {
    const pool = new SlabPool(bytes(256), SMALL);
    for (let i = 0; i < 3; i++) pool.allocSlotOrThrow();
    pool.free(8);
    const contained = Array.from({ length: 256 }, (_, at) => at).filter((at) => pool.contains(at));
    assertEquals(contained, [16, 32]);
  });

  it("asks a backing for each slab, and gives them back newest first", () => {
    const calls: number[][] = [];
    const places = [96, 0];
    const backing = {
      alloc: (...request: number[]) => (calls.push(request), places.shift() ?? -1),
      free: (...block: number[]) => calls.push(block),
    };
    const pool = new SlabPool(bytes(256), { ...SMALL, backing });
    assertEquals([calls.length, drain(pool)], [0, [104, 112, 8, 16]]);
    assertEquals([pool.stats().usedBytes, pool.stats().overheadBytes], [32, 16]);
    pool.check();
    pool.dispose();
    assertEquals(calls, [[24, 8], [24, 8], [24, 8], [0, 24, 8], [96, 24, 8]]);
    assertEquals(pool.allocSlot(), -1);
  });

  it("rejects bad options, and takes a range too small for a slab", () => {
    for (const options of [{ slotAlign: 3 }, { slabCapacity: 0 }, { slotSize: 2 ** 52 }]) {
      assertKind("InvalidConfiguration", () => new SlabPool(bytes(64), options));
    }
    assertEquals(new SlabPool(bytes(64)).whyRefused(1, 1), "HeapExhausted");
  });

  it("touches the heap only for a new slab and for freed slots", () => {
    const { memory, during } = watched(256);
    const pool = new SlabPool(memory, SMALL);
    const steps = [0, 0, 8, 0].map((at) => during(() => at ? pool.free(at) : pool.allocSlot()));
    assertEquals(steps.map(({ heap }) => heap), ["W0/8", "", "W8/8", "R8/8"]);
    assertEquals(during(() => pool.reset()).heap, "");
  });
});
