import type { Subject } from "../engines/subject/subject.ts";
import { checkTrace } from "../fuzz/execute/check_trace.ts";
import type { Trace } from "../traces/trace.ts";

/** A broken rule. `step` counts from 1, and is `null` if it showed only after the last. */
export interface TraceFault {
  oracle: string;
  step: number | null;
  message: string;
}

/** Runs the trace under the fuzzer's oracles. */
export function faultIn(
  subject: Subject,
  trace: Trace,
  arenaBytes: number,
  payloadsOnly: boolean = false,
): TraceFault | null {
  const failure = checkTrace(subject, trace, arenaBytes, payloadsOnly);
  if (failure === null) return null;
  const { oracle } = failure;
  const step = failure.step < trace.kinds.length ? failure.step + 1 : null;
  const when = step === null ? "after the last step" : `at step ${step}`;
  const message =
    `"${subject.label}" fails the ${oracle} oracle ${when} of "${trace.name}": ${failure.message}`;
  return { oracle, step, message };
}
