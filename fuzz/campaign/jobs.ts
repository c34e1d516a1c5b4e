import { setImmediate } from "node:timers";
import { WorkerClient } from "../../support/worker.ts";
import { absoluteEngine } from "../store/finding.ts";
import type { FuzzerOptions } from "../search/fuzzer.ts";
import { FuzzJob, type RoundReport, type RoundRequest } from "./job.ts";
import type { FuzzTarget } from "../target/target.ts";
import type { JobMethods } from "./job_methods.ts";

/** A job, here or in a worker. */
export interface JobHandle {
  advance(order: RoundRequest): Promise<RoundReport>;
  close(): void;
}

function localJob(target: FuzzTarget, options: FuzzerOptions): JobHandle {
  const job = new FuzzJob(target, options);
  return {
    async advance(order): Promise<RoundReport> {
      // Lets signals and timers in between rounds.
      await new Promise((resolve) => setImmediate(resolve));
      return job.advance(order);
    },
    close(): void {},
  };
}

function workerJob(...assignment: Parameters<JobMethods["start"]>): JobHandle {
  const worker = new WorkerClient<JobMethods>(new URL("./job_worker.ts", import.meta.url), {
    action: "A fuzzing worker failed",
  });
  const ready = worker.call("start", assignment);
  // It is awaited with the first order, if one comes.
  ready.catch(() => {});
  return {
    advance: (order) => ready.then(() => worker.call("advance", [order])),
    close: () => worker.close(),
  };
}

/** One job for each set of options: on this thread if there is only one. */
export function startJobs(
  target: FuzzTarget,
  arenaBytes: number | undefined,
  options: readonly FuzzerOptions[],
): JobHandle[] {
  if (options.length === 1) return [localJob(target, options[0]!)];
  return options.map((own) => workerJob(absoluteEngine(target.label), arenaBytes, own));
}
