import { GUARD_BYTES } from "./oracles/guard.ts";

/**
 * How closely a run is watched. Bounds, alignment, overlap and the contents of the block concerned
 * are checked in every call, and the whole heap is inspected before and after each drain.
 */
export interface Scrutiny {
  /** Payloads up to this long are written whole; of longer ones, the two ends. */
  readonly whole: number;
  /** How many live blocks' worth of inspection each call pays for. */
  readonly diligence: number;
  readonly guardBytes: number;
  /** Whether all of a large arena is overwritten first, so that no earlier run shows through. */
  readonly wipe: boolean;
  /** A heap of more equal pieces than this is not counted after a drain. */
  readonly pieces: number;
}

/** For most runs of the loop. */
export const QUICK: Scrutiny = {
  whole: 256,
  diligence: 0.25,
  guardBytes: 64,
  wipe: false,
  pieces: 16,
};

/** The same checks, repeatable. */
export const QUICK_WIPED: Scrutiny = { ...QUICK, wipe: true };

/** Inspects after every call, as long as there are under about 200 small blocks. */
export const THOROUGH: Scrutiny = {
  whole: 2 ** 16,
  diligence: 256,
  guardBytes: 512,
  wipe: false,
  pieces: Infinity,
};

/** For findings and replays: pins a fault to its call in all but the very longest inputs. */
export const EXACTING: Scrutiny = {
  whole: 2 ** 20,
  diligence: 4096,
  guardBytes: GUARD_BYTES,
  wipe: true,
  pieces: Infinity,
};
