import { isPowerOfTwo, isWhole } from "../../support/numbers.ts";
import { EngineError, shown } from "../errors.ts";

/**
 * The hot paths' one test: the request is well formed, and small enough for 32-bit arithmetic.
 * Any other goes through {@linkcode checkRequest} and is then compared as doubles.
 */
export function isModest(size: number, align: number): boolean {
  return (size & 0x1fffffff) === size && (align & (~align + 1) & 0x1fffffff) === align && align > 0;
}

export function checkSize(action: string, size: number): void {
  if (isWhole(size)) return;
  throw new EngineError(
    "InvalidSize",
    `Cannot ${action}: size must be a whole number that is not negative, received ${shown(size)}`,
  );
}

export function checkRequest(action: string, size: number, align: number): void {
  checkSize(action, size);
  if (isPowerOfTwo(align)) return;
  throw new EngineError(
    "BadAlignment",
    `Cannot ${action}: alignment must be a power of two, received ${shown(align)}`,
  );
}

/** Whether `address` is a whole number within `size` bytes from `start`. */
export function isWithin(address: number, start: number, size: number): boolean {
  return (address | 0) === address && address >= start && address - start < size;
}

/** For hot paths: V8 keeps nothing alive across a `throw`, as it must across a call. */
export function addressError(action: string, address: number): EngineError {
  return new EngineError(
    "InvalidLocation",
    `Cannot ${action}: address must be that of a live block, received ${shown(address)}`,
  );
}

export function rejectAddress(action: string, address: number): never {
  throw addressError(action, address);
}

export function layoutError(action: string, size: number, align: number): EngineError {
  return new EngineError(
    "TooLarge",
    `Cannot ${action}: no block can have size ${size} and alignment ${align}`,
  );
}

export function rejectLayout(action: string, size: number, align: number): never {
  throw layoutError(action, size, align);
}

/** Throws unless the range is well formed and lies in a memory of `limit` bytes. */
export function checkRange(action: string, start: number, size: number, limit: number): void {
  if (isWhole(start) && isWhole(size) && size <= limit - start) return;
  throw new EngineError(
    "InvalidLocation",
    `Cannot ${action}: the range must be whole bytes within the memory of ${limit}, ` +
      `received start ${shown(start)} and size ${shown(size)}`,
  );
}
