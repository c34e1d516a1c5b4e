import { inTwoLanes } from "../../support/lanes.ts";
import type { Trace } from "../../traces/trace.ts";
import type { EngineChoice } from "../runner/engine_choice.ts";
import { Runner } from "../runner/runner.ts";
import type { Lap } from "./timing.ts";
import type { ModelFigures } from "./types.ts";

/** One engine on one trace, with the timed replays of each round so far. */
export interface Timed extends EngineChoice {
  trace: Trace;
  model: ModelFigures | null;
  laps: Lap[][];
}

/** Above this many modelled reads in a call, time goes to walking lists. No bitmap or tree is near. */
const LIST_BOUND_READS = 100;
const WARM_UP_MS = 200;
const MEASURE_MS = 6;
const MOST_RUNS = 9;
/** Each waiting worker holds an arena, so many engines or large arenas go in several batches. */
const MOST_WORKERS = 16;
const MOST_BYTES = 2 ** 31;

/** Whether the cache model has shown that the cell's time goes to walking lists. */
export function isListBound({ model }: Timed): boolean {
  return (model?.all?.reads ?? 0) > LIST_BOUND_READS;
}

function choiceOf({ engine, wordSize }: Timed): EngineChoice {
  return { engine, wordSize };
}

function warmUp(
  runner: Runner,
  cells: readonly Timed[],
  arenaBytes: number,
  round: number,
): Promise<void> {
  const listBound = [...cells.keys()]
    .filter((i) => isListBound(cells[i]!));
  // What V8 compiles depends on the trace that it sees first, so each round starts at another.
  const how = { milliseconds: WARM_UP_MS, first: round, listBound };
  return runner.run(
    "warmUp",
    choiceOf(cells[0]!),
    cells.map(({ trace }) => trace),
    arenaBytes,
    how,
  );
}

async function timeBatch(
  engines: readonly Timed[][],
  arenaBytes: number,
  round: number,
): Promise<void> {
  const runners: Runner[] = [];
  try {
    await inTwoLanes(
      engines,
      (cells, i) => warmUp(runners[i] = new Runner(), cells, arenaBytes, round),
    );
    const turns = engines.flatMap((cells, i) =>
      cells.map((cell, index) => ({ cell, index, runner: runners[i]! }))
    );
    const byTrace = [...Map.groupBy(turns, ({ cell }) => cell.trace).values()];
    for (const { cell, index, runner } of byTrace.flat()) {
      cell.laps.push(await runner.run("time", choiceOf(cell), index, MEASURE_MS, MOST_RUNS));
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
