// An adapter for npm's @thi.ng/malloc. Try: deno task fuzz examples/thi_ng_malloc.ts --keep-going
// deno-lint-ignore no-import-prefix -- so that a copy of this file works in any folder
import { MemPool } from "npm:@thi.ng/malloc@6.1.150";

export default {
  name: "@thi.ng/malloc",
  maxAlign: 8,
  create(bytes: Uint8Array, start: number, size: number) {
    // The pool keeps its own state at the start of the arena, and throws if that does not fit.
    if (size < 64) return null;
    const pool = new MemPool({ buf: bytes.buffer as ArrayBuffer, start, end: start + size });
    return {
      // It refuses with 0, and the lab with -1.
      alloc: (length: number) => pool.malloc(length) || -1,
      free: (address: number) => void pool.free(address),
      realloc: (address: number, _oldSize: number, _align: number, newSize: number) =>
        pool.realloc(address, newSize) || -1,
    };
  },
};
