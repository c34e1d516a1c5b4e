import { parseEngineSpec } from "../../engines/subject/engine_spec.ts";
import { AllocatorFault } from "../../engines/subject/subject.ts";
import { inTwoLanes } from "../../support/lanes.ts";
import type { Stall } from "../../support/watchdog.ts";
import { WorkerClient } from "../../support/worker.ts";
import type { Trace } from "../../traces/trace.ts";
import type { ModelFigures } from "../compare/types.ts";
import type { ModelOptions } from "../compare/model.ts";
import type { DearestCalls } from "../worst/scenarios.ts";
import type { Space } from "../compare/space.ts";
import type { Measurements } from "./runner_worker.ts";

/** The figures that are the same on every machine. */
export interface Examination {
  space: Space | null;
  model: ModelFigures | null;
}

/** Gives the nanoseconds per operation of each replay. */
export type Timer = (index: number, milliseconds: number, mostRuns: number) => Promise<number[]>;

const PATIENCE_SECONDS = 20;

/** A built-in list scan can be slow to finish, so only a user's allocator is watched. */
function stallOf(engine: string): Stall | undefined {
  if (parseEngineSpec(engine).kind === "built-in") return undefined;
  const message =
    `"${engine}" made no progress for ${PATIENCE_SECONDS} s: fuzz it to look for an endless loop`;
  return { seconds: PATIENCE_SECONDS, error: () => new AllocatorFault(message) };
}

/** A worker, in which an allocator's endless loop can be noticed and stopped. */
export class Runner {
  readonly #worker = new WorkerClient<Measurements>(
    new URL("./runner_worker.ts", import.meta.url),
    { action: "Cannot measure", errors: [AllocatorFault] },
  );

  /** Measures space and runs the cache model. */
  examine(
    engine: string,
    arenaBytes: number,
    trace: Trace,
    model: ModelOptions | false,
  ): Promise<Examination> {
    return this.#worker.call("examine", [engine, arenaBytes, trace, model], stallOf(engine));
  }

  /** Runs the worst-case scenarios. */
  worst(engine: string, arenaBytes: number): Promise<DearestCalls | null> {
    return this.#worker.call("worst", [engine, arenaBytes], stallOf(engine));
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
    const stall = stallOf(engine);
    await this.#worker.call("warmUp", [engine, arenaBytes, traces, milliseconds, first], stall);
    return (...args) => this.#worker.call("time", args, stall);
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
    this.#worker.close();
  }
}
