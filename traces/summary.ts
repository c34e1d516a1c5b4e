import { ALLOC, FREE, type Trace } from "./trace.ts";

/** One bar of a histogram. */
export interface Bucket {
  /** The least value in it. */
  from: number;
  /** The greatest value in it. */
  to: number;
  /** How many values fall in it. */
  count: number;
}

/** What a trace asks of any allocator. */
export interface TraceSummary {
  /** Allocs, reallocs and frees together. */
  ops: number;
  /** Allocations. */
  allocs: number;
  /** Reallocations. */
  reallocs: number;
  /** Frees. */
  frees: number;
  /** The most requested bytes live at once. A realloc replaces the old size at once. */
  peakLiveBytes: number;
  /** The first step, counted from 1, after which that much is live; 0 if nothing ever is. */
  peakStep: number;
  /** The most blocks live at once. */
  peakLiveBlocks: number;
  /** The largest size in an alloc or realloc. */
  largestRequest: number;
  /** The largest alignment. */
  largestAlign: number;
  /** Blocks live at the end. */
  leaked: number;
  /** Their bytes. */
  leakedBytes: number;
  /** Sizes of allocs and reallocs, in buckets that end at powers of two. */
  sizeHistogram: Bucket[];
  /** Steps from each freed block's alloc to its free, in buckets that end at powers of two. */
  lifetimeHistogram: Bucket[];
}

/** Bucket 0 holds 0, bucket 1 holds 1, and bucket n what is above 2^(n-2) and up to 2^(n-1). */
function bucketOf(value: number): number {
  if (value <= 1) return value;
  return value <= 2 ** 32 ? 33 - Math.clz32(value - 1) : 65 - Math.clz32((value - 1) / 2 ** 32);
}

function histogram(counts: Float64Array): Bucket[] {
  const buckets = Array.from(counts, (count, n) => ({
    from: n < 2 ? n : 2 ** (n - 2) + 1,
    to: n < 2 ? n : 2 ** (n - 1),
    count,
  }));
  return buckets.slice(counts.findIndex(Boolean), counts.findLastIndex(Boolean) + 1);
}

/**
 * Counts a trace's operations and bytes, in one pass.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { readTrace, summarise } from "@alloclab/alloclab/traces";
 *
 * const { trace } = await readTrace("op,id,size\nalloc,a,24\nalloc,b,8\nfree,a\n", "app.csv");
 * assertEquals(summarise(trace).peakLiveBytes, 32);
 * assertEquals(summarise(trace).leakedBytes, 8);
 * ```
 *
 * @param trace Any trace.
 * @returns Its figures.
 */
export function summarise({ kinds, slots, sizes, alignLogs, slotCount }: Trace): TraceSummary {
  const bornAt = new Uint32Array(slotCount);
  /** The step, counted from 1, that gave each slot its size; 0 while it is not live. */
  const sizedAt = new Uint32Array(slotCount);
  const bySize = new Float64Array(55);
  const byLifetime = new Float64Array(55);
  let allocs = 0;
  let frees = 0;
  let live = 0;
  let peakLiveBytes = 0;
  let peakStep = 0;
  let peakLiveBlocks = 0;
  let largestRequest = 0;
  let largestAlignLog = 0;
  for (let i = 0; i < kinds.length; i++) {
    const slot = slots[i]!;
    const size = sizes[i]!;
    if (kinds[i] === FREE) {
      frees++;
      live -= size;
      sizedAt[slot] = 0;
      byLifetime[bucketOf(i - bornAt[slot]!)]!++;
      continue;
    }
    if (kinds[i] === ALLOC) {
      bornAt[slot] = i;
      peakLiveBlocks = Math.max(peakLiveBlocks, ++allocs - frees);
      largestAlignLog = Math.max(largestAlignLog, alignLogs[i]!);
    } else live -= sizes[sizedAt[slot]! - 1]!;
    live += size;
    sizedAt[slot] = i + 1;
    bySize[bucketOf(size)]!++;
    largestRequest = Math.max(largestRequest, size);
    if (live > peakLiveBytes) {
      peakLiveBytes = live;
      peakStep = i + 1;
    }
  }
  return {
    ops: kinds.length,
    allocs,
    reallocs: kinds.length - allocs - frees,
    frees,
    peakLiveBytes,
    peakStep,
    peakLiveBlocks,
    largestRequest,
    largestAlign: 2 ** largestAlignLog,
    leaked: allocs - frees,
    leakedBytes: sizedAt.reduce((sum, step) => step === 0 ? sum : sum + sizes[step - 1]!, 0),
    sizeHistogram: histogram(bySize),
    lifetimeHistogram: histogram(byLifetime),
  };
}
