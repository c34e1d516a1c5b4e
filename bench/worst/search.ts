import type { Arena, Subject } from "../../engines/subject/subject.ts";
import { Probes } from "../../fuzz/instrument/probes.ts";
import { maximise, type SearchResult } from "../../fuzz/search/maximise.ts";
import { withProbes } from "../../fuzz/target/load.ts";
import { beat } from "../../support/watchdog.ts";
import { checked } from "../checked.ts";
import { tell } from "../runner/notices.ts";
import { AccessCounter } from "./access_counter.ts";
import { Footprint, worstFootprint } from "./space_scenarios.ts";
import { type Goal, GOALS, type SearchBudget } from "./types.ts";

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

/** Beats the pulse in every call, since the search has oracles of its own but no watchdog. */
function watched(subject: Subject): Subject {
  if (subject.trusted) return subject;
  return {
    ...subject,
    open(arenaBytes, setUp) {
      const arena = subject.open(arenaBytes, setUp);
      if (arena === null) return null;
      let step = 0;
      const inStep =
        <Args extends number[], R>(call: (...args: Args) => R) => (...args: Args): R => {
          beat(++step);
          return call(...args);
        };
      const { allocator } = arena;
      return Object.create(arena, {
        allocator: {
          value: {
            alloc: inStep(allocator.alloc.bind(allocator)),
            free: inStep(allocator.free.bind(allocator)),
          },
        },
        realloc: { value: inStep(arena.realloc.bind(arena)) },
      });
    },
  };
}

/** What a search found, and for footprint, what the constructed scenarios reach. */
export interface WorstFound extends SearchResult {
  constructedFootprint: number | null;
}

/** Lets the fuzzer's loop look for the worst sequence in one arena. */
export async function searchWorst(
  plain: Subject,
  arenaBytes: number,
  goal: Goal,
  budget: SearchBudget,
): Promise<WorstFound> {
  const probes = new Probes();
  const subject = watched(await withProbes(plain, probes));
  const common = { ...budget, name: plain.label, probes };
  const constructedFootprint = goal === "footprint"
    ? worstFootprint(checked(plain), arenaBytes).ratio
    : null;
  tell({ playing: "a sequence of the search" });
  const result = goal === "footprint"
    ? largestFootprint(subject, arenaBytes, common)
    : dearestCall(subject, arenaBytes, goal, common);
  return { ...result, constructedFootprint };
}
