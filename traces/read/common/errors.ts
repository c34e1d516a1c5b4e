import { printable } from "../../../support/text.ts";

/** A fault in the input, thrown by code that knows the cause but not the file or the line. */
export class Malformed extends Error {}

/** What is left when one process empties a file that another is still writing. */
export const RUN_OF_NULS = "a run of NUL bytes stands where text was lost, as when a child " +
  "process empties an mtrace log: unset MALLOC_TRACE after mtrace(), as docs/traces.md shows";

/** Adds the file and the line to a {@linkcode Malformed}. Any other error stays as it is. */
export function located(error: unknown, file: string, line: number): unknown {
  if (!(error instanceof Malformed)) return error;
  return new SyntaxError(`Cannot read "${printable(file)}", line ${line}: ${error.message}`);
}

/** Quotes a piece of the input for a message. */
export function quoted(text: string): string {
  return `"${printable(text.length > 48 ? `${text.slice(0, 48)}…` : text)}"`;
}
