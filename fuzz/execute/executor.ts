import { type Baseline, measureBaseline } from "./baseline.ts";
import { CheckedHeap, type Observer } from "./checked_heap.ts";
import { roomForGrowth } from "./growth.ts";
import { ALLOC, type FuzzInput, type Setting, type Step, step } from "../target/input.ts";
import { Interpreter } from "./interpreter.ts";
import { Abandoned, type Oracle, Violation } from "../oracles/violation.ts";
import type { CheckLevel } from "./check_level.ts";
import { type FuzzTarget, LabError } from "../target/target.ts";
import { Transcript } from "./transcript.ts";
import { CELLS_PER_WORK, ITERATIONS_PER_WORK, WIPED_BYTES_PER_WORK, workToOpen } from "./work.ts";

/** A broken rule, and where in the input it showed. */
export interface Failure {
  readonly oracle: Oracle;
  readonly message: string;
  /** The index of the step; -1 in `create`, and the number of steps in the closing drain. */
  readonly step: number;
  /** The allocator's calls at that moment, innermost first, where they are known. */
  readonly stack?: readonly string[];
}

/** What came of running one input, in brief. */
export interface RunSummary {
  readonly failure: Failure | undefined;
  /** Checked calls of the allocator. */
  readonly ops: number;
  /** An estimate of its time, in plain calls, which is the same on every machine. */
  readonly work: number;
  /** The highest end of any payload, counted from the arena's start. */
  readonly reach: number;
}

/** The same, with the run's steps. */
export interface RunResult extends RunSummary {
  /** The input as it ran: exact sizes, labels counted from 1, no skipped steps. */
  readonly input: FuzzInput;
  /** For each of its steps, the address that an alloc or realloc returned. */
  readonly addresses: readonly number[];
}

/** How long a call may loop. */
export interface StepLimits {
  /** A call is stopped after `base` loop iterations and `perByte` for each byte of the arena. */
  readonly base: number;
  readonly perByte: number;
  /** Whether a large arena allows only what the calls on its fresh heap suggest, copies aside. */
  readonly isCapped?: boolean;
}

/** For the loop. A call that exceeds these is a suspect, and is then given far longer. */
export const SEARCH_LIMITS: StepLimits = { base: 2 ** 17, perByte: 0.5, isCapped: true };
/** That cap: some milliseconds, and this multiple of the dearest call on the fresh heap. */
const CAP = { base: 2 ** 21, dearestCalls: 8 } as const;
/** A false suspect lifts it, and doubles the limits up to these, which stay below those of a replay. */
const RELAXED_LIMITS = {
  base: 2 ** 23,
  perByte: 2,
} as const;
const REPLAY_LIMITS = {
  /** Far beyond any sound call in a small arena, and still soon spent. */
  base: 2 ** 26,
  /** Lets a call pass over every byte of the largest arena a few times. */
  leastPerByte: 4,
  /** A small arena is allowed more for each byte, as a quadratic walk needs. */
  mostPerByte: 256,
  /** Between the two, what a whole arena is allowed. */
  arenaIterations: 2 ** 28,
} as const;
/** The most iterations for each byte of a request, which a call may copy or clear bytewise. */
const PER_REQUESTED_BYTE = 8;

/** For findings and replays. A call that exceeds these is taken to be endless. */
export function replayLimits({ size }: Setting): StepLimits {
  return {
    base: REPLAY_LIMITS.base,
    perByte: Math.max(
      REPLAY_LIMITS.leastPerByte,
      Math.min(REPLAY_LIMITS.mostPerByte, REPLAY_LIMITS.arenaIterations / size),
    ),
  };
}

/** Turns what an allocator threw into a broken rule. `running` names the method. */
export function violationFrom(error: unknown, running: string | undefined): Violation {
  if (error instanceof Violation) {
    const { oracle, message, stack } = error;
    const subject = running === "set-up" ? "the set-up" : `${running}()`;
    if (oracle === "step limit") return new Violation(oracle, `${subject} is ${message}`, stack);
    return stack === undefined ? error : new Violation(oracle, `${subject} ${message}`, stack);
  }
  // Between calls only our own code runs, and its errors are not the allocator's.
  if (running === undefined || error instanceof LabError) throw error;
  const text = error instanceof Error ? `${error.name}: ${error.message}` : String(error);
  return new Violation("crash", `${running}() threw ${text}`);
}

/** The drain oracle's request as a step of its own, if it makes one. */
export function largestRequest({ largest }: Baseline): Step[] {
  return largest > 0 ? [step(ALLOC, 1, largest)] : [];
}

/** Runs inputs on a target under the oracles. */
export class Executor {
  /** All work so far, that of measuring fresh heaps included. */
  work = 0;
  /** The part of it that went into inspecting whole heaps. A run's own figure leaves that out. */
  inspectionWork = 0;
  /** The rest of an input is skipped after this much work. */
  maxWork = Infinity;
  /** Of the run in progress, or else the last. */
  setting: Setting | undefined = undefined;
  readonly transcript: Transcript = new Transcript();
  /** What the allocator threw last. */
  thrown: unknown = undefined;
  // Mutated inputs share their setting, so this lives exactly as long as the corpus needs it.
  #baselines = new WeakMap<Setting, Baseline>();
  #limits: StepLimits;

  constructor(readonly target: FuzzTarget, limits: StepLimits = SEARCH_LIMITS) {
    this.#limits = limits;
  }

  get limits(): StepLimits {
    return this.#limits;
  }

  /** The last run as far as it has got, which is what is reported if the time limit stops it. */
  get current(): FuzzInput {
    return { setting: this.setting!, steps: this.transcript.steps() };
  }

  #begin(setting: Setting): void {
    this.setting = setting;
    this.transcript.length = 0;
  }

  /** Allows calls more time, after one has proved to be slow and not endless. */
  relax(): void {
    const { base, perByte } = this.#limits;
    this.#limits = {
      base: Math.min(RELAXED_LIMITS.base, 2 * base),
      perByte: Math.min(RELAXED_LIMITS.perByte, 2 * perByte),
    };
    this.#baselines = new WeakMap();
  }

  #limitFor({ size }: Setting): number {
    return this.#limits.base + Math.ceil(this.#limits.perByte * size);
  }

  #capFor({ dearestCall, largest }: Baseline): number {
    // With no request measured, nothing is known of what a sound one takes.
    if (!this.#limits.isCapped || largest === 0) return Infinity;
    return CAP.base + Math.ceil(CAP.dearestCalls * ITERATIONS_PER_WORK * dearestCall);
  }

  baseline(setting: Setting): Baseline {
    this.target.probes.arenaBytes = setting.size;
    let baseline = this.#baselines.get(setting);
    if (baseline === undefined) {
      this.#begin(setting);
      baseline = measureBaseline(this.target, setting, this.#limitFor(setting));
      this.#baselines.set(setting, baseline);
      this.work += baseline.work;
    }
    return baseline;
  }

  run(input: FuzzInput, level: CheckLevel, observer?: Observer): RunResult {
    return this.withSteps(this.runBriefly(input, level, observer));
  }

  /** Adds the steps to the summary of the last run. No heap may have been measured since. */
  withSteps({ failure, ops, work, reach }: RunSummary): RunResult {
    return {
      input: this.current,
      addresses: this.transcript.addresses(),
      failure,
      ops,
      work,
      reach,
    };
  }

  runBriefly(input: FuzzInput, level: CheckLevel, observer?: Observer): RunSummary {
    const { target } = this;
    const { probes } = target;
    const { setting } = input;
    this.#begin(setting);
    const baseline = this.baseline(setting);
    const steps = baseline.broken ? largestRequest(baseline) : input.steps;
    const limit = this.#limitFor(setting);
    const room = roomForGrowth(target.growth ?? [], steps);
    let work = workToOpen(target, setting) +
      (level.wipe ? (setting.start + setting.size) / WIPED_BYTES_PER_WORK : 0);
    let interpreter: Interpreter | undefined;
    let failure: Failure | undefined;
    const { cells } = probes;
    probes.forgetRun();
    probes.step = -1;
    probes.allow(limit);
    probes.tracing = true;
    try {
      const heap = target.open(setting, { room, wipe: level.wipe });
      probes.tracing = false;
      probes.checkLimit();
      work += probes.spent / ITERATIONS_PER_WORK;
      if (heap !== null) {
        const { fill } = setting;
        const freshStats = baseline.stats;
        const options = {
          target,
          level,
          observer,
          fill,
          limit: limit + room,
          cap: baseline.broken ? Infinity : this.#capFor(baseline),
          perByte: Math.min(PER_REQUESTED_BYTE, PER_REQUESTED_BYTE * this.#limits.perByte),
          freshStats,
        };
        const checked = new CheckedHeap(heap, options);
        interpreter = new Interpreter(checked, target, baseline, this.transcript);
        interpreter.run(steps, this.maxWork);
      }
    } catch (error) {
      probes.tracing = false;
      this.thrown = error;
      work += probes.spent / ITERATIONS_PER_WORK;
      failure = this.#failureFrom(error, interpreter);
    }
    probes.allow(Infinity);
    target.flush?.();
    work += (interpreter?.heap.work ?? 0) + (probes.cells - cells) / CELLS_PER_WORK;
    const inspectionWork = interpreter?.heap.inspectionWork ?? 0;
    this.work += work + inspectionWork;
    this.inspectionWork += inspectionWork;
    // What goes wrong after a trap counts only if it also does without the call that trapped.
    const untrapped = failure && interpreter?.withoutGiveUps();
    if (untrapped) return this.runBriefly({ setting, steps: untrapped }, level, observer);
    return { failure, ops: interpreter?.heap.calls ?? 0, work, reach: interpreter?.reach ?? 0 };
  }

  #failureFrom(error: unknown, interpreter: Interpreter | undefined): Failure | undefined {
    const { wasm } = this.target;
    if (error instanceof Abandoned) return undefined;
    if (wasm !== undefined && !(error instanceof Violation)) throw error;
    const running = interpreter === undefined ? wasm?.setUp ?? "create" : interpreter.heap.running;
    const { oracle, message, stack } = violationFrom(error, running);
    return { oracle, message, step: interpreter?.position ?? -1, stack };
  }
}
