/**
 * Twelve memory allocators over a `Uint8Array`, with the same addresses as their originals,
 * and a model of an x86_64 cache to watch them with. This module imports no package and uses
 * nothing of Deno's, so it also runs in Node and in browsers.
 *
 * @module
 */
export type { Search } from "./engines/common/search.ts";
export type {
  Allocator,
  AllocatorModule,
  Block,
  Engine,
  EngineStats,
  Refusal,
  Stats,
} from "./engines/allocator.ts";
export {
  Buddy,
  type BuddyCounters,
  type BuddyLayout,
  type BuddyOptions,
} from "./engines/buddy/buddy.ts";
export { BuddyHeap, type BuddyHeapOptions } from "./engines/buddy/buddy_heap.ts";
export {
  type CacheCounts,
  CacheModel,
  type LevelCounts,
  type PrefetchCounts,
} from "./engines/cache/model.ts";
export type {
  CacheConfiguration,
  CacheLevel,
  CacheOptions,
  CachePolicy,
  Cpu,
  HardwarePrefetch,
} from "./engines/cache/options.ts";
export type { EngineOptions } from "./engines/definition.ts";
export { EngineError, type EngineErrorKind } from "./engines/errors.ts";
export { FrameAllocator, type FrameAllocatorOptions } from "./engines/buddy/frames.ts";
export { Heap, type HeapBuffer, type HeapOptions, type ViewType } from "./engines/heap.ts";
export { Memory } from "./engines/memory.ts";
export { type MemoryObserver, ObservedMemory } from "./engines/observed_memory.ts";
export { Slab, type SlabOptions } from "./engines/slab/slab.ts";
export { type SlabClass, SlabHeap, type SlabHeapOptions } from "./engines/slab/slab_heap.ts";
export { SlabPool, type SlabPoolOptions } from "./engines/slab/slab_pool.ts";
export { Tlsf, type TlsfBlock, type TlsfOptions } from "./engines/tlsf/tlsf.ts";
export type { FirstFitOptions } from "./engines/first_fit/family.ts";
export { FreeRtosHeap, type FreeRtosHeapOptions } from "./engines/first_fit/freertos.ts";
export { LinkedListHeap } from "./engines/first_fit/linked_list.ts";
export { NewlibNano, type NewlibNanoOptions } from "./engines/first_fit/newlib_nano.ts";
export { ConteTlsf, type ConteTlsfOptions } from "./engines/tlsf_conte/conte_tlsf.ts";
export type { ConteFlavour } from "./engines/tlsf_conte/layout.ts";
export type { ZephyrHeaders } from "./engines/zephyr/layout.ts";
export { ZephyrHeap, type ZephyrHeapOptions } from "./engines/zephyr/zephyr.ts";
