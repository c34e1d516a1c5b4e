import type { Allocator } from "../allocator.ts";
import type { Memory } from "../memory.ts";

/** Reallocates as Rust does by default: the new block is taken while the old one is still held. */
export function moveBlock(
  allocator: Allocator,
  memory: Pick<Memory, "copy">,
  address: number,
  oldSize: number,
  align: number,
  newSize: number,
): number {
  const moved = allocator.alloc(newSize, align);
  if (moved === -1) return -1;
  memory.copy(moved, address, oldSize < newSize ? oldSize : newSize);
  allocator.free(address, oldSize, align);
  return moved;
}

/** Whether a subclass or a spy has replaced `alloc` or `free`, which a move must then go through. */
export function isOverridden(allocator: Allocator, original: Allocator): boolean {
  return allocator.alloc !== original.alloc || allocator.free !== original.free;
}
