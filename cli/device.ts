/** What `fit` and `replay` share: a trace as it would be on the device, and the oracles. */
import type { Subject } from "../engines/subject/subject.ts";
import type { LoadedTrace } from "../traces/load.ts";
import { DEFAULT_ALIGN } from "../traces/read/common/reader.ts";
import type { Trace } from "../traces/trace.ts";
import type { Flags, FlagSpec } from "./flags.ts";
import { showProgress } from "./progress.ts";
import { loadOperand } from "./traces.ts";

export const DEVICE_FLAGS = {
  "word-size": {
    value: "4|8",
    help: "Bytes in a word of the device, for the engines whose layout depends on it (default 8)",
  },
  "align": {
    value: "N",
    help: `Align to N the requests that the trace aligns to ${DEFAULT_ALIGN}, as logs do every ` +
      "plain malloc; 8 suits most 32-bit devices",
  },
} as const satisfies Record<string, FlagSpec>;

export interface Device {
  wordSize: number | undefined;
  align: number | undefined;
}

export function readDevice(flags: Flags): Device {
  const wordSize = flags.choice("word-size", ["4", "8"]);
  const align = flags.choice("align", ["1", "2", "4", "8", "16", "32", "64"]);
  return { wordSize: wordSize && Number(wordSize), align: Number(align) || undefined };
}

export async function loadTraceFor(argument: string, { align }: Device): Promise<LoadedTrace> {
  const loaded = await loadOperand(argument);
  if (align === undefined) return loaded;
  const [from, to] = [Math.log2(DEFAULT_ALIGN), Math.log2(align)];
  const alignLogs = loaded.trace.alignLogs.map((log) => log === from ? to : log);
  return { ...loaded, trace: { ...loaded.trace, alignLogs } };
}

/** A broken rule. `step` counts from 1, and is `null` if it showed only after the last. */
export interface TraceFault {
  oracle: string;
  step: number | null;
  message: string;
}

/** Runs the trace under the fuzzer's oracles. */
export async function faultIn(
  subject: Subject,
  trace: Trace,
  arenaBytes: number,
): Promise<TraceFault | null> {
  showProgress(`Checking ${subject.label} under the oracles`);
  const { checkTrace } = await import("../fuzz/execute/check_trace.ts");
  const failure = checkTrace(subject, trace, arenaBytes);
  if (failure === null) return null;
  const { oracle } = failure;
  const step = failure.step < trace.kinds.length ? failure.step + 1 : null;
  const when = step === null ? "after the last step" : `at step ${step}`;
  const message =
    `"${subject.label}" fails the ${oracle} oracle ${when} of "${trace.name}": ${failure.message}`;
  return { oracle, step, message };
}
