/** The `findings/` folder of a campaign, which outlives a process that is killed. */
import { existsSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { writeAllAtomic } from "../../support/atomic.ts";
import { FINDING_FORMAT, readFinding } from "./finding.ts";
import { namesIn, readStored, storedText } from "./stored.ts";

const FINDING_FILE = /-[\da-f]{8}\.json$/;

/** What a finding's file says of it. */
export interface StoredFinding {
  path: string;
  /** The engine as it was typed. */
  engine: string;
  oracle: string;
  message: string;
  steps: number;
}

function described(path: string): StoredFinding {
  const steps = readFinding(path).sequence.steps.length;
  return readStored(path, FINDING_FORMAT, ({ engine, oracle, message = "" }) => {
    if (!engine || !oracle) throw new SyntaxError(`it names no ${engine ? "oracle" : "engine"}`);
    return { path, engine: `${engine}`, oracle: `${oracle}`, message: `${message}`, steps };
  });
}

/** The findings in these results folders, by name. One that several hold is given once. */
export function findingsIn(dirs: readonly string[]): StoredFinding[] {
  const found = new Map<string, StoredFinding>();
  for (const folder of dirs.map((dir) => join(dir, "findings"))) {
    for (const name of namesIn(folder).filter((name) => FINDING_FILE.test(name))) {
      const finding = described(join(folder, name));
      if (!found.has(name)) found.set(name, finding);
    }
  }
  return [...found.keys()].sort().map((name) => found.get(name)!);
}

/** Copies a finding and its test to `out/findings`, unless it is there. */
export function copyFinding(path: string, out: string): void {
  const folder = join(out, "findings");
  const copy = join(folder, basename(path));
  if (existsSync(copy)) return;
  const fields = readStored(path, FINDING_FORMAT, (fields) => fields);
  const location = fields.location as { path?: unknown } | undefined;
  // From a folder at another depth, the old path could lead to another allocator of that name.
  if (typeof location?.path === "string") {
    location.path = relative(folder, resolve(dirname(path), location.path));
  }
  const testOf = (finding: string): string => finding.replace(/json$/, "ts");
  const files = new Map<string, string>();
  if (existsSync(testOf(path))) files.set(testOf(copy), Deno.readTextFileSync(testOf(path)));
  writeAllAtomic(files.set(copy, storedText(FINDING_FORMAT, fields, true)));
}
