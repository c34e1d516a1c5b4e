import type { Allocator } from "../allocator.ts";
import { moveBlock } from "../common/move.ts";
import type { Configuration, EngineOptions } from "../definition.ts";
import { MAX_MEMORY_BYTES, type Memory } from "../memory.ts";
import type { Arena, Queries, SetUp } from "./subject.ts";

/** An allocator in a memory of the lab's. */
export class OpenArena implements Arena {
  declare readonly allocator: Allocator;
  declare private readonly memory: Memory;
  readonly queries: Queries | undefined;
  readonly refusesZero: boolean;
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly size: number;
  readonly options: EngineOptions;

  constructor(
    allocator: Allocator,
    memory: Memory,
    { start, size, options }: Configuration,
    queries?: Queries,
    refusesZero: boolean = false,
  ) {
    this.allocator = allocator;
    this.memory = memory;
    this.queries = queries;
    this.refusesZero = refusesZero;
    this.bytes = memory.bytes;
    this.start = start;
    this.size = size;
    this.options = options;
  }

  realloc(address: number, oldSize: number, align: number, newSize: number): number {
    const { allocator } = this;
    return allocator.realloc === undefined
      ? moveBlock(allocator, this.memory, address, oldSize, align, newSize)
      : allocator.realloc(address, oldSize, align, newSize);
  }
}

export function checkArena(arenaBytes: number): void {
  if (Number.isInteger(arenaBytes) && arenaBytes >= 0 && arenaBytes <= MAX_MEMORY_BYTES) return;
  throw new RangeError(`Cannot open the arena: it must be at most 2 GiB, received ${arenaBytes}`);
}

export function bytesFor(length: number, { reuse }: SetUp): Uint8Array {
  const fits = reuse !== undefined && reuse.buffer.byteLength >= length;
  return fits ? new Uint8Array(reuse.buffer, 0, length) : new Uint8Array(length);
}
