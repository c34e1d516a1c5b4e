import { existsSync } from "node:fs";
import { join } from "node:path";
import { checkOutputs } from "../../support/atomic.ts";
import { groupsOf } from "../../support/collections.ts";
import { commandsIn, loadRun } from "./load.ts";
import { manifestName, moved } from "./manifest.ts";
import { differenceOf, mergeRuns } from "./merge.ts";
import type { ResultSet } from "../report.ts";
import { ranges } from "../../support/text.ts";

interface Source {
  dir: string;
  run: ResultSet;
}

export function isFolder(path: string): boolean {
  return existsSync(path) && Deno.statSync(path).isDirectory;
}

function sourceOf(dir: string, command: string, out: string): Source {
  const { manifest, tables, edited } = loadRun(dir, command);
  if (edited.length > 0) {
    throw new Error(
      `Cannot merge "${dir}": ${
        edited[0]
      } is not what its manifest describes; run that shard again`,
    );
  }
  // An earlier merge may be added to, but what a shard measured is never written over.
  const name = manifestName(command);
  if (!manifest.merged) checkOutputs([join(out, name)], [join(dir, name)]);
  return { dir, run: { manifest: moved(manifest, dir, out), tables } };
}

function checkOneJob(sources: Source[]): void {
  for (const [i, { dir, run }] of sources.entries()) {
    // Independent shards may each have inputs that the first lacks.
    for (const other of sources.slice(0, Math.min(i, 100))) {
      const difference = differenceOf(other.run.manifest, run.manifest);
      if (difference === undefined) continue;
      throw new Error(
        `Cannot merge "${other.dir}" and "${dir}": their ${run.manifest.command} runs differ in ${difference}`,
      );
    }
  }
}

/** Tells of shards that were measured more than once, as opposed to being given twice. */
function repeatsOf(sources: Source[], { manifest }: ResultSet): string[] {
  const kept = new Set(
    manifest.parts.map((part) => `${part.shard} ${part.finishedAt} ${part.cpu}`),
  );
  const dropped = sources.flatMap(({ run }) => run.manifest.parts)
    .filter((part) => !kept.has(`${part.shard} ${part.finishedAt} ${part.cpu}`));
  const shards = [...new Set(dropped.map((part) => part.shard))].sort((a, b) => a - b);
  return shards.length === 0 ? [] : [
    `Measured more than once, so taken from the latest run alone and not pooled: ` +
    `${manifest.command} shard ${ranges(shards, `/${manifest.shards}`)}.`,
  ];
}

/** Joins each command's results in these folders, as they are to be saved in `out`. */
export function mergeFolders(
  dirs: readonly string[],
  out: string,
): { runs: ResultSet[]; remarks: string[] } {
  const all = dirs.flatMap((dir) => commandsIn(dir).map((command) => sourceOf(dir, command, out)));
  const remarks: string[] = [];
  const runs = groupsOf(all, ({ run }) => run.manifest.command).map((sources) => {
    checkOneJob(sources);
    const merged = mergeRuns(sources.map(({ run }) => run));
    remarks.push(...repeatsOf(sources, merged));
    return merged;
  });
  return { runs, remarks };
}
