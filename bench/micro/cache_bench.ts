// The cache model's own speed. One iteration is a million accesses, so 33 ms is 30 million a second.
import { CacheModel } from "../../engines/cache/model.ts";
import type { CacheOptions } from "../../engines/cache/options.ts";
import { Random } from "../../support/random.ts";

const ACCESSES = 1_000_000;
const MODELS: Record<string, CacheOptions> = {
  "L1 only with LRU": { l1: { policy: "lru" }, l2: null, prefetch: "none" },
  "L1 only with PLRU": { l2: null, prefetch: "none" },
  "Skylake with L2 and prefetchers": {},
};

const random = new Random(1);
const PATTERNS: Record<string, (i: number) => number> = {
  "rising through 8 MB": (i) => 8 * i,
  "at random in 16 KiB": () => 8 * random.below(2048),
  "at random in 1 MiB": () => 8 * random.below(2 ** 17),
};

for (const [pattern, addressOf] of Object.entries(PATTERNS)) {
  const addresses = Int32Array.from({ length: ACCESSES }, (_, i) => addressOf(i));
  Object.entries(MODELS).forEach(([name, options], index) => {
    Deno.bench({ group: `a million accesses ${pattern}`, name, baseline: index === 0 }, () => {
      const cache = new CacheModel(options);
      for (let i = 0; i < ACCESSES; i += 2) {
        cache.read(addresses[i]!, 8, 1);
        cache.write(addresses[i + 1]!, 8);
      }
      if (cache.l1Misses === 0) throw new Error("An empty cache cannot have had no miss");
    });
  });
}
