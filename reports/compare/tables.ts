import type { TimelinePoint, TimingSample, TrafficCosts } from "../../bench/compare/types.ts";
import { mapValues } from "../../support/collections.ts";
import {
  CERTAINTY_COLUMNS,
  type CertaintyCells,
  VARIANT_COLUMN,
  type VariantCell,
} from "../marks.ts";
import { defineTable } from "../table.ts";

type MaybeNumber = number | null;

/** A figure for each of these columns. */
export type Figures<Columns> = Record<keyof Columns, MaybeNumber>;

/** The same properties, each name led by a prefix: `allocCyclesMax`. */
export type Prefixed<Prefix extends string, T> = {
  [Key in keyof T & string as `${Prefix}${Capitalize<Key>}`]: T[Key];
};

export interface HeapMapRow {
  workload: string;
  engine: string;
  fromStep: number;
  toStep: number;
  fromAddressBytes: number;
  toAddressBytes: number;
  maxOccupancyPercent: number;
}

export interface ChangeRow {
  workload: string;
  engine: string;
  metric: string;
  baselineValue: MaybeNumber;
  value: MaybeNumber;
  changeRatio: MaybeNumber;
  verdict: string;
}

export const CALLS = ["alloc", "free", "realloc"] as const;

/** The key that a figure has under a prefix. */
export function keyFor<Prefix extends string, Key extends string>(
  prefix: Prefix,
  key: Key,
): `${Prefix}${Capitalize<Key>}` {
  return `${prefix}${(key[0]!.toUpperCase() + key.slice(1)) as Capitalize<Key>}`;
}

export function prefixed<Prefix extends string, T extends object>(
  prefix: Prefix,
  object: T,
): Prefixed<Prefix, T> {
  const entries = Object.entries(object).map(([key, value]) => [keyFor(prefix, key), value]);
  return Object.fromEntries(entries);
}

const NAMES = {
  workload: { text: true, required: true, about: "The trace's name" },
  engine: { text: true, required: true, about: "The engine as it was typed" },
} as const;

/** Columns of numbers that have these flags in common. */
function numbers<T extends Record<string, string>>(
  abouts: T,
  flags: { required?: boolean; timing?: boolean },
): Record<keyof T, { about: string }> {
  return mapValues(abouts, (about) => ({ about, ...flags }));
}

export const COSTS = {
  metadataReadsPerOp: "Metadata reads per call",
  metadataWritesPerOp: "Metadata writes per call",
  l1MissesPerOp: "Metadata accesses per call that missed L1",
  l2MissesPerOp: "Those that missed L2 as well",
  cyclesMean: "Modelled cycles of a call's metadata accesses: the mean",
  cyclesP50: "Their median; percentiles are by nearest rank",
  cyclesP99: "Their 99th percentile",
  cyclesP999: "Their 99.9th percentile",
  cyclesMax: "Their maximum",
} as const;

const CALL_COSTS = { calls: "Calls of that kind, refused ones included", ...COSTS };

function trafficOf(what: string): Record<keyof TrafficCosts, string> {
  return {
    bytes: `Bytes ${what}, in all`,
    l1Misses: "L1 misses of that traffic, in all",
    l2Misses: "L2 misses of that traffic, in all",
    cycles: "Modelled cycles of that traffic, in all",
  };
}

export const MODEL_COLUMNS = {
  ...COSTS,
  ...prefixed("alloc", CALL_COSTS),
  ...prefixed("free", CALL_COSTS),
  ...prefixed("realloc", CALL_COSTS),
  ...prefixed("copy", trafficOf("copied by realloc")),
  ...prefixed("payload", trafficOf("touched by the program under `--touch`")),
  l1WriteBacks: "Dirty lines that left L1",
  l2WriteBacks: "Dirty lines that left L2",
  prefetchesIssued: "Prefetches of lines that were not in L1",
  prefetchesUseful: "Those whose line was used before it was evicted",
  prefetchesLate: "Useful ones whose data came after the demand",
  prefetchesUnused: "Those that were never used",
  prefetchAccuracyRatio: "Useful / issued",
  prefetchCoverageRatio: "Useful / (useful + remaining L1 misses)",
};

const SPACE_COLUMNS = {
  footprintBytes: "H: the highest block end, from the arena's start",
  touchedBytes:
    "Bytes in the 4 KiB pages that ever held a block. Set-up and free lists may write to others",
  controlBytes: "List fronts, bitmaps and side tables outside the arena; not part of H",
  arenaBytes: "The arena, rounded down to a size that the engine takes",
  firstRefusedStep: "The step of the first refusal, counted from 1",
  utilisationRatio: "M / H",
  fragmentationRatio: "(H − M) / M",
  internalWasteRatio: "(B − M) / B at the first peak, where B adds headers and rounding to M",
  externalFragmentationRatio: "1 − largest hole / free bytes, at that peak, over the arena",
  externalRootSumSquareRatio: "1 − √(Σ hole²) / free bytes, at that peak",
  externalSumSquareRatio: "1 − Σ hole² / free bytes², at that peak",
};

const SMALLEST_COLUMNS = {
  smallestArenaBytes:
    "The smallest arena found in which nothing is refused, to within 2%; empty if there is none",
  smallestArenaRatio: "That arena, less any bytes below `start`, over the trace's peak live bytes",
  smallestArenaRank: "Its place by that arena on the workload, among the rows of the file",
  smallestControlBytes: "Control structures outside that arena, and not part of it",
  setupNs: {
    timing: true,
    about: "Time to make the allocator in `arena_bytes`, which `ns_per_op` leaves out: the median",
  },
  setupTouchedBytes: "Bytes in the 4 KiB pages of the arena that making it writes to",
};

/** A row of results.csv. */
export interface ResultRow
  extends
    CertaintyCells,
    VariantCell,
    Figures<typeof SMALLEST_COLUMNS>,
    Figures<typeof SPACE_COLUMNS>,
    Figures<typeof MODEL_COLUMNS> {
  workload: string;
  engine: string;
  ops: number;
  refused: number;
  nsPerOp: MaybeNumber;
  nsPerOpLow: MaybeNumber;
  nsPerOpHigh: MaybeNumber;
  nsPerOpRank: MaybeNumber;
  confidenceLevel: MaybeNumber;
  peakLiveBytes: number;
  cpu: string | null;
}

/** The keys of those of its columns that hold numbers. */
export type FigureKey = {
  [Key in keyof ResultRow]: ResultRow[Key] extends MaybeNumber ? Key : never;
}[keyof ResultRow];

export const RESULTS = defineTable<ResultRow>({
  name: "results",
  about: "One row for each workload and engine. The columns from `metadata_reads_per_op` to " +
    "`prefetch_coverage_ratio` are " +
    "the cache model's, and are empty for an allocator whose accesses cannot be seen. Those " +
    "that begin with `alloc_`, `free_` or `realloc_` count calls of that kind alone.",
  columns: {
    ...NAMES,
    ...numbers({
      ops: "Operations in the trace",
      refused: "Requests that the engine refused. Above 0, the row stands for less work",
    }, { required: true }),
    ...numbers({
      nsPerOp: "Time per operation: the median of the workers' medians",
      nsPerOpLow: "Lower end of a distribution-free confidence interval for it",
      nsPerOpHigh: "Its upper end",
      nsPerOpRank: "Its place by that median, among the engines that served the whole workload " +
        "on the same CPU",
    }, { timing: true }),
    confidenceLevel: {
      timing: true,
      about: "The interval's level: 0.95 or more from six workers up",
    },
    peakLiveBytes: { required: true, about: "M: the most requested bytes live at once" },
    ...SPACE_COLUMNS,
    ...MODEL_COLUMNS,
    cpu: { text: true, timing: true, about: "The processor on which the row was timed" },
    ...SMALLEST_COLUMNS,
    ...CERTAINTY_COLUMNS,
    ...VARIANT_COLUMN,
  },
});

export const SAMPLES = defineTable<TimingSample>({
  name: "samples",
  about: "One row for each timed replay. How many a worker makes depends on their speed.",
  timing: true,
  columns: {
    ...NAMES,
    ...numbers({
      worker: "Which worker ran it, from 1",
      run: "Which of that worker's timed replays it was, from 1",
      nsPerOp: "Its time, divided by the trace's operations",
    }, { required: true, timing: true }),
  },
});

export const TIMELINE = defineTable<TimelinePoint>({
  name: "timeline",
  about: "One row for each of at most 128 equal stretches of a replay.",
  columns: {
    ...NAMES,
    ...numbers({
      step: "The last step of the stretch, counted from 1",
      liveBytes: "The most requested bytes that were live during it",
      footprintBytes: "The highest block end so far",
    }, { required: true }),
  },
});

export const HEAP_MAP = defineTable<HeapMapRow>({
  name: "heap_map",
  about: "One row for each rectangle of a heap map. The heap is sampled at the end of each " +
    "stretch, in 64 bands of addresses; where there is no rectangle, nothing was live.",
  columns: {
    ...NAMES,
    ...numbers({
      fromStep: "The step before it begins",
      toStep: "Its last step",
      fromAddressBytes: "Its first address, from the arena's start",
      toAddressBytes: "The address after its last",
      maxOccupancyPercent: "Live payload in its bands, rounded up to 25, 50, 75 or 100",
    }, { required: true }),
  },
});

export const CHANGES = defineTable<ChangeRow>({
  name: "changes",
  about: "With `--baseline`: for each row of results.csv, its time and every figure that changed.",
  timing: true,
  optional: true,
  columns: {
    ...NAMES,
    metric: { text: true, required: true, about: "A column of results.csv, with its unit" },
    ...numbers({
      baselineValue: "Its value in the baseline",
      value: "Its value now",
      changeRatio: "`value / baseline_value - 1`",
    }, { timing: true }),
    verdict: {
      text: true,
      required: true,
      timing: true,
      about: "`faster`, `slower`, `within noise`, `changed`, or why there is no comparison",
    },
  },
});
