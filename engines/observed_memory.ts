import { roundUp } from "./_numbers.ts";
import { Memory } from "./memory.ts";

/**
 * Is told of every access that an engine makes. Addresses from 2^32 up are those of the list
 * fronts, bitmaps and side tables that lie outside the heap.
 */
export interface MemoryObserver {
  /** Metadata was read. `site` stands for the load instruction, for a stride prefetcher. */
  read(address: number, width: number, site: number): void;
  /** Metadata was written. */
  write(address: number, width: number): void;
  /** The engine asked for the line that holds this byte, as PREFETCHT0 does. */
  prefetch(address: number): void;
  /** Payload was copied by a realloc. */
  copy(target: number, source: number, length: number): void;
}

const TABLES_START = 2 ** 32;
const LINE_BYTES = 64;

/**
 * A memory that reports each access of its engine. Once one has run, plain memories in the same
 * isolate are slower too, so time them elsewhere.
 *
 * @example Count the writes of one free
 * ```ts
 * import { ObservedMemory, Slab } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * let writes = 0;
 * const observer = { read() {}, write: () => writes++, prefetch() {}, copy() {} };
 * const slab = new Slab(new ObservedMemory(new Uint8Array(256), observer));
 * const block = slab.alloc(8, 8);
 * writes = 0;
 * slab.free(block);
 * assertEquals(writes, 2); // the block's link and the front of the chain
 * ```
 */
export class ObservedMemory extends Memory {
  readonly #observer: MemoryObserver;
  readonly #places = new WeakMap<object, { base: number; width: number }>();
  #tablesEnd = TABLES_START;

  /**
   * Wraps an array.
   *
   * @param bytes At most 2 GiB.
   * @param observer Is told of every access.
   */
  constructor(bytes: Uint8Array, observer: MemoryObserver) {
    super(bytes);
    this.#observer = observer;
  }

  /** @internal */
  override load(address: number, width: number, site: number): number {
    this.#observer.read(address, width, site);
    return super.load(address, width, site);
  }

  /** @internal */
  override store(address: number, value: number, width: number): void {
    this.#observer.write(address, width);
    super.store(address, value, width);
  }

  /** @internal */
  override prefetch(address: number): void {
    this.#observer.prefetch(address);
  }

  /** @internal Tables lie end to end, each from the start of a cache line. */
  override table<T extends Int32Array | Float64Array>(cells: T, width: number): T {
    this.#places.set(cells, { base: this.#tablesEnd, width });
    this.#tablesEnd += roundUp(cells.length * width, LINE_BYTES);
    return cells;
  }

  /** @internal */
  override get(table: Int32Array | Float64Array, index: number, site: number): number {
    const { base, width } = this.#places.get(table)!;
    this.#observer.read(base + index * width, width, site);
    return table[index]!;
  }

  /** @internal */
  override set(table: Int32Array | Float64Array, index: number, value: number): void {
    const { base, width } = this.#places.get(table)!;
    this.#observer.write(base + index * width, width);
    table[index] = value;
  }

  /** @internal */
  override getWide(table: Float64Array, index: number, site: number): number {
    return this.get(table, index, site);
  }

  /** @internal */
  override setWide(table: Float64Array, index: number, value: number): void {
    this.set(table, index, value);
  }

  /** @internal */
  override copy(target: number, source: number, length: number): void {
    this.#observer.copy(target, source, length);
    super.copy(target, source, length);
  }
}
