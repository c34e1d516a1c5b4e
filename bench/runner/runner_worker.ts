import { loadSubject } from "../../engines/subject/load.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import type { Pulse } from "../../support/watchdog.ts";
import { serve } from "../../support/worker.ts";
import type { Trace } from "../../traces/trace.ts";
import { measureModel, type ModelOptions } from "../compare/model.ts";
import { measureSpace } from "../compare/space.ts";
import { Stopwatch } from "../compare/timing.ts";
import { dearestCalls } from "../worst/scenarios.ts";

let stopwatch: Stopwatch;
let mapped: Uint8Array | undefined;

/** A trusted allocator's results do not depend on old data, so its arenas can share mapped pages. */
function thrifty(subject: Subject): Subject {
  const open: Subject["open"] = (arenaBytes, setUp) => {
    if (mapped === undefined || mapped.length < arenaBytes) mapped = new Uint8Array(arenaBytes);
    return subject.open(arenaBytes, { ...setUp, reuse: mapped });
  };
  return subject.trusted ? { ...subject, open } : subject;
}

function measurements(pulse: Pulse) {
  const beat = (): void => pulse.beat();
  const load = async (engine: string): Promise<Subject> => {
    beat();
    return thrifty(await loadSubject(engine));
  };
  return {
    async examine(engine: string, arenaBytes: number, trace: Trace, model: ModelOptions | false) {
      const subject = await load(engine);
      return {
        space: measureSpace(subject, trace, arenaBytes, beat),
        model: model ? measureModel(subject, trace, arenaBytes, model, beat) : null,
      };
    },
    worst: async (engine: string, arenaBytes: number) =>
      dearestCalls(await load(engine), arenaBytes, beat),
    async warmUp(
      engine: string,
      arenaBytes: number,
      traces: readonly Trace[],
      milliseconds: number,
      first: number,
    ) {
      stopwatch = new Stopwatch(await load(engine), traces, arenaBytes, beat);
      stopwatch.warmUp(milliseconds, first);
    },
    time(index: number, milliseconds: number, mostRuns: number) {
      beat();
      return stopwatch.time(index, milliseconds, mostRuns);
    },
  };
}

/** What a `Runner` can ask of its worker. */
export type Measurements = ReturnType<typeof measurements>;

serve(measurements);
