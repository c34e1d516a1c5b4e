import { assert, assertEquals, assertNotEquals, assertThrows } from "@std/assert";
import { generate, GENERATORS } from "./generators.ts";
import { summarise } from "./summary.ts";
import { ALLOC, FREE } from "./trace.ts";

for (const name of GENERATORS) {
  Deno.test(`generate() makes ${name} from its seed, and leaks nothing`, () => {
    const trace = generate(name, { seed: 5, ops: 9000 });
    const { ops, leaked } = summarise(trace);
    // It ends with a whole round, and one of heap-efficiency is some 13,000 operations.
    assert(ops >= 9000 && ops < 9000 + (name === "heap-efficiency" ? 15000 : 1000));
    assertEquals([leaked, trace], [0, generate(name, { seed: 5, ops: 9000 })]);
    if (name !== "ping-pong") assertNotEquals(trace, generate(name, { seed: 6, ops: 9000 }));
  });
}

Deno.test("generate() frees lifo newest first, and fifo oldest first", () => {
  for (const name of ["lifo", "fifo"]) {
    const { kinds, slots } = generate(name, { ops: 9000 });
    const live: number[] = [];
    kinds.forEach((kind, i) => {
      if (kind === ALLOC) live.push(slots[i]!);
      if (kind === FREE) assertEquals(slots[i], name === "lifo" ? live.pop() : live.shift());
    });
  }
});

Deno.test("generate() refuses a bad name or length", () => {
  assertThrows(() => generate("lofi"), RangeError, "did you mean");
  assertThrows(() => generate("lifo", { ops: 1e9 }), RangeError, "100 million");
});
