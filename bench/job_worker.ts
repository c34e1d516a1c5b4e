import { loadSubject } from "../engines/load.ts";
import { AllocatorFault } from "../engines/subject.ts";
import type { Examination, JobReply, JobRequest } from "./jobs.ts";
import { measureModel } from "./model.ts";
import { dearestCalls } from "./scenarios.ts";
import { measureSpace } from "./space.ts";
import { timeReplays } from "./timing.ts";

async function answer({ engine, arenaBytes, job, pulse }: JobRequest): Promise<unknown> {
  const beat = (): void => void pulse[0]!++;
  beat();
  const subject = await loadSubject(engine);
  switch (job.kind) {
    case "time":
      return timeReplays(subject, job.traces, arenaBytes, job.plan, beat);
    case "worst":
      return dearestCalls(subject, arenaBytes, beat);
    case "examine":
      return {
        space: measureSpace(subject, job.trace, arenaBytes, beat),
        model: job.model ? measureModel(subject, job.trace, arenaBytes, job.model, beat) : null,
      } satisfies Examination;
  }
}

const scope = self as unknown as Worker;
scope.onmessage = async ({ data }: MessageEvent<JobRequest>) => {
  const reply: JobReply = await answer(data).then((result) => ({ result }), (error: unknown) => ({
    message: error instanceof Error ? error.message : String(error),
    isFault: error instanceof AllocatorFault,
  }));
  scope.postMessage(reply);
};
