/** Tells when a save would drop shards that a folder holds. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { distinct } from "../../support/collections.ts";
import { ranges } from "../../support/text.ts";
import { attempt } from "./folder.ts";
import { loadManifest, loadRun, readText } from "./load.ts";
import { type Manifest, manifestName, missingShards, type Part } from "./manifest.ts";
import { differenceOf } from "./merge.ts";
import type { ResultSet } from "../report.ts";

/** What becomes of a folder's earlier results. With neither field, they may be replaced. */
export interface Earlier {
  /** Shards of the same job, to be kept. */
  joins?: ResultSet;
  /** Why nothing may be saved there. */
  clash?: string;
}

function held({ shards, command }: Manifest, parts: readonly Part[]): string {
  const numbers = distinct(parts.map(({ shard }) => shard));
  const noun = numbers.length > 1 ? "shards" : "shard";
  return `it holds ${command} ${noun} ${ranges(numbers, `/${shards}`)}`;
}

/** Written by `merge` or `report --out`, from what was measured elsewhere. */
export function isCopy({ merged, measuredHere }: Manifest): boolean {
  return !(measuredHere ?? !merged);
}

function isWhole(manifest: Manifest): boolean {
  return missingShards(manifest).length === 0;
}

/** Calls `decide` only if there are shards at stake. */
function judge(dir: string, now: Manifest, decide: (earlier: Manifest) => Earlier): Earlier {
  const path = join(dir, manifestName(now.command));
  if (!existsSync(path)) return {};
  let earlier: Manifest;
  try {
    earlier = loadManifest(dir, now.command);
  } catch (error) {
    if (/"shards":\s*1\s*,/.test(attempt(() => readText(path)) ?? "")) return {};
    return { clash: `it may hold shards that would be lost (${(error as Error).message})` };
  }
  if (earlier.shards === 1) return {};
  // A complete copy gives way to complete results, as one unsharded run does to the next.
  return isCopy(earlier) && isWhole(earlier) && isWhole(now) ? {} : decide(earlier);
}

/** The folder's results, or why no shard can be added to them. */
function joinable(dir: string, earlier: Manifest, now: Manifest): ResultSet | string {
  if (now.shards === 1) return "which an unsharded run would replace";
  const difference = differenceOf(earlier, now);
  if (difference !== undefined) return `of a job that differs in ${difference}`;
  try {
    const run = loadRun(dir, now.command);
    const [edited] = run.edited;
    return edited ? `which cannot be added to: ${edited} has changed since it was measured` : run;
  } catch (error) {
    return `which cannot be added to (${(error as Error).message})`;
  }
}

/** For a run that is measured into the folder. A shard may always replace just itself. */
export function beforeMeasured(dir: string, now: Manifest): Earlier {
  return judge(dir, now, (earlier) => {
    const joins = joinable(dir, earlier, now);
    if (typeof joins !== "string") return { joins };
    const others = earlier.parts
      .filter(({ shard }) => earlier.shards !== now.shards || shard !== now.parts[0]!.shard);
    return others.length === 0 ? {} : { clash: `${held(earlier, others)}, ${joins}` };
  });
}

/** For results that come from other folders, as those of `merge` and `report --out` do. */
export function beforeCopied(dir: string, now: Manifest): Earlier {
  return judge(dir, now, (earlier) => {
    // A later run supersedes a copy. It supersedes an original only if the folder is joined too.
    const supersedes = isCopy(earlier) || now.measuredHere && !differenceOf(earlier, now);
    const isKept = ({ shard, finishedAt }: Part): boolean =>
      earlier.shards === now.shards &&
      now.parts.some((part) =>
        part.shard === shard &&
        (supersedes ? part.finishedAt >= finishedAt : part.finishedAt === finishedAt)
      );
    const lost = earlier.parts.filter((part) => !isKept(part));
    return lost.length === 0
      ? {}
      : { clash: `${held(earlier, lost)}, which the folders given do not replace` };
  });
}

/** Throws if there is a clash. */
export function refuseClash(dir: string, { clash }: Earlier): void {
  if (clash === undefined) return;
  throw new Error(`Cannot write to "${dir}": ${clash}; give another --out, or remove that folder`);
}
