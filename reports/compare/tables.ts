import type { Column, Table } from "../table.ts";

type Figure = number | null;

/** The columns of results.csv that reports read by name. */
export type ResultRow = Readonly<Record<string, string | Figure>> & {
  workload: string;
  engine: string;
  ops: number;
  refused: number;
  nsPerOp: Figure;
  nsPerOpLow: Figure;
  nsPerOpHigh: Figure;
  nsPerOpRank: Figure;
  confidenceLevel: Figure;
  peakLiveBytes: number;
  footprintBytes: Figure;
  cyclesMean: Figure;
  cyclesMax: Figure;
  cpu: string | null;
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
  baselineValue: Figure;
  value: Figure;
  changeRatio: Figure;
  verdict: string;
}

export const CALLS = ["alloc", "free", "realloc"] as const;

/** The keys that a figure has for each kind of call: `allocCyclesMax`. */
export function keyFor(prefix: string, key: string): string {
  return prefix + key[0]!.toUpperCase() + key.slice(1);
}

const NAMES: Column[] = [
  { key: "workload", text: true, required: true, about: "The trace's name" },
  { key: "engine", text: true, required: true, about: "The engine as it was typed" },
];

function numbers(abouts: Record<string, string>, more: Partial<Column> = {}): Column[] {
  return Object.entries(abouts).map(([key, about]) => ({ key, about, ...more }));
}

const COSTS = numbers({
  metadataReadsPerOp: "Metadata reads per call",
  metadataWritesPerOp: "Metadata writes per call",
  l1MissesPerOp: "Metadata accesses per call that missed L1",
  l2MissesPerOp: "Those that missed L2 as well",
  cyclesMean: "Modelled cycles of a call's metadata accesses: the mean",
  cyclesP50: "Their median; percentiles are by nearest rank",
  cyclesP99: "Their 99th percentile",
  cyclesP999: "Their 99.9th percentile",
  cyclesMax: "Their maximum",
});

function costsOf(call: string): Column[] {
  return [
    { key: `${call}Calls`, about: "Calls of that kind, refused ones included" },
    ...COSTS.map(({ key, about }) => ({ key: keyFor(call, key), about })),
  ];
}

function trafficOf(prefix: string, what: string): Column[] {
  return numbers({
    [`${prefix}Bytes`]: `Bytes ${what}, in all`,
    [`${prefix}L1Misses`]: "L1 misses of that traffic, in all",
    [`${prefix}L2Misses`]: "L2 misses of that traffic, in all",
    [`${prefix}Cycles`]: "Modelled cycles of that traffic, in all",
  });
}

export const RESULTS: Table = {
  name: "results",
  about: "One row for each workload and engine. The columns from `metadata_reads_per_op` on are " +
    "the cache model's, and are empty for an allocator whose accesses cannot be seen. Those " +
    "that begin with `alloc_`, `free_` or `realloc_` count calls of that kind alone.",
  columns: [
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
    { key: "confidenceLevel", about: "The interval's level: 0.95 or more from six workers up" },
    { key: "peakLiveBytes", required: true, about: "M: the most requested bytes live at once" },
    ...numbers({
      footprintBytes: "H: the highest block end, from the arena's start",
      touchedBytes: "Bytes in the 4 KiB pages that ever held a block",
      controlBytes: "List fronts, bitmaps and side tables outside the arena; not part of H",
      arenaBytes: "The arena, rounded down to a size that the engine takes",
      firstRefusedStep: "The step of the first refusal, counted from 1",
      utilisationRatio: "M / H",
      fragmentationRatio: "(H − M) / M",
      internalWasteRatio: "(B − M) / B at the first peak, where B adds headers and rounding to M",
      externalFragmentationRatio: "1 − largest hole / free bytes, at that peak, over the arena",
      externalRootSumSquareRatio: "1 − √(Σ hole²) / free bytes, at that peak",
      externalSumSquareRatio: "1 − Σ hole² / free bytes², at that peak",
    }),
    ...COSTS,
    ...CALLS.flatMap(costsOf),
    ...trafficOf("copy", "copied by realloc"),
    ...trafficOf("payload", "touched by the program under `--touch`"),
    ...numbers({
      l1WriteBacks: "Dirty lines that left L1",
      l2WriteBacks: "Dirty lines that left L2",
      prefetchesIssued: "Prefetches of lines that were not in L1",
      prefetchesUseful: "Those whose line was used before it was evicted",
      prefetchesLate: "Useful ones whose data came after the demand",
      prefetchesUnused: "Those that were never used",
      prefetchAccuracyRatio: "Useful / issued",
      prefetchCoverageRatio: "Useful / (useful + remaining L1 misses)",
    }),
    { key: "cpu", text: true, timing: true, about: "The processor on which the row was timed" },
  ],
};

export const SAMPLES: Table = {
  name: "samples",
  about: "One row for each timed replay. How many a worker makes depends on their speed.",
  timing: true,
  columns: [
    ...NAMES,
    ...numbers({
      worker: "Which worker ran it, from 1",
      run: "Which of that worker's timed replays it was, from 1",
      nsPerOp: "Its time, divided by the trace's operations",
    }, { required: true, timing: true }),
  ],
};

export const TIMELINE: Table = {
  name: "timeline",
  about: "One row for each of at most 128 equal stretches of a replay.",
  columns: [
    ...NAMES,
    ...numbers({
      step: "The last step of the stretch, counted from 1",
      liveBytes: "The most requested bytes that were live during it",
      footprintBytes: "The highest block end so far",
    }, { required: true }),
  ],
};

export const HEAP_MAP: Table = {
  name: "heap_map",
  about: "One row for each rectangle of a heap map. The heap is sampled at the end of each " +
    "stretch, in 64 bands of addresses; where there is no rectangle, nothing was live.",
  columns: [
    ...NAMES,
    ...numbers({
      fromStep: "The step before it begins",
      toStep: "Its last step",
      fromAddressBytes: "Its first address, from the arena's start",
      toAddressBytes: "The address after its last",
      maxOccupancyPercent: "Live payload in its bands, rounded up to 25, 50, 75 or 100",
    }, { required: true }),
  ],
};

export const CHANGES: Table = {
  name: "changes",
  about: "With `--baseline`: for each row of results.csv, its time and every figure that changed.",
  timing: true,
  optional: true,
  columns: [
    ...NAMES,
    { key: "metric", text: true, required: true, about: "A column of results.csv, with its unit" },
    ...numbers({
      baselineValue: "Its value in the baseline",
      value: "Its value now",
      changeRatio: "`value / baseline_value - 1`",
    }, { timing: true }),
    {
      key: "verdict",
      text: true,
      required: true,
      timing: true,
      about: "`faster`, `slower`, `within noise`, `changed`, or why there is no comparison",
    },
  ],
};
