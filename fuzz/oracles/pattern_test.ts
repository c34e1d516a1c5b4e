import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { patternByte, PayloadPatterns } from "./pattern.ts";

const LENGTH = 128;
const payloads = fc.record({
  address: fc.nat(LENGTH),
  size: fc.oneof(fc.nat(LENGTH), fc.constant(LENGTH)),
  seed: fc.integer(),
  old: fc.uint8Array({ minLength: LENGTH, maxLength: LENGTH }),
}).map((payload) => ({ ...payload, size: Math.min(payload.size, LENGTH - payload.address) }));

Deno.test("a pattern fills just its payload, at any address and up to the memory's end", () => {
  fc.assert(
    fc.property(payloads, ({ address, size, seed, old }) => {
      const bytes = old.slice();
      new PayloadPatterns({ bytes }, LENGTH).fill(address, size, seed);
      const isInside = (at) => at >= address && at < address + size;
      assertEquals(
        bytes,
        old.map((was, at) => isInside(at) ? patternByte(seed, at - address) : was),
      );
    }),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("a changed bit is found in every byte of a payload, and in none beside it", () => {
  fc.assert(
    fc.property(payloads, fc.nat(7), ({ address, size, seed, old: bytes }, bit) => {
      const patterns = new PayloadPatterns({ bytes }, LENGTH);
      patterns.fill(address, size, seed);
      for (let at = 0; at < LENGTH; at++) {
        bytes[at] ^= 1 << bit;
        const expected = at >= address && at < address + size ? at - address : -1;
        assertEquals(patterns.firstMismatch(address, size, seed), expected);
        bytes[at] ^= 1 << bit;
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("a pattern reaches the last byte of a memory that starts or ends within a word", () => {
  for (const skipped of [0, 1, 2, 3]) {
    for (const length of [9, 10, 11, 12]) {
      // With a seed of 0, the first word of a pattern reads as bytes that are not there do.
      for (const [address, seed] of [[0, 7], [5, 7], [8, 7], [8, 0]] as const) {
        const bytes = new Uint8Array(skipped + length).fill(0xa5).subarray(skipped);
        const size = length - address;
        const patterns = new PayloadPatterns({ bytes }, LENGTH);
        patterns.fill(address, size, seed);
        assertEquals(bytes[length - 1], patternByte(seed, size - 1));
        assertEquals(patterns.firstMismatch(address, size, seed), -1);
        bytes[length - 1]! ^= 1;
        assertEquals(patterns.firstMismatch(address, size, seed), size - 1);
      }
    }
  }
});
