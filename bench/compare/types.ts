import type { PrefetchCounts } from "../../engines/cache/model.ts";
import type { Certainty } from "../certainty.ts";

/** What a run did with its arena. A figure that an allocator gives no way to know is `null`. */
export interface SpaceFigures {
  /** Bytes that the engine managed, after rounding the arena down to a size that it takes. */
  arenaBytes: number;
  /** Requests that it refused. */
  refused: number;
  /** The step of the first of them, counted from 1. */
  firstRefusedStep: number | null;
  /** M: the most requested bytes that were live at once, of the requests that it served. */
  peakLiveBytes: number;
  /** H: the highest block end, from the arena's start. Control structures are not in it. */
  footprintBytes: number;
  /** Bytes in the 4 KiB pages that ever held a block. Set-up and free lists may write to others. */
  touchedBytes: number;
  /** M / H. */
  utilisation: number | null;
  /** (H − M) / M. */
  fragmentation: number | null;
  /** (B − L) / B at the first peak of live bytes L, where B adds headers and rounding. */
  internalWaste: number | null;
  /** 1 − largest hole / free bytes, at that peak, over the whole arena. */
  externalFragmentation: number | null;
  /** 1 − √(Σ hole²) / free bytes, at that peak. */
  externalRootSumSquare: number | null;
  /** 1 − Σ hole² / free bytes², at that peak. */
  externalSumSquare: number | null;
  /** Bytes of list fronts, bitmaps and side tables outside the arena, at the end of the run. */
  controlBytes: number | null;
}

/** The least memory that serves a trace, whatever arena the other figures are for. */
export interface SmallestArena {
  /** The smallest arena found in which nothing is refused, to within 2%; `null` if there is none. */
  smallestArenaBytes: number | null;
  /** That arena, less any bytes below the heap, over the trace's peak live bytes. */
  smallestArenaRatio: number | null;
  /** Bytes of control structures outside that arena. */
  smallestControlBytes: number | null;
}

/** What calls of one kind cost under the cache model. Copies and payloads are counted apart. */
export interface CallCosts {
  /** Calls made, refused ones included. */
  calls: number;
  /** Metadata reads per call. */
  reads: number;
  /** Metadata writes per call. */
  writes: number;
  /** Metadata accesses that missed L1, per call. */
  l1Misses: number;
  /** Metadata accesses that missed L2 as well, per call. */
  l2Misses: number;
  /** Modelled cycles of a call's metadata accesses: the mean. */
  cyclesMean: number;
  /** Their median. Percentiles are by nearest rank. */
  cyclesP50: number;
  /** Their 99th percentile. */
  cyclesP99: number;
  /** Their 99.9th percentile. */
  cyclesP999: number;
  /** Their maximum. */
  cyclesMax: number;
}

/** Totals, over a whole run, of accesses that are not metadata. */
export interface TrafficCosts {
  /** Bytes copied, or touched. */
  bytes: number;
  /** Accesses that missed L1. */
  l1Misses: number;
  /** Accesses that missed L2 as well. */
  l2Misses: number;
  /** Modelled cycles. */
  cycles: number;
}

/** A run under the cache model. It is the same on every machine. */
export interface ModelFigures {
  /** Over all calls. Each of these four is `null` if there was no such call. */
  all: CallCosts | null;
  /** Over allocations. */
  alloc: CallCosts | null;
  /** Over frees. */
  free: CallCosts | null;
  /** Over reallocations. */
  realloc: CallCosts | null;
  /** The copying that reallocations did. */
  copies: TrafficCosts;
  /** The program's own use of its blocks, if that was asked for. */
  payloads: TrafficCosts | null;
  /** Dirty lines that left L1. */
  l1WriteBacks: number;
  /** Dirty lines that left L2. */
  l2WriteBacks: number;
  /** What became of the prefetches. */
  prefetch: PrefetchCounts;
}

/** One engine on one workload. */
export interface CompareRow extends SpaceFigures, SmallestArena, Certainty {
  /** The trace's name. */
  workload: string;
  /** The engine as it was typed. */
  engine: string;
  /** Operations in the trace. */
  ops: number;
  /** The median of the workers' medians, or `null` if the engine declined the arena. */
  nsPerOp: number | null;
  /** Lower end of a distribution-free confidence interval for that median. */
  nsPerOpLow: number | null;
  /** Its upper end. */
  nsPerOpHigh: number | null;
  /** The interval's level: at least 0.95 from six workers up. */
  confidence: number | null;
  /** The time to make the allocator, which `nsPerOp` leaves out; `null` for a Wasm module. */
  setupNs: number | null;
  /** Bytes in the 4 KiB pages that making it writes to, where that can be seen. */
  setupTouchedBytes: number | null;
  /** `null` for an allocator whose accesses cannot be seen, or if the model was turned off. */
  model: ModelFigures | null;
}

/** One timed replay. */
export interface TimingSample {
  /** The trace's name. */
  workload: string;
  /** The engine as it was typed. */
  engine: string;
  /** Which worker ran it, from 1. */
  worker: number;
  /** Which of that worker's timed replays it was, from 1. */
  run: number;
  /** Its time, divided by the trace's operations. */
  nsPerOp: number;
}

/** One of at most 128 equal stretches of a run. */
export interface TimelinePoint {
  /** The trace's name. */
  workload: string;
  /** The engine as it was typed. */
  engine: string;
  /** The last step of the stretch, counted from 1. */
  step: number;
  /** The most requested bytes that were live during it. */
  liveBytes: number;
  /** The highest block end so far, from the arena's start. */
  footprintBytes: number;
}

/** Which addresses held live payload, on a grid of at most 128 moments by 64 bands. */
export interface HeapMap {
  /** The trace's name. */
  workload: string;
  /** The engine as it was typed. */
  engine: string;
  /** The lowest address that was ever used, from the arena's start: where band 0 begins. */
  firstAddress: number;
  /** Bytes in a band. */
  bandBytes: number;
  /** The step after which each moment was taken, counted from 1. */
  steps: number[];
  /** For each moment and band, the percentage that was live payload, rounded up. */
  occupancy: number[][];
}

/** All that a comparison measured, by workload and then by engine, as they were given. */
export interface Comparison {
  /** One for each workload and engine. */
  rows: CompareRow[];
  /** Every timed replay. */
  samples: TimingSample[];
  /** Live bytes and footprint over time. */
  timelines: TimelinePoint[];
  /** One for each row in which anything was allocated. */
  heapMaps: HeapMap[];
  /** What a reader of the figures should know, such as which engines were left out and why. */
  notes: string[];
}
