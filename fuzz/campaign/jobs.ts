import { absoluteEngine } from "../store/finding.ts";
import type { FuzzerOptions } from "../search/fuzzer.ts";
import { Job, type Order, type Progress } from "./job.ts";
import type { Target } from "../target/target.ts";

/** What a worker is to fuzz. */
export interface Assignment {
  engine: string;
  arenaBytes: number | undefined;
  options: FuzzerOptions;
}

export type Answer = { progress: Progress | undefined } | { error: string };

/** A job, here or in a worker. */
export interface JobHandle {
  advance(order: Order): Promise<Progress>;
  close(): void;
}

function localJob(target: Target, options: FuzzerOptions): JobHandle {
  const job = new Job(target, options);
  return {
    async advance(order): Promise<Progress> {
      // Lets signals and timers in between rounds.
      await new Promise((resolve) => setTimeout(resolve));
      return job.advance(order);
    },
    close(): void {},
  };
}

function workerJob(assignment: Assignment): JobHandle {
  const worker = new Worker(new URL("./job_worker.ts", import.meta.url), { type: "module" });
  const ask = (message: Assignment | Order): Promise<Progress | undefined> =>
    new Promise((resolve, reject) => {
      worker.onmessage = ({ data }: MessageEvent<Answer>) =>
        "error" in data ? reject(new Error(data.error)) : resolve(data.progress);
      worker.onerror = (event) => {
        event.preventDefault();
        reject(new Error(`A fuzzing worker failed: ${event.message}`));
      };
      worker.postMessage(message);
    });
  const ready = ask(assignment);
  // It is awaited with the first order, if one comes.
  ready.catch(() => {});
  return {
    advance: async (order) => (await ready, (await ask(order))!),
    close: () => worker.terminate(),
  };
}

/** One job for each set of options: on this thread if there is only one. */
export function startJobs(
  target: Target,
  arenaBytes: number | undefined,
  options: readonly FuzzerOptions[],
): JobHandle[] {
  if (options.length === 1) return [localJob(target, options[0]!)];
  return options.map((own) =>
    workerJob({ engine: absoluteEngine(target.label), arenaBytes, options: own })
  );
}
