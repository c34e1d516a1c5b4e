import { join } from "node:path";
import { checkOutputs, writeAllAtomic } from "../traces/_atomic.ts";
import { toCsv } from "./csv.ts";
import { manifestName, sha256 } from "./manifest.ts";
import { reportOf } from "./registry.ts";
import type { Run } from "./report.ts";

export function checkFolder(dir: string, command: string, inputs: readonly string[]): void {
  checkOutputs(reportOf(command).tables.map(({ name }) => join(dir, `${name}.csv`)), inputs);
}

export function saveRun(dir: string, run: Run, inputs: readonly string[]): Promise<string[]> {
  const { command } = run.manifest;
  const files = new Map(
    reportOf(command).tables.map((
      table,
    ) => [`${table.name}.csv`, toCsv(table, run.tables[table.name]!)]),
  );
  const hashes = Object.fromEntries([...files].map(([name, text]) => [name, sha256(text)]));
  files.set(manifestName(command), JSON.stringify({ ...run.manifest, files: hashes }, null, 2));
  writeAllAtomic(new Map([...files].map(([name, text]) => [join(dir, name), text])), inputs);
  return Promise.resolve([...files.keys()]);
}
