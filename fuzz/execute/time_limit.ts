/** A time limit inside one thread, for the calls that no probe can stop. */
import { createContext, Script } from "node:vm";
import type { Observer } from "./checked_heap.ts";
import type { Executor, RunResult } from "./executor.ts";
import type { FuzzInput } from "../target/input.ts";
import type { CheckLevel } from "./check_level.ts";
import { WORK_PER_MILLISECOND } from "./work.ts";

const CALL = new Script("action()");
let context: { action?: () => void } | undefined;

/** Runs `action`, and returns false if it had to be stopped. This works on code without probes. */
export function finishesWithin(milliseconds: number, action: () => void): boolean {
  context ??= createContext({});
  // An error is carried round the other context, so that it keeps its class.
  let thrown: { error: unknown } | undefined;
  context.action = () => {
    try {
      action();
    } catch (error) {
      thrown = { error };
    }
  };
  try {
    CALL.runInContext(context, { timeout: milliseconds });
  } catch (error) {
    if (!String(error).includes("timed out")) throw error;
    return false;
  }
  if (thrown !== undefined) throw thrown.error;
  return true;
}

/** The run of an input that had to be stopped. */
export function timedOutRun(input: FuzzInput, milliseconds: number): RunResult {
  const message = `a call is still running after ${milliseconds / 1000} s`;
  const failure = {
    oracle: "step limit",
    message,
    step: Math.max(0, input.steps.length - 1),
  } as const;
  return {
    input,
    addresses: [],
    failure,
    ops: 0,
    work: WORK_PER_MILLISECOND * milliseconds,
    reach: 0,
  };
}

/** As `executor.run`, under a time limit if the target needs one. */
export function runWithTimeLimit(
  executor: Executor,
  input: FuzzInput,
  level: CheckLevel,
  milliseconds: number,
  observer?: Observer,
): RunResult {
  if (!executor.target.needsTimeLimit) return executor.run(input, level, observer);
  let run: RunResult | undefined;
  if (finishesWithin(milliseconds, () => run = executor.run(input, level, observer))) {
    return run!;
  }
  run = timedOutRun(executor.current, milliseconds);
  executor.work += run.work;
  return run;
}
