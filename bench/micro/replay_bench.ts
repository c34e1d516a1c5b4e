// Whole replays of real programs. Each engine has its own copy of the loop; see _bench_loops.ts.
import { BUNDLED, loadBundled } from "../../traces/bundled.ts";
import { engine } from "./_bench_support.ts";
import { Replay as buddy } from "../replay.ts?buddy";
import { Replay as buddyHeap } from "../replay.ts?buddy-heap";
import { Replay as slabHeap } from "../replay.ts?slab-heap";
import { Replay as tlsf } from "../replay.ts?tlsf";

/** Twice the usual arena: in 64 MiB, slab-heap would refuse some of sqlite3 and do less work. */
const reuse = new Uint8Array(2 ** 27);
const LOOPS = Object.entries({ tlsf, buddy, "buddy-heap": buddyHeap, "slab-heap": slabHeap });

for (const workload of BUNDLED) {
  const trace = await loadBundled(workload);
  const group = `replay ${workload} (${trace.kinds.length} operations)`;
  for (const [name, Replay] of LOOPS) {
    const replay = new Replay(trace);
    Deno.bench({ group, name, baseline: name === "tlsf", warmup: 20 }, (timer) => {
      const arena = engine(name).open(reuse.length, { reuse })!;
      replay.restart();
      timer.start();
      replay.run(arena);
      timer.end();
      if (replay.refused > 0) throw new Error(`${name} refused ${replay.refused} requests`);
    });
  }
}
