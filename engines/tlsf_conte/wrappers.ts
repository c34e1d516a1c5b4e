/** What ESP-IDF and LVGL do around each call of the allocator. It costs accesses, and moves nothing. */
import type { Memory } from "../memory.ts";
import { BITMAP, type ConteLayout, type ConteShape, MULTI_HEAP_BYTES } from "./layout.ts";

const SITE_PARAMETERS = 109;
const SITE_COLUMN_MAPS = 110;
const SITE_FRONTS = 111;
const SITE_COUNTER = 112;
const SITE_EXTREME = 113;

export interface Wrapper {
  /** Bytes that it keeps outside the arena. */
  readonly controlBytes: number;
  /** The used bytes by its own count, unobserved. */
  readonly usedBytes: number;
  /** A call begins. */
  enter(): void;
  /** A call has taken this many bytes, or if negative has given them back. */
  count(bytes: number): void;
}

/** ESP-IDF runs on 32-bit chips only. */
const WORD = 4;
// The words of multi_heap after its lock.
const FREE_BYTES = 4;
const LOWEST_FREE_BYTES = 8;
const POOL_BYTES = 12;
const POOL = 16;

/** ESP-IDF's multi_heap, and the parameters that its TLSF reads where the others have constants. */
class MultiHeap implements Wrapper {
  readonly controlBytes = 0;
  readonly #memory: Memory;
  readonly #start: number;
  readonly #rowMap: number;
  readonly #blockBytes: number;

  constructor(memory: Memory, { start, size }: ConteShape, layout: ConteLayout) {
    const { rowMap, rows, columns, columnMaps, fronts, first, capacity } = layout;
    this.#memory = memory;
    this.#start = start | 0;
    this.#rowMap = rowMap | 0;
    this.#blockBytes = WORD + capacity;
    const words = [
      [start, 0],
      [start + FREE_BYTES, this.#blockBytes],
      [start + LOWEST_FREE_BYTES, this.#blockBytes],
      [start + POOL_BYTES, size - MULTI_HEAP_BYTES],
      [start + POOL, start + MULTI_HEAP_BYTES],
      [rowMap - 2 * WORD, (rows << 8) | columns],
      [rowMap - WORD, first - start - MULTI_HEAP_BYTES],
      [rowMap + BITMAP, columnMaps],
      [rowMap + BITMAP + WORD, fronts],
    ] as const;
    for (const [address, value] of words) memory.store(address | 0, value | 0, WORD);
  }

  get usedBytes(): number {
    return this.#blockBytes - this.#memory.peek(this.#start + FREE_BYTES);
  }

  enter(): void {
    this.#memory.load(this.#rowMap - 2 * WORD, WORD, SITE_PARAMETERS);
    this.#memory.load(this.#rowMap + BITMAP, WORD, SITE_COLUMN_MAPS);
    this.#memory.load(this.#rowMap + BITMAP + WORD, WORD, SITE_FRONTS);
  }

  count(bytes: number): void {
    const memory = this.#memory;
    const free = memory.load(this.#start + FREE_BYTES, WORD, SITE_COUNTER) - bytes;
    memory.store(this.#start + FREE_BYTES, free, WORD);
    if (bytes > 0 && free < memory.load(this.#start + LOWEST_FREE_BYTES, WORD, SITE_EXTREME)) {
      memory.store(this.#start + LOWEST_FREE_BYTES, free, WORD);
    }
  }
}

const USED_BYTES = 0;
const MOST_USED_BYTES = 1;

/** LVGL's two counters. */
class LvglCounters implements Wrapper {
  readonly controlBytes: number;
  readonly #memory: Memory;
  readonly #counters: Int32Array;

  constructor(memory: Memory, wordSize: number) {
    this.#memory = memory;
    this.#counters = memory.table(new Int32Array(2), wordSize);
    this.controlBytes = 2 * wordSize;
  }

  get usedBytes(): number {
    return this.#counters[USED_BYTES]!;
  }

  enter(): void {}

  count(bytes: number): void {
    const used = this.#memory.add(this.#counters, USED_BYTES, bytes, SITE_COUNTER);
    if (bytes > 0 && used > this.#memory.get(this.#counters, MOST_USED_BYTES, SITE_EXTREME)) {
      this.#memory.set(this.#counters, MOST_USED_BYTES, used);
    }
  }
}

export function wrapperFor(memory: Memory, shape: ConteShape, layout: ConteLayout): Wrapper | null {
  if (shape.flavour === "lvgl") return new LvglCounters(memory, shape.wordSize);
  const isRegistered = shape.flavour === "esp-idf" && layout.capacity > 0;
  return isRegistered ? new MultiHeap(memory, shape, layout) : null;
}
