import { AllocatorFault, type Arena } from "../../engines/subject/subject.ts";
import { TraceBuilder } from "../../traces/builder.ts";
import type { Trace } from "../../traces/trace.ts";
import type { CheckedCall, Observer } from "../execute/checked_heap.ts";
import { ScoreFeedback } from "./feedback.ts";
import { Fuzzer } from "./fuzzer.ts";
import { ALLOC, FREE, type FuzzInput, type Setting } from "../target/input.ts";
import type { LivePayloads } from "../oracles/live_blocks.ts";
import { Probes } from "../instrument/probes.ts";
import { UNINSPECTED } from "../execute/check_level.ts";
import type { FuzzTarget, TargetHeap } from "../target/target.ts";

/** A search keeps to one arena, in which larger alignments are seldom served. */
const MAX_ALIGN = 2 ** 20;

/** A number to maximise. A run scores the highest that any of its calls does. */
export interface Objective {
  /** An arena has just been opened. */
  begin(): void;
  /** Scores a call of a trace's `kind`. `address` is -1 after a refusal and 0 after a free. */
  afterCall(kind: number, liveBytes: number, address: number, size: number): number;
}

export interface SearchOptions {
  /** Makes a fresh allocator, the same each time. Called once a run, so reuse the memory. */
  open(): Arena | null;
  objective: Objective;
  maxAlign: number;
  /** No request is to be larger. */
  maxSize?: number;
  seconds?: number;
  runs?: number;
  seed?: number;
  /** What to call the trace. */
  name?: string;
  /** For an engine from `probedEngine`: its branches then guide the search as well. */
  probes?: Probes;
}

/** The best that a search found. The trace ends with the call that scored. */
export interface SearchResult {
  score: number;
  trace: Trace;
  executions: number;
}

/** Scores a run, and on request writes it down. */
class Scorer implements Observer {
  score = -Infinity;
  /** Calls up to the one that scored. */
  length = 0;
  calls: CheckedCall[] | undefined = undefined;
  #count = 0;

  constructor(readonly objective: Objective) {}

  begin(): void {
    this.score = -Infinity;
    this.#count = 0;
    this.objective.begin();
  }

  afterCall(call: Readonly<CheckedCall>, live: LivePayloads): void {
    const score = this.objective.afterCall(call.kind, live.bytes, call.address, call.size);
    this.#count++;
    this.calls?.push({ ...call });
    if (!(score > this.score)) return;
    this.score = score;
    this.length = this.#count;
  }
}

/** An arena whose allocator always has a `realloc`, so that one counts as one call. */
function heapOf(arena: Arena): TargetHeap {
  const { allocator, start, size, options } = arena;
  return {
    allocator: {
      alloc: (bytes, align) => allocator.alloc(bytes, align),
      free: (address, bytes, align) => allocator.free(address, bytes, align),
      realloc: (address, old, align, bytes) => arena.realloc(address, old, align, bytes),
    },
    get bytes(): Uint8Array {
      return arena.bytes;
    },
    start,
    size,
    options,
    bounds: { start: 0, end: Infinity },
  };
}

function toTrace(calls: readonly CheckedCall[], name: string): Trace {
  const builder = new TraceBuilder();
  const slots = new Map<number, number>();
  for (const { kind, id, size, align } of calls) {
    if (kind === ALLOC) slots.set(id, builder.alloc(size, align));
    else if (kind === FREE) builder.free(slots.get(id)!);
    else builder.realloc(slots.get(id)!, size);
  }
  return builder.finish(name);
}

/** Uses the fuzzer's loop to find the calls that maximise a number, in one fixed arena. */
export function maximise(options: SearchOptions): SearchResult {
  const { open, seconds = options.runs === undefined ? 1 : Infinity, runs = Infinity } = options;
  const { name = "search", seed = 1, probes = new Probes() } = options;
  const deadline = performance.now() + 1000 * seconds;
  const first = open();
  if (first === null) throw new RangeError("Cannot search: the engine declines the arena");
  const setting: Setting = { start: first.start, size: first.size, fill: 0, options: {} };
  const target: FuzzTarget = {
    label: name,
    maxAlign: Math.min(options.maxAlign, MAX_ALIGN),
    maxSize: options.maxSize,
    oracles: [],
    noZeroRealloc: true,
    probes,
    constrain: () => setting,
    open: () => heapOf(open()!),
  };
  const scorer = new Scorer(options.objective);
  const feedback = new ScoreFeedback(() => scorer.score);
  const fuzzer = new Fuzzer(target, { seed, objective: { observer: scorer, feedback } });
  do {
    const { failure } = fuzzer.step();
    if (failure?.oracle === "step limit") fuzzer.executor.relax();
    else if (failure) {
      throw new AllocatorFault(
        `"${name}" failed at step ${
          failure.step + 1
        } of a sequence of the search: ${failure.message}`,
      );
    }
  } while (fuzzer.executions < runs && performance.now() < deadline);
  const best: FuzzInput = feedback.features.owners[0]?.input ?? { setting, steps: [] };
  scorer.calls = [];
  fuzzer.executor.run(best, UNINSPECTED, scorer);
  const trace = toTrace(scorer.calls.slice(0, scorer.length), name);
  return { score: scorer.score, trace, executions: fuzzer.executions };
}
