import { shown } from "./errors.ts";

/** The longest memory. Every address then fits in 31 bits. */
export const MAX_MEMORY_BYTES: number = 2 ** 31;

/** Up to here a loop beats the call into `copyWithin`. */
const SHORT_COPY = 96;

function wordsOf(bytes: Uint8Array): Int32Array {
  if (!(bytes instanceof Uint8Array)) {
    throw new TypeError(`Cannot use the memory: expected a Uint8Array, received ${shown(bytes)}`);
  }
  if (bytes.length > MAX_MEMORY_BYTES) {
    throw new RangeError(
      `Cannot use the memory: it must be at most 2 GiB, received ${bytes.length} bytes`,
    );
  }
  const { buffer, byteOffset, length } = bytes;
  if (byteOffset % 4 === 0) return new Int32Array(buffer, byteOffset, length >>> 2);
  // No Int32Array can start here. This stands in for one, slowly.
  const view = new DataView(buffer, byteOffset, length);
  return new Proxy(new Int32Array(), {
    get: (_, index) => view.getInt32(4 * Number(index), true),
    set(_, index, value): boolean {
      view.setInt32(4 * Number(index), value, true);
      return true;
    },
  });
}

/**
 * The bytes that an engine manages, and its one way to its metadata. The widths and sites that
 * the methods take are ignored here; they are what an `ObservedMemory` reports.
 *
 * Every value fits in 31 bits, so of an 8-byte word only the low half is stored. "None" is -1.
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
  // Compare an address with `byteLength`. In a comparison, V8's Maglev compiler can take a `length`
  // of 2^31 for a negative number.
  /** The bytes themselves. */
  declare bytes: Uint8Array;
  declare private words: Int32Array;

  /**
   * Wraps an array.
   *
   * @param bytes At most 2 GiB.
   */
  constructor(bytes: Uint8Array) {
    this.words = wordsOf(bytes);
    this.bytes = bytes;
  }

  /** @internal Whether accesses are reported, so that none may go round these methods. */
  get isObserved(): boolean {
    return false;
  }

  /** @internal Follows a Wasm memory that has grown, and so has a new buffer. */
  rebind(bytes: Uint8Array): void {
    this.words = wordsOf(bytes);
    this.bytes = bytes;
  }

  /** @internal Reads a word of the heap. */
  load(address: number, _width: number, _site: number): number {
    return this.words[address >> 2]!;
  }

  /** @internal Writes a word of the heap. */
  store(address: number, value: number, _width: number): void {
    this.words[address >> 2] = value;
  }

  /** @internal Reads one of the fields, of `width` bytes each, that a block starts with. */
  loadField(block: number, field: number, width: number, _site: number): number {
    return this.words[(block >>> 2) + ((field * width) >> 2)]!;
  }

  /** @internal Writes one of those fields. */
  storeField(block: number, field: number, value: number, width: number): void {
    this.words[(block >>> 2) + ((field * width) >> 2)] = value;
  }

  /** @internal Reads a word of the heap for a query or a check, which no observer sees. */
  peek(address: number): number {
    return this.words[address >> 2]!;
  }

  /** @internal Reads an unsigned field of 2 bytes. */
  loadHalf(address: number, _site: number): number {
    return this.peekHalf(address);
  }

  /** @internal Writes a field of 2 bytes, which shares its word with other metadata only. */
  storeHalf(address: number, value: number): void {
    const shift = (address & 2) << 3;
    this.words[address >> 2] = (this.words[address >> 2]! & ~(0xffff << shift)) | (value << shift);
  }

  /** @internal As `peek`, for a field of 2 bytes. */
  peekHalf(address: number): number {
    return (this.words[address >> 2]! >> ((address & 2) << 3)) & 0xffff;
  }

  /** @internal Asks for the cache line at `address`. JavaScript has no way to. */
  prefetch(_address: number): void {}

  /** @internal Zeroed cells for a table, which lasts as long as its heap. */
  newCells(count: number): Int32Array {
    return new Int32Array(count);
  }

  /** @internal Makes a table outside the heap, whose cells stand for `width` bytes each. */
  table<T extends Int32Array | Float64Array>(
    cells: T,
    _width: number | ((cell: number) => number),
  ): T {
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

  /** @internal Reads a cell, and writes it back with these bits flipped. Returns the new value. */
  flip(table: Int32Array, index: number, bits: number, _site: number): number {
    return table[index]! ^= bits;
  }

  /** @internal Reads a cell, and writes it back with these bits set. */
  raise(table: Int32Array, index: number, bits: number, _site: number): void {
    table[index]! |= bits;
  }

  /** @internal Reads a counter, and writes it back with `amount` added. Returns the new value. */
  add(table: Int32Array, index: number, amount: number, site: number): number {
    const sum = (this.get(table, index, site) + amount) | 0;
    this.set(table, index, sum);
    return sum;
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
    if (length > SHORT_COPY || ((target | source) & 3) !== 0) {
      this.bytes.copyWithin(target, source, source + length);
      return;
    }
    const { words, bytes } = this;
    for (let i = 0; i < length >> 2; i++) words[(target >> 2) + i] = words[(source >> 2) + i]!;
    for (let i = length & ~3; i < length; i++) bytes[target + i] = bytes[source + i]!;
  }
}

export function toMemory(memory: Uint8Array | Memory): Memory {
  return memory instanceof Memory ? memory : new Memory(memory);
}
