import { ALLOC, FREE, REALLOC, type Trace } from "./trace.ts";

function doubled<T extends Uint8Array | Uint32Array | Float64Array>(array: T): T {
  const longer = new (array.constructor as new (length: number) => T)(array.length * 2);
  longer.set(array);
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
  readonly #latest: number[] = [];
  readonly #spare: number[] = [];

  /** Operations so far. */
  get length(): number {
    return this.#length;
  }

  /** Adds an allocation and returns its slot. */
  alloc(size: number, align: number): number {
    const slot = this.#spare.pop() ?? this.#latest.length;
    this.#add(ALLOC, slot, size, Math.round(Math.log2(align)));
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
    this.#spare.push(slot);
  }

  /** Returns the trace so far. */
  finish(name: string): Trace {
    return {
      name,
      kinds: this.#kinds.subarray(0, this.#length),
      slots: this.#slots.subarray(0, this.#length),
      sizes: this.#sizes.subarray(0, this.#length),
      alignLogs: this.#alignLogs.subarray(0, this.#length),
      slotCount: this.#latest.length,
    };
  }

  #add(kind: number, slot: number, size: number, alignLog: number): void {
    if (this.#length === this.#kinds.length) {
      this.#kinds = doubled(this.#kinds);
      this.#slots = doubled(this.#slots);
      this.#sizes = doubled(this.#sizes);
      this.#alignLogs = doubled(this.#alignLogs);
    }
    const index = this.#latest[slot] = this.#length++;
    this.#kinds[index] = kind;
    this.#slots[index] = slot;
    this.#sizes[index] = size;
    this.#alignLogs[index] = alignLog;
  }
}
