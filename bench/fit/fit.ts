import { loadSubject } from "../../engines/subject/load.ts";
import { ENGINES } from "../../engines/registry.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import { summarise } from "../../traces/summary.ts";
import type { Trace } from "../../traces/trace.ts";
import { EngineFit, type Fit, type FitContext } from "./engine_fit.ts";
import { Scratch } from "./prober.ts";
import { candidatesOf, scoreOf } from "./tune.ts";
import { inShard, type Shard } from "../shard.ts";

/** What else {@linkcode fit} can be told. */
export interface FitOptions {
  /** Engines as on the command line. Default: every built-in one. */
  engines?: readonly string[];
  /** Also search the options that were not given, for the least memory in all. */
  tune?: boolean;
  /** Bytes in a word of the target, for the engines that have such an option. */
  wordSize?: 4 | 8;
  /** Is told what is being tried. */
  onProgress?(text: string): void;
}

/** A fit, with what `merge` needs to choose among the shards. */
export interface RankedFit extends Fit {
  candidate: number;
  scoreBytes: number | null;
}

/** Loads an engine argument for a target with this word size. */
export async function loadForDevice(typed: string, wordSize?: number): Promise<Subject> {
  const subject = await loadSubject(typed);
  if (wordSize === undefined || subject.tuning?.numbers.wordSize === undefined) return subject;
  const { given } = subject.tuning;
  if ((given.wordSize ?? wordSize) !== wordSize) {
    throw new RangeError(`Cannot use "${typed}" with a word size of ${wordSize}: choose one`);
  }
  return subject.tuning.with({ ...given, wordSize });
}

function checkUnsized({ tuning, label }: Subject): void {
  const extent = tuning && Object.keys(tuning.given).find(tuning.isExtent);
  if (extent === undefined) return;
  throw new RangeError(`Cannot fit "${label}": leave out ${extent}, which is what fit finds`);
}

/** The best of the candidates that `isMine` accepts, or `null` if none of them is any use. */
function bestOf(
  candidates: readonly Subject[],
  context: FitContext,
  isMine: (candidate: number) => boolean,
): RankedFit | null {
  const untuned = new EngineFit(candidates[0]!, context);
  let best = isMine(0) ? { search: untuned, candidate: 0, score: Infinity } : null;
  for (const [candidate, subject] of candidates.entries()) {
    if (candidates.length === 1 || !isMine(candidate)) continue;
    // Scoring has a search of its own, so that what it tries leaves no mark on another's result.
    const search = new EngineFit(subject, context);
    const score = scoreOf(search, untuned, candidate === 0) ?? Infinity;
    if (score < (best?.score ?? Infinity)) {
      best = { search: candidate === 0 ? untuned : search, candidate, score };
    }
  }
  if (best === null) return null;
  const scoreBytes = Number.isFinite(best.score) ? best.score : null;
  return { ...best.search.result(), candidate: best.candidate, scoreBytes };
}

/** {@linkcode fit} for loaded engines, or for a shard's part of their candidates. */
export function fitSubjects(
  trace: Trace,
  subjects: readonly Subject[],
  { tune, shard, onProgress }: Pick<FitOptions, "tune" | "onProgress"> & { shard?: Shard },
): RankedFit[] {
  subjects.forEach(checkUnsized);
  const context: FitContext = {
    trace,
    summary: summarise(trace),
    scratch: new Scratch(),
    onTrial({ tuning, label }, bytes): void {
      const options = tune ? Object.entries(tuning?.given ?? {}).map((o) => o.join("=")) : [];
      onProgress?.(`Trying ${[label, ...options].join(" ")} in ${bytes} bytes`);
    },
  };
  let position = 0;
  return subjects.flatMap((subject) => {
    const candidates = tune ? candidatesOf(subject, context.summary) : [subject];
    const first = position;
    position += candidates.length;
    return bestOf(candidates, context, (candidate) => inShard(first + candidate, shard)) ?? [];
  });
}

/**
 * Finds for each engine the smallest arena in which a trace runs with no refusal, and the size from
 * which every arena tried does. Both are confirmed by a replay.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fit } from "@alloclab/alloclab/bench";
 * import { readTrace } from "@alloclab/alloclab/traces";
 *
 * const { trace } = await readTrace("op,id,size\nalloc,a,100\nalloc,b,20\n", "app.csv");
 * const [buddy] = await fit(trace, { engines: ["buddy"] });
 * assertEquals(buddy?.arenaBytes, 128 + 32);
 * ```
 *
 * @param trace The program's operations.
 * @param options Which engines, and whether to tune them.
 * @returns One result for each engine, in the order given.
 */
export async function fit(trace: Trace, options: FitOptions = {}): Promise<Fit[]> {
  const { engines = ENGINES.map(({ name }) => name), wordSize } = options;
  const subjects = await Promise.all(engines.map((typed) => loadForDevice(typed, wordSize)));
  return fitSubjects(trace, subjects, options);
}
