// The constant-time paths of slab and TLSF against a buddy's splitting and merging.
import { named } from "../../engines/subject/variants.ts";
import { formatSize } from "../../support/size.ts";
import { Random } from "../../support/random.ts";
import * as buddy from "./_bench_loops.ts?buddy";
import * as buddyHeap from "./_bench_loops.ts?buddy-heap";
import * as slab from "./_bench_loops.ts?slab";
import * as tlsf from "./_bench_loops.ts?tlsf";
import { bench, engine, HEAP_SIZES } from "./_bench_support.ts";

const LOOPS = Object.entries({ slab, tlsf, buddy, "buddy-heap": buddyHeap });

for (const pattern of ["ping-pong", "churn"]) {
  for (const size of HEAP_SIZES) {
    for (const eighths of pattern === "churn" ? [4, 7] : [0, 4, 7]) {
      const group = `1000 × ${pattern} in ${formatSize(size)} at ${eighths}/8 full`;
      for (const [name, loops] of LOOPS) {
        bench(group, named(name), name === "slab", () => {
          const { allocator } = engine(name).open(size)!;
          const live = loops.fill(allocator, size / 64 * eighths / 8);
          if (pattern === "ping-pong") return () => loops.pingPong(allocator);
          const random = new Random(1);
          const picks = (): number => random.next() >>> 1;
          return () => loops.churn(allocator, live, picks);
        });
      }
    }
  }
}
