import { limitGarbage } from "../../support/garbage.ts";
import type { RunResult } from "../execute/executor.ts";
import type { CorpusEntry } from "../search/corpus.ts";
import { ENDLESS_MS, type Fault } from "../triage/fault.ts";
import { Fuzzer, type FuzzerOptions, type Outcome } from "../search/fuzzer.ts";
import type { Oracle } from "../oracles/violation.ts";
import { fromSequence, type Sequence, toSequence } from "../target/sequence.ts";
import type { FuzzTarget } from "../target/target.ts";
import { coverageOf, type FileCoverage } from "./coverage.ts";
import { Triage, type Triaged } from "../triage/triage.ts";
import { finishesWithin, timedOutRun } from "../execute/time_limit.ts";

/**
 * The work of one round, about a tenth of a second. Counting work keeps parallel jobs repeatable.
 */
const ROUND_WORK = 150_000;
/** Touched pages would otherwise add up for many minutes. Mapping them anew costs a round or two. */
const ROUNDS_PER_RELEASE = 200;
/** For code without probes: how long the runs under one time limit should take. */
const BATCH_MS = 200;
/** A batch that takes this long is stopped. Triage then gives its last input twice as long. */
const BATCH_LIMIT_MS = ENDLESS_MS / 2;

/** What a job is asked to do in one round. */
export interface RoundRequest {
  /** Inputs from the stored corpus or from other jobs, to run first. */
  readonly adopt: readonly Sequence[];
  /** The most runs to make. */
  readonly runs: number;
  readonly milliseconds: number;
  readonly keepGoing: boolean;
  /** Whether a corpus folder or another job wants the round's discoveries. */
  readonly shares?: boolean;
}

/** What a job says after a round. The counts are totals. */
export interface RoundReport {
  readonly executions: number;
  readonly ops: number;
  readonly corpusInputs: number;
  readonly coverage: FileCoverage[];
  readonly unreached: string[];
  /** Whether any request has been served. */
  readonly served: boolean;
  readonly oracles: readonly Oracle[];
  readonly notes: readonly string[];
  /** Of this round. */
  readonly discoveries: Sequence[];
  readonly faults: Triaged[];
  readonly unrepeatable: Fault | undefined;
}

/** One fuzzer and the triage of what it finds, driven round by round. */
export class FuzzJob {
  readonly fuzzer: Fuzzer;
  readonly #triage: Triage;
  #discoveries: CorpusEntry[] = [];
  #served = false;
  #rounds = 0;

  constructor(readonly target: FuzzTarget, options: FuzzerOptions) {
    this.fuzzer = new Fuzzer(target, options);
    this.fuzzer.onDiscovery = (entry) => this.#discoveries.push(entry);
    this.#triage = new Triage(this.fuzzer);
  }

  advance({ adopt, runs, milliseconds, keepGoing, shares = true }: RoundRequest): RoundReport {
    const { fuzzer } = this;
    const deadline = performance.now() + milliseconds;
    const faults: Triaged[] = [];
    const lastRun = fuzzer.executions + runs;
    let adopted = 0;
    let lastWork = fuzzer.executor.work + ROUND_WORK;
    const next = (): Outcome | undefined => {
      if (performance.now() > deadline) return undefined;
      if (adopted < adopt.length) {
        const run = fuzzer.adopt(fromSequence(adopt[adopted++]));
        lastWork = fuzzer.executor.work + ROUND_WORK;
        return run;
      }
      return fuzzer.executions < lastRun && fuzzer.executor.work < lastWork
        ? fuzzer.step()
        : undefined;
    };
    while (keepGoing || faults.length === 0) {
      const failed = this.#untilFailure(next);
      if (failed === undefined) break;
      const fault = this.#triage.examine(failed);
      if (fault !== undefined) faults.push(fault);
    }
    if (!shares) this.#discoveries.length = 0;

    if (++this.#rounds % ROUNDS_PER_RELEASE === 0) fuzzer.releaseMemory();
    limitGarbage();
    return this.#progress(faults);
  }

  #untilFailure(next: () => Outcome | undefined): RunResult | undefined {
    let run: Outcome | undefined;
    const runUntil = (time: number): void => {
      do {
        run = next();
        this.#served ||= run !== undefined && run.reach > 0;
      } while (
        run !== undefined && !run.failure && (time === Infinity || performance.now() < time)
      );
    };
    if (!this.target.needsTimeLimit) runUntil(Infinity);
    else {
      do {
        if (!finishesWithin(BATCH_LIMIT_MS, () => runUntil(performance.now() + BATCH_MS))) {
          this.fuzzer.recover();
          return timedOutRun(this.fuzzer.executor.current, BATCH_LIMIT_MS);
        }
      } while (run !== undefined && !run.failure);
    }
    return run?.failure && run;
  }

  #progress(faults: Triaged[]): RoundReport {
    const { executions, ops, corpus, edges: { reached } } = this.fuzzer;
    const { probes, oracles, notes = [] } = this.target;
    const { coverage, unreached } = coverageOf(this.target, reached);
    const blind = probes.edges === 0 && notes.length === 0
      ? ["No coverage: its code got no probes"]
      : [];
    const idle = this.#served || this.#triage.hasFound
      ? []
      : ["It served no request, so little was tested"];
    return {
      executions,
      ops,
      corpusInputs: corpus.entries.length,
      coverage,
      unreached,
      served: this.#served,
      oracles,
      notes: [...notes, ...blind, ...idle],
      discoveries: this.#discoveries.splice(0).map(({ input }) => toSequence(input)),
      faults,
      unrepeatable: this.#triage.unrepeatable,
    };
  }
}
