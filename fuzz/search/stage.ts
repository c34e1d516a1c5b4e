import type { RunResult } from "../execute/executor.ts";
import type { Watch } from "../instrument/probes.ts";
import type { FuzzInput } from "../target/input.ts";

/** An input to run, and which of its comparisons to log. */
export interface RunRequest {
  readonly input: FuzzInput;
  readonly watch?: Watch;
}

/** A part of the fuzz loop. It asks for one run at a time, and is handed each result. */
export type Stage<T = void> = Generator<RunRequest, T, RunResult>;
