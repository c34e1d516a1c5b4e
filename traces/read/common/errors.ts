/** A fault in the input, thrown by code that knows the cause but not the file or the line. */
export class Malformed extends Error {}

/** Adds the file and the line to a {@linkcode Malformed}. Any other error stays as it is. */
export function located(error: unknown, file: string, line: number): unknown {
  if (!(error instanceof Malformed)) return error;
  return new SyntaxError(`Cannot read "${printable(file)}", line ${line}: ${error.message}`);
}

/** Replaces what a terminal would obey rather than show. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");
}

/** Quotes a piece of the input for a message. */
export function quoted(text: string): string {
  return `"${printable(text.length > 48 ? `${text.slice(0, 48)}…` : text)}"`;
}
