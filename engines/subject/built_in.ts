import { moveBlock } from "../common/move.ts";
import type { Allocator, AllocatorModule } from "../allocator.ts";
import type { Configuration, EngineDefinition, EngineOptions } from "../definition.ts";
import { MAX_MEMORY_BYTES, Memory } from "../memory.ts";
import { ObservedMemory } from "../observed_memory.ts";
import { AllocatorFault, type Arena, type SetUp, type Subject } from "./subject.ts";
import { checkAllocator } from "./user_module.ts";

class OpenArena implements Arena {
  declare readonly allocator: Allocator;
  declare private readonly memory: Memory;
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly size: number;
  readonly options: EngineOptions;

  constructor(allocator: Allocator, memory: Memory, { start, size, options }: Configuration) {
    this.allocator = allocator;
    this.memory = memory;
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

function checkArena(arenaBytes: number): void {
  if (Number.isInteger(arenaBytes) && arenaBytes >= 0 && arenaBytes <= MAX_MEMORY_BYTES) return;
  throw new RangeError(`Cannot open the arena: it must be at most 2 GiB, received ${arenaBytes}`);
}

function bytesFor(length: number, { reuse }: SetUp): Uint8Array {
  const fits = reuse !== undefined && reuse.buffer.byteLength >= length;
  return fits ? new Uint8Array(reuse.buffer, 0, length) : new Uint8Array(length);
}

/** A built-in engine's configuration for a memory, in which a given `start` and `size` must lie. */
export function configureIn(
  definition: EngineDefinition,
  memoryBytes: number,
  given: EngineOptions,
): Configuration | null {
  const start = Number(given.start ?? 0);
  const size = Number(given.size ?? memoryBytes - start);
  return size < 0 || start + size > memoryBytes ? null : definition.configure(start, size, given);
}

/** A built-in engine with some of its options fixed. */
export function builtInSubject(
  definition: EngineDefinition,
  given: EngineOptions = {},
  label: string = definition.name,
): Subject {
  return {
    label,
    maxAlign: Infinity,
    observable: true,
    builtIn: { definition, given },
    open(arenaBytes, setUp = {}) {
      checkArena(arenaBytes);
      const configuration = configureIn(definition, arenaBytes, given);
      if (configuration === null) return null;
      const bytes = bytesFor(configuration.start + configuration.size, setUp);
      const memory = setUp.observer ? new ObservedMemory(bytes, setUp.observer) : new Memory(bytes);
      return new OpenArena(definition.create(memory, configuration), memory, configuration);
    },
  };
}

/** A user's allocator, whose accesses cannot be seen. */
export function moduleSubject(module: AllocatorModule, label: string = module.name): Subject {
  return {
    label,
    maxAlign: module.maxAlign ?? Infinity,
    observable: false,
    open(size, setUp = {}) {
      checkArena(size);
      const bytes = bytesFor(size, setUp);
      let created: unknown;
      try {
        created = module.create(bytes, 0, size);
      } catch (cause) {
        const message = `"${label}" threw in create for an arena of ${size} bytes: ${cause}`;
        throw new AllocatorFault(message, { cause });
      }
      const allocator = checkAllocator(created, label);
      const range = { start: 0, size, options: {} };
      return allocator && new OpenArena(allocator, new Memory(bytes), range);
    },
  };
}
