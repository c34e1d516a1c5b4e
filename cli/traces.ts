import type { Field } from "../reports/render/grid.ts";
import { printable, shellLine } from "../support/text.ts";
import type { CallSite } from "../traces/callers.ts";
import { type LoadedTrace, loadTrace } from "../traces/load.ts";
import { inputName } from "../traces/read/input/source.ts";
import type { Flags, FlagSpec } from "./flags.ts";
import { clearProgress, showProgress } from "./progress.ts";

/** What a log does not say of itself. Every command that reads a trace has these. */
export const READ_FLAGS = {
  "kmem": {
    value: "slab|pages",
    help: "Which heap to read from a Linux kmem log that has the events of both",
  },
  "page-size": { value: "SIZE", help: "Bytes in a page of a Linux kmem log (default 4K)" },
} as const satisfies Record<string, FlagSpec>;

/** Loads a trace while showing how far it has got. */
export async function loadQuietly(argument: string, flags: Flags): Promise<LoadedTrace> {
  const settings = {
    kmem: flags.choice("kmem", ["slab", "pages"] as const),
    pageSize: flags.size("page-size"),
  };
  if (argument === "-" && Deno.stdin.isTerminal()) {
    throw new Error("Cannot read standard input: it is a terminal, so pipe a trace in");
  }
  const onProgress = (ops: number) =>
    showProgress(`Reading ${inputName(argument)}: ${ops} operations`);
  return await loadTrace(argument, onProgress, settings).finally(clearProgress);
}

/** Loads a trace, and tells on standard error what was skipped, repaired or never recorded. */
export async function loadOperand(argument: string, flags: Flags): Promise<LoadedTrace> {
  const loaded = await loadQuietly(argument, flags);
  for (const note of loaded.notes) console.error("%s", printable(`${loaded.trace.name}: ${note}`));
  return loaded;
}

/** The columns that name the callers of these rows: none if they have none. */
export function callerColumns<Row extends Partial<CallSite>>(
  rows: readonly Row[],
): Field<Row>[] {
  const caller = { title: "caller", left: true, text: (row: Row) => row.caller ?? "unknown" };
  const file = { title: "in file", left: true, text: (row: Row) => row.callerFile ?? "" };
  return [
    ...rows.some((row) => row.caller) ? [caller] : [],
    ...rows.some((row) => row.callerFile) ? [file] : [],
  ];
}

/** A line that shows how to turn these callers into source lines, if they are addresses. */
export function addr2lineHint(sites: readonly Partial<CallSite>[]): string[] {
  const addressed = sites.filter(({ caller }) => /(^|\+)0x[\da-f]+$/.test(caller ?? ""));
  if (addressed.length === 0) return [];
  const file = addressed[0]!.callerFile;
  const callers = addressed.filter((site) => site.callerFile === file).map((site) => site.caller!);
  const words = ["addr2line", "-f", "-i", "-p", "-e", file ?? "PROGRAM", ...new Set(callers)];
  return [printable(`For source lines: ${shellLine(words)}`)];
}
