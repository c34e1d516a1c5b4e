import { ALLOC, FREE, REALLOC, type Trace } from "./trace.ts";

type Column = Uint8Array<ArrayBuffer> | Uint32Array<ArrayBuffer> | Float64Array<ArrayBuffer>;

/** Unless `keep`, the old array is emptied: left to the collector, it would add to peak memory. */
export function doubled<T extends Column>(array: T, keep = false): T {
  const longer = new (array.constructor as new (length: number) => T)(array.length * 2);
  longer.set(array);
  if (!keep) array.buffer.transfer(0);
  return longer;
}

/** Collects operations into a {@linkcode Trace}. The caller passes only valid ones. */
export class TraceBuilder {
  #length = 0;
  #kinds = new Uint8Array(1024);
  #slots = new Uint32Array(1024);
  #sizes = new Float64Array(1024);
  #alignLogs = new Uint8Array(1024);
  /** For each slot, the latest operation on it. */
  #latest = new Uint32Array(1024);
  #slotCount = 0;
  #spare = new Uint32Array(1024);
  #spareCount = 0;
  /** Whether a finished trace looks into the arrays. */
  #shared = false;

  /** Operations so far. */
  get length(): number {
    return this.#length;
  }

  /** Adds an allocation and returns its slot. */
  alloc(size: number, align: number): number {
    const slot = this.#spareCount > 0 ? this.#spare[--this.#spareCount]! : this.#slotCount++;
    if (slot === this.#latest.length) this.#latest = doubled(this.#latest);
    const alignLog = align < 2 ** 32 ? 31 - Math.clz32(align) : Math.round(Math.log2(align));
    this.#add(ALLOC, slot, size, alignLog);
    return slot;
  }

  /** Adds a reallocation of a live slot. */
  realloc(slot: number, size: number): void {
    this.#add(REALLOC, slot, size, this.#alignLogs[this.#latest[slot]!]!);
  }

  /** Adds a free of a live slot. */
  free(slot: number): void {
    const latest = this.#latest[slot]!;
    this.#add(FREE, slot, this.#sizes[latest]!, this.#alignLogs[latest]!);
    if (this.#spareCount === this.#spare.length) this.#spare = doubled(this.#spare);
    this.#spare[this.#spareCount++] = slot;
  }

  /** The alignment of a live slot. */
  alignOf(slot: number): number {
    return 2 ** this.#alignLogs[this.#latest[slot]!]!;
  }

  /** Returns the trace so far. */
  finish(name: string): Trace {
    this.#shared = true;
    return {
      name,
      kinds: this.#kinds.subarray(0, this.#length),
      slots: this.#slots.subarray(0, this.#length),
      sizes: this.#sizes.subarray(0, this.#length),
      alignLogs: this.#alignLogs.subarray(0, this.#length),
      slotCount: this.#slotCount,
    };
  }

  #add(kind: number, slot: number, size: number, alignLog: number): void {
    if (this.#length === this.#kinds.length) {
      this.#kinds = doubled(this.#kinds, this.#shared);
      this.#slots = doubled(this.#slots, this.#shared);
      this.#sizes = doubled(this.#sizes, this.#shared);
      this.#alignLogs = doubled(this.#alignLogs, this.#shared);
    }
    const index = this.#latest[slot] = this.#length++;
    this.#kinds[index] = kind;
    this.#slots[index] = slot;
    this.#sizes[index] = size;
    this.#alignLogs[index] = alignLog;
  }
}
