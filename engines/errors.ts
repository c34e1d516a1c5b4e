/**
 * What an {@linkcode EngineError} is about.
 *
 * - `InvalidConfiguration`: an option has a value that the engine does not take.
 * - `InvalidLocation`: a range or address is misaligned, outside the memory or already managed.
 * - `InvalidSize`, `BadAlignment`: a request is malformed.
 * - `TooLarge`: a free names a size that no block can have.
 * - `BackingRefused`: a `Slab` got no region from its backing allocator.
 * - `OutOfMemory`: a call that reports refusal by throwing was refused.
 * - `BadBaseAlignment`, `BadHeapSize`, `MinBlockTooSmall`, `BadSizeAlignment`: the creation
 *   errors of `BuddyHeap`. As in its original, `BadHeapSize` cannot occur.
 */
export type EngineErrorKind =
  | "InvalidConfiguration"
  | "InvalidLocation"
  | "InvalidSize"
  | "BadAlignment"
  | "TooLarge"
  | "BackingRefused"
  | "OutOfMemory"
  | "BadBaseAlignment"
  | "BadHeapSize"
  | "MinBlockTooSmall"
  | "BadSizeAlignment";

/**
 * A call or an option that an engine cannot accept. It is thrown before anything changes.
 *
 * @example Tell the kinds apart
 * ```ts
 * import { BuddyHeap, EngineError } from "@alloclab/alloclab";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * const error = assertThrows(() => new BuddyHeap(new Uint8Array(3000)), EngineError);
 * assertEquals(error.kind, "BadSizeAlignment");
 * ```
 */
export class EngineError extends RangeError {
  /** What the error is about. The message ends with it. */
  readonly kind: EngineErrorKind;

  /**
   * Makes the error.
   *
   * @param kind What it is about.
   * @param message The action, then the wanted and the actual state.
   */
  constructor(kind: EngineErrorKind, message: string) {
    super(`${message} (${kind})`);
    this.kind = kind;
  }
}

/** A value as an error message shows it. */
export function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  return typeof value === "bigint" ? `${value}n` : String(value);
}

/** Ends a `check()` that found a broken invariant. */
export function broken(fault: string): never {
  throw new Error(`Broken heap structure: ${fault}`);
}
