import { discard } from "../../support/garbage.ts";
import { bitLength, type Setting } from "./input.ts";
import { GUARD_BYTES } from "../oracles/guard.ts";
import { LabError, type MemoryRequest } from "./target.ts";

/** Of a large arena that is not wiped, this much is overwritten at either end. */
const ENDS = 2 ** 15;
/** A memory up to this long is overwritten whole, since its ends are half of it anyway. */
const FILLED_WHOLE = 4 * ENDS;
/** A wipe goes this far past the guard bytes, so that a stray read there repeats as well. */
const WIPED_BEYOND = 8 * ENDS;

/** From this length on, a memory can hold many resident pages. */
const LARGE_BITS = 22;
const LONGEST_BITS = 27;

/** One memory for each power of two, shared by all targets, so that use stays bounded. */
const memories: Uint8Array[] = [];
/** For each large power of two, the start of the longest memory. */
const views: Uint8Array[] = [];

function memoryOf(bits: number): Uint8Array {
  // A transferred buffer has lost its length.
  if (memories[bits]?.length) return memories[bits];
  try {
    return memories[bits] = new Uint8Array(2 ** bits);
  } catch (cause) {
    throw new LabError(`Cannot fuzz: there is no room for ${2 ** bits} bytes of memory`, { cause });
  }
}

function viewOf(bits: number): Uint8Array {
  if (bits < LARGE_BITS || bits >= LONGEST_BITS) return memoryOf(bits);
  if (views[bits]?.length) return views[bits];
  return views[bits] = memoryOf(LONGEST_BITS).subarray(0, 2 ** bits);
}

/** Lets go of the large memories, and so of the pages that earlier runs have touched. */
export function releaseLargeMemories(): void {
  memories.splice(LARGE_BITS).forEach(({ buffer }) => discard(buffer));
  views.length = 0;
}

function bitsFor({ start, size }: Setting, { room }: MemoryRequest): number {
  return bitLength(start + size + room + GUARD_BYTES - 1);
}

/**
 * Returns a memory for a setting, filled with its byte. An earlier one may be overwritten. It is the
 * whole of its buffer, since a module may size tables by that, or stray past its end.
 */
export function memoryFor(setting: Setting, request: MemoryRequest): Uint8Array {
  return fillMemory(memoryOf(bitsFor(setting, request)), setting, request);
}

/** The same for code that keeps to the view. Large ones share a buffer, so a page is resident once. */
export function viewFor(setting: Setting, request: MemoryRequest): Uint8Array {
  return fillMemory(viewOf(bitsFor(setting, request)), setting, request);
}

/** Puts a setting's byte in and around its arena. */
export function fillMemory(
  bytes: Uint8Array,
  { start, size, fill }: Setting,
  { room, wipe }: MemoryRequest,
): Uint8Array {
  const end = start + size;
  const top = end + room + GUARD_BYTES;
  // Touching the rest of a large memory would only cost page faults.
  if (wipe) return bytes.fill(fill, 0, top + WIPED_BEYOND);
  if (top <= FILLED_WHOLE) return bytes.fill(fill, 0, top);
  bytes.fill(fill, 0, GUARD_BYTES);
  bytes.fill(fill, Math.max(0, start - GUARD_BYTES), Math.min(top, start + ENDS));
  return bytes.fill(fill, Math.max(start, end - ENDS), top);
}
