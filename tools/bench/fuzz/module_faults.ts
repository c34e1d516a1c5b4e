/** Faults to plant in the users' allocators of fuzz/testdata, which have only alloc, free and realloc. */
import { after, before, type PlantedFault, plantedIn, swap } from "./plant.ts";

function inModule(path: string, file: string = path) {
  return plantedIn(new URL(`../../../fuzz/testdata/${path}`, import.meta.url).href, file);
}

const firstFit = inModule("first_fit.ts");
const segregated = inModule("segregated/mod.ts");
const bins = inModule("segregated/mod.ts", "segregated/bins.ts");
const bitmap = inModule("bitmap.js");
const buddies = inModule("buddy.js");

const inFree = (code: string) =>
  before("if (above > 0) bins.remove(block + size, above); if (below > 0) bins", code);
const inRealloc = (code: string) => after("let kept = Math.min(oldSize, newSize);", code);
const inRelease = (code: string) => before("if (above > 0) next =", code);

export const MODULE_FAULTS: readonly PlantedFault[] = [
  firstFit(
    "wrap",
    "size rounded in 32 bits",
    swap("Math.max(up(size, 8), 8);", "Math.max((size + 7 & ~7) >>> 0, 8);"),
  ),
  segregated(
    "class edge",
    "bin of 512 taken on trust",
    swap(
      "if (have < gap + need) continue;",
      "if (have < gap + need && (have !== 512 || gap > 0)) continue;",
    ),
  ),
  bitmap(
    "arena edges",
    "a part cell at the end is used",
    swap("end = Math.floor((start + size) / CELL)", "end = Math.floor((start + size + 1) / CELL)"),
  ),
  firstFit("sliver", "a rest of 8 is lost", swap("end += rest;", "")),
  segregated(
    "merge",
    "no merge with the last block",
    inFree("if (below > 0 && block + size + above === top && above === SMALLEST) above = 0;"),
  ),
  bins(
    "stale link",
    "back link kept when leaving the middle",
    swap(
      "if (next !== NONE) this.words[(next >> 2) + 2] = previous;",
      "if (next !== NONE && previous === NONE) this.words[(next >> 2) + 2] = previous;",
    ),
  ),
  segregated(
    "aligned split",
    "a gap of 8 becomes a hole",
    swap("if (gap > 0 && gap < SMALLEST) gap += align;", ""),
  ),
  segregated(
    "realloc in place",
    "exact growth drops a flag",
    swap(
      "below > 0 ? BELOW_FREE : 0",
      "below > 0 && (above === 0 || need !== size + above) ? BELOW_FREE : 0",
    ),
  ),
  segregated(
    "realloc moves",
    "slide ignores the alignment",
    swap("(address - below) % align === 0", "true"),
  ),
  bitmap(
    "failure",
    "refused realloc frees the block",
    swap("if (moved < 0) return -1;", "if (moved < 0) return this.free(address, oldSize), -1;"),
  ),
  bitmap(
    "reuse",
    "search never wraps to the first cell",
    swap("cell = search(first, count, step)", "cell = search(first + 1, count, step)"),
  ),
  segregated(
    "flag bits",
    "sizes keep only 25 bits",
    swap("const SIZE_MASK = ~7;", "const SIZE_MASK = 0x1fffff8;"),
  ),
  segregated(
    "flag bits",
    "footer loses bit 24",
    swap("? words[(block >> 2) - 1] : 0", "? words[(block >> 2) - 1] & ~0x1000000 : 0"),
  ),
  segregated(
    "flag bits",
    "footer loses bit 26",
    swap("? words[(block >> 2) - 1] : 0", "? words[(block >> 2) - 1] & ~0x4000000 : 0"),
  ),
  segregated(
    "flag bits",
    "a block between holes loses bit 25",
    swap(
      "makeHole(block - below, below + size + above);",
      "makeHole(block - below, below + (size & ~(Math.sign(below * above) << 25)) + above);",
    ),
  ),
  segregated(
    "flag bits",
    "a slide over 16 MiB copies nothing",
    swap(
      "address, address + kept); return use(",
      "address, address + (kept >> 30 * Math.sign(below >> 24))); return use(",
    ),
  ),
  firstFit(
    "flag bits",
    "bit 24 of a block hides the hole above",
    inRelease("size -= 8 * (size >> 24 & 1) * Math.sign(above);"),
  ),

  firstFit(
    "deep",
    "one size: 7,919",
    swap("let end = payload + need;", "let end = payload + need - (size === 7919 ? 8 : 0);"),
  ),
  firstFit(
    "deep",
    "a fit after 100 holes",
    after("const rest = at + length - end;", "if (walked > 100) previous = NONE;"),
  ),
  firstFit(
    "deep",
    "a merge after exactly 37 holes",
    inRelease("if (passed === 37 && above > 0 && below > 0) size -= 8;"),
  ),
  firstFit(
    "deep",
    "hole above is 3 × hole below + 776",
    inRelease("if (below > 0 && above === 3 * below + 776) size -= 8;"),
  ),
  firstFit(
    "deep",
    "rest of 2,600 at alignment 128",
    before(
      "if (rest >= SMALLEST) { this.#hole(end",
      "if (align === 128 && rest === 2600) previous = NONE, this.#view.setInt32(at + 4, NONE, true), size = end -= 8;",
    ),
  ),
  segregated(
    "deep",
    "equal holes, each above 5,000",
    inFree("if (above === below && below > 5000) above = 0;"),
  ),
  segregated(
    "deep",
    "block is the difference of its holes",
    inFree("if (below > 200 && size > 200 && above - below === size) below = 0;"),
  ),
  segregated(
    "deep",
    "new size is 2 × old + 4,321",
    inRealloc("if (oldSize > 64 && newSize === 2 * oldSize + 4321) kept--;"),
  ),
  segregated(
    "deep",
    "old ^ new is 0x1f3c",
    inRealloc("if (kept > 16 && (oldSize ^ newSize) === 0x1f3c) kept--;"),
  ),
  segregated(
    "deep",
    "24 holes in one bin, then a walk",
    before(
      "bins.remove(block, have);",
      "if (bins.counts[bin] >= 24 && walked > 20) return block + gap + 4;",
    ),
  ),
  bins(
    "deep",
    "the 300th hole of a bin",
    before(
      "this.fronts[bin] = block;",
      "if (this.counts[bin] === 299) this.words[(block >> 2) + 1] = NONE;",
    ),
  ),
  bitmap(
    "deep",
    "size % 1,021 is 777, at alignment 64",
    before(
      "mark(cell, count, 1);",
      "if (length % 1021 === 777 && align === 64) return cell * CELL;",
    ),
  ),
  bitmap(
    "deep",
    "the 1,000th shrink",
    before(
      "mark(cell + count, had - count, 0);",
      "if (count < had && (this.shrinks = (this.shrinks ?? 0) + 1) === 1000) return address;",
    ),
  ),
  bitmap(
    "deep",
    "a byte in the middle of a long block",
    before(
      "this.free(address, oldSize); return moved;",
      "if (oldSize > 100000 && oldSize % 4096 === 17) bytes[moved + (oldSize >> 1)] ^= 1;",
    ),
  ),
  bitmap(
    "deep",
    "every 4,096th free",
    before(
      "mark(address / CELL,",
      "if ((this.frees = (this.frees ?? 0) + 1) % 4096 === 0) return;",
    ),
  ),
  buddies(
    "deep",
    "size >> 3 is 1,234 and its low bits 5",
    before(
      "for (let from = order;",
      "if (size >> 3 === 1234 && (size & 7) === 5) return this.alloc(4096, align);",
    ),
  ),
  buddies(
    "deep",
    "a merge with 50 blocks listed",
    before(
      "for (; this.lists[order].delete(",
      "if (this.lists[order].size === 50) return void this.lists[order].add(block);",
    ),
  ),
];
