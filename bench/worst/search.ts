import type { Arena, Subject } from "../../engines/subject/subject.ts";
import { Probes } from "../../fuzz/instrument/probes.ts";
import { maximise, type SearchResult } from "../../fuzz/search/maximise.ts";
import { withProbes } from "../../fuzz/target/load.ts";
import { AccessCounter } from "./access_counter.ts";
import { Footprint } from "./space_scenarios.ts";

/** What a search maximises: the accesses of one kind of call, or footprint over live bytes. */
export const GOALS = ["alloc", "realloc", "free", "footprint"] as const;
export type Goal = typeof GOALS[number];

/** When a search stops, and where it starts. */
export interface SearchBudget {
  seconds?: number;
  runs?: number;
  seed: number;
}

type Common = SearchBudget & { name: string; probes: Probes };

/** The longest request of each part of a search for footprint. */
const NICHES = [undefined, 1];

function dearestCall(
  subject: Subject,
  arenaBytes: number,
  goal: Goal,
  common: Common,
): SearchResult {
  const observer = new AccessCounter();
  let arena: Arena | null = null;
  return maximise({
    ...common,
    open: () => arena = subject.open(arenaBytes, { observer, reuse: arena?.bytes }),
    maxAlign: subject.maxAlign,
    objective: {
      begin: () => void observer.take(),
      afterCall(kind) {
        const accesses = observer.take();
        return GOALS[kind] === goal ? accesses : 0;
      },
    },
  });
}

/**
 * A few long reallocs reach a fair ratio that no small change improves, so the waste of many tiny
 * blocks is looked for in a search of its own.
 */
function largestFootprint(subject: Subject, arenaBytes: number, common: Common): SearchResult {
  let arena: Arena | null = null;
  let footprint: Footprint;
  const { seconds, runs } = common;
  const results = NICHES.map((maxSize) =>
    maximise({
      ...common,
      seconds: seconds && seconds / NICHES.length,
      runs: runs && Math.ceil(runs / NICHES.length),
      open: () => arena = subject.open(arenaBytes, { reuse: arena?.bytes }),
      // With any alignment, padding would be all that it finds.
      maxAlign: 1,
      maxSize,
      objective: {
        begin: () => void (footprint = new Footprint(arena!)),
        afterCall: (...call) => footprint.afterCall(...call).ratio,
      },
    })
  );
  const executions = results.reduce((sum, result) => sum + result.executions, 0);
  return { ...results.reduce((best, next) => next.score > best.score ? next : best), executions };
}

/** Lets the fuzzer's loop look for the worst sequence in one arena. */
export async function searchWorst(
  plain: Subject,
  arenaBytes: number,
  goal: Goal,
  budget: SearchBudget,
): Promise<SearchResult> {
  const probes = new Probes();
  const subject = await withProbes(plain, probes);
  const common = { ...budget, name: plain.label, probes };
  return goal === "footprint"
    ? largestFootprint(subject, arenaBytes, common)
    : dearestCall(subject, arenaBytes, goal, common);
}
