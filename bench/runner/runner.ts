import { parseEngineSpec } from "../../engines/subject/engine_spec.ts";
import { AllocatorFault } from "../../engines/subject/subject.ts";
import type { Trace } from "../../traces/trace.ts";
import type { ModelFigures } from "../compare/types.ts";
import type { ModelOptions } from "../compare/model.ts";
import type { DearestCalls } from "../worst/scenarios.ts";
import type { Space } from "../compare/space.ts";

/** What a worker is asked to do with an engine, named as it was typed. */
export type Job =
  | { kind: "warm up"; traces: readonly Trace[]; milliseconds: number; first: number }
  | { kind: "time"; index: number; milliseconds: number; mostRuns: number }
  | { kind: "examine"; trace: Trace; model: ModelOptions | false }
  | { kind: "worst" };

/** The worker raises the number in `pulse` for as long as the allocator's calls return. */
export interface JobRequest {
  engine: string;
  arenaBytes: number;
  job: Job;
  pulse: Int32Array;
}

/** The figures that are the same on every machine. */
export interface Examination {
  space: Space | null;
  model: ModelFigures | null;
}

/** What a worker answers. */
export type JobReply = { result: unknown } | { message: string; isFault: boolean };

/** Gives the nanoseconds per operation of each replay. */
export type Timer = (index: number, milliseconds: number, mostRuns: number) => Promise<number[]>;

const PATIENCE_SECONDS = 20;

/** Does work that does not depend on timing, two items at a time. Results keep their order. */
export async function inTwoLanes<T, R>(
  items: readonly T[],
  work: (item: T, index: number, lane: number) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  let next = 0;
  const ends = await Promise.allSettled([0, 1].map(async (lane) => {
    try {
      for (let i = next++; i < items.length; i = next++) {
        results[i] = await work(items[i]!, i, lane);
      }
    } finally {
      // After a failure, the other lane takes on nothing more.
      next = items.length;
    }
  }));
  for (const end of ends) if (end.status === "rejected") throw end.reason;
  return results;
}

/** A worker, in which an allocator's endless loop can be noticed and stopped. */
export class Runner {
  readonly #worker = new Worker(new URL("./runner_worker.ts", import.meta.url), { type: "module" });
  readonly #pulse = new Int32Array(new SharedArrayBuffer(4));

  /** Measures space and runs the cache model. */
  examine(
    engine: string,
    arenaBytes: number,
    trace: Trace,
    model: ModelOptions | false,
  ): Promise<Examination> {
    return this.#run(engine, arenaBytes, { kind: "examine", trace, model });
  }

  /** Runs the worst-case scenarios. */
  worst(engine: string, arenaBytes: number): Promise<DearestCalls | null> {
    return this.#run(engine, arenaBytes, { kind: "worst" });
  }

  /**
   * Readies this worker, in which nothing else may have run, to time one engine. Returns a function
   * that times a trace by its index, for so long or so many replays.
   */
  async warmUp(
    engine: string,
    arenaBytes: number,
    traces: readonly Trace[],
    milliseconds: number,
    first: number = 0,
  ): Promise<Timer> {
    await this.#run(engine, arenaBytes, { kind: "warm up", traces, milliseconds, first });
    return (index, milliseconds, mostRuns) =>
      this.#run(engine, arenaBytes, { kind: "time", index, milliseconds, mostRuns });
  }

  /** Shares out work that does not depend on timing between two workers. */
  static async map<T, R>(
    items: readonly T[],
    work: (runner: Runner, item: T, index: number) => Promise<R>,
  ): Promise<R[]> {
    const runners: Runner[] = [];
    try {
      return await inTwoLanes(
        items,
        (item, i, lane) => work(runners[lane] ??= new Runner(), item, i),
      );
    } finally {
      runners.forEach((runner) => runner.close());
    }
  }

  close(): void {
    this.#worker.terminate();
  }

  #run<T>(engine: string, arenaBytes: number, job: Job): Promise<T> {
    const isBuiltIn = parseEngineSpec(engine).kind === "built-in";
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    let seen = Atomics.store(this.#pulse, 0, 0);
    let stalls = 0;
    const watchdog = setInterval(() => {
      const now = Atomics.load(this.#pulse, 0);
      // A worker can be slow to start, and a built-in list scan slow to finish.
      stalls = now === seen && now !== 0 && !isBuiltIn ? stalls + 1 : 0;
      seen = now;
      if (stalls < PATIENCE_SECONDS) return;
      const advice = "fuzz it to look for an endless loop";
      reject(new AllocatorFault(`"${engine}" made no progress for ${stalls} s: ${advice}`));
    }, 1000);
    this.#worker.onmessage = ({ data }: MessageEvent<JobReply>) => {
      if ("result" in data) resolve(data.result as T);
      else reject(new (data.isFault ? AllocatorFault : Error)(data.message));
    };
    this.#worker.onerror = (event) => {
      event.preventDefault();
      reject(new Error(`Cannot measure "${engine}": ${event.message}`));
    };
    this.#worker.postMessage({ engine, arenaBytes, job, pulse: this.#pulse } satisfies JobRequest);
    return promise.finally(() => clearInterval(watchdog));
  }
}

function shared<T extends Uint8Array | Uint32Array | Float64Array>(array: T): T {
  const Type = array.constructor as new (buffer: SharedArrayBuffer) => T;
  const copy = new Type(new SharedArrayBuffer(array.byteLength));
  copy.set(array);
  return copy;
}

/** A copy of a trace that workers read without copying it again. */
export function sharedTrace(trace: Trace): Trace {
  return {
    name: trace.name,
    kinds: shared(trace.kinds),
    slots: shared(trace.slots),
    sizes: shared(trace.sizes),
    alignLogs: shared(trace.alignLogs),
    slotCount: trace.slotCount,
  };
}
