import type { Arena, Subject } from "../engines/subject.ts";
import { builtInSubject } from "../engines/subjects.ts";
import { Probes } from "../fuzz/probes.ts";
import { maximise, type Objective, type SearchResult } from "../fuzz/search.ts";
import { probedEngine } from "../fuzz/targets.ts";
import { FREE } from "../traces/trace.ts";
import { AccessCounter } from "./access_counter.ts";
import { FootprintRatio } from "./space_scenarios.ts";

/** What a search maximises: the accesses of one kind of call, or footprint over live bytes. */
export const GOALS = ["alloc", "realloc", "free", "footprint"] as const;
export type Goal = typeof GOALS[number];

/** When a search stops, and where it starts. */
export interface SearchBudget {
  seconds?: number;
  runs?: number;
  seed: number;
}

/** Lets the fuzzer's loop look for the worst sequence in one arena. */
export async function searchWorst(
  plain: Subject,
  arenaBytes: number,
  goal: Goal,
  budget: SearchBudget,
): Promise<SearchResult> {
  const probes = new Probes();
  const subject = plain.builtIn
    ? builtInSubject(
      await probedEngine(plain.builtIn.definition, probes),
      plain.builtIn.given,
      plain.label,
    )
    : plain;
  const observer = goal === "footprint" ? undefined : new AccessCounter();
  let arena: Arena | null = null;
  let footprint: FootprintRatio;
  const objective: Objective = observer
    ? {
      begin: () => void observer.take(),
      afterCall(kind) {
        const accesses = observer.take();
        return GOALS[kind] === goal ? accesses : 0;
      },
    }
    : {
      begin: () => void (footprint = new FootprintRatio(subject, arena!)),
      afterCall: (kind, live, address, size) =>
        footprint.afterCall(live, kind === FREE ? -1 : address, size),
    };
  return maximise({
    open: () => arena = subject.open(arenaBytes, { observer, reuse: arena?.bytes }),
    objective,
    // Padding would otherwise be all that a search for footprint finds.
    maxAlign: observer ? subject.maxAlign : 1,
    name: plain.label,
    probes,
    ...budget,
  });
}
