/** One trial of fuzz.ts, in an isolate where nothing has been compiled yet. */
import { cpuUsage } from "node:process";
import type { Executor, RunResult } from "../../../fuzz/execute/executor.ts";
import { Fuzzer } from "../../../fuzz/search/fuzzer.ts";
import { ALLOC, FREE, type FuzzInput, REALLOC, step } from "../../../fuzz/target/input.ts";
import { QUICK, THOROUGH } from "../../../fuzz/execute/check_level.ts";
import type { FuzzTarget } from "../../../fuzz/target/target.ts";
import { loadTarget } from "../../../fuzz/target/load.ts";
import { Triage } from "../../../fuzz/triage/triage.ts";
import { serve } from "../../../support/worker.ts";
import { plant, type PlantedFault } from "./plant.ts";

export type Mode = "guided" | "blind" | "fast-check" | "thorough";

export interface FaultTrial {
  /** A fault to plant, or a sound engine. */
  subject: PlantedFault | string;
  mode: Mode;
  seed: number;
  seconds: number;
}

export interface TrialOutcome {
  found: boolean;
  /** Processor time of the whole process, compiler and collector included, up to the failing run. */
  seconds: number;
  ops: number;
  /** Of a guided trial's shrunk finding. */
  steps?: number;
  shrinkSeconds?: number;
  explanation?: string;
}

function processorSeconds(): number {
  const { user, system } = cpuUsage();
  return (user + system) / 1e6;
}

/** What a careful user of fast-check would write: mixed sizes, arenas and alignments. */
async function fastCheckRuns(
  target: FuzzTarget,
  executor: Executor,
  seed: number,
): Promise<() => RunResult | Promise<RunResult>> {
  const fc = await import("fast-check");
  const upTo = (weight: number, max: number) => ({ weight, arbitrary: fc.nat({ max }) });
  const size = fc.oneof(upTo(20, 128), upTo(10, 1024), upTo(4, 65536), upTo(1, 2 ** 26), {
    weight: 1,
    arbitrary: fc.maxSafeNat(),
  });
  const align = fc.oneof(upTo(3, 4), upTo(1, 13)).map((bits) => 2 ** bits);
  const block = fc.integer({ min: -1024, max: -1 });
  const call = fc.oneof(
    { weight: 4, arbitrary: fc.tuple(size, align).map(([n, a]) => step(ALLOC, 0, n, a)) },
    { weight: 3, arbitrary: block.map((pick) => step(FREE, pick)) },
    { weight: 2, arbitrary: fc.tuple(block, size).map(([pick, n]) => step(REALLOC, pick, n)) },
  );
  const { numbers = {}, words = {} } = target.tuning ?? {};
  const choices = Object.entries({ ...numbers, ...words }).filter(([, values]) => values.length > 0)
    .map(([name, values]) => [name, fc.constantFrom<number | string>(...values)] as const);
  const setting = fc.record({
    start: fc.nat({ max: 8192 }),
    size: fc.oneof(upTo(100, 4096), upTo(400, 2 ** 17), upTo(1, 2 ** 26)),
    fill: fc.constantFrom(0, 0xa5, 0xff),
    options: fc.record(Object.fromEntries(choices)),
  });
  const inputs = fc.record({ setting, steps: fc.array(call, { maxLength: 200, size: "max" }) });
  let batch: FuzzInput[] = [];
  let count = 0;
  const runNext = (): RunResult =>
    executor.run(batch.pop()!, ++count % 50 === 0 ? THOROUGH : QUICK);
  const refill = async (): Promise<RunResult> => {
    batch = await fc.sample(inputs, { seed: 1e6 * seed + count, numRuns: 50 });
    return runNext();
  };
  return () => batch.length === 0 ? refill() : runNext();
}

async function runTrial({ subject, mode, seed, seconds }: FaultTrial): Promise<TrialOutcome> {
  const target = await (typeof subject === "string" ? loadTarget(subject) : plant(subject));
  const fuzzer = new Fuzzer(target, {
    seed,
    guided: mode !== "blind",
    thorough: mode === "thorough",
  });
  const { executor } = fuzzer;
  const triage = new Triage(fuzzer);
  const next = mode === "fast-check"
    ? await fastCheckRuns(target, executor, seed)
    : () => fuzzer.step();
  const began = processorSeconds();
  let ops = 0;
  let lookAt = 0;
  for (let spent = 0; spent < seconds;) {
    const made = next();
    const run = made instanceof Promise ? await made : made;
    ops += run.ops;
    if (run.failure === undefined && executor.work < lookAt) continue;
    spent = processorSeconds() - began;
    lookAt = executor.work + 10_000;
    if (run.failure === undefined || spent > seconds) continue;
    if (mode !== "guided" && run.failure.oracle !== "step limit") {
      return { found: true, seconds: spent, ops };
    }
    const fault = triage.examine(run);
    if (fault === undefined) continue;
    const shrinkSeconds = processorSeconds() - began - spent;
    const { explanation, sequence } = fault;
    return {
      found: true,
      seconds: spent,
      ops,
      steps: sequence.steps.length,
      shrinkSeconds,
      explanation,
    };
  }
  return { found: false, seconds: processorSeconds() - began, ops };
}

const METHODS = { runTrial };

export type TrialMethods = typeof METHODS;

serve(METHODS);
