import { existsSync } from "node:fs";
import { join } from "node:path";
import { findingsIn } from "../../fuzz/store/finding_folder.ts";
import { checkOutputs } from "../../support/atomic.ts";
import { groupsOf } from "../../support/collections.ts";
import { FUZZ_REPORT } from "../fuzz/report.ts";
import { withFindings } from "../fuzz/unlisted.ts";
import { beforeCopied, isCopy, refuseClash } from "./clash.ts";
import { commandsIn, loadRun } from "./load.ts";
import { manifestName, moved } from "./manifest.ts";
import { differenceOf, mergeRuns } from "./merge.ts";
import type { ResultSet } from "../report.ts";
import { runOf } from "./run.ts";
import { ranges } from "../../support/text.ts";

interface Source {
  dir: string;
  run: ResultSet;
}

export function isFolder(path: string): boolean {
  return existsSync(path) && Deno.statSync(path).isDirectory;
}

function loadUnedited(dir: string, command: string): ResultSet {
  const { manifest, tables, edited: [file] } = loadRun(dir, command);
  if (file === undefined) return { manifest, tables };
  throw new Error(
    `Cannot merge "${dir}": ${file} is not what its manifest describes; run that shard again`,
  );
}

function sourceOf(dir: string, command: string, out: string): Source {
  const { manifest, tables } = loadUnedited(dir, command);
  // An earlier merge may be added to, but what a shard measured is never written over.
  const name = manifestName(command);
  if (!manifest.merged) checkOutputs([join(out, name)], [join(dir, name)]);
  return { dir, run: { manifest: moved(manifest, dir, out), tables } };
}

/** What holds findings when no campaign has finished. It stands for no shard. */
function noCampaign(): ResultSet {
  const job = { args: null, options: {}, seeds: [], inputs: [], workloads: [], engines: [] };
  const { manifest, tables } = runOf({ ...job, command: FUZZ_REPORT.command, tables: [] });
  const machine = { cpu: "unknown", cores: 0, platform: "", deno: "", v8: "" };
  const parts = [{ ...manifest.parts[0]!, ...machine }];
  return { manifest: { ...manifest, merged: true, parts }, tables };
}

function isFuzz({ manifest }: ResultSet): boolean {
  return manifest.command === FUZZ_REPORT.command;
}

function isNoCampaign(run: ResultSet): boolean {
  return isFuzz(run) && run.manifest.args === null;
}

/** The runs, with a row for every finding in the folders, whether or not its shard finished. */
function withAllFindings(runs: ResultSet[], dirs: readonly string[], out: string): ResultSet[] {
  const findings = findingsIn(dirs);
  if (findings.length === 0) return runs;
  const { command } = FUZZ_REPORT;
  const earlier = (): ResultSet =>
    commandsIn(out).includes(command)
      ? joined([{ dir: out, run: loadUnedited(out, command) }], out)
      : noCampaign();
  const campaigns = runs.find(isFuzz) ?? earlier();
  return [...runs.filter((run) => !isFuzz(run)), withFindings(campaigns, findings)];
}

function joined(sources: Source[], out: string): ResultSet {
  const { manifest, tables } = mergeRuns(sources.map(({ run }) => run));
  const measuredHere = existsSync(out) &&
    sources.some(({ dir, run }) =>
      !isCopy(run.manifest) && Deno.realPathSync(dir) === Deno.realPathSync(out)
    );
  return { manifest: measuredHere ? { ...manifest, measuredHere } : manifest, tables };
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
  const all = dirs.flatMap((dir) => commandsIn(dir).map((command) => sourceOf(dir, command, out)))
    .filter(({ run }) => !isNoCampaign(run));
  const remarks: string[] = [];
  const jobs = groupsOf(all, ({ run }) => run.manifest.command).map((sources) => {
    checkOneJob(sources);
    const merged = joined(sources, out);
    remarks.push(...repeatsOf(sources, merged));
    return merged;
  });
  const runs = withAllFindings(jobs, dirs, out);
  for (const { manifest } of runs) refuseClash(out, beforeCopied(out, manifest));
  return { runs, remarks };
}
