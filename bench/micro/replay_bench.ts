// Whole replays of real programs. Each engine has its own copy of the loop; see _bench_loops.ts.
import { benchReplays } from "./_bench_replays.ts";
import { Replay as buddy } from "../replay.ts?buddy";
import { Replay as buddyHeap } from "../replay.ts?buddy-heap";
import { Replay as slabHeap } from "../replay.ts?slab-heap";
import { Replay as tlsf } from "../replay.ts?tlsf";

await benchReplays("replay", { tlsf, buddy, "buddy-heap": buddyHeap, "slab-heap": slabHeap }, {
  warmup: 20,
});
