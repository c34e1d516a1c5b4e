import type { EngineOptions } from "../../engines/definition.ts";
import { ALLOC, FREE, REALLOC } from "../../traces/trace.ts";

export { ALLOC, FREE, REALLOC };
/** Gives the engine `size` more bytes, `align` above its last range, by growth method `block`. */
export const GROW = 3;
/** Frees everything with the engine's `reset()`. */
export const RESET = 4;
/** Frees everything block by block and applies the drain oracle. Every run also ends so. */
export const DRAIN = 5;
/** Allocates `size`, then halves of it, until the heap is full. Runs as plain allocations. */
export const FILL = 6;
/** Frees everything, and repeats the calls so far under the growth oracle. */
export const REPEAT = 7;

/** The step's `size` is the size. In the other cases it is added to a length found at run time. */
export const EXACT = 0;
/** The length of a gap between live payloads. */
export const HOLE = 1;
/** The size of a live block; in a realloc, of the block itself. */
export const SAME = 2;
/** The block and the gap above it. */
export const ABOVE = 3;
/** The block and the gaps on both sides. */
export const AROUND = 4;

/**
 * One step of an input. Steps are never changed, so inputs share them.
 *
 * Its fields are defined, and so start as `undefined`. Otherwise the first size above 2^31 would
 * make V8 keep that field of every step in an object of its own.
 */
export class Step {
  readonly kind: number;
  /**
   * A label, which an allocation binds and later steps use; a step on a label that is not live is
   * skipped. Below zero it picks one of the blocks that are live by then.
   */
  readonly block: number;
  readonly size: number;
  readonly align: number;
  /** What `size` is relative to. */
  readonly basis: number;
  /** Unless it is 0, an allocation is a `calloc` of this many items, `size` bytes in all. */
  readonly count: number;

  constructor(
    kind: number,
    block: number,
    size: number,
    align: number,
    basis: number,
    count: number,
  ) {
    this.kind = kind;
    this.block = block | 0;
    this.size = size;
    this.align = align;
    this.basis = basis;
    this.count = count;
  }
}

/** The heap that an input runs on. */
export interface Setting {
  readonly start: number;
  readonly size: number;
  /** The byte that the memory holds beforehand, inside and around the arena. */
  readonly fill: number;
  readonly options: EngineOptions;
}

/** What the fuzzer mutates. */
export interface FuzzInput {
  readonly setting: Setting;
  readonly steps: readonly Step[];
}

/** Holds a block of 64 MiB, and with the highest start still fits a memory of 128 MiB. */
export const MAX_ARENA = 96 << 20;
/** High enough for an arena at 16 MiB, where the Portix kernel has its heap. */
export const MAX_START = 1 << 24;
/** The most bytes that one growth step gives, since the memory for them is filled in each run. */
export const MAX_GROWTH = 1 << 20;
/** The most bytes left out between two ranges: a page. */
export const MAX_GAP = 4096;
/** Enough to take a counter to 65,536 with an alloc and a free for each count. */
export const MAX_STEPS = 1 << 17;

/** The one place where steps are made, so that they all have one shape. */
export function step(
  kind: number,
  block: number,
  size = 0,
  align = 1,
  basis = EXACT,
  count = 0,
): Step {
  return new Step(kind, block, size, align, basis, count);
}

/** The same step with another exact size. */
export function resized(old: Step, size: number): Step {
  return step(old.kind, old.block, clampSize(size), old.align, EXACT, old.count);
}

/** The same step with another alignment. */
export function realigned(old: Step, align: number): Step {
  return step(old.kind, old.block, old.size, align, old.basis, old.count);
}

export function clampSize(size: number): number {
  return size > 0 ? Math.min(Math.round(size), Number.MAX_SAFE_INTEGER) : 0;
}

export function hasSize({ kind }: Step): boolean {
  return kind === ALLOC || kind === REALLOC || kind === GROW;
}

/** The number of bits in a whole number: 0 for 0, 1 for 1, 2 for 2 and 3. */
export function bitLength(value: number): number {
  return value < 2 ** 32 ? 32 - Math.clz32(value) : 64 - Math.clz32(value / 2 ** 32);
}
