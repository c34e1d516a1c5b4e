/** The three heaps that Zephyr makes of a `sys_heap`. Each calls it in its own way. */
import type { HeapSetting, Modelled } from "../definition.ts";
import {
  BIG_HEAP_BYTES,
  DEFAULT_LOOPS,
  UNIT,
  type ZephyrHeaders,
  type ZephyrShape,
} from "./layout.ts";

const HEADER_OPTIONS: Readonly<Record<ZephyrHeaders, string>> = {
  auto: "CONFIG_SYS_HEAP_AUTO=y",
  small: "CONFIG_SYS_HEAP_SMALL_ONLY=y",
  big: "CONFIG_SYS_HEAP_BIG_ONLY=y",
};

/** What Kconfig must also say for a heap of this size. */
function kconfigFor({ headers, allocLoops }: ZephyrShape, size: number): string[] {
  return [
    // Below that size `small`, which Kconfig may pick, gives the addresses of `auto`.
    ...headers === "auto" && size < BIG_HEAP_BYTES ? [] : [HEADER_OPTIONS[headers]],
    ...allocLoops === DEFAULT_LOOPS ? [] : [`CONFIG_SYS_HEAP_ALLOC_LOOPS=${allocLoops}`],
  ];
}

function heapWith({ wordSize }: ZephyrShape, where: string, code: HeapSetting["code"]): Modelled {
  return {
    version: "the sys_heap of Zephyr's main line after 4.3 (575e349 in ChromiumOS's mirror)",
    notModelled: [
      "runtime statistics and canaries",
      "k_aligned_alloc",
      "what subsystems allocate, if the trace leaves it out",
    ],
    wordSize,
    mallocAlign: wordSize,
    granule: UNIT,
    settings: [{ where, step: UNIT, arenaAlign: UNIT, code }],
  };
}

function configuredBy(option: string, call: string, shape: ZephyrShape): Modelled {
  return heapWith(
    shape,
    `prj.conf, ${call}`,
    (size) => [`${option}=${size}`, ...kconfigFor(shape, size)],
  );
}

/** A heap of the program's own, used through `k_heap_alloc`. */
export function kHeap(shape: ZephyrShape): Modelled {
  const code = (size: number): string[] => [
    `K_HEAP_DEFINE(heap, ${size});`,
    ...kconfigFor(shape, size).map((line) => `/* with ${line} */`),
  ];
  return { ...heapWith(shape, "C, k_heap_alloc", code), siblings: ["k_malloc", "malloc"] };
}

/** `k_malloc` keeps a pointer to the heap before each payload. */
export function kernelHeap(shape: ZephyrShape): Modelled {
  return {
    ...configuredBy("CONFIG_HEAP_MEM_POOL_SIZE", "k_malloc", shape),
    prefixBytes: shape.wordSize,
  };
}

/** The C library's `malloc` aligns as `max_align_t`, which on Arm is two words. */
export function libcHeap(shape: ZephyrShape): Modelled {
  const heap = configuredBy("CONFIG_COMMON_LIBC_MALLOC_ARENA_SIZE", "malloc", shape);
  return {
    ...heap,
    mallocAlign: 2 * shape.wordSize,
    alwaysAligns: true,
    reallocForgetsAlign: true,
  };
}
