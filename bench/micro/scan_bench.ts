// What the originals' list scans cost once a heap has holes. It has a file, and so an isolate,
// of its own, since it shares its core with the lookup buddy and would slow that down.
import { formatSize } from "../../support/size.ts";
import { Replay as buddy } from "../replay.ts?buddy";
import { Replay as buddyHeap } from "../replay.ts?buddy-heap";
import { Replay as slabHeap } from "../replay.ts?slab-heap";
import { Replay as baseline } from "../replay.ts?tlsf";
import * as scan from "./_bench_loops.ts?scan";
import * as heapScan from "./_bench_loops.ts?heap-scan";
import * as tlsf from "./_bench_loops.ts?tlsf";
import { benchReplays } from "./_bench_replays.ts";
import { engine, HEAP_SIZES } from "./_bench_support.ts";

for (const size of HEAP_SIZES) {
  const holes = size / 4096;
  const group = `1000 × ping-pong in ${formatSize(size)} with ${holes} holes`;
  for (
    const [name, loops] of Object.entries({
      tlsf,
      "buddy:search=scan": scan,
      "buddy-heap:search=scan": heapScan,
    })
  ) {
    const { allocator } = engine(name).open(size)!;
    const blocks = loops.fill(allocator, 2 * holes);
    for (let i = 0; i < blocks.length; i += 2) allocator.free(blocks[i]!, loops.REQUEST, 16);
    Deno.bench({ group, name, baseline: name === "tlsf" }, () => loops.pingPong(allocator));
  }
}

// A replay of lua takes half a second.
await benchReplays("the originals replay", {
  "tlsf": baseline,
  "buddy:search=scan": buddy,
  "buddy-heap:search=scan": buddyHeap,
  "slab-heap:search=scan": slabHeap,
}, { warmup: 1, n: 3 });
