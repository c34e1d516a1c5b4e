import { Random } from "../../support/random.ts";
import { CorpusFolder } from "../store/corpus_folder.ts";

import { type Finding, saveFinding } from "../store/finding.ts";
import type { RoundReport } from "./job.ts";
import { type JobHandle, startJobs } from "./jobs.ts";
import type { EngineResult, FuzzOptions } from "./options.ts";
import type { Sequence } from "../target/sequence.ts";
import type { FuzzTarget } from "../target/target.ts";
import type { Fuzzable } from "../target/load.ts";
import type { Triaged } from "../triage/triage.ts";

/** A round is given this long even past the deadline, so the shortest campaign makes a few runs. */
const LEAST_ROUND_MS = 20;

/** The seed of one of several workers or shards. The first keeps the seed as it is. */
export function seedFor(seed: number, index: number, salt: number): number {
  return index === 0
    ? seed
    : new Random(new Random(seed + salt).next() ^ Math.imul(index, 0x85ebca6b)).next();
}

function sum(values: readonly number[]): number {
  return values.reduce((a, b) => a + b, 0);
}

/**
 * Fuzzes one engine. Jobs advance in rounds and exchange their discoveries in between, in a fixed
 * order, so that even a parallel campaign repeats.
 */
export class Campaign {
  readonly findings: Finding[] = [];
  readonly #signatures = new Set<string>();
  readonly #folder: CorpusFolder | undefined;
  readonly #began = performance.now();

  constructor(
    readonly engine: Fuzzable,
    readonly target: FuzzTarget,
    readonly options: FuzzOptions & { seed: number },
  ) {
    const { corpus } = options;
    this.#folder = corpus === undefined ? undefined : new CorpusFolder(corpus, target.label);
  }

  async run(seconds: number): Promise<EngineResult> {
    const { jobs: count = 1, seed, thorough } = this.options;
    const stored = this.#folder?.read() ?? [];
    const options = Array.from(
      { length: count },
      (_, i) => ({ seed: seedFor(seed, i, 1), thorough }),
    );
    const jobs = startJobs(this.target, this.options.arenaBytes, options);
    try {
      return await this.#rounds(jobs, stored, this.#began + 1000 * seconds);
    } finally {
      for (const job of jobs) job.close();
    }
  }

  async #rounds(jobs: JobHandle[], stored: Sequence[], deadline: number): Promise<EngineResult> {
    const { runs = Infinity, keepGoing = false, signal, onProgress } = this.options;
    let reports: RoundReport[] = [];
    let result: EngineResult;
    do {
      const left = runs - sum(reports.map(({ executions }) => executions));
      const last = reports;
      const milliseconds = Math.max(LEAST_ROUND_MS, deadline - performance.now());
      reports = await Promise.all(jobs.map((job, i) => {
        const adopt = last.length === 0
          ? stored
          : last.flatMap((other, j) => j === i ? [] : other.discoveries);
        return job.advance({
          adopt,
          runs: Math.ceil((left - i) / jobs.length),
          milliseconds,
          keepGoing,
          shares: jobs.length > 1 || this.#folder !== undefined,
        });
      }));
      stored = [];
      for (const fault of reports.flatMap(({ faults }) => faults)) this.#report(fault);
      this.#folder?.add(reports.flatMap(({ discoveries }) => discoveries));
      result = this.#resultOf(reports);
      onProgress?.(result);
    } while (
      result.executions < runs && performance.now() < deadline && !signal?.aborted &&
      (keepGoing || this.findings.length === 0)
    );
    const unrepeatable = reports.find((report) => report.unrepeatable)?.unrepeatable;
    if (unrepeatable !== undefined && this.findings.length === 0) {
      this.#report({ ...unrepeatable, signature: "" });
    }
    return result;
  }

  #report({ signature, ...fault }: Triaged): void {
    const { keepGoing, out, onFinding } = this.options;
    if (this.#signatures.has(signature) || (!keepGoing && this.findings.length > 0)) return;
    this.#signatures.add(signature);
    const finding = saveFinding(this.engine, this.target.label, fault, out);
    this.findings.push(finding);
    onFinding?.(finding);
  }

  #resultOf(reports: readonly RoundReport[]): EngineResult {
    // Jobs share their discoveries, so the one that is furthest has seen nearly all.
    const edgesOf = ({ coverage }: RoundReport): number => sum(coverage.map(({ edges }) => edges));
    const best = reports.reduce((a, b) => edgesOf(b) > edgesOf(a) ? b : a);
    return {
      engine: this.target.label,
      executions: sum(reports.map(({ executions }) => executions)),
      ops: sum(reports.map(({ ops }) => ops)),
      seconds: (performance.now() - this.#began) / 1000,
      edges: edgesOf(best),
      totalEdges: sum(best.coverage.map(({ totalEdges }) => totalEdges)),
      coverage: best.coverage,
      unreached: best.unreached.filter((name) =>
        reports.every(({ unreached }) => unreached.includes(name))
      ),
      served: reports.some(({ served }) => served),
      corpusInputs: best.corpusInputs,
      oracles: [...best.oracles],
      notes: [...best.notes, ...this.#folder?.notes ?? []],
    };
  }
}
