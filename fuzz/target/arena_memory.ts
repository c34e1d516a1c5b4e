import { bitLength, type Setting } from "./input.ts";
import { GUARD_BYTES } from "../oracles/guard.ts";
import { LabError, type MemoryRequest } from "./target.ts";

/** Of a large arena that is not wiped, this much is overwritten at either end. */
const ENDS = 2 ** 15;
/** A memory up to this long is overwritten whole, since its ends are half of it anyway. */
const FILLED_WHOLE = 4 * ENDS;
/** A wipe goes this far past the guard bytes, so that a stray read there repeats as well. */
const WIPED_BEYOND = 8 * ENDS;

/** From this length on, memories share one buffer, so that a page is resident only once. */
const SHARED_BITS = 22;
const LONGEST_BITS = 27;

/** One memory for each power of two, shared by all targets, so that use stays bounded. */
const memories: Uint8Array[] = [];

function memoryOf(bits: number): Uint8Array {
  // A transferred buffer has lost its length.
  if (memories[bits]?.length) return memories[bits];
  if (bits >= SHARED_BITS && bits < LONGEST_BITS) {
    return memories[bits] = memoryOf(LONGEST_BITS).subarray(0, 2 ** bits);
  }
  try {
    return memories[bits] = new Uint8Array(2 ** bits);
  } catch (cause) {
    throw new LabError(`Cannot fuzz: there is no room for ${2 ** bits} bytes of memory`, { cause });
  }
}

/** Lets go of the large memories, and so of the pages that earlier runs have touched. */
export function releaseLargeMemories(): void {
  memories.length = Math.min(memories.length, SHARED_BITS);
}

/** Returns a memory for a setting, filled with its byte. An earlier one may be overwritten. */
export function memoryFor(setting: Setting, request: MemoryRequest): Uint8Array {
  const bits = bitLength(setting.start + setting.size + request.room + GUARD_BYTES - 1);
  return fillMemory(memoryOf(bits), setting, request);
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
