/** Runs one job of a campaign. The first message says which; each later one orders a round. */
import { Job, type Order } from "./job.ts";
import type { Answer, Assignment } from "./jobs.ts";
import { loadTarget } from "../target/load.ts";

const scope = self as unknown as {
  onmessage: (event: MessageEvent<Assignment | Order>) => void;
  postMessage(answer: Answer): void;
};
let job: Job | undefined;

// Standard output may be somebody's JSON.
console.log = console.info = console.debug = console.error;

scope.onmessage = async ({ data }) => {
  try {
    if ("engine" in data) {
      job = new Job(await loadTarget(data.engine, { arenaBytes: data.arenaBytes }), data.options);
    }
    scope.postMessage({ progress: "engine" in data ? undefined : job!.advance(data) });
  } catch (error) {
    scope.postMessage({ error: error instanceof Error ? error.message : String(error) });
  }
};
