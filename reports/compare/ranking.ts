import { distinct, groupsOf } from "../../support/collections.ts";
import type { FigureKey, ResultRow } from "./tables.ts";
import type { Conclusion } from "../report.ts";
import { count, figure, listed, size } from "../../support/text.ts";

/** Below this level, intervals that are apart do not show a difference. */
export const LEAST_CONFIDENCE = 0.95;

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

export function ranked(rows: readonly ResultRow[]): ResultRow[] {
  return rows.map((row) => {
    const ahead = rows.filter((other) =>
      other.workload === row.workload && other.cpu === row.cpu && timed(other) &&
      other.nsPerOp! < row.nsPerOp!
    );
    return { ...row, nsPerOpRank: timed(row) ? ahead.length + 1 : null };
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
  if (others.length === 0) return `only ${first.engine} was timed serving every request`;
  if ([first, ...others].some((row) => (row.confidenceLevel ?? 0) < LEAST_CONFIDENCE)) {
    return "there were too few repeats for a 95% interval";
  }
  const close = others.filter((row) => !whollyBelow(first, row));
  if (close.length === 0) return first;
  return `the interval of ${first.engine} overlaps ${close.length > 1 ? "those" : "that"} of ` +
    listed(close.map((row) => row.engine));
}

/** One sentence for each winner, with all the places where it won. */
function sentences(wins: { who: string; where: string }[]): string[] {
  return groupsOf(wins, (win) => win.who).sort((a, b) => b.length - a.length)
    .map((group) => `${group[0]!.who} on ${listed(group.map((win) => win.where))}.`);
}

function fastest(rows: readonly ResultRow[]): string[] {
  const verdicts = rankingsOf(rows).map((ranking) => ({
    name: ranking.name,
    winner: winnerOf(ranking),
  }));
  const wins = verdicts.flatMap(({ name, winner }) =>
    typeof winner === "string"
      ? []
      : { who: winner.engine, where: `${name} (${figure(winner.nsPerOp)} ns per operation)` }
  );
  const draws = verdicts.flatMap(({ name, winner }) =>
    typeof winner === "string" ? `No winner on ${name}: ${winner}.` : []
  );
  return [...sentences(wins), ...draws];
}

/** These figures are exact, so only equal ones tie. */
function least(rows: readonly ResultRow[], key: FigureKey, format: (value: number) => string) {
  const known = rows.filter((row) => served(row) && row[key] !== null);
  return sentences(
    groupsOf(known, (row) => row.workload).map((group) => {
      const best = Math.min(...group.map((row) => row[key]!));
      const engines = group.filter((row) => row[key] === best).map((row) => row.engine);
      const who = listed(engines) + (engines.length > 1 ? ", equally," : "");
      return { who, where: `${group[0]!.workload} (${format(best)})` };
    }),
  );
}

export function conclusionsOf(rows: readonly ResultRow[]): Conclusion[] {
  const refusals = rows.filter((row) => !served(row)).map((row) => ({
    who: row.engine,
    where: `${row.workload} (${count(row.refused)} refused)`,
  }));
  const unseen = distinct(rows.filter((row) => row.cyclesMax === null).map((row) => row.engine));
  const worst = least(rows, "cyclesMax", (cycles) => `${count(cycles)} cycles`);
  if (worst.length > 0 && unseen.length > 0) worst.push(`Not modelled: ${listed(unseen)}.`);
  return [
    { question: "Fastest", answers: fastest(rows) },
    { question: "Smallest footprint", answers: least(rows, "footprintBytes", size) },
    { question: "Best worst case: the dearest call of the trace, modelled", answers: worst },
    { question: "Not ranked, for refusing requests", answers: sentences(refusals) },
  ];
}
