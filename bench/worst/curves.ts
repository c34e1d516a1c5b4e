/** One engine's dearest calls against the size of its arena. */
import type { Subject } from "../../engines/subject/subject.ts";
import { formatSize } from "../../support/size.ts";
import { isCrash } from "../checked.ts";
import { type Dearest, type DearestCalls, dearestCalls, type Operation } from "./dearest.ts";
import { extrapolate, growthOf, type Point } from "./growth.ts";
import { EVERY_OTHER } from "./scenarios.ts";
import type { WorstRow } from "./types.ts";

export const OPERATIONS: readonly Operation[] = ["alloc", "free", "realloc"];
/** For one arena: a few seconds, which builds a list of 32,768 holes that every free walks. */
const MOST_WORK = 2e9;
/** An allocator whose accesses cannot be seen is still checked, in this many calls' work. */
const UNSEEN_WORK = 1e7;
/** The arenas from which larger ones are extrapolated begin here. */
const LEAST_ARENA = 2 ** 14;
/** Three points tell a growth, and five tell it well. */
const ENOUGH_POINTS = 5;

type Measurement = readonly [arenaBytes: number, dearest: DearestCalls];

/** The work that an arena will take, going by the two largest before it. */
function predictedWork(complete: readonly Measurement[], arenaBytes: number): number {
  const [before, last] = complete.slice(-2);
  if (before === undefined || last === undefined) return 0;
  const exponent = Math.log(last[1].work / before[1].work) / Math.log(last[0] / before[0]);
  return last[1].work * (arenaBytes / last[0]) ** exponent;
}

/** Runs the scenarios in rising arenas, and in as many between as show which would take too long. */
function measure(
  subject: Subject,
  arenas: readonly number[],
  onProgress: (text: string) => void,
  mostWork: number,
): Map<number, DearestCalls> {
  const all = new Map<number, DearestCalls>();
  const complete: Measurement[] = [];
  let isExhausted = false;
  const run = (arenaBytes: number): void => {
    onProgress(`Worst cases: ${subject.label} in ${formatSize(arenaBytes)}`);
    isExhausted ||= predictedWork(complete, arenaBytes) > mostWork;
    const dearest = dearestCalls(subject, arenaBytes, isExhausted ? 0 : mostWork);
    if (dearest === null) return;
    all.set(arenaBytes, dearest);
    if (dearest.isComplete) complete.push([arenaBytes, dearest]);
    else isExhausted = true;
  };
  const between = (below: number, above: number): number[] =>
    Array.from({ length: 18 }, (_, i) => LEAST_ARENA * 2 ** i)
      .filter((bytes) => bytes > below && bytes < above);
  arenas.forEach((arenaBytes, i) => {
    const isFirstOfMany = i === 0 && arenas.length >= ENOUGH_POINTS &&
      arenaBytes <= 4 * LEAST_ARENA;
    for (const bytes of isFirstOfMany ? [] : between(arenas[i - 1] ?? 0, arenaBytes)) {
      if (!isExhausted) run(bytes);
    }
    run(arenaBytes);
  });
  return all;
}

function rowsOf(
  subject: Subject,
  operation: Operation,
  arenas: readonly number[],
  all: Map<number, DearestCalls>,
): WorstRow[] {
  const complete = [...all.values()].filter((dearest) =>
    dearest.isComplete && dearest[operation].accesses >= 0
  );
  const pointsOf = (part: (dearest: DearestCalls) => Dearest): Point[] =>
    complete.map((dearest): Point => [dearest.managedBytes, part(dearest)[operation].accesses])
      .filter(([, accesses]) => accesses >= 0);
  const listPoints = pointsOf(({ lists }) => lists);
  const listGrowth = growthOf(listPoints);
  const isWalk = listGrowth === "linear" || listGrowth === "superlinear";
  const bound = subject.mostAccesses?.[operation];
  const growth = bound !== undefined
    ? "constant"
    : isWalk
    ? listGrowth
    : growthOf(pointsOf((whole) => whole));
  const last = complete.at(-1);
  // Where lists neither lead nor grow quickly, a larger arena loses nothing by going without them.
  const needsLists = isWalk || listGrowth === "unknown" ||
    last!.lists[operation].accesses > last!.others[operation].accesses;
  return arenas.map((arenaBytes): WorstRow => {
    const row = { engine: subject.label, operation, arenaBytes, growth };
    const dearest = all.get(arenaBytes);
    if (dearest === undefined || dearest[operation].accesses < 0) {
      return { ...row, maxAccesses: null, scenario: null, basis: null };
    }
    const { accesses, scenario } = dearest[operation];
    if (accesses === bound) return { ...row, maxAccesses: accesses, scenario, basis: "bound" };
    if (dearest.isComplete || !needsLists) {
      return { ...row, maxAccesses: accesses, scenario, basis: "most seen" };
    }
    const estimate = extrapolate(listPoints, dearest.managedBytes);
    if (estimate === null) return { ...row, maxAccesses: null, scenario: null, basis: "left out" };
    return {
      ...row,
      maxAccesses: Math.max(accesses, estimate),
      scenario: estimate > accesses ? EVERY_OTHER : scenario,
      basis: "extrapolated",
    };
  });
}

/** An allocator that gets no counts is still caught if it overlaps or never returns. */
function checkUnseen(subject: Subject, arenas: readonly number[]): void {
  for (const arenaBytes of arenas) {
    try {
      dearestCalls(subject, arenaBytes, UNSEEN_WORK);
    } catch (error) {
      if (!isCrash(error)) throw error;
    }
  }
}

/** Rows by kind of call, then arena. `arenas` rise. */
export function costCurves(
  subject: Subject,
  arenas: readonly number[],
  onProgress: (text: string) => void = () => {},
  mostWork: number = MOST_WORK,
): WorstRow[] {
  if (!subject.observable) checkUnseen(subject, arenas);
  const all = subject.observable ? measure(subject, arenas, onProgress, mostWork) : new Map();
  return OPERATIONS.flatMap((operation) => rowsOf(subject, operation, arenas, all));
}
