import type { RunResult, RunSummary } from "../execute/executor.ts";
import type { Watch } from "../instrument/probes.ts";
import type { FuzzInput } from "../target/input.ts";

/** An input to run, and which of its comparisons to log. */
export interface RunRequest {
  readonly input: FuzzInput;
  readonly watch?: Watch;
  /** Whether the stage wants the steps as they ran. */
  readonly wantsSteps?: boolean;
  /** It is too long to be worth mutating, unless it reaches a new edge. */
  readonly isLong?: boolean;
  /** Every byte of its payloads is to be checked, and not only their ends. */
  readonly checksWhole?: boolean;
}

/** A part of the fuzz loop. It asks for one run at a time, and is told what came of each. */
export type Stage<T = void> = Generator<RunRequest, T, RunSummary>;

/** Asks for a run, with its steps. */
export function* runOf(input: FuzzInput, watch?: Watch): Stage<RunResult> {
  return (yield { input, watch, wantsSteps: true }) as RunResult;
}
