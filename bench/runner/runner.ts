import { AllocatorFault } from "../../engines/subject/subject.ts";
import { inTwoLanes } from "../../support/lanes.ts";
import { WorkerClient } from "../../support/worker.ts";
import type { Profile } from "./engine_choice.ts";
import { type Notice, UNWATCHED } from "./notices.ts";
import type { Measurements } from "./measurements.ts";

/** How long one call of a user's allocator may take. */
const CALL_SECONDS = 10;
/** Loading, setting up a heap of 2 GiB or a timed stretch of calls may take longer. */
const OTHER_SECONDS = 20;

function patienceAt(place: number): number {
  return place === UNWATCHED ? Infinity : place > 0 ? CALL_SECONDS : OTHER_SECONDS;
}

function endlessLoop(engine: string, step: number, playing: string): Error {
  const when = step > 0
    ? `at step ${step} of ${playing}`
    : "while it was being loaded, set up, probed or timed";
  return new AllocatorFault(
    `"${engine}" made no progress for ${
      patienceAt(step)
    } s ${when}: it seems to be in an endless ` +
      "loop, which fuzz can narrow down",
  );
}

/** A worker, in which an allocator's endless loop can be noticed and stopped. */
export class Runner {
  readonly #worker = new WorkerClient<Measurements>(
    new URL("./runner_worker.ts", import.meta.url),
    { action: "Cannot measure", errors: [AllocatorFault] },
  );

  constructor(readonly onProgress?: (text: string) => void) {}

  /** Makes one measurement. A worker that times an engine must have made no other. */
  run<Name extends keyof Measurements>(
    name: Name,
    ...args: Parameters<Measurements[Name]>
  ): Promise<Awaited<ReturnType<Measurements[Name]>>> {
    let playing = "its calls";
    return this.#worker.call(name, args, {
      action: `Cannot measure "${args[0].engine}"`,
      stall: { seconds: patienceAt, error: (step) => endlessLoop(args[0].engine, step, playing) },
      onNotice: (notice: Notice) =>
        "playing" in notice ? playing = notice.playing : this.onProgress?.(notice.progress),
    });
  }

  close(): void {
    this.#worker.close();
  }

  /** Shares out work that does not depend on timing between two workers. */
  static async map<T, R>(
    items: readonly T[],
    work: (runner: Runner, item: T, index: number) => Promise<R>,
    onProgress?: (text: string) => void,
  ): Promise<R[]> {
    const runners: Runner[] = [];
    try {
      return await inTwoLanes(
        items,
        (item, i, lane) => work(runners[lane] ??= new Runner(onProgress), item, i),
      );
    } finally {
      runners.forEach((runner) => runner.close());
    }
  }

  /** Does some work in a worker of its own. */
  static async with<R>(
    work: (runner: Runner) => Promise<R>,
    onProgress?: (text: string) => void,
  ): Promise<R> {
    const runner = new Runner(onProgress);
    return await work(runner).finally(() => runner.close());
  }
}

/** Loads each engine, where a module that never finishes loading can be stopped. */
export function profilesOf(engines: readonly string[], wordSize?: number): Promise<Profile[]> {
  return Runner.map(engines, (runner, engine) => runner.run("profile", { engine, wordSize }));
}
