import { roundUp } from "../support/numbers.ts";
import { Memory } from "./memory.ts";

/**
 * Is told of every access that an engine makes. Addresses past the end of the memory are those
 * of list fronts, bitmaps and side tables, which lie outside the heap.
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

/** Where a table lies. One whose cells differ in width has the offset and width of each. */
interface Place {
  base: number;
  width: number;
  offsets: Int32Array | null;
}

type Placed = (Int32Array | Float64Array) & { place?: Place };

function addressIn({ base, width, offsets }: Place, cell: number): number {
  return base + (offsets === null ? cell * width : offsets[2 * cell]!);
}

function widthIn({ width, offsets }: Place, cell: number): number {
  return offsets === null ? width : offsets[2 * cell + 1]!;
}

/** Tables start at a multiple of this, so that they fall in the same cache sets in any arena. */
const TABLES_ALIGN = 2 ** 24;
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
  #tablesEnd: number;

  /**
   * Wraps an array.
   *
   * @param bytes At most 2 GiB.
   * @param observer Is told of every access.
   */
  constructor(bytes: Uint8Array, observer: MemoryObserver) {
    super(bytes);
    this.#observer = observer;
    this.#tablesEnd = roundUp(bytes.length + 1, TABLES_ALIGN);
  }

  /** @internal */
  override get isObserved(): boolean {
    return true;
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
  override loadField(block: number, field: number, width: number, site: number): number {
    return this.load(block + field * width, width, site);
  }

  /** @internal */
  override storeField(block: number, field: number, value: number, width: number): void {
    this.store(block + field * width, value, width);
  }

  /** @internal */
  override loadHalf(address: number, site: number): number {
    this.#observer.read(address, 2, site);
    return super.loadHalf(address, site);
  }

  /** @internal */
  override storeHalf(address: number, value: number): void {
    this.#observer.write(address, 2);
    super.storeHalf(address, value);
  }

  /** @internal */
  override flip(table: Int32Array, index: number, bits: number, site: number): number {
    this.set(table, index, this.get(table, index, site) ^ bits);
    return table[index]!;
  }

  /** @internal */
  override raise(table: Int32Array, index: number, bits: number, site: number): void {
    this.set(table, index, this.get(table, index, site) | bits);
  }

  /** @internal */
  override prefetch(address: number): void {
    this.#observer.prefetch(address);
  }

  /** @internal Tables lie end to end, each from the start of a cache line. */
  override table<T extends Int32Array | Float64Array>(
    cells: T,
    width: number | ((cell: number) => number),
  ): T {
    // As a small integer where it is one, or V8 would box every address in the table.
    const base = this.#tablesEnd < 2 ** 31 ? this.#tablesEnd | 0 : this.#tablesEnd;
    let end = 0;
    if (typeof width === "number") {
      (cells as Placed).place = { base, width, offsets: null };
      end = cells.length * width;
    } else {
      const offsets = new Int32Array(2 * cells.length);
      for (let cell = 0; cell < cells.length; cell++) {
        const bytes = width(cell);
        if (bytes > 0) end = roundUp(end, bytes);
        offsets.set([end, bytes], 2 * cell);
        end += bytes;
      }
      (cells as Placed).place = { base, width: 0, offsets };
    }
    this.#tablesEnd += roundUp(end, LINE_BYTES);
    return cells;
  }

  /** @internal */
  override get(table: Int32Array | Float64Array, index: number, site: number): number {
    const place = (table as Placed).place!;
    this.#observer.read(addressIn(place, index), widthIn(place, index), site);
    return table[index]!;
  }

  /** @internal */
  override set(table: Int32Array | Float64Array, index: number, value: number): void {
    const place = (table as Placed).place!;
    this.#observer.write(addressIn(place, index), widthIn(place, index));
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
