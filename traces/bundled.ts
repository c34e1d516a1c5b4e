import { suggest } from "../support/suggest.ts";
import { unpack } from "./packed.ts";
import type { Trace } from "./trace.ts";

const RECORDINGS = new Map<string, () => Promise<{ PACKED: string }>>([
  ["sqlite3", () => import("./recordings/sqlite3.ts")],
  ["jq", () => import("./recordings/jq.ts")],
  ["lua", () => import("./recordings/lua.ts")],
  ["git", () => import("./recordings/git.ts")],
]);

/** The names of the real programs whose recordings come with the package. */
export const BUNDLED: readonly string[] = [...RECORDINGS.keys()];

/** Loads one of {@linkcode BUNDLED}. It reads no file and needs no permission. */
export async function loadBundled(name: string): Promise<Trace> {
  const load = RECORDINGS.get(name);
  if (!load) throw new RangeError(`Unknown recording "${name}": ${suggest(name, BUNDLED)}`);
  return await unpack(name, (await load()).PACKED);
}
