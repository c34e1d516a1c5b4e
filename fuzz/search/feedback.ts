import { Features } from "./corpus.ts";
import type { RunSummary } from "../execute/executor.ts";
import { type HeapStateObserver, STATE_COUNT } from "./heap_state.ts";
import { bitLength } from "../target/input.ts";
import type { Probes } from "../instrument/probes.ts";

/** Judges a finished run by claiming features for it. Never executes or mutates anything. */
export interface Feedback {
  readonly features: Features;
  /** Claims features, and says whether the run did better than any before, not merely as well. */
  judge(run: RunSummary): boolean;
}

/**
 * Classes of hit count for each edge, as in AFL, so that a longer loop is new only if it doubles.
 */
const BUCKETS = 10;
/** An edge is rare until this many runs have taken it, and runs through it are rechecked sooner. */
const RARE_RUNS = 256;
/** A comparison that has come no closer for this many runs is traced only now and then. */
const LIVE_RUNS = 1000;
/** How often that is. Tracing every comparison in every run would slow them all. */
const TRACE_ALL_EVERY = 12;
/** A distance below this share of the last is progress; creeping closer by ones is not. */
const PROGRESS = 0.9;
/** Raises a distance just enough for a probe's strict comparison to pass one that equals it. */
const EPSILON = 2 ** -40;

/** 1, 2, 3, 4 to 7, 8 to 15 and so on; the last bucket starts where a byte would wrap. */
export function bucketOf(hits: number): number {
  return hits >>> 0 < 4 ? hits - 1 : Math.min(BUCKETS - 1, bitLength(hits >>> 0));
}

/** Seeks edges, and new counts of how often a run takes each. */
export class EdgeFeedback implements Feedback {
  readonly features: Features;
  /** The edges reached, in the order of discovery. */
  readonly reached: number[] = [];
  /** Whether the last run was among the first few hundred to take one of its edges. */
  tookRareEdge = false;
  /** How many of the runs judged, which all passed, took each edge. */
  readonly #passes: Float64Array;
  #runs = 0;

  constructor(readonly probes: Probes) {
    this.features = new Features(probes.edges * BUCKETS);
    this.#passes = new Float64Array(probes.edges);
  }

  judge(run: RunSummary): boolean {
    const { hits, edges } = this.probes;
    const { features } = this;
    this.#runs++;
    this.tookRareEdge = false;
    for (let edge = 0; edge < edges; edge++) {
      if (hits[edge] === 0) continue;
      if (this.#passes[edge]!++ === 0) this.reached.push(edge);
      if (this.#passes[edge]! <= RARE_RUNS) this.tookRareEdge = true;
      features.offer(edge * BUCKETS + bucketOf(hits[edge]!), run);
    }
    return features.claims.some((feature) => features.owners[feature] === undefined);
  }

  /** Whether the last run took an edge that no run judged so far has. */
  seesNewEdge(): boolean {
    return this.#passes.some((passes, edge) => passes === 0 && this.probes.hits[edge] !== 0);
  }

  /** The share of passing runs that take this edge, erring upwards while they are few. */
  shareOf(edge: number): number {
    return (this.#passes[edge]! + 1) / (this.#runs + 1);
  }

  /** One of the features of an edge; `pick` selects among its counts. */
  featureOf(edge: number, pick: number): number {
    for (let i = 0;; i++) {
      const feature = edge * BUCKETS + (pick + i) % BUCKETS;
      if (this.features.owners[feature] !== undefined) return feature;
    }
  }
}

/** Seeks each outcome of each comparison, and operands that lie closer than ever before. */
export class DistanceFeedback implements Feedback {
  readonly features: Features;
  readonly #best: Float64Array;
  /** For each site, the run until which it is traced every time. */
  readonly #liveUntil: Float64Array;
  #runs = 0;
  /** Is told of each site that has come closer by a tenth or more. */
  onProgress: ((site: number) => void) | undefined = undefined;

  constructor(readonly probes: Probes) {
    this.features = new Features(3 * probes.sites);
    this.#best = new Float64Array(3 * probes.sites).fill(Infinity);
    this.#liveUntil = new Float64Array(probes.sites).fill(Infinity);
    probes.forgetRun();
    probes.closest.fill(Infinity, 0, 3 * probes.sites);
  }

  /** Chooses the sites to trace in the next run: those that are making progress, or `all`. */
  prepare(all: boolean): void {
    const { live, sites } = this.probes;
    const until = this.#liveUntil;
    const now = ++this.#runs % TRACE_ALL_EVERY === 0 || all ? 0 : this.#runs;
    for (let site = 0; site < sites; site++) live[site] = until[site]! > now ? 1 : 0;
  }

  /** Traces no site in the next run. */
  traceNone(): void {
    this.probes.live.fill(0, 0, this.probes.sites);
  }

  judge(run: RunSummary): boolean {
    const { improved, closest } = this.probes;
    const best = this.#best;
    let closer = false;
    for (let i = 0; i < improved.length; i += 2) {
      const slot = improved[i]!;
      const distance = closest[slot]!;
      if (distance > best[slot]!) continue;
      if (distance < best[slot]!) {
        closer = true;
        if (distance < PROGRESS * best[slot]!) this.onProgress?.(Math.floor(slot / 3));
        this.#liveUntil[Math.floor(slot / 3)] = this.#runs + LIVE_RUNS;
        this.features.claims.push(slot);
      } else this.features.offer(slot, run);
      best[slot] = distance;
      // Just above the record, so that the probe also reports a run that equals it.
      closest[slot] = distance * (1 + EPSILON) + EPSILON;
    }
    improved.length = 0;
    return closer;
  }
}

/** Seeks classes of heap state. */
export class StateFeedback implements Feedback {
  readonly features: Features = new Features(STATE_COUNT);

  constructor(readonly observer: HeapStateObserver) {}

  judge(run: RunSummary): boolean {
    const { features } = this;
    const { seen, count } = this.observer;
    for (let i = 0; i < count; i++) features.offer(seen[i]!, run);
    return features.claims.some((state) => features.owners[state] === undefined);
  }
}

/** Maximises a number. */
export class ScoreFeedback implements Feedback {
  readonly features: Features = new Features(1);
  best = -Infinity;

  constructor(readonly score: () => number) {}

  judge(run: RunSummary): boolean {
    const score = this.score();
    if (score === this.best) this.features.offer(0, run);
    if (!(score > this.best)) return false;
    this.best = score;
    this.features.claims.push(0);
    return true;
  }
}
