/**
 * Fuzzes one engine for a given processor time, and prints its memory use ten times on the way.
 *
 *     deno run -RWES tools/bench/fuzz/soak.ts ENGINE [SECONDS]
 */
import { cpuUsage } from "node:process";
import { fuzz } from "../../../fuzz/mod.ts";

const [engine = "tlsf", seconds = "600"] = Deno.args;
const done = new AbortController();
let tenths = 1;

const { findings } = await fuzz(engine, {
  seconds: Infinity,
  seed: 1,
  out: "out",
  signal: done.signal,
  onProgress({ executions, ops, edges, totalEdges, corpusInputs }): void {
    const { user, system } = cpuUsage();
    const spent = (user + system) / 1e6;
    if (spent < tenths * Number(seconds) / 10) return;
    const { rss, heapUsed } = Deno.memoryUsage();
    const memory = {
      residentMiB: Math.round(rss / 2 ** 20),
      heapMiB: Math.round(heapUsed / 2 ** 20),
    };
    const counts = { executions, ops, edges, totalEdges, corpusInputs };
    console.log(JSON.stringify({ engine, seconds: Math.round(spent), ...counts, ...memory }));
    if (++tenths > 10) done.abort();
  },
});
for (const { explanation } of findings) console.log(explanation);
Deno.exit(findings.length > 0 ? 1 : 0);
