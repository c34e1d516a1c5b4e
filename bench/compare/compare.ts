import { settleCache } from "../../engines/cache/options.ts";
import { expandEngines } from "../../engines/subject/engine_spec.ts";
import { originalOf } from "../../engines/subject/variants.ts";
import { distinct, groupsOf } from "../../support/collections.ts";
import { inTwoLanes } from "../../support/lanes.ts";
import { formatSize } from "../../support/size.ts";
import { listed } from "../../support/text.ts";
import { BUNDLED } from "../../traces/bundled.ts";
import { GENERATORS } from "../../traces/generators.ts";
import { sharedTrace } from "../../traces/shared.ts";
import { FREE, type Trace } from "../../traces/trace.ts";
import { alignedAsGiven, ownAlignmentNotes } from "../device.ts";
import type { Examination, ExamineOptions } from "./examine.ts";
import type { CompareRow, Comparison, SpaceFigures, TimingSample } from "./types.ts";
import { profilesOf, Runner } from "../runner/runner.ts";
import { lineUpFor } from "./line_up.ts";
import type { ModelOptions } from "./model.ts";
import { isListBound, type Timed, timeRound } from "./rounds.ts";
import { inShard, type Shard } from "../shard.ts";
import { median, medianInterval } from "../statistics.ts";

/** What {@linkcode compare} can be told. */
export interface CompareOptions {
  /** Engines as on the command line. Default: the built-in ones that suit each trace. */
  engines?: readonly string[];
  /** Default 64 MiB. */
  arenaBytes?: number;
  /** Workers that time each engine, from 1 to 1000. Default 6, or 2 for a default engine's long list walks. */
  repeats?: number;
  /** The cache model, or `false` for none. */
  model?: ModelOptions | false;
  /** Bytes in a word of the target, for the engines that have such an option. */
  wordSize?: 4 | 8;
  /** The alignment of a plain malloc. Default: a firmware engine's own, and otherwise 16. */
  align?: number;
  /** Measures only this part of the rows. */
  shard?: Shard;
  /** Is told what is being measured. */
  onProgress?: (text: string) => void;
}

export const DEFAULT_WORKLOADS: readonly string[] = [...BUNDLED, ...GENERATORS]
  // It overfills any default arena on purpose.
  .filter((name) => name !== "heap-efficiency");
export const DEFAULT_ARENA_BYTES = 64 * 2 ** 20;
export const DEFAULT_REPEATS = 6;
/** Unless told otherwise. Such rows are tens of times slower, which two workers show well enough. */
const LIST_BOUND_REPEATS = 2;
/** Below this, a replay is over before the caches are warm. */
const SHORT_TRACE = 2000;

type MeasuredCell = Timed & Examination;

function checkTraces(traces: readonly Trace[]): void {
  traces.forEach(({ name, kinds }, i) => {
    if (kinds.length === 0) throw new RangeError(`Cannot compare: "${name}" has no operations`);
    if (traces.findIndex((other) => other.name === name) === i) return;
    throw new RangeError(`Cannot compare: two traces are named "${name}"`);
  });
}

/** The cells of the whole job, and notes that are the same in every shard of it. */
async function plan(traces: readonly Trace[], { engines = [], wordSize, align }: CompareOptions) {
  const named = expandEngines(engines);
  const cells: Pick<Timed, "engine" | "trace">[] = [];
  const notes: string[] = [];
  const profiles = await profilesOf(named, wordSize);
  if (align === undefined) notes.push(...ownAlignmentNotes(profiles));
  for (const { label, notes: own } of profiles) {
    notes.push(...own.map((note) => `${label}: ${note}`));
  }
  const unsuited = new Map<string, string[]>();
  for (const trace of traces.map((trace) => sharedTrace(alignedAsGiven(trace, align)))) {
    const lineUp = named.length > 0
      ? { engines: named, unsuited: [], tooSlow: [] }
      : lineUpFor(trace);
    cells.push(...lineUp.engines.map((engine) => ({ engine, trace })));
    const left = listed(lineUp.unsuited);
    if (left) unsuited.set(left, [...unsuited.get(left) ?? [], trace.name]);
    for (const engine of lineUp.tooSlow) {
      notes.push(`${engine} could take hours on ${trace.name}: name it with --engine to run it.`);
    }
    if (trace.kinds.length < SHORT_TRACE) {
      notes.push(`${trace.name} is short, so its times mostly show cold caches and the timer.`);
    }
  }
  for (const [engines, workloads] of unsuited) {
    notes.push(`Left out of ${listed(workloads)}, for serving one size only: ${engines}.`);
  }
  return { cells, notes };
}

/** Each engine, with its original, has a worker whose code V8 compiles for that engine alone. */
async function examineAll(
  cells: readonly Pick<Timed, "engine" | "trace">[],
  options: ExamineOptions,
  wordSize: number | undefined,
  onProgress: (text: string) => void,
): Promise<MeasuredCell[]> {
  const byEngine = groupsOf(
    [...cells.keys()],
    (i) => originalOf(cells[i]!.engine) ?? cells[i]!.engine,
  );
  const traces = distinct(cells.map(({ trace }) => trace));
  const batches = byEngine.length === 1
    ? groupsOf(byEngine[0]!, (i) => traces.indexOf(cells[i]!.trace) % 2)
    : byEngine;
  const measured: MeasuredCell[] = [];
  let begun = 0;
  await inTwoLanes(batches, (batch) =>
    Runner.with(async (runner) => {
      for (const i of batch) {
        const { engine, trace } = cells[i]!;
        onProgress(`Space and cache, ${++begun} of ${cells.length}: ${engine} on ${trace.name}`);
        const variant = measured.find((cell) =>
          cell?.trace === trace && originalOf(cell.engine) === engine
        );
        const known = variant && { space: variant.space, smallest: variant.smallest };
        const examination = await runner.run(
          "examine",
          { engine, wordSize },
          trace,
          options,
          known,
        );
        measured[i] = { engine, trace, wordSize, laps: [], ...examination };
      }
    }));
  return measured;
}

function declined({ kinds }: Trace): SpaceFigures {
  return {
    arenaBytes: 0,
    refused: kinds.reduce((sum, kind) => sum + (kind === FREE ? 0 : 1), 0),
    firstRefusedStep: 1,
    peakLiveBytes: 0,
    footprintBytes: 0,
    touchedBytes: 0,
    utilisation: null,
    fragmentation: null,
    internalWaste: null,
    externalFragmentation: null,
    externalRootSumSquare: null,
    externalSumSquare: null,
    controlBytes: null,
  };
}

function rowOf(
  { engine, trace, space, model, laps, smallest, setupTouchedBytes }: MeasuredCell,
): CompareRow {
  const medians = laps.map((own) => median(own.map((lap) => lap.nsPerOp)));
  const setups = laps.flat().flatMap((lap) => lap.setupNs ?? []);
  const interval = medians.length > 1 ? medianInterval(medians) : null;
  return {
    workload: trace.name,
    engine,
    ops: trace.kinds.length,
    nsPerOp: medians.length > 0 ? median(medians) : null,
    nsPerOpLow: interval?.low ?? null,
    nsPerOpHigh: interval?.high ?? null,
    confidence: interval?.confidence ?? null,
    setupNs: setups.length > 0 ? median(setups) : null,
    setupTouchedBytes,
    ...smallest,
    ...space?.figures ?? declined(trace),
    model,
  };
}

function samplesOf({ engine, trace, laps }: MeasuredCell): TimingSample[] {
  return laps.flatMap((runs, worker) =>
    runs.map(({ nsPerOp }, run) => (
      { workload: trace.name, engine, worker: worker + 1, run: run + 1, nsPerOp }
    ))
  );
}

/**
 * Replays traces on engines, and measures time, space and modelled cache cost. Each timing comes
 * from a warmed-up worker in which no other engine has run.
 *
 * @example Space figures are the same on every machine
 * ```ts
 * import { compare } from "@alloclab/alloclab/bench";
 * import { generate } from "@alloclab/alloclab/traces";
 * import { assertEquals } from "@std/assert";
 *
 * const trace = generate("ping-pong", { ops: 100 });
 * const { rows } = await compare([trace], { engines: ["tlsf"], repeats: 1 });
 * assertEquals([rows[0]?.refused, rows[0]?.footprintBytes], [0, 32]);
 * ```
 *
 * @param traces The workloads, each with a name of its own.
 * @param options Engines, arena and method.
 * @returns One row for each workload and engine, and the data behind the rows.
 */
export async function compare(
  traces: readonly Trace[],
  options: CompareOptions = {},
): Promise<Comparison> {
  const { arenaBytes = DEFAULT_ARENA_BYTES, repeats = DEFAULT_REPEATS } = options;
  const { model = {}, wordSize, onProgress = () => {} } = options;
  if (!Number.isInteger(repeats) || repeats < 1 || repeats > 1000) {
    throw new RangeError(`Cannot compare: repeats must be from 1 to 1000, received ${repeats}`);
  }
  const { touch: _touch, ...cache } = model || {};
  settleCache(cache);
  checkTraces(traces);
  const { cells, notes } = await plan(traces, options);
  const own = cells.filter((_, i) => inShard(i, options.shard));
  const measured = await examineAll(own, { arenaBytes, model }, wordSize, onProgress);
  const isThrifty = options.repeats === undefined && !options.engines?.length;
  for (let round = 0; round < repeats; round++) {
    onProgress(`Timing, round ${round + 1} of ${repeats}`);
    const isSpared = isThrifty && round >= LIST_BOUND_REPEATS;
    await timeRound(
      measured.filter((cell) => cell.space !== null && !(isSpared && isListBound(cell))),
      arenaBytes,
      round,
    );
  }
  for (const engine of new Set(measured.filter((cell) => !cell.space).map((cell) => cell.engine))) {
    notes.push(`${engine} takes no arena of ${formatSize(arenaBytes)}, so it served nothing.`);
  }
  return {
    rows: measured.map(rowOf),
    samples: measured.flatMap(samplesOf),
    timelines: measured.flatMap((cell) => cell.space?.timeline ?? []),
    heapMaps: measured.flatMap((cell) => cell.space?.heapMap ?? []),
    notes,
  };
}
