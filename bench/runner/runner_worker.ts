import { loadSubject } from "../../engines/subject/load.ts";
import { AllocatorFault, type Subject } from "../../engines/subject/subject.ts";
import type { Examination, JobReply, JobRequest } from "./runner.ts";
import { measureModel } from "../compare/model.ts";
import { dearestCalls } from "../worst/scenarios.ts";
import { measureSpace } from "../compare/space.ts";
import { Stopwatch } from "../compare/timing.ts";

let stopwatch: Stopwatch;
let mapped: Uint8Array | undefined;

/** A built-in engine's results do not depend on old data, so its jobs can share mapped pages. */
function thrifty(subject: Subject): Subject {
  const open: Subject["open"] = (arenaBytes, setUp) => {
    if (mapped === undefined || mapped.length < arenaBytes) mapped = new Uint8Array(arenaBytes);
    return subject.open(arenaBytes, { ...setUp, reuse: mapped });
  };
  return subject.builtIn ? { ...subject, open } : subject;
}

async function answer({ engine, arenaBytes, job, pulse }: JobRequest): Promise<unknown> {
  const beat = (): void => void pulse[0]!++;
  beat();
  if (job.kind === "time") return stopwatch.time(job.index, job.milliseconds, job.mostRuns);
  const subject = thrifty(await loadSubject(engine));
  switch (job.kind) {
    case "warm up":
      stopwatch = new Stopwatch(subject, job.traces, arenaBytes, beat);
      return stopwatch.warmUp(job.milliseconds, job.first);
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
