/**
 * The fuzzer's clock. One unit of work is about the time of one checked call, and all else is
 * converted by these rough ratios, so that a budget comes out the same on every machine.
 */
import type { Setting } from "../target/input.ts";
import type { FuzzTarget } from "../target/target.ts";

/** Loop iterations of the target, with their probes. */
export const ITERATIONS_PER_WORK = 32;
/** Bytes of pattern that are written or verified. */
export const PATTERN_BYTES_PER_WORK = 1024;
/** A block copy is this many times as fast as a pattern. */
export const COPY_SPEED_UP = 2;
/** Bytes of memory that are overwritten before a run. */
export const WIPED_BYTES_PER_WORK = 2 ** 11;
/** Cells of an array that the target makes or fills. */
export const CELLS_PER_WORK = 2 ** 13;
/** A call with no oracle around it. */
export const UNCHECKED_CALL_WORK = 0.5;
/** A run that the time limit stopped is charged as if it had made a million calls a second. */
export const WORK_PER_MILLISECOND = 1000;

/** An inspection of the whole heap. */
export const INSPECTION = {
  /** The calls of `check`, `blocks` and `stats` themselves. */
  work: 2,
  /** Each live payload is looked at. */
  payloadsPerWork: 4,
  /** Each listed block is an object that the target makes. */
  listedPerWork: 2,
  /** Loops are quicker here, since no comparison is traced. */
  iterationsPerWork: 64,
};

const OPENING = {
  /** The allocator's constructor, and the fuzzer's own objects. */
  work: 30,
  /** An arena is overwritten beforehand up to about this size, and a larger one at its ends. */
  filledBytes: 2 ** 17,
  filledBytesPerWork: 2 ** 14,
  /** The lab's own maps of a Wasm module's memory have a mark for each KiB. */
  arenaBytesPerWork: 2 ** 22,
  /** Code without probes may clear side tables unseen. */
  unseenBytesPerWork: 2 ** 17,
};

/** The work of making a heap, beyond what the probes count. */
export function workToOpen({ needsTimeLimit }: FuzzTarget, { size }: Setting): number {
  const filling = Math.min(size, OPENING.filledBytes) / OPENING.filledBytesPerWork;
  const bytesPerWork = needsTimeLimit ? OPENING.unseenBytesPerWork : OPENING.arenaBytesPerWork;
  return OPENING.work + filling + size / bytesPerWork;
}
