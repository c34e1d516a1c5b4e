import { loadSubject } from "../engines/load.ts";
import { AllocatorFault } from "../engines/subject.ts";
import type { Examination, JobReply, JobRequest } from "./jobs.ts";
import { timeReplays } from "./timing.ts";

async function answer({ engine, trace, arenaBytes, job, pulse }: JobRequest): Promise<unknown> {
  const beat = (): void => void pulse[0]!++;
  const subject = await loadSubject(engine);
  if ("plan" in job) return timeReplays(subject, trace, arenaBytes, job.plan, beat);
  const [{ measureSpace }, { measureModel }] = [
    await import("./space.ts"),
    await import("./model.ts"),
  ];
  const space = measureSpace(subject, trace, arenaBytes, beat);
  const model = job.model ? measureModel(subject, trace, arenaBytes, job.model, beat) : null;
  return { space, model } satisfies Examination;
}

const scope = self as unknown as Worker;
scope.onmessage = async ({ data }: MessageEvent<JobRequest>) => {
  const reply: JobReply = await answer(data).then((result) => ({ result }), (error: unknown) => ({
    message: error instanceof Error ? error.message : String(error),
    isFault: error instanceof AllocatorFault,
  }));
  scope.postMessage(reply);
};
