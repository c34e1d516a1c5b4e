/** Runs one job of a campaign, a round at a time. */
import type { FuzzerOptions } from "../search/fuzzer.ts";
import { loadTarget } from "../target/load.ts";
import { FuzzJob, type RoundRequest } from "./job.ts";

let job: FuzzJob;

export const JOB_METHODS = {
  async start(engine: string, arenaBytes: number | undefined, options: FuzzerOptions) {
    job = new FuzzJob(await loadTarget(engine, { arenaBytes }), options);
  },
  advance: (order: RoundRequest) => job.advance(order),
};

/** What a campaign can ask of its worker. */
export type JobMethods = typeof JOB_METHODS;
