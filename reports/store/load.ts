import { existsSync } from "node:fs";
import { join } from "node:path";
import { causeOf } from "../../support/atomic.ts";
import { fromCsv } from "../render/csv.ts";
import { type Manifest, manifestName, parseManifest, sha256 } from "./manifest.ts";
import { reportOf, REPORTS } from "../registry.ts";
import type { ResultSet } from "../report.ts";

/** Results that were read from a folder. */
export interface SavedResultSet extends ResultSet {
  /** The CSV files that are no longer what the manifest describes. */
  edited: string[];
}

export function readText(path: string): string {
  try {
    return Deno.readTextFileSync(path);
  } catch (error) {
    throw new Error(`Cannot read "${path}": ${causeOf(error)}`, { cause: error });
  }
}

/** The commands whose results a folder holds, or will once it has those of `adding`. */
export function commandsIn(dir: string, adding: readonly string[] = []): string[] {
  return REPORTS.map(({ command }) => command)
    .filter((command) => adding.includes(command) || existsSync(join(dir, manifestName(command))));
}

export function loadManifest(dir: string, command: string): Manifest {
  const path = join(dir, manifestName(command));
  const manifest = parseManifest(readText(path), path);
  if (manifest.command === command) return manifest;
  throw new SyntaxError(`Cannot read "${path}": it describes a run of "${manifest.command}"`);
}

export function loadRun(dir: string, command: string): SavedResultSet {
  const manifest = loadManifest(dir, command);
  const edited: string[] = [];
  const tables = Object.fromEntries(
    reportOf(command).tables.map((table, i) => {
      const file = `${table.name}.csv`;
      // A table may be optional, or newer than the folder.
      if (i > 0 && !(file in manifest.files)) return [table.name, []];
      const text = readText(join(dir, file));
      // Git on Windows changes line endings, and nothing else.
      if (sha256(text.replaceAll("\r\n", "\n")) !== manifest.files[file]) edited.push(file);
      return [table.name, fromCsv(table, text, join(dir, file))];
    }),
  );
  return { manifest, tables, edited };
}

/** Every command's results in a folder. Throws if there are none. */
export function loadRuns(dir: string): SavedResultSet[] {
  const commands = commandsIn(dir);
  if (commands.length > 0) return commands.map((command) => loadRun(dir, command));
  const cause = existsSync(dir) ? "it holds no *.manifest.json" : "there is no such folder";
  throw new Error(`Cannot read results from "${dir}": ${cause}`);
}
