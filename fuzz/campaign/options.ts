import { isWhole } from "../../support/numbers.ts";
import type { Finding } from "../store/finding.ts";
import type { FileCoverage } from "./coverage.ts";
import type { Oracle } from "../oracles/violation.ts";

export const MAX_JOBS = 256;

/** How to fuzz. */
export interface FuzzOptions {
  /** Time for all the engines together. Default 30, or no limit if `runs` is given. */
  seconds?: number;
  /** Inputs to run on each engine. With the same `seed` and `jobs`, it gives the same run. */
  runs?: number;
  /** A whole number. Default: drawn at random, and given in the result. */
  seed?: number;
  /** Workers, which share what they discover. Default 1, which uses the calling thread. */
  jobs?: number;
  /** The largest arena to try. Default 96 MiB, which is also the most. */
  arenaBytes?: number;
  /** Carry on after a finding. */
  keepGoing?: boolean;
  /** Inspect the whole heap after every call of every run. Several times slower. */
  thorough?: boolean;
  /** A folder to write findings to, under `findings/`. Default: write nothing. */
  out?: string;
  /** A folder of inputs, to resume from and add to. */
  corpus?: string;
  /** Ends the campaign early. The result so far is still returned. */
  signal?: AbortSignal;
  /** Called about ten times a second. */
  onProgress?(soFar: EngineResult): void;
  /** Called with each finding, once it is saved. */
  onFinding?(finding: Finding): void;
}

/** What was done to one engine. */
export interface EngineResult {
  /** The engine as it was given. */
  engine: string;
  /** Inputs that were run. */
  executions: number;
  /** Checked calls of the allocator. */
  ops: number;
  /** Time taken. */
  seconds: number;
  /** Branches taken, in all the files of `coverage`. */
  edges: number;
  /** Branches that those files have; 0 for code without probes. */
  totalEdges: number;
  /** The same for each file in which any code ran; for a Wasm module, for its own functions. */
  coverage: FileCoverage[];
  /** The functions of a Wasm allocator that no passing run entered. */
  unreached: string[];
  /** Whether it served any request. If not, having no finding says nothing. */
  served: boolean;
  /** Inputs kept for mutation. */
  corpusInputs: number;
  /** The oracles that applied. */
  oracles: Oracle[];
  /** What limited the checking, in words. */
  notes: string[];
}

/** What a campaign did and found. */
export interface FuzzResult {
  /** The seed, for a repeat. */
  seed: number;
  /** Checked calls, over all engines. */
  ops: number;
  /** Inputs that were run, over all engines. */
  executions: number;
  /** The distinct faults, shrunk. */
  findings: Finding[];
  /** One for each engine that had its turn. */
  engines: EngineResult[];
}

export function checkOptions({ seconds, runs, seed, jobs, arenaBytes }: FuzzOptions): void {
  const rules: [string, number | undefined, boolean, string][] = [
    ["seconds", seconds, typeof seconds === "number" && seconds > 0, "a number above 0"],
    ["runs", runs, isWhole(runs), "a whole number"],
    ["seed", seed, isWhole(seed), "a whole number"],
    ["arenaBytes", arenaBytes, isWhole(arenaBytes), "a whole number"],
    ["jobs", jobs, isWhole(jobs) && jobs >= 1 && jobs <= MAX_JOBS, `from 1 to ${MAX_JOBS}`],
  ];
  for (const [name, value, valid, wanted] of rules) {
    if (value === undefined || valid) continue;
    throw new RangeError(`Cannot fuzz: ${name} must be ${wanted}, received ${value}`);
  }
}
