import { Executor, replayLimits, type RunResult } from "../execute/executor.ts";
import { adviceOn } from "./advice.ts";
import { CallLogger, placeOf } from "./explain.ts";
import type { FuzzInput } from "../target/input.ts";
import type { Oracle } from "../oracles/violation.ts";
import {
  type CheckLevel,
  FULL_PAYLOADS_WIPED,
  QUICK_WIPED,
  STRICT,
} from "../execute/check_level.ts";
import { type Sequence, toSequence } from "../target/sequence.ts";
import type { FuzzTarget } from "../target/target.ts";
import { runWithTimeLimit } from "../execute/time_limit.ts";

/** How long a run of code without probes may take before it counts as endless. */
export const ENDLESS_MS = 3000;

/** A rule that an allocator broke, and how to make it do so. */
export interface Fault {
  /** The rule. */
  oracle: Oracle;
  /** What went wrong, in one line. */
  message: string;
  /** Each call with its result, the step at which it went wrong, and the rule, in words. */
  explanation: string;
  /** The arena and calls that lead to it. */
  sequence: Sequence;
}

/** A failing run that can be repeated. */
export interface Reproduction {
  run: RunResult;
  level: CheckLevel;
  fault: Fault;
  /** The edges that it took. */
  edges: Set<number>;
}

/** Runs an input from a known memory, under the replay limits. This is what `--replay` does. */
export function reproduce(target: FuzzTarget, input: FuzzInput): Reproduction | undefined {
  // A faulty allocator that reads a payload as a header may depend on how much of it is written.
  for (const level of [STRICT, QUICK_WIPED, FULL_PAYLOADS_WIPED]) {
    const executor = new Executor(target, replayLimits(input.setting));
    const logger = new CallLogger(target);
    const run = runWithTimeLimit(executor, input, level, ENDLESS_MS, logger);
    if (run.failure === undefined) continue;
    const { oracle, message } = run.failure;
    const place = oracle === "crash" ? placeOf(executor.thrown) : undefined;
    const explanation = logger.explain(run, place);
    const advice = adviceOn(target, run, logger.lastCall);
    const { hits, edges: count } = target.probes;
    const edges = new Set(hits.subarray(0, count).keys().filter((edge) => hits[edge] !== 0));
    const { setting, steps } = run.input;
    const options = target.wasm?.storedOptions ?? setting.options;
    return {
      run,
      level,
      edges,
      fault: {
        oracle,
        message: advice === undefined ? message : `${message}. ${advice}`,
        explanation: advice === undefined ? explanation : `${explanation}\n${advice}`,
        sequence: toSequence({ setting: { ...setting, options }, steps }),
      },
    };
  }
  return undefined;
}
