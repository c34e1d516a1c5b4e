import { Executor, patient, type Run } from "../execute/executor.ts";
import { Narrator, placeOf } from "./explain.ts";
import type { Input } from "../target/input.ts";
import type { Oracle } from "../oracles/violation.ts";
import { EXACTING, QUICK_WIPED, type Scrutiny, WHOLE_WIPED } from "../execute/scrutiny.ts";
import { type Sequence, toSequence } from "../store/sequence.ts";
import type { Target } from "../target/target.ts";
import { watchedRun } from "../execute/watchdog.ts";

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
  run: Run;
  scrutiny: Scrutiny;
  fault: Fault;
  /** The edges that it took. */
  edges: Set<number>;
}

/** Runs an input from a known memory and with all patience. This is what `--replay` does. */
export function reproduce(target: Target, input: Input): Reproduction | undefined {
  // A faulty allocator that reads a payload as a header may depend on how much of it is written.
  for (const scrutiny of [EXACTING, QUICK_WIPED, WHOLE_WIPED]) {
    const executor = new Executor(target, patient(input.setting));
    const narrator = new Narrator(target.probes);
    const run = watchedRun(executor, input, scrutiny, ENDLESS_MS, narrator);
    if (run.failure === undefined) continue;
    const { oracle, message } = run.failure;
    const explanation = narrator.tell(
      run,
      oracle === "crash" ? placeOf(executor.thrown) : undefined,
    );
    const { hits, edges: count } = target.probes;
    const edges = new Set(hits.subarray(0, count).keys().filter((edge) => hits[edge] !== 0));
    return {
      run,
      scrutiny,
      edges,
      fault: { oracle, message, explanation, sequence: toSequence(run.input) },
    };
  }
  return undefined;
}
