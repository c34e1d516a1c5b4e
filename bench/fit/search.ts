/**
 * Searches over arena sizes. Success is not monotonic: a longer arena is carved differently, or
 * its last hole lies in another class, and every later choice changes. So these try ladders of
 * sizes, and bisect only between neighbouring rungs.
 */
import { floorLog2, roundUp } from "../../support/numbers.ts";

/** The widest gap between rungs, as a fraction of the size. */
export const COARSEST_RUNG = 0.005;
/** Up to this multiple of the safe size every rung is tried, and up to the next every other. */
const CLOSE = 1.03;
const NEAR = 1.1;
/** Up to this multiple it is searched at all; and down to this fraction of the smallest, closely. */
const FAR = 2;
/** Elsewhere, rungs are this many times further apart. */
const SPARSE = 8;
/** A safe size above the smallest is a multiple of this where it can be. */
const TIDY = 16;

/** The outcome at one size. */
export interface Trial {
  /** The size that the allocator took, which may differ from what it was offered. */
  bytes: number;
  served: boolean;
}

/** What the searches know of an allocator and a trace. */
export interface Sizer {
  /** The largest size that may be offered. */
  readonly most: number;
  /** The trials so far. */
  readonly trials: ReadonlyMap<number, Trial>;
  /** Tries a size, or returns `null` if the allocator takes none near it. */
  test(bytes: number): Trial | null;
}

/** The whole parts of the powers of `1 + gap` in a range: the same wherever the range starts. */
function ladder(from: number, to: number, gap: number): number[] {
  const step = Math.log1p(gap);
  const rungs = new Set<number>();
  for (let n = Math.floor(Math.log(from) / step); Math.exp(n * step) <= to; n++) {
    rungs.add(Math.floor(Math.exp(n * step)));
  }
  return [...rungs].filter((bytes) => bytes >= from);
}

/** Rungs from `from` to twice that, further apart the higher they are and the rarer refusals get. */
function widening(from: number, gap: number): number[] {
  return [
    ...ladder(from, from * CLOSE, gap),
    ...ladder(from * CLOSE, from * NEAR, 2 * gap),
    ...ladder(from * NEAR, from * FAR, 2 * SPARSE * gap),
  ];
}

/** The sizes that people choose: in each doubling, `count` evenly spaced. */
function roundSizes(from: number, to: number, count: number): number[] {
  const sizes = [];
  for (let at = from;; at++) {
    at = roundUp(at, Math.max(1, 2 ** floorLog2(at) / count));
    if (at > to) return sizes;
    sizes.push(at);
  }
}

/** Sizes that close in on `edge` from one side, which is where most surprises are. */
function approach(edge: number, reach: number): number[] {
  return Array.from({ length: 4 }, (_, i) => Math.round(edge * (1 + reach / 5 ** i)));
}

/** What `bytes` becomes when a linker script or a person rounds it up. */
function roundings(bytes: number): number[] {
  return Array.from({ length: floorLog2(bytes) + 2 }, (_, log) => roundUp(bytes, 2 ** log));
}

function ascending(...lists: number[][]): number[] {
  return [...new Set(lists.flat())].sort((a, b) => a - b);
}

function firstServed(sizer: Sizer, sizes: readonly number[]): number | null {
  for (const bytes of sizes) {
    const trial = sizer.test(bytes);
    if (trial?.served) return trial.bytes;
  }
  return null;
}

/** Some size from `least` up that serves, or `null`. */
export function anyArena(sizer: Sizer, least: number): number | null {
  const { most } = sizer;
  const close = roundSizes(least, Math.min(most, 4 * least), 4);
  return firstServed(sizer, ascending(close, roundSizes(least, most, 1), [most]));
}

/** Given that `high` serves and `low` does not, finds one that does just above one that does not. */
function bisect(sizer: Sizer, low: number, high: number, tolerance = 0): number {
  let best = high;
  while (high - low > Math.max(1, low * tolerance)) {
    const middle = Math.floor((low + high) / 2);
    const trial = sizer.test(middle);
    if (trial?.served) {
      best = Math.min(best, trial.bytes);
      high = Math.min(middle, trial.bytes);
    } else low = middle;
  }
  return best;
}

/** The smallest size found to serve, from `least` up to `known`, which does. */
export function smallestArena(
  sizer: Sizer,
  least: number,
  known: number,
  gap: number,
  tolerance = 0,
): number {
  for (let best = known;;) {
    const near = Math.max(least, Math.floor(best / FAR));
    const sizes = ascending(
      [least],
      ladder(least, near, SPARSE * gap),
      ladder(near, best, gap),
      roundSizes(least, best, 8),
      approach(best, -gap / 2).filter((bytes) => bytes >= least),
    );
    const first = Math.min(best, firstServed(sizer, sizes) ?? best);
    const refused = sizes.findLast((bytes) => bytes < first) ?? first - 1;
    const exact = bisect(sizer, refused, first, tolerance);
    if (exact >= best * (1 - tolerance)) return exact;
    best = exact;
  }
}

/** The size from which all that are tried serve, up to twice as much; `null` if there is none. */
export function safeArena(sizer: Sizer, smallest: number, gap: number): number | null {
  const refusedAbove = (safe: number) =>
    [...sizer.trials.values()].reduce(
      (most, { bytes, served }) => served || bytes < safe ? most : Math.max(most, bytes),
      -1,
    );
  for (let safe: number | null = smallest;;) {
    // Where sizes have gone both ways over some stretch, stray refusals linger about as far again.
    const unsettled = Math.min(safe * NEAR, 2 * safe - smallest);
    const sizes = ascending(
      ladder(safe, unsettled, gap / SPARSE),
      approach(safe, gap / 2),
      widening(safe, gap),
      roundings(safe),
      roundSizes(safe, safe * FAR, 4),
    );
    // From the top down, since only the highest refusal matters.
    sizes.findLast((bytes) => bytes <= sizer.most && sizer.test(bytes)?.served === false);
    const refused = refusedAbove(safe);
    if (refused < 0) return safe;
    // Clear of the refusal, since just above one is the likeliest place for another.
    const from = Math.min(sizer.most, refused + Math.ceil(refused * gap / 2));
    const rungs = roundSizes(from, Math.min(sizer.most, from * NEAR), 2 ** floorLog2(2 / gap));
    safe = firstServed(sizer, rungs.filter((bytes) => bytes % TIDY === 0)) ?? anyArena(sizer, from);
    if (safe === null || safe <= refused) return null;
  }
}
