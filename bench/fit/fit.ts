import { membersOf, parseEngineSpec } from "../../engines/subject/engine_spec.ts";
import { sharedTrace } from "../../traces/shared.ts";
import type { Trace } from "../../traces/trace.ts";
import { alignedAsGiven } from "../device.ts";
import { loadChoice } from "../runner/engine_choice.ts";
import { Runner } from "../runner/runner.ts";
import type { Shard } from "../shard.ts";
import type { Fit } from "./engine_fit.ts";
import { fitSubject } from "./fit_subject.ts";
import { checkDemands } from "./shipment.ts";
import type { RankedFit } from "./tune.ts";

/** What else {@linkcode fit} can be told. */
export interface FitOptions {
  /** Engines as on the command line, where `firmware` and `all` are groups. Default `all`. */
  engines?: readonly string[];
  /** Also search the options that were not given, for the least memory in all. */
  tune?: boolean;
  /** Bytes in a word of the target, for the engines that have such an option. */
  wordSize?: 4 | 8;
  /** The alignment of a plain malloc. Default: a firmware engine's own, and otherwise 16. */
  align?: number;
  /** Headroom above the safe size, from 0 to 1000, for `marginArenaBytes` and `settings`. */
  marginPercent?: number;
  /** The most bytes of heap that may be spent, for `withinBudget`. */
  budgetBytes?: number;
  /** Is told what is being tried. */
  onProgress?(text: string): void;
}

/** {@linkcode fit} in two workers, for all the candidates or a shard's part of them. */
export async function fitInWorkers(
  trace: Trace,
  engines: readonly string[],
  options: Omit<FitOptions, "engines"> & { shard?: Shard },
): Promise<RankedFit[]> {
  const { tune, wordSize, align, marginPercent, budgetBytes, shard, onProgress } = options;
  const task = { tune, marginPercent, budgetBytes, shard };
  const shared = sharedTrace(alignedAsGiven(trace, align));
  const fits = await Runner.map(
    engines,
    (runner, engine, position) =>
      runner.run("fit", { engine, wordSize }, shared, { ...task, position }),
    onProgress,
  );
  return fits.filter((fit) => fit !== null);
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
 * @param options Which engines, for which device, and whether to tune them.
 * @returns One result for each engine, in the order given.
 */
export async function fit(trace: Trace, options: FitOptions = {}): Promise<Fit[]> {
  const { wordSize, tune, marginPercent, budgetBytes, onProgress } = options;
  const engines = (options.engines ?? ["all"]).flatMap(membersOf);
  checkDemands(options);
  // A worker needs permission to read, which only a user's allocator needs otherwise.
  if (engines.some((engine) => parseEngineSpec(engine).kind !== "built-in")) {
    return await fitInWorkers(trace, engines, options);
  }
  const subjects = await Promise.all(engines.map((engine) => loadChoice({ engine, wordSize })));
  const aligned = alignedAsGiven(trace, options.align);
  const task = { tune, marginPercent, budgetBytes };
  return subjects.map((subject) => fitSubject(subject, aligned, task, onProgress)!);
}
