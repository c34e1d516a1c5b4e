import { shown } from "../errors.ts";
import type { MemoryObserver } from "../observed_memory.ts";
import { type CacheConfiguration, type CacheOptions, settleCache } from "./options.ts";
import { type Prefetcher, prefetchersFor } from "./prefetchers.ts";
import { LOW_LINES, Sets } from "./sets.ts";

/** What one level of cache saw. An access that straddles lines is at most one miss. */
export interface LevelCounts {
  /** Reads that it could not serve. */
  readMisses: number;
  /** Writes that it could not serve. */
  writeMisses: number;
  /** Lines brought in, by demand or by prefetch. */
  lineFills: number;
  /** Dirty lines that left it. Those still in it are not counted. */
  writeBacks: number;
}

/** What became of the prefetches, software and hardware together. */
export interface PrefetchCounts {
  /** Prefetches of lines that were not in L1. */
  issued: number;
  /** Those whose line a demand access used before it was evicted. */
  useful: number;
  /** Useful ones whose data came after the demand did. */
  late: number;
  /** Those evicted unused, or still unused. */
  unused: number;
  /** Useful / issued, or `null` if none was issued. */
  accuracy: number | null;
  /** Useful / (useful + remaining L1 misses), or `null` if both are 0. */
  coverage: number | null;
}

/** All that a {@linkcode CacheModel} has counted. */
export interface CacheCounts {
  /** Loads, and read-modify-writes. */
  reads: number;
  /** Stores. */
  writes: number;
  /** Accesses that lay in more than one line. */
  straddles: number;
  /** The sum of the accesses' latencies, and one cycle for each software prefetch. */
  cycles: number;
  /** The first level. */
  l1: LevelCounts;
  /** The second level, or `null` if there is none. */
  l2: LevelCounts | null;
  /** The prefetches. */
  prefetch: PrefetchCounts;
}

const PAGE = 4096;
const SITE_COPY = 1023;
/** In place of an arrival time: the line was fetched on demand, or has been used since. */
const CLAIMED = -1;
// How far an access had to go.
const L1 = 0;
const L2 = 1;
const MEMORY = 2;

function noCounts(): LevelCounts {
  return { readMisses: 0, writeMisses: 0, lineFills: 0, writeBacks: 0 };
}

/**
 * A set-associative L1D and L2 over memory: write-allocate, write-back, and with prefetching.
 * Accesses run one after another, each taking the latency of the level that serves it. It is a
 * {@linkcode MemoryObserver}, so an engine can run on it.
 *
 * @example A miss, then a hit
 * ```ts
 * import { CacheModel } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const cache = new CacheModel({ cpu: "zen4", prefetch: "none" });
 * cache.read(0x1000, 8);
 * cache.write(0x1008, 8);
 * assertEquals([cache.counts().l1.readMisses, cache.cycles], [1, 200 + 4]);
 * ```
 */
export class CacheModel implements MemoryObserver {
  /** The hierarchy that it models, with every default filled in. */
  readonly configuration: CacheConfiguration;
  declare private readonly l1: Sets;
  declare private readonly l2: Sets | null;
  /** For each L1 slot, when its prefetched line arrives. */
  declare private readonly arrivals: Float64Array;
  /** By how far an access had to go. */
  declare private readonly latencies: Int32Array;
  declare private readonly lineBits: number;
  declare private readonly linesPerByte: number;
  declare private readonly prefetchers: Prefetcher[];
  private readonly first: LevelCounts = noCounts();
  private readonly second: LevelCounts = noCounts();
  private now = 0;
  /** When the latest prefetched line that was demanded arrives. */
  private awaited = 0;
  private reads = 0;
  private writes = 0;
  private straddles = 0;
  private issued = 0;
  private useful = 0;
  private late = 0;

  /**
   * Makes an empty hierarchy.
   *
   * @param options A preset, and whatever differs from it.
   */
  constructor(options: CacheOptions = {}) {
    const { l1, l2, memoryLatency, prefetch } = this.configuration = settleCache(options);
    this.l1 = new Sets(l1);
    this.l2 = l2 && new Sets(l2);
    this.arrivals = new Float64Array(this.l1.lows.length).fill(CLAIMED);
    this.latencies = Int32Array.of(l1.latency, l2?.latency ?? memoryLatency, memoryLatency);
    this.lineBits = 31 - Math.clz32(l1.lineBytes);
    this.linesPerByte = 1 / l1.lineBytes;
    this.prefetchers = prefetchersFor(prefetch, l1.lineBytes);
  }

  /** Modelled time so far. */
  get cycles(): number {
    return this.now;
  }

  /** Accesses so far that missed L1. */
  get l1Misses(): number {
    return this.first.readMisses + this.first.writeMisses;
  }

  /** Accesses so far that went to memory. */
  get l2Misses(): number {
    return this.second.readMisses + this.second.writeMisses;
  }

  /** A load. `site` stands for its instruction, which the stride prefetcher follows. */
  read(address: number, width: number, site: number = 0): void {
    this.load(address, width, site, 0);
  }

  /** A read-modify-write: it counts as one read, and leaves the line dirty. */
  modify(address: number, width: number, site: number = 0): void {
    this.load(address, width, site, 1);
  }

  /** A store. It allocates and refreshes recency as a load does, and trains no prefetcher. */
  write(address: number, width: number): void {
    const reach = this.access(address, width, 1);
    this.writes++;
    if (reach !== L1) this.first.writeMisses++;
    if (reach === MEMORY) this.second.writeMisses++;
  }

  /** PREFETCHT0: asks for the line that holds this byte. It may cross pages. */
  prefetch(address: number): void {
    checkAccess(address, 1);
    this.fetchAhead(address, this.now++);
  }

  /** A copy, made of one load and one store for each line of the target. */
  copy(target: number, source: number, length: number): void {
    const { lineBytes } = this.configuration.l1;
    for (let done = 0; done < length;) {
      const width = Math.min(length - done, lineBytes - (target + done & lineBytes - 1));
      this.read(source + done, width, SITE_COPY);
      this.write(target + done, width);
      done += width;
    }
  }

  /** All that it has counted so far. */
  counts(): CacheCounts {
    const { issued, useful, late } = this;
    return {
      reads: this.reads,
      writes: this.writes,
      straddles: this.straddles,
      cycles: this.now,
      l1: { ...this.first },
      l2: this.l2 && { ...this.second },
      prefetch: {
        issued,
        useful,
        late,
        unused: issued - useful,
        accuracy: issued === 0 ? null : useful / issued,
        coverage: useful + this.l1Misses === 0 ? null : useful / (useful + this.l1Misses),
      },
    };
  }

  /** A read, after which the hardware prefetchers have their say. */
  private load(address: number, width: number, site: number, dirties: number): void {
    const issuedAt = this.now;
    const reach = this.access(address, width, dirties);
    this.reads++;
    if (reach !== L1) this.first.readMisses++;
    if (reach === MEMORY) this.second.readMisses++;
    for (let i = 0; i < this.prefetchers.length; i++) {
      const wanted = this.prefetchers[i]!.afterLoad(address, site);
      const isInPage = wanted >= 0 && Math.floor(wanted / PAGE) === Math.floor(address / PAGE);
      if (isInPage) this.fetchAhead(wanted, issuedAt);
    }
  }

  /** Touches each line, lowest first, and returns how far the worst had to go. */
  private access(address: number, width: number, dirties: number): number {
    const { lineBits } = this;
    const isPlain = (address & 0x7fffffff) === address && width >= 1 &&
      (address & ~(-1 << lineBits)) + width <= 1 << lineBits;
    const reach = isPlain
      ? this.demand(address >> lineBits, 0, dirties)
      : this.demandAll(address, width, dirties);
    const done = this.now + this.latencies[reach]!;
    this.now = done > this.awaited ? done : this.awaited;
    return reach;
  }

  /** The same for an access that lies above 2 GiB or in several lines. */
  private demandAll(address: number, width: number, dirties: number): number {
    checkAccess(address, width);
    const first = Math.floor(address * this.linesPerByte);
    const last = Math.floor((address + width - 1) * this.linesPerByte);
    let reach = L1;
    if (last !== first) this.straddles++;
    for (let line = first; line <= last; line++) {
      reach = Math.max(reach, this.demand(line & LOW_LINES - 1, line / LOW_LINES | 0, dirties));
    }
    return reach;
  }

  /** Touches one line, and returns where it came from. */
  private demand(low: number, high: number, dirties: number): number {
    const { l1 } = this;
    const set = l1.setOf(low, high);
    let slot = l1.find(set, low, high);
    let reach = L1;
    if (slot === -1) {
      reach = this.supply(low, high);
      slot = this.fill(set, low, high);
    } else {
      l1.touch(set, slot);
      if (this.arrivals[slot] !== CLAIMED) this.claim(slot);
    }
    l1.dirty[slot]! |= dirties;
    return reach;
  }

  /** The first demand for a prefetched line. */
  private claim(slot: number): void {
    const arrival = this.arrivals[slot]!;
    this.useful++;
    if (arrival > this.now) this.late++;
    this.awaited = Math.max(this.awaited, arrival);
    this.arrivals[slot] = CLAIMED;
  }

  /** Starts to fetch a line, unless L1 has it. */
  private fetchAhead(address: number, issuedAt: number): void {
    const line = Math.floor(address * this.linesPerByte);
    const low = line & LOW_LINES - 1;
    const high = line / LOW_LINES | 0;
    const set = this.l1.setOf(low, high);
    if (this.l1.find(set, low, high) !== -1) return;
    this.issued++;
    const arrival = issuedAt + this.latencies[this.supply(low, high)]!;
    this.arrivals[this.fill(set, low, high)] = arrival;
  }

  /** Gets a line that L1 lacks, and returns where from. */
  private supply(low: number, high: number): number {
    if (this.l2 === null) return MEMORY;
    if (this.visitSecond(this.l2, low, high, 0)) return L2;
    this.second.lineFills++;
    return MEMORY;
  }

  /** Puts a line in L1, writing back what it evicts, and returns its slot. */
  private fill(set: number, low: number, high: number): number {
    const { l1, l2 } = this;
    const slot = l1.victim(set);
    this.first.writeBacks += l1.dirty[slot]!;
    // L2 does not include L1, so it may have to make room for the line again.
    if (l2 !== null && l1.dirty[slot] === 1) {
      this.visitSecond(l2, l1.lows[slot]!, l1.highs[slot]!, 1);
    }
    l1.fill(set, slot, low, high);
    this.first.lineFills++;
    this.arrivals[slot] = CLAIMED;
    return slot;
  }

  /** Makes a line the most recent in L2, and says whether it was there already. */
  private visitSecond(l2: Sets, low: number, high: number, dirties: number): boolean {
    const set = l2.setOf(low, high);
    const held = l2.find(set, low, high);
    const slot = held === -1 ? l2.victim(set) : held;
    if (held === -1) {
      this.second.writeBacks += l2.dirty[slot]!;
      l2.fill(set, slot, low, high);
    } else l2.touch(set, slot);
    l2.dirty[slot]! |= dirties;
    return held !== -1;
  }
}

function checkAccess(address: number, width: number): void {
  if (address >= 0 && width >= 1 && width <= 2 ** 31 && address + width < 2 ** 53) return;
  throw new RangeError(
    "Cannot model the access: expected at least one byte between 0 and 2^53, " +
      `received address ${shown(address)} and width ${shown(width)}`,
  );
}
