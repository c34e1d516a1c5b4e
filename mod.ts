/**
 * Memory allocators over a `Uint8Array`.
 *
 * @module
 */
export type { Allocator, AllocatorModule, Block, Stats } from "./engines/allocator.ts";
