import { named } from "../../engines/subject/variants.ts";
import { distinct, groupsOf } from "../../support/collections.ts";
import type { FigureKey, ResultRow } from "./tables.ts";
import type { Conclusion } from "../report.ts";
import { count, figure, listed, size } from "../../support/text.ts";

/** Below this level, intervals that are apart do not show a difference. */
export const LEAST_CONFIDENCE = 0.95;

/** More than a busy machine explains. */
const FAR_SLOWER = 3;

/** Smallest arenas are found to within this, so closer ones cannot be told apart. */
export const ARENA_TOLERANCE = 0.02;

/** Whether the engine did all the work, and so may be compared with others. */
export function served(row: ResultRow): boolean {
  return row.refused === 0;
}

export function timed(row: ResultRow): boolean {
  return served(row) && row.nsPerOp !== null;
}

/** Whether all of one time's interval lies below the other's. */
export function whollyBelow(a: ResultRow, b: ResultRow): boolean {
  return (a.nsPerOpHigh ?? a.nsPerOp!) < (b.nsPerOpLow ?? b.nsPerOp!);
}

export function isConfident(row: ResultRow): boolean {
  return (row.confidenceLevel ?? 0) >= LEAST_CONFIDENCE;
}

/** Whether two intervals are so far apart that their level does not matter. */
export function areFarApart(fastHigh: number | null, slowLow: number | null): boolean {
  return fastHigh !== null && slowLow !== null && slowLow >= FAR_SLOWER * fastHigh;
}

/** Whether there were repeats enough to tell. Fewer will do for a row that is far slower. */
export function canTell(fast: ResultRow, slow: ResultRow): boolean {
  return isConfident(fast) && (isConfident(slow) || areFarApart(fast.nsPerOpHigh, slow.nsPerOpLow));
}

export function ranked(rows: readonly ResultRow[]): ResultRow[] {
  return rows.map((row) => {
    const ahead = rows.filter((other) =>
      other.workload === row.workload && other.cpu === row.cpu && timed(other) &&
      other.nsPerOp! < row.nsPerOp!
    );
    const smaller = rows.filter((other) =>
      other.workload === row.workload &&
      (other.smallestArenaBytes ?? Infinity) < row.smallestArenaBytes!
    );
    return {
      ...row,
      nsPerOpRank: timed(row) ? ahead.length + 1 : null,
      smallestArenaRank: row.smallestArenaBytes === null ? null : smaller.length + 1,
    };
  });
}

/** Rows whose times may be set side by side: those of one workload on one CPU. */
export interface Ranking {
  /** The workload, and the CPU if there are several. */
  name: string;
  /** Fastest first, then those that refused requests. */
  rows: ResultRow[];
}

export function rankingsOf(rows: readonly ResultRow[]): Ranking[] {
  const mixed = distinct(rows.map((row) => row.cpu)).length > 1;
  return groupsOf(rows, (row) => [row.workload, row.cpu]).map((group) => ({
    name: group[0]!.workload + (mixed ? ` (${group[0]!.cpu})` : ""),
    rows: [
      ...group.filter(timed).sort((a, b) => a.nsPerOp! - b.nsPerOp!),
      ...group.filter((row) => !timed(row)),
    ],
  }));
}

/** The engine that is faster than every other beyond doubt, or else why there is none. */
export function winnerOf({ rows }: Ranking): ResultRow | string {
  const [first, ...others] = rows.filter(timed);
  if (first === undefined) return "every engine refused requests";
  if (others.length === 0) return `only ${named(first.engine)} was timed serving every request`;
  if (!others.every((row) => canTell(first, row))) {
    return "there were too few repeats for a 95% interval";
  }
  const close = others.filter((row) => !whollyBelow(first, row));
  if (close.length === 0) return first;
  return `the interval of ${named(first.engine)} overlaps ${
    close.length > 1 ? "those" : "that"
  } of ` +
    listed(close.map((row) => named(row.engine)));
}

/** One sentence for each winner, with all the places where it won. */
function sentences(wins: { who: string; where: string }[]): string[] {
  return groupsOf(wins, (win) => win.who).sort((a, b) => b.length - a.length)
    .map((group) => `${group[0]!.who} on ${listed(group.map((win) => win.where))}.`);
}

/** What the fastest engine pays in memory, where that is worth a word. */
function priceOf(winner: ResultRow, rows: readonly ResultRow[]): string {
  const own = rows.filter((row) => row.workload === winner.workload);
  const times = winner.smallestArenaBytes! /
    Math.min(...own.map((row) => row.smallestArenaBytes ?? Infinity));
  return times > 1 + ARENA_TOLERANCE ? `, in ${figure(times)} times the smallest arena` : "";
}

function fastest(rows: readonly ResultRow[]): string[] {
  const verdicts = rankingsOf(rows).map((ranking) => ({
    name: ranking.name,
    winner: winnerOf(ranking),
  }));
  const wins = verdicts.flatMap(({ name, winner }) =>
    typeof winner === "string" ? [] : {
      who: named(winner.engine),
      where: `${name} (${figure(winner.nsPerOp)} ns per operation${priceOf(winner, rows)})`,
    }
  );
  const draws = verdicts.flatMap(({ name, winner }) =>
    typeof winner === "string" ? `No winner on ${name}: ${winner}.` : []
  );
  return [...sentences(wins), ...draws];
}

/** Who has the least of a figure on each workload. Those within `tolerance` of it share the place. */
function least(
  rows: readonly ResultRow[],
  key: FigureKey,
  format: (best: ResultRow) => string,
  tolerance: number = 0,
): string[] {
  return sentences(
    groupsOf(rows.filter((row) => row[key] !== null), (row) => row.workload).map((group) => {
      const [best] = group.toSorted((a, b) => a[key]! - b[key]!) as [ResultRow];
      const tied = group.filter((row) => row[key]! <= best[key]! * (1 + tolerance));
      const how = tied.every((row) => row[key] === best[key])
        ? "equally"
        : `within ${100 * tolerance}%`;
      const who = listed(tied.map((row) => named(row.engine))) +
        (tied.length > 1 ? `, ${how},` : "");
      return { who, where: `${best.workload} (${format(best)})` };
    }),
  );
}

export function conclusionsOf(rows: readonly ResultRow[]): Conclusion[] {
  const refusals = rows.filter((row) => !served(row)).map((row) => ({
    who: named(row.engine),
    where: `${row.workload} (${count(row.refused)} refused)`,
  }));
  const unseen = distinct(rows.filter((row) => row.cyclesMax === null).map((row) => row.engine));
  const dearest = least(
    rows.filter(served),
    "cyclesMax",
    (row) => `${count(row.cyclesMax)} cycles`,
  );
  if (dearest.length > 0 && unseen.length > 0) dearest.push(`Not modelled: ${listed(unseen)}.`);
  const arenaOf = (row: ResultRow): string =>
    size(row.smallestArenaBytes) + (row.exact === false ? ", inexact" : "");
  return [
    { question: "Fastest", answers: fastest(rows) },
    {
      question: "Smallest arena",
      answers: least(rows, "smallestArenaBytes", arenaOf, ARENA_TOLERANCE),
    },
    {
      question: "Cheapest dearest call: the most seen in the trace, modelled, and no bound",
      answers: dearest,
    },
    { question: "Not ranked by time, for refusing requests", answers: sentences(refusals) },
  ];
}
