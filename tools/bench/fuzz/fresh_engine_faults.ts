/** The fresh faults in the firmware engines. See fresh_faults.ts for how they may be used. */
import { allocs, frees, holes, repeat, witness } from "./fresh_witness.ts";
import { plantedIn, swap, type WitnessedFault } from "./plant.ts";

const FREE_LIST = "first_fit/free_list.ts";
const NANO = "first_fit/newlib_nano.ts";
const freertos = plantedIn("freertos", "first_fit/freertos.ts");
const freertosList = plantedIn("freertos", FREE_LIST);
const nano = plantedIn("newlib-nano", NANO);
const recentNano = plantedIn("newlib-nano:version=4.3", NANO);
const recentNanoList = plantedIn("newlib-nano:version=4.3", FREE_LIST);
const linkedList = plantedIn("linked-list", FREE_LIST);
const conteLists = plantedIn("tlsf-conte", "tlsf_conte/lists.ts");
const conteBlocks = plantedIn("tlsf-conte", "tlsf_conte/blocks.ts");
const zephyrLayout = plantedIn("zephyr", "zephyr/layout.ts");
const zephyrChunks = plantedIn("zephyr", "zephyr/chunks.ts");
const zephyrRings = plantedIn("zephyr", "zephyr/rings.ts");

export const ENGINE_FAULTS: readonly WitnessedFault[] = [
  {
    ...freertos(
      "wrap",
      "size is limited before the header is added",
      swap(
        "blockBytes(size, this.#options) >= MAX_MEMORY_BYTES",
        "size >= MAX_MEMORY_BYTES",
      ),
    ),
    witness: witness(1024, allocs([2 ** 31 - 1])),
  },
  {
    ...freertosList(
      "merge",
      "last hole swallows the end marker",
      swap(
        "&& next !== this.endMarker",
        "",
      ),
    ),
    witness: witness(1024, [...allocs([1008]), ...frees(1)]),
  },
  {
    ...freertosList(
      "deep",
      "guard against cycles stops a free after 500 holes",
      swap(
        "for (; at !== NONE && at < address;",
        "for (let hops = 0; at !== NONE && at < address && hops++ < 500;",
      ),
    ),
    witness: witness(32768, holes(repeat(502, 8))),
  },
  {
    ...nano(
      "aligned split",
      "memalign frees a front gap of one word",
      swap(
        "gap >= word + MALLOC_ALIGN",
        "gap > 0",
      ),
    ),
    witness: witness(1024, allocs([16], 16), 8),
  },
  {
    ...recentNano(
      "failed call",
      "top hole is unlisted before the break is known to rise",
      swap(
        "if (block === NONE || need > this.top - block) return NONE; " +
          "list.takeWhole(list.seek(block));",
        "if (block === NONE) return NONE; list.takeWhole(list.seek(block)); " +
          "if (need > this.top - block) return NONE;",
      ),
    ),
    witness: witness(1024, [...allocs([500]), ...frees(1), ["alloc", 2, 2000, 4]]),
  },
  {
    ...recentNanoList(
      "deep",
      "smallest block under the break is taken for padding",
      swap(
        "this.sizeOf(below, SITE_BELOW) === address - below",
        "address - below - this.sizeOf(below, SITE_BELOW) <= this.word + 8",
      ),
    ),
    witness: witness(1024, [...allocs([600, 4]), ...frees(1), ["alloc", 3, 800, 4]]),
  },
  {
    ...linkedList(
      "sliver",
      "a rest of one word passes for a hole",
      swap(
        "room - 3 * word",
        "room - word",
      ),
    ),
    witness: witness(20, allocs([16])),
  },
  {
    ...linkedList(
      "deep",
      "alignment mask is kept in 16 bits",
      swap(
        "align - 1 | 0",
        "align - 1 & 0xffff",
      ),
    ),
    witness: witness(2 ** 18, allocs([8], 2 ** 17), 64),
  },
  {
    ...linkedList(
      "deep",
      "smallest rest is lost when there is also a front gap",
      swap(
        "if (rest > 0)",
        "if (gap > 0 ? rest > 2 * this.word : rest > 0)",
      ),
    ),
    witness: witness(64, allocs([32], 32), 8),
  },
  {
    ...conteLists(
      "stale link",
      "unlinking leaves the next block's back link",
      swap(
        "memory.store(next + 2 * word | 0, previous, word);",
        "",
      ),
    ),
    witness: witness(8192, [...holes([32, 32]), ["alloc", 5, 32, 4]]),
  },
  {
    ...conteBlocks(
      "realloc in place",
      "growth counts two words for the header above",
      swap(
        "need - capacity > word +",
        "need - capacity > 2 * word +",
      ),
    ),
    witness: witness(8192, [...allocs([32, 32, 32]), ...frees(2), ["realloc", 1, 72]]),
  },
  {
    ...conteBlocks(
      "deep",
      "aligned search is a word short of the widest gap",
      swap(
        "need + 4 * word + 2 * align - 1",
        "need + 2 * word + 2 * align - 1",
      ),
    ),
    // From this start the hole's payload lies one word past a multiple of 16.
    witness: witness(8192, [...holes([48]), ["alloc", 3, 24, 16]], 12),
  },
  {
    ...conteLists(
      "deep",
      "row counts as empty while its last list is in use",
      swap(
        "if (columns !== 0) return;",
        "if (columns > 0) return;",
      ),
    ),
    witness: witness(8192, [...holes([124, 16]), ["alloc", 5, 16, 4]]),
  },
  {
    ...zephyrChunks(
      "realloc that moves",
      "copy assumes a header of a whole unit",
      swap(
        "this.addressOf(above) - payload",
        "UNIT * (units - 1)",
      ),
    ),
    witness: witness(1024, [...allocs([20, 20]), ["realloc", 1, 100]]),
  },
  {
    ...zephyrLayout(
      "deep",
      "end marker is too short just above 256 kib",
      swap(
        "size >= BIG_HEAP_BYTES",
        "Math.floor(size / UNIT) > BIG_HEAP_BYTES / UNIT",
      ),
    ),
    witness: witness(2 ** 18 + 4, allocs([8])),
  },
  {
    ...zephyrRings(
      "deep",
      "search that runs out of tries takes the next chunk unseen",
      swap(
        "if (++misses === this.allocLoops || chunk === first) break;",
        "if (chunk === first) break; " +
          "if (++misses === this.allocLoops) return this.unlink(chunk, bucket);",
      ),
    ),
    witness: witness(1024, [...holes(repeat(4, 28)), ["alloc", 9, 52, 4]]),
  },
];
