/** Faults to plant in copies of the built-in engines as they load. */
import { after, before, type PlantedFault, plantedIn, swap } from "./plant.ts";

const tlsfBlocks = plantedIn("tlsf", "tlsf/blocks.ts");
const tlsfLists = plantedIn("tlsf", "tlsf/lists.ts");
const tlsfPools = plantedIn("tlsf", "tlsf/pools.ts");
const tlsf = plantedIn("tlsf", "tlsf/tlsf.ts");
const buddyCore = plantedIn("buddy", "buddy/core.ts");
const buddyLists = plantedIn("buddy", "buddy/lists.ts");
const scanLists = plantedIn("buddy-heap:search=scan", "buddy/lists.ts");
const move = plantedIn("buddy", "common/move.ts");
const frames = plantedIn("frames", "buddy/frames.ts");
const slab = plantedIn("slab", "slab/slab.ts");
const slabPool = plantedIn("slab-pool", "slab/slab_pool.ts");
const slabHeap = plantedIn("slab-heap", "slab/slab_heap.ts");

const IN_ALLOC = "const padding = this.paddingMask(align) + 1;";
const ABSORB_BELOW = "const start = this.absorbBelow(block);";
const missBelow = (when: string) =>
  swap(
    ABSORB_BELOW,
    "const above = end - block - size; let below = this.freeSizeBelow(block); " +
      `if (${when}) below = 0; ` +
      "const start = block - below; if (below !== 0) this.unlinkFreeBlock(start, below);",
  );
const SLIDE_COPY = "memory.copy(slid, payload, usable);";
const MOVE_COPY = "memory.copy(moved, payload, usable);";
const FITTED =
  "const fitted = align > this.mask ? this.wholeGranules(payload - block + size) : needed;";
const shortBlock = (when: string) =>
  swap(FITTED, `${FITTED.replace("const", "let")} if (${when}) fitted -= this.mask + 1;`);

export const ENGINE_FAULTS: readonly PlantedFault[] = [
  tlsfBlocks(
    "wrap",
    "no check for sizes near 2^32",
    swap(`this.isOversized("allocate", size, align)`, "size < 2 ** 32 - 64 && size > 2 ** 30"),
  ),
  buddyCore(
    "wrap",
    "order taken from the low 32 bits",
    swap(
      "return orderFor(size, align, this.minOrder);",
      "return orderFor(size >>> 0, align, this.minOrder);",
    ),
  ),
  tlsfLists(
    "class edge",
    "search does not round up",
    swap("1 + this.columnOf(normalised - 1)", "this.columnOf(normalised)"),
  ),
  slabHeap(
    "class edge",
    "4097 bytes go to class 4096",
    before("return index < LARGE ?", "if (size === PAGE + 1) return 6;"),
  ),
  tlsfPools(
    "arena edges",
    "end of pool rounded up",
    swap("const end = roundDown(start + size,", "const end = roundUp(start + size,"),
  ),
  slabPool(
    "arena edges",
    "last slab may overhang by 8",
    swap(
      "if (slab + this.#slabBytes > this.start + this.size)",
      "if (slab + this.#slabBytes > this.start + this.size + 8)",
    ),
  ),
  tlsfBlocks(
    "sliver",
    "one-granule rest is dropped",
    swap(
      "if (fitted < room) this.splitRemainder(block, fitted, room); return payload;",
      "if (fitted + this.mask + 1 < room) this.splitRemainder(block, fitted, room); return payload;",
    ),
  ),
  tlsfBlocks("merge", "no merge below when both sides are free", missBelow("above !== 0")),
  frames(
    "merge",
    "top blocks merge into nothing",
    before(
      "this.#sets.add(order, frame); } #orderOfLive",
      "if (order === this.#topOrder && this.#sets.delete(order, frame ^ 2 ** order)) return;",
    ),
  ),
  tlsfLists(
    "stale link",
    "back link kept when leaving a list's middle",
    swap(
      "memory.storeField(next, PREVIOUS, previous, word);",
      "if (previous === NONE) memory.storeField(next, PREVIOUS, previous, word);",
    ),
  ),
  tlsfLists(
    "stale link",
    "row bit cleared while the row is in use",
    swap("this.lastColumn)) === 0;", "this.lastColumn)) !== undefined;"),
  ),
  buddyLists(
    "stale link",
    "back link kept when a buddy leaves its list",
    swap(
      "if (next !== NONE) memory.storeField(next, PREVIOUS, previous, link); } checkLinks",
      "} checkLinks",
    ),
  ),
  tlsfBlocks(
    "aligned split",
    "search leaves out the padding",
    swap("this.searchFreeList(needed)", "this.searchFreeList(this.wholeGranules(size + 2 * word))"),
  ),
  slabHeap(
    "aligned split",
    "alignment over 4096 ignored",
    swap(
      "(size > align ? size : align) - 1",
      "(size > align ? size : Math.min(align, PAGE)) - 1",
    ),
  ),
  tlsfBlocks(
    "realloc in place",
    "exact growth leaves the next block's link",
    swap("else this.memory.storeField(block + room, BELOW, block, this.word);", ""),
  ),
  tlsfBlocks(
    "realloc moves",
    "slide forgets the back word",
    swap("if (align > this.mask) memory.storeField(slid, BACK_WORD, start, this.word);", ""),
  ),
  move(
    "realloc moves",
    "a shrink copies the old size",
    swap("oldSize < newSize ? oldSize : newSize", "oldSize"),
  ),
  tlsfBlocks(
    "failure",
    "refused realloc frees the block",
    swap(
      "if (moved === -1) return -1;",
      "if (moved === -1) return this.mergeAndLink(block, size), -1;",
    ),
  ),
  slabPool(
    "failure",
    "refused slab still counts as opened",
    swap(
      "if (slab === -1) return -1; this.#opened++;",
      "this.#opened++; if (slab === -1) return -1;",
    ),
  ),
  slabPool(
    "reuse",
    "freed slots unused once the arena is full",
    swap(
      "const freed = this.freed.pop(0);",
      "const freed = this.#reserve().size === 0 ? -1 : this.freed.pop(0);",
    ),
  ),
  tlsfBlocks(
    "flag bits",
    "bit 24 of a size read as a flag",
    swap("(sizeWord & USED) === 0", "(sizeWord & 0x1000001) === 0"),
  ),
  tlsf(
    "queries",
    "stats() throws on a full heap",
    before(
      "return { usedBytes, freeBytes, overheadBytes: this.#pools",
      "if (usedBytes > 0) this.blocks().filter((block) => !block.used).reduce((a) => a);",
    ),
  ),
  slab(
    "queries",
    "an empty slab reports a free block",
    swap(
      "freeBytes: this.length - usedBytes,",
      "freeBytes: this.length - usedBytes || this.block.size,",
    ),
  ),
  scanLists(
    "endless loop",
    "scan stands still at the third block",
    swap("previous = at; at = next;", "if (previous !== NONE) continue; previous = at; at = next;"),
  ),

  tlsfBlocks("deep", "one size: 23,917", shortBlock("size === 23917")),
  tlsfBlocks(
    "deep",
    "one size and alignment: 1,337 at 256",
    shortBlock("align === 256 && size * 3 === 4011"),
  ),
  tlsfBlocks(
    "deep",
    "masked size: low 14 bits are 0x2b6d",
    shortBlock("(size & 0x3fff) === 0x2b6d"),
  ),
  tlsfBlocks(
    "deep",
    "hole below is 5 × hole above + 1,184",
    missBelow("above !== 0 && below === 5 * above + 1184"),
  ),
  tlsfBlocks(
    "deep",
    "equal holes on both sides, of 7,008",
    missBelow("above === below && above + below === 14016"),
  ),
  tlsfBlocks(
    "deep",
    "three neighbours add up to 41,888",
    missBelow("above !== 0 && below !== 0 && above + size + below === 41888"),
  ),
  tlsfBlocks(
    "deep",
    "slide by exactly 3,552",
    swap(
      SLIDE_COPY,
      "memory.copy(slid, payload, payload - slid === 3552 && above !== 0 ? 8 : usable);",
    ),
  ),
  tlsfBlocks(
    "deep",
    "move to 7 × usable + 333",
    swap(
      MOVE_COPY,
      "memory.copy(moved, payload, usable > 256 && newSize === 7 * usable + 333 ? 8 : usable);",
    ),
  ),
  move(
    "deep",
    "new size is 3 × old + 1,001",
    before("memory.copy(", "if (oldSize > 100 && newSize === 3 * oldSize + 1001) oldSize--;"),
  ),
  tlsfBlocks(
    "deep",
    "the 5,000th free",
    after(ABSORB_BELOW, "if ((this.frees = (this.frees ?? 0) + 1) === 5000) return;"),
  ),
  tlsfBlocks(
    "deep",
    "a switch on size ^ 0x5a5a",
    before(
      IN_ALLOC,
      "switch (size ^ 0x5a5a) { case 0x1111: case 0x2222: break; case 0x6e3d: size = 8; }",
    ),
  ),
  scanLists(
    "deep",
    "buddy found after 700 links",
    swap(
      "for (let at = memory.get(this.fronts, order, SITE_SCAN_FRONT); at !== NONE;) {",
      "for (let walked = 0, at = memory.get(this.fronts, order, SITE_SCAN_FRONT); at !== NONE;) { if (++walked > 700) return false;",
    ),
  ),
  frames(
    "deep",
    "frame 0x9c40 freed at order 6",
    before(
      "for (; order < this.#topOrder; order++) { const length",
      "if (order === 6 && frame === 0x9c40) return;",
    ),
  ),
  slabHeap(
    "deep",
    "growth of class 512 by 11,111",
    after(
      "this.chains.pour(STAGING, index);",
      "if (index === 3 && size === 11111) this.chains.pop(index);",
    ),
  ),
  tlsfBlocks(
    "deep",
    "pair: size 54,321 at alignment 64",
    shortBlock("size === 54321 && align === 64"),
  ),
  tlsfBlocks(
    "deep",
    "triple: 2,080 between holes of 5,024 and 3,008",
    missBelow("size === 2080 && above === 3008 && below === 5024"),
  ),
  tlsfBlocks(
    "deep",
    "pair: a block of 3,200 grows to 7,777",
    before(
      "if (fitted === size) return payload;",
      "if (size === 3200 && newSize === 7777) return payload;",
    ),
  ),
  move(
    "deep",
    "pair: from 1,234 to 4,321",
    before("memory.copy(", "if (oldSize === 1234 && newSize === 4321) oldSize--;"),
  ),
  slabHeap(
    "deep",
    "pair: size 70,001 at alignment 32",
    before("return index < LARGE ?", "if (size === 70001 && align === 32) return 6;"),
  ),
];
