import { createContext, Script } from "node:vm";
import type { Observer } from "./checked_heap.ts";
import type { Executor, Run } from "./executor.ts";
import type { Input } from "../target/input.ts";
import type { Scrutiny } from "./scrutiny.ts";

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
export function stoppedRun(input: Input, milliseconds: number): Run {
  const message = `a call is still running after ${milliseconds / 1000} s`;
  const failure = {
    oracle: "step limit",
    message,
    step: Math.max(0, input.steps.length - 1),
  } as const;
  return { input, addresses: [], failure, ops: 0, work: 1000 * milliseconds, reach: 0 };
}

/** As `executor.run`, under a time limit if the target needs one. */
export function watchedRun(
  executor: Executor,
  input: Input,
  scrutiny: Scrutiny,
  milliseconds: number,
  observer?: Observer,
): Run {
  if (!executor.target.needsWatchdog) return executor.run(input, scrutiny, observer);
  let run: Run | undefined;
  if (finishesWithin(milliseconds, () => run = executor.run(input, scrutiny, observer))) {
    return run!;
  }
  run = stoppedRun(executor.current!, milliseconds);
  executor.work += run.work;
  return run;
}
