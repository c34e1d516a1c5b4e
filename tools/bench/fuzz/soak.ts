/**
 * Fuzzes one engine for a given processor time, and prints the most memory that it had resident in
 * each tenth of it, looking after every round.
 *
 *     deno run -RWES tools/bench/fuzz/soak.ts ENGINE [SECONDS]
 */
import { cpuUsage, resourceUsage } from "node:process";
import { fuzz } from "../../../fuzz/mod.ts";

const PARTS = 10;
const [engine = "tlsf", seconds = "600"] = Deno.args;
const done = new AbortController();
let part = 1;
let mostResident = 0;

const { findings } = await fuzz(engine, {
  seconds: Infinity,
  seed: 1,
  out: "out",
  signal: done.signal,
  onProgress({ executions, ops, edges, totalEdges, corpusInputs }): void {
    const { user, system } = cpuUsage();
    const spent = (user + system) / 1e6;
    mostResident = Math.max(mostResident, Deno.memoryUsage().rss);
    if (spent < part * Number(seconds) / PARTS) return;
    const memory = {
      residentMiB: Math.round(mostResident / 2 ** 20),
      // The system's own record, which also has what came and went within a round.
      peakSoFarMiB: Math.round(resourceUsage().maxRSS / 2 ** 10),
    };
    const counts = { executions, ops, edges, totalEdges, corpusInputs };
    console.log(JSON.stringify({ engine, seconds: Math.round(spent), ...counts, ...memory }));
    mostResident = 0;
    if (++part > PARTS) done.abort();
  },
});
for (const { explanation } of findings) console.log(explanation);
Deno.exit(findings.length > 0 ? 1 : 0);
