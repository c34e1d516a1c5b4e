import type { ModelOptions } from "../bench/compare/model.ts";
import {
  type CacheLevel,
  type CacheOptions,
  CPUS,
  HARDWARE_PREFETCHES,
  POLICIES,
  settleCache,
} from "../engines/cache/options.ts";
import { parseSize } from "../support/size.ts";
import type { Flags, FlagSpec } from "./flags.ts";

export const CACHE_FLAGS = {
  cpu: { value: "NAME", help: "Cache preset: skylake (default), golden-cove or zen4" },
  l1: { value: "SIZE,WAYS,LINE", help: "Geometry of the L1 data cache, such as 32K,8,64" },
  l2: { value: "SIZE,WAYS,LINE", help: "Geometry of the L2 cache, or none" },
  policy: {
    value: "NAME",
    help: "Replacement at both levels: lru or plru (default: the preset's)",
  },
  prefetch: {
    value: "NAME",
    help: "Hardware prefetchers: none, next-line, stride or both (default)",
  },
  latency: { value: "L1,L2,MEMORY", help: "Cycles from a load to its use, such as 4,12,200" },
} as const satisfies Record<string, FlagSpec>;

export const MODEL_FLAGS = {
  ...CACHE_FLAGS,
  "touch": { help: "Have the program touch its payloads under the cache model" },
  "no-model": { help: "Leave out the cache model" },
} as const satisfies Record<string, FlagSpec>;

function threeNumbers(flags: Flags, name: "l1" | "l2" | "latency"): number[] {
  const text = flags.text(name);
  if (text === undefined) return [];
  const parts = text.split(",");
  if (parts.length === 3) return parts.map((part) => parseSize(part, `--${name}`));
  throw new SyntaxError(
    `Cannot read --${name}: expected ${CACHE_FLAGS[name].value}, received "${text}"`,
  );
}

export function readCacheOptions(flags: Flags): CacheOptions {
  const [first, second, memoryLatency] = threeNumbers(flags, "latency");
  const level = (name: "l1" | "l2", latency?: number): Partial<CacheLevel> => {
    const [sizeBytes, ways, lineBytes] = threeNumbers(flags, name);
    return { sizeBytes, ways, lineBytes, latency, policy: flags.choice("policy", POLICIES) };
  };
  return settleCache({
    cpu: flags.choice("cpu", CPUS),
    l1: level("l1", first),
    l2: flags.text("l2") === "none" ? null : level("l2", second),
    memoryLatency,
    prefetch: flags.choice("prefetch", HARDWARE_PREFETCHES),
  });
}

/** The model with every default filled in, so that a manifest records all of it. */
export function readModelOptions(flags: Flags): ModelOptions | false {
  const options = { ...readCacheOptions(flags), touch: flags.isSet("touch") };
  return flags.isSet("no-model") ? false : options;
}
