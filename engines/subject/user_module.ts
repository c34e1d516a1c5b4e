import { isPowerOfTwo } from "../../support/numbers.ts";
import type { Allocator, AllocatorModule } from "../allocator.ts";
import { shown } from "../errors.ts";
import { Memory } from "../memory.ts";
import { bytesFor, checkArena, OpenArena } from "./arena.ts";
import { type Limits, NO_LIMITS, upTo } from "./limits.ts";
import { AllocatorFault, type Subject } from "./subject.ts";

function misshapen(label: string, fault: string): TypeError {
  return new TypeError(`Cannot use the allocator "${label}": ${fault}`);
}

/** Checks the shape of a module's default export. */
export function checkAllocatorModule(value: unknown, label: string): AllocatorModule {
  const module = value as Partial<AllocatorModule> | null | undefined;
  if (typeof module?.create !== "function") {
    throw misshapen(label, "its default export must be { name, create(bytes, start, size) }");
  }
  if (typeof module.name !== "string") {
    throw misshapen(label, `name must be a string, received ${shown(module.name)}`);
  }
  if (module.maxAlign !== undefined && !isPowerOfTwo(module.maxAlign)) {
    throw misshapen(label, `maxAlign must be a power of two, received ${shown(module.maxAlign)}`);
  }
  return module as AllocatorModule;
}

/** Checks the shape of what a module's `create` returned. */
export function checkAllocator(value: unknown, label: string): Allocator | null {
  if (value === null) return null;
  const allocator = (value ?? {}) as Record<string, unknown>;
  for (const method of ["alloc", "free", "realloc", "check", "blocks", "stats"]) {
    const isOptional = method !== "alloc" && method !== "free";
    if (typeof allocator[method] === "function") continue;
    if (isOptional && allocator[method] === undefined) continue;
    throw misshapen(label, `create must return null or an object whose ${method} is a function`);
  }
  return value as Allocator;
}

/** Imports a user's module and checks its shape. */
export async function importAllocatorModule(
  url: URL,
  label: string = url.href,
): Promise<AllocatorModule> {
  let loaded: { default?: unknown };
  try {
    loaded = await import(url.href);
  } catch (cause) {
    const [reason] = (cause instanceof Error ? cause.message : String(cause)).split("\n");
    throw new TypeError(`Cannot load the allocator "${label}": ${reason}`, { cause });
  }
  return checkAllocatorModule(loaded.default, label);
}

/** A user's allocator, whose accesses cannot be seen. */
export function moduleSubject(
  module: AllocatorModule,
  label: string = module.name,
  limits: Limits = NO_LIMITS,
): Subject {
  return {
    label,
    maxAlign: Math.min(module.maxAlign ?? Infinity, limits.maxAlign),
    maxSize: limits.maxSize,
    coalesces: limits.coalesces,
    observable: false,
    trusted: false,
    takesArena: true,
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
      return allocator && new OpenArena(upTo(limits.maxSize, allocator), new Memory(bytes), range);
    },
  };
}
