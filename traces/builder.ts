import { floorLog2, powerOfTwo } from "../support/numbers.ts";
import { ALLOC, FREE, REALLOC, type Trace } from "./trace.ts";

/** The factors between which a guess at the final length is followed. */
const LEAST_GROWTH = 1.05;
const MOST_GROWTH = 32;
/** More than any program has call sites. Further ones count as unknown. */
const MOST_CALLERS = 2 ** 20;

type Column = Uint8Array<ArrayBuffer> | Uint32Array<ArrayBuffer> | Float64Array<ArrayBuffer>;

/** Unless `keep`, the old array is emptied: left to the collector, it would add to peak memory. */
export function grown<T extends Column>(array: T, length = array.length * 2, keep = false): T {
  const longer = new (array.constructor as new (length: number) => T)(length);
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
  #slotSizes = new Float64Array(1024);
  #slotAlignLogs = new Uint8Array(1024);
  #slotCount = 0;
  #spare = new Uint32Array(1024);
  #spareCount = 0;
  /** Made for the first caller, so that a trace without any pays nothing. */
  #callers: Uint32Array<ArrayBuffer> | undefined;
  readonly #callerIndexes = new Map([["", 0]]);
  readonly #alignedCalls: number[] = [];
  /** Whether a finished trace looks into the arrays. */
  #shared = false;

  /** A guess at the final length. A good one saves copying, and the page faults that go with it. */
  expectedLength = 0;

  /** Operations so far. */
  get length(): number {
    return this.#length;
  }

  /** Adds an allocation and returns its slot. */
  alloc(size: number, align: number): number {
    const slot = this.#spareCount > 0 ? this.#spare[--this.#spareCount]! : this.#slotCount++;
    if (slot === this.#slotSizes.length) {
      this.#slotSizes = grown(this.#slotSizes);
      this.#slotAlignLogs = grown(this.#slotAlignLogs);
    }
    this.#slotAlignLogs[slot] = floorLog2(align);
    this.#add(ALLOC, slot, this.#slotSizes[slot] = size);
    return slot;
  }

  /** Adds a reallocation of a live slot. */
  realloc(slot: number, size: number): void {
    this.#add(REALLOC, slot, this.#slotSizes[slot] = size);
  }

  /** Adds a free of a live slot. */
  free(slot: number): void {
    this.#add(FREE, slot, this.#slotSizes[slot]!);
    if (this.#spareCount === this.#spare.length) this.#spare = grown(this.#spare);
    this.#spare[this.#spareCount++] = slot;
  }

  /** Says that the latest alloc named its alignment, though it is that of a plain malloc. */
  calledAligned(): void {
    this.#alignedCalls.push(this.#length - 1);
  }

  /** Names the caller of the latest operation. */
  calledFrom(caller: string | undefined): void {
    if (!caller) return;
    let index = this.#callerIndexes.get(caller);
    if (index === undefined) {
      index = this.#callerIndexes.size;
      if (index > MOST_CALLERS) return;
      // A slice would keep alive the whole text that it was cut from.
      this.#callerIndexes.set(structuredClone(caller), index);
    }
    this.#callers ??= new Uint32Array(this.#kinds.length);
    this.#callers[this.#length - 1] = index;
  }

  /** The size of a live slot. */
  sizeOf(slot: number): number {
    return this.#slotSizes[slot]!;
  }

  /** The alignment of a live slot. */
  alignOf(slot: number): number {
    return powerOfTwo(this.#slotAlignLogs[slot]!);
  }

  /** Returns the trace so far. */
  finish(name: string): Trace {
    this.#shared = true;
    const indexes = this.#callers?.subarray(0, this.#length);
    return {
      name,
      kinds: this.#kinds.subarray(0, this.#length),
      slots: this.#slots.subarray(0, this.#length),
      sizes: this.#sizes.subarray(0, this.#length),
      alignLogs: this.#alignLogs.subarray(0, this.#length),
      slotCount: this.#slotCount,
      ...this.#alignedCalls.length > 0 && { alignedCalls: Uint32Array.from(this.#alignedCalls) },
      ...indexes && { callers: { names: [...this.#callerIndexes.keys()], indexes } },
    };
  }

  #add(kind: number, slot: number, size: number): void {
    if (this.#length === this.#kinds.length) this.#grow();
    const index = this.#length++;
    this.#kinds[index] = kind;
    this.#slots[index] = slot;
    this.#sizes[index] = size;
    this.#alignLogs[index] = this.#slotAlignLogs[slot]!;
  }

  #grow(): void {
    const factor = this.expectedLength / this.#length;
    const isTrusted = factor > LEAST_GROWTH && factor <= MOST_GROWTH;
    const length = isTrusted ? Math.ceil(this.expectedLength) : 2 * this.#length;
    this.#kinds = grown(this.#kinds, length, this.#shared);
    this.#slots = grown(this.#slots, length, this.#shared);
    this.#sizes = grown(this.#sizes, length, this.#shared);
    this.#alignLogs = grown(this.#alignLogs, length, this.#shared);
    this.#callers &&= grown(this.#callers, length, this.#shared);
  }
}
