// @thi.ng/malloc for bench:peers, with the 16-byte alignment that the traces ask for.
// deno-lint-ignore no-import-prefix -- in deno.json, every user would download it
import { MemPool } from "npm:@thi.ng/malloc@6.1.150";
import type { AllocatorModule } from "../../mod.ts";

/** A refusal is quick, and would flatter it. */
function served(address: number): number {
  if (address === 0) throw new Error("@thi.ng/malloc refused a request");
  return address;
}

export default {
  name: "@thi.ng/malloc",
  create(bytes, start, size) {
    const buf = bytes.buffer as ArrayBuffer;
    const pool = new MemPool({ buf, start, end: start + size, align: 16 });
    return {
      alloc: (length) => served(pool.malloc(length)),
      free: (address) => void pool.free(address),
      realloc: (address, _oldSize, _align, newSize) => served(pool.realloc(address, newSize)),
    };
  },
} satisfies AllocatorModule;
