import { BARE, buildC, patched, REACTOR, sourceOf } from "../../engines/wasm/_test_build.ts";

/** Ways to build the test allocators. */
export const BUILDS = {
  static: BARE,
  growing: [...BARE, "-DGROW", "-O3", "-mbulk-memory"],
  small: [...BARE, "-Oz", "-DHEAP_SIZE=65536"],
  reactor: [...REACTOR, "-DGROW", "-Os", "-fno-builtin"],
} as const;

/** A change to one of the sound allocators in engines/wasm/testdata/. */
export interface PlantedCFault {
  readonly name: string;
  readonly allocator: Parameters<typeof sourceOf>[0];
  readonly build: keyof typeof BUILDS;
  readonly from: string;
  readonly to: string;
}

export function buildFault({ allocator, build, from, to }: PlantedCFault): URL {
  return buildC(patched(sourceOf(allocator), from, to), BUILDS[build]);
}

function fault(
  name: string,
  allocator: PlantedCFault["allocator"],
  build: PlantedCFault["build"],
  from: string,
  to: string,
): PlantedCFault {
  return { name, allocator, build, from, to: to.replace("$&", () => from) };
}

const MERGE_UP = "if (!(upper->word & USED)";
const MERGE_DOWN = "b->below && !(lower->word & USED)";
const NEED = "(size + HEADER + 7) & ~7u";

// deno-fmt-ignore
export const FAULTS: readonly PlantedCFault[] = [
  fault("size wraps", "tags", "static", "size == 0 || size > LARGEST", "size == 0"),
  fault("stale link", "tags", "growing", "if (b->next) b->next->previous = b->previous;", "if (b->next && !b->previous) b->next->previous = NULL;"),
  fault("refused realloc frees", "tags", "small", "if (!moved) return NULL;", "if (!moved) return free(pointer), NULL;"),
  fault("front gap too short", "tags", "reactor", "if (gap && gap < SMALLEST) gap += align;", ""),
  fault("endless search", "ordered", "growing", "if (!fresh) return NULL;", "if (!fresh) { __asm__ volatile(\"\"); continue; }"),
  fault("short block at one size", "tags", "static", NEED, "($&) - 8 * (size == 7777)"),
  fault("short block in a range of four", "ordered", "reactor", "/ sizeof(unit) + 1;", "/ sizeof(unit) + !(size >= 23001 && size <= 23004);"),
  fault("wrong order at one size", "buddy", "growing", "32 - __builtin_clz(size - 1)", "$& - (size == 70001)"),
  fault("short copy at one pair of sizes", "tags", "growing", "old - HEADER);", "old - HEADER - 8 * (old == 1240 && size == 5003));"),
  fault("merge missed at one size", "tags", "small", MERGE_DOWN, "$& && length(lower) != 2744"),
  fault("merge missed between equal holes", "tags", "growing", MERGE_DOWN, "$& && !(size > length(b) && length(upper) == length(lower) && length(lower) > 1000)"),
  fault("merge missed at one sum", "ordered", "static", "lower + lower->count == b", "$& && !(lower->count + b->count == 1531 && b->count == 2 * lower->count + 1)"),
  fault("merge missed after 40 holes", "ordered", "growing", "upper = upper->next;\n  b->next = upper;\n  if (", "upper = upper->next;\n  int n = 0;\n  for (unit *u = holes; u != upper; u = u->next) n++;\n  b->next = upper;\n  if (n != 40 && "),
  fault("new pages not merged with one size", "ordered", "reactor", "free(fresh + 1);", "unit *last = holes;\n    while (last && last->next) last = last->next;\n    if (last && last->count == 513) fresh->next = NULL, last->next = fresh;\n    else $&"),
  fault("merge missed beside a linked hole", "tags", "static", MERGE_UP + ")", MERGE_UP + " && !(upper->next && upper->previous && length(upper) == 3 * size))"),
  fault("length below loses bit 24", "tags", "growing", "at(b, -b->below);", "at(b, -b->below);\n  if (b->below >> 24 & ~lower->word & USED) size -= 16;"),
  fault("bit 25 of a block hides the hole above", "tags", "reactor", MERGE_UP, "if (!((upper->word | (size >> 25 & (length(upper) < 4096) & (above(upper) != end))) & USED)"),
  fault("buddy missed at one place", "buddy", "static", "!= (order | HOLE)", "$& || (order == 7 && offset == 0x15a80)"),
];
