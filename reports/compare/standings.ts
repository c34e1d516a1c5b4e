/** Each engine over several workloads at once: its time, its memory and its dearest call. */
import { geometricMean } from "../../bench/statistics.ts";
import { distinct, groupsOf } from "../../support/collections.ts";
import { GENERATORS } from "../../traces/generators.ts";
import { areFarApart, ARENA_TOLERANCE, canTell, isConfident, timed } from "./ranking.ts";
import type { FigureKey, ResultRow } from "./tables.ts";

/** One engine's figures. Means are geometric, so that no workload outweighs another. */
export interface Standing {
  engine: string;
  /** One for each workload of the summary, in its order. */
  rows: readonly ResultRow[];
  nsPerOp: number | null;
  nsPerOpLow: number | null;
  nsPerOpHigh: number | null;
  /** Set-up time over the time of the replay. */
  setupRatio: number | null;
  /** The smallest arena over peak live bytes; `null` if no arena serves some workload. */
  arenaRatio: number | null;
  /** The control structures outside that arena, over the arena. */
  controlRatio: number | null;
  /** The arena and those structures together, over peak live bytes. */
  totalRatio: number | null;
  cyclesMax: number | null;
  /** Above 0, it did less work, so its time and its dearest call may be too low. */
  refused: number;
  exact: boolean;
}

export interface Summary {
  workloads: string[];
  /** Least time first. */
  standings: Standing[];
  /** Whether the times come from one kind of CPU. If not, there are none. */
  isOneCpu: boolean;
}

/** Combines a figure of every row, or gives `null` if a row lacks it. */
function over(
  rows: readonly ResultRow[],
  figure: FigureKey | ((row: ResultRow) => number | null),
  combine: (values: number[]) => number = geometricMean,
): number | null {
  const values = rows.map((row) => typeof figure === "string" ? row[figure] : figure(row));
  return values.every(Number.isFinite) ? combine(values as number[]) : null;
}

function standingOf(rows: readonly ResultRow[], isOneCpu: boolean): Standing {
  // A mean that is mostly of replays cut short would say nothing.
  const hasTime = isOneCpu && 2 * rows.filter(timed).length >= rows.length;
  const time = (figure: Parameters<typeof over>[1]) => hasTime ? over(rows, figure) : null;
  return {
    engine: rows[0]!.engine,
    rows,
    nsPerOp: time("nsPerOp"),
    nsPerOpLow: time("nsPerOpLow"),
    nsPerOpHigh: time("nsPerOpHigh"),
    setupRatio: time(({ setupNs, nsPerOp, ops }) => setupNs && setupNs / (nsPerOp! * ops)),
    arenaRatio: over(rows, "smallestArenaRatio"),
    controlRatio: over(
      rows,
      ({ smallestControlBytes: bytes, smallestArenaBytes }) => bytes && bytes / smallestArenaBytes!,
    ),
    totalRatio: over(
      rows,
      (row) =>
        row.smallestControlBytes === null || row.smallestArenaRatio === null
          ? null
          : row.smallestArenaRatio * (1 + row.smallestControlBytes / row.smallestArenaBytes!),
    ),
    cyclesMax: over(rows, "cyclesMax", (values) => Math.max(...values)),
    refused: rows.reduce((sum, row) => sum + row.refused, 0),
    exact: rows.every((row) => row.exact !== false),
  };
}

/**
 * Summarises the recordings, or the generated workloads if there are only those. Returns `null`
 * unless two engines ran on all of them, and the results have smallest arenas.
 */
export function summaryOf(all: readonly ResultRow[]): Summary | null {
  const recorded = all.filter((row) => !GENERATORS.includes(row.workload.split(":")[0]!));
  const rows = recorded.length > 0 ? recorded : all;
  const workloads = distinct(rows.map((row) => row.workload));
  const isOneCpu = distinct(rows.map((row) => row.cpu)).length === 1;
  const standings = groupsOf(rows, (row) => row.engine)
    .filter((own) => own.length === workloads.length)
    .map((own) => standingOf(own, isOneCpu))
    .sort((a, b) => (a.nsPerOp ?? Number.MAX_VALUE) - (b.nsPerOp ?? Number.MAX_VALUE));
  const hasArenas = standings.some(({ arenaRatio }) => arenaRatio !== null);
  // The mean of an engine that refused requests is too low, so its place goes by what it served.
  const behind = (own: Standing): number =>
    own.nsPerOp === null
      ? standings.length
      : standings.filter((other) => isFaster(other, own)).length;
  const ordered = standings.toSorted((a, b) => behind(a) - behind(b));
  return standings.length > 1 && hasArenas ? { workloads, standings: ordered, isOneCpu } : null;
}

/** The rows of the workloads that both engines served whole, which alone can be set side by side. */
function inCommon(a: Standing, b: Standing): [ResultRow[], ResultRow[]] {
  const isShared = (_: ResultRow, i: number): boolean => timed(a.rows[i]!) && timed(b.rows[i]!);
  return [a.rows.filter(isShared), b.rows.filter(isShared)];
}

/** Whether one engine's mean time is below the other's. */
export function isFaster(a: Standing, b: Standing): boolean {
  const [ours, theirs] = inCommon(a, b);
  return a.nsPerOp !== null && b.nsPerOp !== null &&
    over(ours, "nsPerOp")! < over(theirs, "nsPerOp")!;
}

/** Whether there were repeats enough to tell the two apart, should their intervals be so. */
export function haveRepeatsEnough(a: Standing, b: Standing): boolean {
  const [ours, theirs] = inCommon(a, b);
  return ours.every((row, i) => canTell(row, theirs[i]!)) ||
    ours.every(isConfident) && areFarApart(over(ours, "nsPerOpHigh"), over(theirs, "nsPerOpLow"));
}

/** Whether one engine is faster with the whole of its interval. */
export function isSurelyFaster(a: Standing, b: Standing): boolean {
  const [ours, theirs] = inCommon(a, b);
  return isFaster(a, b) && haveRepeatsEnough(a, b) &&
    over(ours, "nsPerOpHigh")! < over(theirs, "nsPerOpLow")!;
}

/** Whether one engine is surely faster, and needs no more memory and no dearer call. */
export function beats(a: Standing, b: Standing): boolean {
  const isKnown = [a.arenaRatio, b.arenaRatio, a.cyclesMax, b.cyclesMax].every((x) => x !== null);
  return isKnown && a.refused <= b.refused && (a.exact || !b.exact) && isSurelyFaster(a, b) &&
    a.arenaRatio! <= b.arenaRatio! && a.cyclesMax! <= b.cyclesMax! &&
    (a.totalRatio ?? a.arenaRatio!) <= (b.totalRatio ?? Infinity) * (1 + ARENA_TOLERANCE);
}

/** Those that no other engine betters in time or in memory without losing in the other. */
export function paretoFront(standings: readonly Standing[]): Standing[] {
  const placed = standings.filter(({ nsPerOp, arenaRatio }) => nsPerOp && arenaRatio);
  const dominates = (a: Standing, b: Standing): boolean =>
    isFaster(a, b)
      ? a.arenaRatio! <= b.arenaRatio!
      : a.nsPerOp === b.nsPerOp && a.arenaRatio! < b.arenaRatio!;
  return placed.filter((own) => !placed.some((other) => dominates(other, own)));
}
