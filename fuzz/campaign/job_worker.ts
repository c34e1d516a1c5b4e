/** Runs one job of a campaign, a round at a time. */
import { serve } from "../../support/worker.ts";
import type { FuzzerOptions } from "../search/fuzzer.ts";
import { loadTarget } from "../target/load.ts";
import { Job, type Order } from "./job.ts";

let job: Job;

const METHODS = {
  async start(engine: string, arenaBytes: number | undefined, options: FuzzerOptions) {
    job = new Job(await loadTarget(engine, { arenaBytes }), options);
  },
  advance: (order: Order) => job.advance(order),
};

/** What a campaign can ask of this worker. */
export type JobMethods = typeof METHODS;

serve(() => METHODS);
