import { OptionReader } from "../common/options.ts";

/**
 * Which line of a set is evicted. `"plru"` is tree pseudo-LRU. Where the ways are no power of two,
 * or over 32, it keeps several trees in LRU order: 12 ways are three trees of four, as on Ice Lake.
 */
export type CachePolicy = "lru" | "plru";

/** Which of the L1 hardware prefetchers run. A software prefetch is always honoured. */
export type HardwarePrefetch = "none" | "next-line" | "stride" | "both";

/** The cores that have a preset. */
export type Cpu = "skylake" | "golden-cove" | "zen4";

/** One level of cache. */
export interface CacheLevel {
  /** Capacity: a multiple of `ways` × `lineBytes`, up to 1 GiB. */
  sizeBytes: number;
  /** Lines in a set, from 1 to 4096. */
  ways: number;
  /** A power of two from 8 to 4096, the same at both levels. */
  lineBytes: number;
  /** Cycles from a load to its use when this level holds the line. */
  latency: number;
  /** Which line of a set is evicted. */
  policy: CachePolicy;
}

/** A whole hierarchy, with nothing left out. */
export interface CacheConfiguration {
  /** The preset that it started from. */
  cpu: Cpu;
  /** The first-level data cache. */
  l1: CacheLevel;
  /** The second level, or `null` for none. */
  l2: CacheLevel | null;
  /** Cycles from a load to its use when no level holds the line. */
  memoryLatency: number;
  /** Which hardware prefetchers run. */
  prefetch: HardwarePrefetch;
}

/** A preset, and whatever differs from it. */
export interface CacheOptions {
  /** Default `"skylake"`. */
  cpu?: Cpu;
  /** Changes to the preset's L1. */
  l1?: Partial<CacheLevel>;
  /** Changes to the preset's L2, or `null` for none. */
  l2?: Partial<CacheLevel> | null;
  /** Default 200. */
  memoryLatency?: number;
  /** Default `"both"`. */
  prefetch?: HardwarePrefetch;
}

export const CPUS: readonly Cpu[] = ["skylake", "golden-cove", "zen4"];
export const POLICIES: readonly CachePolicy[] = ["lru", "plru"];
export const HARDWARE_PREFETCHES: readonly HardwarePrefetch[] = [
  "none",
  "next-line",
  "stride",
  "both",
];

function level(kib: number, ways: number, latency: number, policy: CachePolicy): CacheLevel {
  return { sizeBytes: kib * 1024, ways, lineBytes: 64, latency, policy };
}

// docs/cache.md says which of these are documented, measured by others, or assumed.
const PRESETS: Record<Cpu, readonly [CacheLevel, CacheLevel]> = {
  "skylake": [level(32, 8, 4, "plru"), level(256, 4, 12, "lru")],
  "golden-cove": [level(48, 12, 5, "plru"), level(1280, 10, 15, "lru")],
  "zen4": [level(32, 8, 4, "lru"), level(1024, 8, 14, "lru")],
};
const MOST_LINES = 2 ** 24;

function resolveLevel(name: string, given: Partial<CacheLevel>, preset: CacheLevel): CacheLevel {
  const read = new OptionReader(`the ${name} cache`, given, Object.keys(preset));
  const ways = read.integer("ways", preset.ways, 1, 4096);
  const lineBytes = read.powerOfTwo(
    "lineBytes",
    read.integer("lineBytes", preset.lineBytes, 8, 4096),
  );
  const most = Math.min(2 ** 30, MOST_LINES * lineBytes);
  const sizeBytes = read.integer("sizeBytes", preset.sizeBytes, 1, most);
  read.multiple(`with ${ways} ways of ${lineBytes} bytes, the size`, sizeBytes, ways * lineBytes);
  const latency = read.integer("latency", preset.latency, 1, 1e6);
  return {
    sizeBytes,
    ways,
    lineBytes,
    latency,
    policy: read.oneOf("policy", preset.policy, POLICIES),
  };
}

export function settleCache(options: CacheOptions): CacheConfiguration {
  const names = ["cpu", "l1", "l2", "memoryLatency", "prefetch"];
  const read = new OptionReader("the cache model", options, names);
  const cpu = read.oneOf("cpu", "skylake", CPUS);
  const l1 = resolveLevel("L1", options.l1 ?? {}, PRESETS[cpu][0]);
  const l2 = options.l2 === null
    ? null
    : resolveLevel("L2", options.l2 ?? {}, { ...PRESETS[cpu][1], lineBytes: l1.lineBytes });
  if (l2 && l2.lineBytes !== l1.lineBytes) {
    read.fail(`both levels need one line size, received ${l1.lineBytes} and ${l2.lineBytes}`);
  }
  const memoryLatency = read.integer("memoryLatency", 200, 1, 1e6);
  if (l1.latency > (l2 ?? l1).latency || (l2 ?? l1).latency > memoryLatency) {
    read.fail("latencies must not fall from L1 to L2 to memory");
  }
  return {
    cpu,
    l1,
    l2,
    memoryLatency,
    prefetch: read.oneOf("prefetch", "both", HARDWARE_PREFETCHES),
  };
}
