import { shown } from "./errors.ts";

/** The longest memory. Every address then fits in 31 bits. */
export const MAX_MEMORY_BYTES: number = 2 ** 31;

/** Up to here a loop beats the call into `copyWithin`. */
const SHORT_COPY = 64;

function viewOf(bytes: Uint8Array): DataView {
  if (!(bytes instanceof Uint8Array)) {
    throw new TypeError(`Cannot use the memory: expected a Uint8Array, received ${shown(bytes)}`);
  }
  if (bytes.length > MAX_MEMORY_BYTES) {
    throw new RangeError(
      `Cannot use the memory: it must be at most 2 GiB, received ${bytes.length} bytes`,
    );
  }
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/**
 * The bytes that an engine manages, and its one way to its metadata. The widths and sites that
 * the methods take cost nothing here; they are what an `ObservedMemory` reports.
 *
 * A value in the heap is a little-endian word, and "none" is -1.
 *
 * @example Share one memory between two engines
 * ```ts
 * import { Buddy, Memory, Tlsf } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const memory = new Memory(new Uint8Array(8192));
 * const low = new Buddy(memory, { size: 4096 });
 * const high = new Tlsf(memory, { start: 4096 });
 * assertEquals([low.alloc(8, 8), high.alloc(8, 8)], [0, 4112]);
 * ```
 */
export class Memory {
  // Fields on hot paths are declared, not defined, here and in the engines: a defined field
  // starts as `undefined`, and V8 then checks its type at every use.
  /** The bytes themselves. */
  declare bytes: Uint8Array;
  declare private view: DataView;

  /**
   * Wraps an array.
   *
   * @param bytes At most 2 GiB.
   */
  constructor(bytes: Uint8Array) {
    this.view = viewOf(bytes);
    this.bytes = bytes;
  }

  /** @internal Follows a Wasm memory that has grown, and so has a new buffer. */
  rebind(bytes: Uint8Array): void {
    this.view = viewOf(bytes);
    this.bytes = bytes;
  }

  /** @internal Reads a word of the heap. */
  load(address: number, _width: number, _site: number): number {
    return this.view.getInt32(address, true);
  }

  /** @internal Writes a word of the heap. */
  store(address: number, value: number, _width: number): void {
    this.view.setInt32(address, value, true);
  }

  /** @internal Reads a word of the heap for a query or a check, which no observer sees. */
  peek(address: number): number {
    return this.view.getInt32(address, true);
  }

  /** @internal Asks for the cache line at `address`. JavaScript has no way to. */
  prefetch(_address: number): void {}

  /** @internal Makes a table outside the heap, whose cells stand for `width` bytes each. */
  table<T extends Int32Array | Float64Array>(cells: T, _width: number): T {
    return cells;
  }

  /** @internal Reads a cell of a table. */
  get(table: Int32Array, index: number, _site: number): number {
    return table[index]!;
  }

  /** @internal Writes a cell of a table. */
  set(table: Int32Array, index: number, value: number): void {
    table[index] = value;
  }

  /** @internal As `get`, apart so that each sees one kind of array. */
  getWide(table: Float64Array, index: number, _site: number): number {
    return table[index]!;
  }

  /** @internal As `set`, apart so that each sees one kind of array. */
  setWide(table: Float64Array, index: number, value: number): void {
    table[index] = value;
  }

  /** @internal Copies payload. The two ranges may overlap only if `target` is the lower. */
  copy(target: number, source: number, length: number): void {
    if (length > SHORT_COPY) {
      this.bytes.copyWithin(target, source, source + length);
      return;
    }
    const view = this.view;
    let i = 0;
    for (; i + 4 <= length; i += 4) {
      view.setInt32(target + i, view.getInt32(source + i, true), true);
    }
    for (; i < length; i++) view.setUint8(target + i, view.getUint8(source + i));
  }
}

export function toMemory(memory: Uint8Array | Memory): Memory {
  return memory instanceof Memory ? memory : new Memory(memory);
}
