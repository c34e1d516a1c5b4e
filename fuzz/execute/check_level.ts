import { GUARD_BYTES } from "../oracles/guard.ts";

/**
 * How closely a run is checked. Bounds, alignment, overlap and the contents of the block concerned
 * are checked in every call, and guard bytes and the largest request at the end.
 */
export interface CheckLevel {
  /** Payloads up to this long are written whole; of longer ones, the two ends. */
  readonly patternBytes: number;
  /**
   * How much work on inspecting the whole heap each call pays for. Unless it is 0, the heap is also
   * inspected after the last step.
   */
  readonly inspectionBudget: number;
  readonly guardBytes: number;
  /** Whether all of a large arena is overwritten first, so that no earlier run shows through. */
  readonly wipe: boolean;
  /** A heap of more equal pieces than this is not counted after a drain. */
  readonly pieces: number;
}

/**
 * For most runs of the loop. It checks the bytes next to headers, and inspects every few hundred
 * calls.
 */
export const QUICK: CheckLevel = {
  patternBytes: 256,
  inspectionBudget: 0.05,
  guardBytes: 64,
  wipe: false,
  pieces: 16,
};

/** For when inspections have had their share of the time, as in a heap of many thousand holes. */
export const UNINSPECTED: CheckLevel = { ...QUICK, inspectionBudget: 0 };

/** The checks of `QUICK`, repeatable. */
export const QUICK_WIPED: CheckLevel = { ...QUICK, wipe: true };

/** Inspects after every call, as long as the heap has under about 100 blocks and holes. */
export const THOROUGH: CheckLevel = {
  patternBytes: 2 ** 20,
  inspectionBudget: 64,
  guardBytes: 512,
  wipe: false,
  pieces: Infinity,
};

/** For shrinking in a large arena, where long payloads would take all the effort. */
export const INSPECTED: CheckLevel = { ...THOROUGH, patternBytes: QUICK.patternBytes };

/** For findings and replays: pins a fault to its call in all but the very longest inputs. */
export const STRICT: CheckLevel = {
  patternBytes: 2 ** 20,
  inspectionBudget: 1024,
  guardBytes: GUARD_BYTES,
  wipe: true,
  pieces: Infinity,
};

/** For a long copy where every run is to be thorough: writes every byte of every payload. */
export const THOROUGH_FULL_PAYLOADS: CheckLevel = { ...THOROUGH, patternBytes: Infinity };

/** The same with few inspections, for other long copies and a new edge with payloads of several MiB. */
export const FULL_PAYLOADS: CheckLevel = { ...THOROUGH_FULL_PAYLOADS, inspectionBudget: 0.05 };
export const FULL_PAYLOADS_WIPED: CheckLevel = { ...FULL_PAYLOADS, wipe: true };
