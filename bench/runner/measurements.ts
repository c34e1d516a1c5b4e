import type { Subject } from "../../engines/subject/subject.ts";
import { beat } from "../../support/watchdog.ts";
import type { Trace } from "../../traces/trace.ts";
import { examine, type ExamineOptions } from "../compare/examine.ts";
import { measureModel, type ModelOptions } from "../compare/model.ts";
import { Stopwatch, type WarmUp } from "../compare/timing.ts";
import { requestsTo } from "../device.ts";
import { fitSubject, type FitTask } from "../fit/fit_subject.ts";
import { faultIn } from "../oracles.ts";
import { explain } from "../refusal/explain.ts";
import { costCurves } from "../worst/curves.ts";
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

/** Each takes the engine first. */
export const MEASUREMENTS = {
  profile: async (choice: EngineChoice) => profileOf(await load(choice)),
  examine: async (choice: EngineChoice, trace: Trace, options: ExamineOptions) =>
    examine(...await loadFor(choice, trace), options),
  model: async (choice: EngineChoice, trace: Trace, arenaBytes: number, options: ModelOptions) =>
    measureModel(await load(choice, trace), trace, arenaBytes, options),
  fit: async (choice: EngineChoice, trace: Trace, task: FitTask) =>
    fitSubject(await load(choice, trace), trace, task, onProgress),
  explain: async (choice: EngineChoice, trace: Trace, arenaBytes: number) =>
    explain(...await loadFor(choice, trace), arenaBytes, (_, bytes) => {
      onProgress(`Looking for an arena that serves: ${bytes} bytes`);
    }),
  check: async (choice: EngineChoice, trace: Trace, arenaBytes: number) =>
    faultIn(...await loadFor(choice, trace), arenaBytes),
  worst: async (choice: EngineChoice, arenas: readonly number[]) =>
    costCurves(await load(choice), arenas, onProgress),
  async search(choice: EngineChoice, arenaBytes: number, goal: Goal, budget: SearchBudget) {
    // The fuzzer's loop is needed by nothing else, and would slow the start of every worker.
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
