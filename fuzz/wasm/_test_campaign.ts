import process from "node:process";
import type { Fault } from "../triage/fault.ts";
import { FuzzJob } from "../campaign/job.ts";
import { loadWasmTarget } from "./target.ts";

interface CampaignPlan {
  seconds?: number;
  runs?: number;
  seed?: number;
  guided?: boolean;
  given?: Record<string, string>;
}

interface CampaignOutcome {
  fault: Fault | undefined;
  /** Processor time, from before loading until the finding is shrunk. */
  seconds: number;
  executions: number;
  ops: number;
  edges: number;
  totalEdges: number;
}

/** Fuzzes a module in this isolate until the first finding. */
export async function campaign(url: URL, plan: CampaignPlan): Promise<CampaignOutcome> {
  const { seconds = Infinity, runs = Infinity, seed = 1, guided = true, given = {} } = plan;
  const started = process.cpuUsage();
  const elapsed = (): number => {
    const { user, system } = process.cpuUsage(started);
    return (user + system) / 1e6;
  };
  const job = new FuzzJob(await loadWasmTarget(url, given, "m.wasm"), { seed, guided });
  while (true) {
    const { faults, unrepeatable, executions, ops } = job.advance({
      adopt: [],
      runs: runs - job.fuzzer.executions,
      milliseconds: Infinity,
      keepGoing: false,
      shares: false,
    });
    const fault = faults[0] ?? unrepeatable;
    if (fault === undefined && executions < runs && elapsed() < seconds) continue;
    const edges = job.fuzzer.edges.reached.length;
    const totalEdges = job.target.probes.edges;
    return { fault, seconds: elapsed(), executions, ops, edges, totalEdges };
  }
}
