/** One trial of fuzz.ts, in an isolate where nothing has been compiled yet. */
import { cpuUsage } from "node:process";
import { Fuzzer } from "../../../fuzz/search/fuzzer.ts";
import { loadTarget } from "../../../fuzz/target/load.ts";
import { Triage } from "../../../fuzz/triage/triage.ts";
import { serve } from "../../../support/worker.ts";
import { plant, type PlantedFault } from "./plant.ts";

export type Mode = "guided" | "blind" | "fast-check" | "thorough";

export interface FaultTrial {
  /** A fault to plant, or a sound engine. */
  subject: PlantedFault | string;
  mode: Mode;
  seed: number;
  seconds: number;
}

export interface TrialOutcome {
  found: boolean;
  /** Processor time of the whole process, compiler and collector included, up to the failing run. */
  seconds: number;
  /** The same stretch by the clock. */
  elapsed: number;
  ops: number;
  /** Of a guided trial's shrunk finding. */
  steps?: number;
  shrinkSeconds?: number;
  explanation?: string;
}

/** The clock is read after this much work, a few milliseconds. */
const WORK_PER_LOOK = 10_000;

function processorSeconds(): number {
  const { user, system } = cpuUsage();
  return (user + system) / 1e6;
}

async function runTrial({ subject, mode, seed, seconds }: FaultTrial): Promise<TrialOutcome> {
  const target = await (typeof subject === "string" ? loadTarget(subject) : plant(subject));
  const drawn = mode === "fast-check"
    ? new (await import("./fast_check.ts")).FastCheckInputs(seed)
    : undefined;
  const fuzzer = new Fuzzer(target, {
    seed,
    guided: mode === "guided" || mode === "thorough",
    thorough: mode === "thorough",
    stages: drawn?.stages,
  });
  const { executor } = fuzzer;
  const triage = new Triage(fuzzer);
  const began = processorSeconds();
  const beganAt = performance.now();
  const outcome = (found: boolean): TrialOutcome => ({
    found,
    seconds: processorSeconds() - began,
    elapsed: (performance.now() - beganAt) / 1000,
    ops: fuzzer.ops,
  });
  for (let lookAt = 0;;) {
    if (drawn !== undefined) await drawn.refill();
    const run = fuzzer.step();
    if (run.failure === undefined && executor.work < lookAt) continue;
    lookAt = executor.work + WORK_PER_LOOK;
    const soFar = outcome(true);
    if (soFar.seconds > seconds) return outcome(false);
    if (run.failure === undefined) continue;
    // A baseline is spared triage, but for a call that may be only slow.
    if (mode !== "guided" && run.failure.oracle !== "step limit") return soFar;
    const fault = triage.examine(run);
    if (fault === undefined) continue;
    if (mode !== "guided") return soFar;
    const { explanation, sequence: { steps } } = fault;
    const shrinkSeconds = outcome(true).seconds - soFar.seconds;
    return { ...soFar, steps: steps.length, shrinkSeconds, explanation };
  }
}

const METHODS = { runTrial };

export type TrialMethods = typeof METHODS;

serve(METHODS);
