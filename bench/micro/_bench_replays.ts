import { named } from "../../engines/subject/variants.ts";
import { BUNDLED, loadBundled } from "../../traces/bundled.ts";
import type { Trace } from "../../traces/trace.ts";
import type { Replay } from "../replay.ts";
import { engine } from "./_bench_support.ts";

/** Twice the usual arena: in 64 MiB, slab-heap would refuse some of sqlite3 and do less work. */
const reuse = new Uint8Array(2 ** 27);

/** Registers whole replays of the recordings, for each engine with its own copy of the loop. */
export async function benchReplays(
  title: string,
  loops: Record<string, new (trace: Trace) => Pick<Replay, "restart" | "run" | "refused">>,
  counts: Pick<Deno.BenchDefinition, "warmup" | "n">,
): Promise<void> {
  for (const workload of BUNDLED) {
    const trace = await loadBundled(workload);
    const group = `${title} ${workload} (${trace.kinds.length} operations)`;
    for (const [name, Replay] of Object.entries(loops)) {
      const replay = new Replay(trace);
      Deno.bench({ group, name: named(name), baseline: name === "tlsf", ...counts }, (timer) => {
        const arena = engine(name).open(reuse.length, { reuse })!;
        replay.restart();
        timer.start();
        replay.run(arena);
        timer.end();
        if (replay.refused > 0) throw new Error(`${name} refused ${replay.refused} requests`);
      });
    }
  }
}
