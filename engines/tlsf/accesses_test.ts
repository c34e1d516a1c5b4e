import { assert, assertEquals } from "@std/assert";
import { ObservedMemory } from "../observed_memory.ts";
import { Tlsf } from "./tlsf.ts";

const HEAP_BYTES = 2 ** 15;

/** A memory that notes the heap's words as they are reported, and as they are really touched. */
function watchedMemory() {
  const reported = { reads: new Set(), writes: new Set() };
  const made = { reads: new Set(), writes: new Set() };
  const memory = new ObservedMemory(new Uint8Array(HEAP_BYTES), {
    read: (address) => address < HEAP_BYTES && reported.reads.add(address),
    write: (address) => address < HEAP_BYTES && reported.writes.add(address),
    prefetch() {},
    copy() {},
  });
  memory.copy = () => {};
  memory.words = new Proxy(memory.words, {
    get: (words, index) => (made.reads.add(4 * Number(index)), words[index]),
    set: (words, index, value) => {
      made.writes.add(4 * Number(index));
      return Reflect.set(words, index, value);
    },
  });
  return { memory, reported, made };
}

for (const options of [{}, { wordSize: 4 }, { slLen: 64 }, { slLen: 2 }]) {
  Deno.test(`Tlsf reports the words that it touches: ${JSON.stringify(options)}`, () => {
    const { memory, reported, made } = watchedMemory();
    const tlsf = new Tlsf(memory, options);
    const live = new Array(48).fill(-1);
    let state = 1;
    const below = (limit) => (state = state * 48271 % 0x7fffffff) % limit;
    for (let step = 0; step < 3000; step++) {
      const slot = below(live.length);
      const align = slot % 4 === 0 ? 64 : 8;
      const size = below(slot % 2 === 0 ? 100 : 3000);
      if (live[slot] === -1) live[slot] = tlsf.alloc(size, align);
      else if (below(2) === 0) {
        const moved = tlsf.realloc(live[slot], 0, align, size);
        if (moved !== -1) live[slot] = moved;
      } else {
        tlsf.free(live[slot]);
        live[slot] = -1;
      }
      assertEquals(reported.writes, made.writes, `writes of step ${step}`);
      assert(made.reads.isSubsetOf(reported.reads), `reads of step ${step}`);
      for (const set of [...Object.values(reported), ...Object.values(made)]) set.clear();
    }
  });
}
