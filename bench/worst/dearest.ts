/** Runs the scenarios in one arena, and keeps the dearest call of each kind. */
import { integers } from "../../engines/definition.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import { checked } from "../checked.ts";
import { AccessCounter } from "./access_counter.ts";
import { EVERY_OTHER, everyOther, SCENARIOS, strideOf } from "./scenarios.ts";
import { scenarioName, Script } from "./script.ts";
import type { WorstRow } from "./types.ts";

export type Operation = WorstRow["operation"];

/** By the kind of call as a trace numbers it. */
export const KINDS: readonly Operation[] = ["alloc", "realloc", "free"];
/** What a call takes besides its accesses, counted as accesses. */
const CALL_WORK = 400;
/** One byte, then each power of two and the size above it, since each may have a list of its own. */
const UNITS = [1, ...integers(2, 13).flatMap((log) => [2 ** log, 2 ** log + 1])];

/** For each kind of call, the most accesses in one, or -1 if none was made. */
export type Dearest = Record<Operation, { accesses: number; scenario: string }>;

/** What the scenarios reached in one arena. */
export interface DearestCalls extends Dearest {
  /** Of the scenarios that fill the arena to build lists, whose growth the others would hide. */
  lists: Dearest;
  /** Of the others, which every arena gets. */
  others: Dearest;
  managedBytes: number;
  /** Accesses and calls that it took, which stands for time and is the same on every machine. */
  work: number;
  /** False if the work ran out before the longest lists were built. */
  isComplete: boolean;
}

class OutOfWork extends Error {}

/**
 * Returns `null` if the arena is declined. A call whose accesses cannot be seen counts as 0. Lists are built only while `mostWork` lasts.
 */
export function dearestCalls(
  unchecked: Subject,
  arenaBytes: number,
  mostWork: number = Infinity,
): DearestCalls | null {
  const subject = checked(unchecked);
  const observer = new AccessCounter();
  const first = subject.open(arenaBytes);
  if (first === null) return null;
  const none = { accesses: -1, scenario: "" };
  const others = { alloc: none, free: none, realloc: none };
  const lists = { ...others };
  let work = 0;
  let limit = Infinity;
  const begin = (scenario: string, dearest: Dearest): Script => {
    const reuse = subject.trusted ? first.bytes : undefined;
    const arena = subject.open(arenaBytes, { observer, reuse })!;
    observer.take();
    return new Script(subject, arena, scenarioName(scenario, arenaBytes), (kind) => {
      const accesses = observer.take();
      const operation = KINDS[kind]!;
      if (accesses > dearest[operation].accesses) dearest[operation] = { accesses, scenario };
      if ((work += accesses + CALL_WORK) > limit) throw new OutOfWork();
    });
  };
  for (const [scenario, play] of SCENARIOS) {
    for (const ending of ["free", "realloc"] as const) play(begin(scenario, others), ending);
  }
  work = 0;
  limit = mostWork;
  try {
    // Sizes that get the same block build the same list.
    const strides = new Set<number>();
    for (const unit of UNITS) {
      const stride = strideOf(begin(EVERY_OTHER, lists).allocMany(8, unit));
      if (!strides.has(stride)) everyOther(begin(EVERY_OTHER, lists), unit);
      strides.add(stride);
    }
  } catch (error) {
    if (!(error instanceof OutOfWork)) throw error;
  }
  const dearest = { ...others };
  for (const kind of KINDS) {
    if (lists[kind].accesses > others[kind].accesses) dearest[kind] = lists[kind];
  }
  return {
    ...dearest,
    lists,
    others,
    managedBytes: first.size,
    work,
    isComplete: work <= mostWork,
  };
}
