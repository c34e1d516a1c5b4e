/** The fresh faults in users' modules. See fresh_faults.ts for how they may be used. */
import { allocs, frees, holes, repeat, witness } from "./fresh_witness.ts";
import { plantedIn, swap, type WitnessedFault } from "./plant.ts";

const pages = plantedIn(new URL("testdata/class_pages.ts", import.meta.url).href, "class_pages.ts");
const tree = plantedIn(new URL("testdata/size_tree.ts", import.meta.url).href, "size_tree.ts");

export const MODULE_FAULTS: readonly WitnessedFault[] = [
  {
    ...pages(
      "class edge",
      "slots in a page are rounded up",
      swap(
        "Math.floor(PAGE / slot)",
        "Math.ceil(PAGE / slot)",
      ),
    ),
    witness: witness(16384, allocs([...repeat(22, 192), 2000])),
  },
  {
    ...pages("arena edges", "page count leaves out the padding", swap("size - MAX_ALIGN", "size")),
    witness: witness(4200, allocs([4096])),
  },
  {
    ...pages(
      "deep",
      "count of live slots is kept in a byte",
      swap(
        "set(page, LIVE, live + 1);",
        "set(page, LIVE, live + 1 & 0xff);",
      ),
    ),
    witness: witness(16384, allocs(repeat(257, 16))),
  },
  {
    ...pages(
      "deep",
      "page that leaves the middle of its list stays behind the next",
      swap(
        "if (next !== NONE) set(next, PREVIOUS, previous);",
        "if (next !== NONE && previous === NONE) set(next, PREVIOUS, NONE);",
      ),
    ),
    // Three pages get room. The middle one empties, then the last, which stays listed.
    witness: witness(32768, [
      ...allocs(repeat(12, 1024)),
      ...frees(1, 5, 9, 6, 7, 8, 2, 3, 4),
      ["alloc", 13, 8192, 4],
      ["alloc", 14, 1024, 4],
      ["alloc", 15, 1024, 4],
    ]),
  },
  {
    ...tree(
      "flag bits",
      "size mask keeps only 25 bits",
      swap(
        "get(block) & ~USED",
        "get(block) & 0x1fffffe",
      ),
    ),
    // The first hole seems to end early, and the zeros there pass for another.
    witness: { ...witness(2 ** 25 + 4096, allocs([64])), fill: 0 },
  },
  {
    ...tree(
      "stale link",
      "growth in place leaves the hole above in the tree",
      swap(
        "room + remove(above)",
        "room + sizeOf(above)",
      ),
    ),
    witness: witness(1024, [
      ...allocs([32, 32, 32]),
      ...frees(2),
      ["realloc", 1, 72],
      ["alloc", 4, 32, 4],
    ]),
  },
  {
    ...tree(
      "deep",
      "distant successor loses its right subtree",
      swap(
        "set(link, get(heir + RIGHT));",
        "set(link, link === hole + RIGHT ? get(heir + RIGHT) : NONE);",
      ),
    ),
    witness: witness(4096, [
      ...holes([32, 128, 64, 96, 80, 112]),
      ["alloc", 13, 32, 4],
      ...frees(10),
      ["alloc", 14, 64, 4],
    ]),
  },
  {
    ...tree(
      "deep",
      "equal holes a multiple of 64 kib apart compare as one",
      swap(
        "|| a - b",
        "|| (a & 0xffff) - (b & 0xffff)",
      ),
    ),
    witness: witness(2 ** 17, [
      ...holes([32, 64, 65384, 32, 96]),
      ["alloc", 11, 64, 4],
      ["alloc", 12, 65384, 4],
    ]),
  },
];
