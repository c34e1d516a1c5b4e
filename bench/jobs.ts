import { AllocatorFault } from "../engines/subject.ts";
import type { Trace } from "../traces/trace.ts";
import type { ModelFigures } from "./compare_types.ts";
import type { ModelOptions } from "./model.ts";
import type { Space } from "./space.ts";
import type { TimingPlan } from "./timing.ts";

/** One engine, as it was typed, on one trace. */
export interface Cell {
  engine: string;
  trace: Trace;
  arenaBytes: number;
}

/** What a worker is asked. It raises the number in `pulse` for as long as calls return. */
export interface JobRequest extends Cell {
  job: { plan: TimingPlan } | { model: ModelOptions | false };
  pulse: Int32Array;
}

/** The figures that are the same on every machine. */
export interface Examination {
  space: Space | null;
  model: ModelFigures | null;
}

/** What a worker answers. */
export type JobReply = { result: unknown } | { message: string; isFault: boolean };

const PATIENCE_SECONDS = 20;

function runJob<T>(cell: Cell, job: JobRequest["job"]): Promise<T> {
  const worker = new Worker(new URL("./cell_worker.ts", import.meta.url), { type: "module" });
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const pulse = new Int32Array(new SharedArrayBuffer(4));
  let seen = 0;
  let stalls = 0;
  const watchdog = setInterval(() => {
    const now = Atomics.load(pulse, 0);
    stalls = now === seen ? stalls + 1 : 0;
    seen = now;
    if (stalls < PATIENCE_SECONDS) return;
    reject(
      new AllocatorFault(
        `"${cell.engine}" made no progress on "${cell.trace.name}" for ${PATIENCE_SECONDS} s: ` +
          "fuzz it to look for an endless loop",
      ),
    );
  }, 1000);
  worker.onmessage = ({ data }: MessageEvent<JobReply>) => {
    if ("result" in data) resolve(data.result as T);
    else reject(new (data.isFault ? AllocatorFault : Error)(data.message));
  };
  worker.onerror = (event) => {
    event.preventDefault();
    reject(new Error(`Cannot measure "${cell.engine}": ${event.message}`));
  };
  worker.postMessage({ ...cell, job, pulse } satisfies JobRequest);
  return promise.finally(() => {
    clearInterval(watchdog);
    worker.terminate();
  });
}

/** Times a cell in a new worker, where no other engine and nothing observed has run. */
export function timeInWorker(cell: Cell, plan: TimingPlan): Promise<number[]> {
  return runJob(cell, { plan });
}

/** Measures space and runs the cache model in a worker, so that an endless loop can be stopped. */
export function examineInWorker(cell: Cell, model: ModelOptions | false): Promise<Examination> {
  return runJob(cell, { model });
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
