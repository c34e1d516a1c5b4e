import { inTwoLanes } from "../../support/lanes.ts";
import type { Trace } from "../../traces/trace.ts";
import { Runner } from "../runner/runner.ts";

/** One engine, as it was typed, on one trace, with the timed replays of each round so far. */
export interface Timed {
  engine: string;
  trace: Trace;
  times: number[][];
}

const WARM_UP_MS = 200;
const MEASURE_MS = 10;
const MOST_RUNS = 9;
/** Each waiting worker holds an arena, so many engines or large arenas go in several batches. */
const MOST_WORKERS = 16;
const MOST_BYTES = 2 ** 31;

async function timeBatch(
  lanes: readonly Timed[][],
  arenaBytes: number,
  round: number,
): Promise<void> {
  const runners: Runner[] = [];
  try {
    // What V8 compiles depends on the trace that it sees first, so each round starts at another.
    const timers = await inTwoLanes(lanes, (cells, i) => {
      const traces = cells.map((cell) => cell.trace);
      return (runners[i] = new Runner()).warmUp(
        cells[0]!.engine,
        arenaBytes,
        traces,
        WARM_UP_MS,
        round,
      );
    });
    const turns = lanes.flatMap((cells, i) =>
      cells.map((cell, index) => ({ cell, index, timer: timers[i]! }))
    );
    for (
      const { cell, index, timer } of [...Map.groupBy(turns, ({ cell }) => cell.trace).values()]
        .flat()
    ) {
      cell.times.push(await timer(index, MEASURE_MS, MOST_RUNS));
    }
  } finally {
    runners.forEach((runner) => runner.close());
  }
}

/**
 * Times every cell once more. Each engine gets a new worker. When all are warm they take turns,
 * one at a time and trace by trace, so that the engines that are ranked against each other run
 * within moments of each other, and a noisy neighbour slows them alike.
 */
export async function timeRound(
  cells: readonly Timed[],
  arenaBytes: number,
  round: number,
): Promise<void> {
  const byEngine = [...Map.groupBy(cells, (cell) => cell.engine).values()];
  const size = Math.max(1, Math.min(MOST_WORKERS, Math.floor(MOST_BYTES / arenaBytes)));
  for (let from = 0; from < byEngine.length; from += size) {
    await timeBatch(byEngine.slice(from, from + size), arenaBytes, round);
  }
}
