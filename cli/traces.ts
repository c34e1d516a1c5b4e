import { printable } from "../support/text.ts";
import { type LoadedTrace, loadTrace } from "../traces/load.ts";
import { inputName } from "../traces/read/input/source.ts";
import { clearProgress, showProgress } from "./progress.ts";

/** Loads a trace while showing how far it has got. */
export async function loadQuietly(argument: string): Promise<LoadedTrace> {
  if (argument === "-" && Deno.stdin.isTerminal()) {
    throw new Error("Cannot read standard input: it is a terminal, so pipe a trace in");
  }
  const name = inputName(argument);
  return await loadTrace(argument, (ops) => showProgress(`Reading ${name}: ${ops} operations`))
    .finally(clearProgress);
}

/** Loads a trace, and tells on standard error what was skipped, repaired or never recorded. */
export async function loadOperand(argument: string): Promise<LoadedTrace> {
  const loaded = await loadQuietly(argument);
  for (const note of loaded.notes) console.error("%s", printable(`${loaded.trace.name}: ${note}`));
  return loaded;
}
