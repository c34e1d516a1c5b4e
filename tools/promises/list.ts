/** The checked-in list: a key to its notation, then one promise a line, sorted. */
import { fileURLToPath } from "node:url";
import { distinct } from "../../support/collections.ts";

export const LIST: string = fileURLToPath(new URL("promises.txt", import.meta.url));

const KEY = `# What the releases have promised. promises_test.ts fails when a line no longer holds.
# \`deno task promises\` adds to it at a release. No line is ever removed.
#
# entry, export   An entry point, and a name that it exports
# member          A path from an export: f() is a result, f(2) a second parameter, [] an element,
#                 .new a constructor, .static a static member, = "word" one of a union's values
# task, command, flag, choice, workload, engine, option   What can be typed
# json            A field that a command prints with --json; * stands for a key that is data
# file            A file that a command writes
# column, field   What such a file holds, if it is CSV or JSON
`;

export function parseList(text: string): string[] {
  return text.split(/[\r\n]/).map((line) => line.trim()).filter((line) =>
    line !== "" && !line.startsWith("#")
  );
}

/** The text of a list that holds both sets of promises. */
export function extendedList(listed: readonly string[], present: readonly string[]): string {
  return `${KEY}\n${distinct([...listed, ...present]).sort().join("\n")}\n`;
}

/** The listed promises that are no longer present. */
export function broken(listed: readonly string[], present: readonly string[]): string[] {
  const kept = new Set(present);
  return listed.filter((promise) => !kept.has(promise));
}
