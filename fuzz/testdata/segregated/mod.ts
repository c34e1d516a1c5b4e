// deno-lint-ignore-file prefer-const -- planted faults assign to these
// Segregated fit with boundary tags. A header is size | USED | BELOW_FREE; a hole ends in its size.
import { Bins, NONE } from "./bins.ts";

const USED = 1;
const BELOW_FREE = 2;
const SIZE_MASK = ~7;
const SMALLEST = 16;

function create(bytes: Uint8Array, start: number, length: number) {
  const low = (start + 3 & ~7) + 4;
  const top = (start + length & ~7) - 4;
  if (top - low < SMALLEST) return null;
  const words = new Int32Array(bytes.buffer);
  const bins = new Bins(words);
  const sizeOf = (block: number) => words[block >> 2]! & SIZE_MASK;
  const freeSize = (block: number) => words[block >> 2]! & USED ? 0 : sizeOf(block);
  const freeBelow = (block: number) => words[block >> 2]! & BELOW_FREE ? words[(block >> 2) - 1]! : 0;
  const rounded = (size: number) => Math.max(SMALLEST, Math.ceil((size + 4) / 8) * 8);

  function makeHole(block: number, size: number) {
    words[block >> 2] = words[(block + size >> 2) - 1] = size;
    words[block + size >> 2]! |= BELOW_FREE;
    bins.add(block, size);
  }

  /** Uses `need` of the `size` bytes at `block`, which are in no list. */
  function use(block: number, size: number, need: number, flags: number) {
    const rest = size - need;
    if (rest >= SMALLEST) makeHole(block + need, rest);
    else words[block + size >> 2]! &= ~BELOW_FREE;
    words[block >> 2] = (rest >= SMALLEST ? need : size) | USED | flags;
    return block + 4;
  }

  function alloc(size: number, align: number): number {
    if (size > length) return NONE;
    const need = rounded(size);
    for (let bin = Bins.of(need); bin < 128; bin++) {
      if ((bins.rows & 1 << (bin >> 2)) === 0) {
        bin |= 3;
        continue;
      }
      let walked = 0;
      for (let block = bins.fronts[bin]!; block !== NONE; block = words[(block >> 2) + 1]!) {
        walked++;
        const have = sizeOf(block);
        let gap = -(block + 4) & align - 1;
        if (gap > 0 && gap < SMALLEST) gap += align;
        if (have < gap + need) continue;
        bins.remove(block, have);
        if (gap > 0) makeHole(block, gap);
        return use(block + gap, have - gap, need, gap > 0 ? BELOW_FREE : 0);
      }
    }
    return NONE;
  }

  function free(address: number) {
    const block = address - 4;
    const size = sizeOf(block);
    let above = freeSize(block + size);
    let below = freeBelow(block);
    if (above > 0) bins.remove(block + size, above);
    if (below > 0) bins.remove(block - below, below);
    makeHole(block - below, below + size + above);
  }

  function realloc(address: number, oldSize: number, align: number, newSize: number): number {
    if (newSize > length) return NONE;
    const block = address - 4;
    const size = sizeOf(block);
    const need = rounded(newSize);
    const above = freeSize(block + size);
    const below = freeBelow(block);
    let kept = Math.min(oldSize, newSize);
    if (need <= size + above) {
      if (above > 0) bins.remove(block + size, above);
      return use(block, size + above, need, below > 0 ? BELOW_FREE : 0);
    }
    if (below > 0 && need <= below + size + above && (address - below) % align === 0) {
      if (above > 0) bins.remove(block + size, above);
      bins.remove(block - below, below);
      bytes.copyWithin(address - below, address, address + kept);
      return use(block - below, below + size + above, need, 0);
    }
    const moved = alloc(newSize, align);
    if (moved === NONE) return NONE;
    bytes.copyWithin(moved, address, address + kept);
    free(address);
    return moved;
  }

  words[top >> 2] = USED;
  makeHole(low, top - low);
  return { alloc, free, realloc };
}

export default { name: "segregated", maxAlign: 4096, create };
