import type { Subject } from "../../engines/subject/subject.ts";
import { beat } from "../../support/watchdog.ts";
import type { Trace } from "../../traces/trace.ts";
import type { ExamineOptions, Placement } from "../compare/examine.ts";
import type { ModelOptions } from "../compare/model.ts";
import { Stopwatch, type WarmUp } from "../compare/timing.ts";
import { requestsTo } from "../device.ts";
import type { FitTask } from "../fit/fit_subject.ts";
import type { Goal, SearchBudget } from "../worst/types.ts";
import { type EngineChoice, loadChoice, profileOf } from "./engine_choice.ts";
import { tell, UNWATCHED } from "./notices.ts";

let stopwatch: Stopwatch;
/** A Wasm module takes a while to load, and any module keeps its state. */
const loaded = new Map<string, Subject>();

async function load(choice: EngineChoice, trace?: Trace): Promise<Subject> {
  const key = JSON.stringify(choice);
  beat();
  const subject = loaded.get(key) ?? await loadChoice(choice);
  loaded.set(key, subject);
  if (subject.trusted) beat(UNWATCHED);
  if (trace !== undefined) tell({ playing: `"${trace.name}"` });
  return subject;
}

/** The allocator, and the requests that the trace makes of it. */
async function loadFor(choice: EngineChoice, trace: Trace): Promise<[Subject, Trace]> {
  const subject = await load(choice, trace);
  return [subject, requestsTo(subject, trace)];
}

const onProgress = (progress: string): void => tell({ progress });

/** Each takes the engine first, and loads its own code, since most workers only time. */
export const MEASUREMENTS = {
  profile: async (choice: EngineChoice) => profileOf(await load(choice)),
  async examine(choice: EngineChoice, trace: Trace, options: ExamineOptions, variant?: Placement) {
    const { examine } = await import("../compare/examine.ts");
    return examine(...await loadFor(choice, trace), options, variant);
  },
  async model(choice: EngineChoice, trace: Trace, arenaBytes: number, options: ModelOptions) {
    const { measureModel } = await import("../compare/model.ts");
    return measureModel(await load(choice, trace), trace, arenaBytes, options);
  },
  async fit(choice: EngineChoice, trace: Trace, task: FitTask) {
    const { fitSubject } = await import("../fit/fit_subject.ts");
    return fitSubject(await load(choice, trace), trace, task, onProgress);
  },
  async explain(choice: EngineChoice, trace: Trace, arenaBytes: number) {
    const { explain } = await import("../refusal/explain.ts");
    return explain(...await loadFor(choice, trace), arenaBytes, (_, bytes) => {
      onProgress(`Looking for an arena that serves: ${bytes} bytes`);
    });
  },
  async check(choice: EngineChoice, trace: Trace, arenaBytes: number) {
    const { faultIn } = await import("../oracles.ts");
    return faultIn(...await loadFor(choice, trace), arenaBytes);
  },
  async worst(choice: EngineChoice, arenas: readonly number[]) {
    const { costCurves } = await import("../worst/curves.ts");
    return costCurves(await load(choice), arenas, onProgress);
  },
  async search(choice: EngineChoice, arenaBytes: number, goal: Goal, budget: SearchBudget) {
    const { searchWorst } = await import("../worst/search.ts");
    return await searchWorst(await load(choice), arenaBytes, goal, budget);
  },
  async warmUp(choice: EngineChoice, traces: readonly Trace[], arenaBytes: number, warmUp: WarmUp) {
    const subject = await load(choice);
    stopwatch = new Stopwatch(
      subject,
      traces.map((trace) => requestsTo(subject, trace)),
      arenaBytes,
    );
    stopwatch.warmUp(warmUp);
  },
  time: (_choice: EngineChoice, index: number, milliseconds: number, mostRuns: number) =>
    stopwatch.time(index, milliseconds, mostRuns),
};

/** What a `Runner` can ask of its worker. */
export type Measurements = typeof MEASUREMENTS;
