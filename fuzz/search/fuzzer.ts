import { Random } from "../../support/random.ts";
import {
  type CheckLevel,
  FULL_PAYLOADS,
  QUICK,
  THOROUGH,
  THOROUGH_FULL_PAYLOADS,
  UNINSPECTED,
} from "../execute/check_level.ts";
import type { Observer } from "../execute/checked_heap.ts";
import { Executor, type Failure, type RunResult, type RunSummary } from "../execute/executor.ts";
import { ValueGenerator } from "../mutators/values.ts";
import { releaseLargeMemories } from "../target/arena_memory.ts";
import type { FuzzInput, Step } from "../target/input.ts";
import type { FuzzTarget } from "../target/target.ts";
import { Budget, ENERGY, isLarge } from "./budget.ts";
import { Corpus, CorpusEntry, type Features } from "./corpus.ts";
import { DistanceFeedback, EdgeFeedback, type Feedback, StateFeedback } from "./feedback.ts";
import { HeapStateObserver } from "./heap_state.ts";
import { type FuzzerState, runStages } from "./main_stages.ts";
import { Scheduler } from "./scheduler.ts";
import { Solver } from "./solver.ts";
import type { RunRequest, Stage } from "./stage.ts";

/** How far a recheck may overdraw its share, by how likely the input is to hide a fault. */
const OVERDRAFT = {
  /** Code that has seldom run has seldom been inspected, and a short run is cheap to repeat. */
  shortThroughRareEdge: 4,
  /** It has done what no input did before. */
  discovery: 3,
  ordinary: 1,
};
/** A run of fewer calls than this is short. */
const SHORT_RUN_OPS = 48;
/** A recheck costs many times its run, so only runs of less work than this get one. */
const MAX_RECHECKED_WORK = ENERGY;
/** The same for a run through a rare edge or in a large arena, of which no cheap one may come. */
const MAX_SCARCE_RECHECKED_WORK = 16 * ENERGY;

/** What came of a run. One that has failed comes with its steps. */
export type Outcome = (RunSummary & { failure: undefined }) | (RunResult & { failure: Failure });

/** How a fuzzer works. */
export interface FuzzerOptions {
  readonly seed: number;
  /** With `false`, feedback is off: inputs are drawn afresh, from the same mutators and constants. */
  readonly guided?: boolean;
  /** Makes the inputs in place of the fuzzer's own stages, for a baseline to compare with. */
  readonly stages?: (state: FuzzerState) => Stage;
  /** Inspects the whole heap after every call of every run, not only of some. */
  readonly thorough?: boolean;
  /** A number to maximise as well: what records it, and what judges it. */
  readonly objective?: { observer: Observer; feedback: Feedback };
}

/**
 * The loop. The generation, mutation and solver stages take turns to ask for runs; feedback judges
 * each; and the recheck stage runs some again under a stricter level. It reads no clock, so its
 * seed decides all that it does.
 */
export class Fuzzer {
  readonly executor: Executor;
  readonly corpus: Corpus = new Corpus();
  readonly edges: EdgeFeedback;
  executions = 0;
  ops = 0;
  /** Is told of each input that did better than any before. */
  onDiscovery: ((entry: CorpusEntry) => void) | undefined = undefined;
  readonly #heapStates = new HeapStateObserver();
  readonly #observer: Observer;
  readonly #distances: DistanceFeedback;
  readonly #feedbacks: Feedback[];
  readonly #features: Features[];
  readonly #budget: Budget;
  readonly #state: FuzzerState;
  #stages: Stage;
  /** The last run that a stage asked for, which it is still to be told of. */
  #last: RunSummary | undefined = undefined;
  /** An input that waits for the recheck stage. */
  #recheck: [FuzzInput, CheckLevel] | undefined = undefined;

  constructor(readonly target: FuzzTarget, readonly options: FuzzerOptions) {
    const { seed, objective } = options;
    const { corpus } = this;
    const random = new Random(seed);
    const distances = this.#distances = new DistanceFeedback(target.probes);
    const states = this.#heapStates;
    this.executor = new Executor(target);
    this.edges = new EdgeFeedback(target.probes);
    this.#feedbacks = [this.edges, distances, new StateFeedback(states)];
    this.#observer = objective === undefined ? states : both(states, objective.observer);
    if (objective !== undefined) this.#feedbacks.push(objective.feedback);
    this.#features = this.#feedbacks.map(({ features }) => features);
    const budget = this.#budget = new Budget(this.executor);
    const values = new ValueGenerator(random, target, budget.largestArena.bind(budget));
    const scheduler = new Scheduler(random, corpus, this.edges, distances, objective?.feedback);
    this.#state = { budget, corpus, scheduler, solver: new Solver(values), values };
    this.#stages = this.#start();
  }

  #start(): Stage {
    return (this.options.stages ?? runStages)(this.#state);
  }

  /** Makes one run. */
  step(): Outcome {
    if (this.#recheck !== undefined) return this.#recheckStage(...this.#recheck);
    return this.#last = this.#evaluate(this.#stages.next(this.#last!).value as RunRequest);
  }

  /** Gives back the pages that large arenas have touched, and takes no more until they are gone. */
  releaseMemory(): void {
    releaseLargeMemories();
    this.#budget.postponeDear();
  }

  /** Carries on after the time limit has stopped `step` in the middle. */
  recover(): void {
    this.target.probes.watch = this.#recheck = undefined;
    this.#stages = this.#start();
  }

  /** Runs an input from elsewhere, uncounted, and keeps it if it is worth it. */
  adopt(input: FuzzInput): Outcome {
    const { onDiscovery, executions, ops } = this;
    this.onDiscovery = undefined;
    try {
      return this.#evaluate({ input }, true);
    } finally {
      Object.assign(this, { onDiscovery, executions, ops });
      this.#recheck = undefined;
    }
  }

  /** Runs an input, and keeps it if feedback wants it. */
  #evaluate(request: RunRequest, traceAll = request.watch !== undefined): Outcome {
    const { input, watch, wantsSteps, isLong, checksWhole } = request;
    const { options, executor, edges } = this;
    const { probes } = this.target;
    const isGuided = options.guided !== false;
    const inspects = this.#budget.allows("inspect") || isLarge(input);
    const usual = options.thorough ? THOROUGH : inspects ? QUICK : UNINSPECTED;
    const whole = options.thorough ? THOROUGH_FULL_PAYLOADS : FULL_PAYLOADS;
    const level = checksWhole ? whole : usual;
    this.#heapStates.clear();
    probes.watch = watch;
    if (isGuided && !isLong) this.#distances.prepare(traceAll);
    else this.#distances.traceNone();
    const observer = isLong ? options.objective?.observer : this.#observer;
    const run = this.#execute(input, level, "inspect", observer);
    probes.watch = undefined;
    // Mutants of a failing input would fail in the same way, and hide what lies beyond.
    if (run.failure !== undefined) return run;
    const reached = edges.reached.length;
    const isDiscovery = isGuided && (!isLong || edges.seesNewEdge()) && this.#judge(run);
    if (options.objective === undefined) {
      const hasNewEdge = edges.reached.length > reached;
      const stricter = this.#recheckLevel(run, isLarge(input), isDiscovery, hasNewEdge);
      if (stricter !== undefined) this.#recheck = [executor.current, stricter];
    }
    return wantsSteps ? executor.withSteps(run) as Outcome : run;
  }

  /** Offers the last run to the corpus, and says whether it did better than any before. */
  #judge(run: RunSummary): boolean {
    let isDiscovery = false;
    for (const feedback of this.#feedbacks) isDiscovery = feedback.judge(run) || isDiscovery;
    if (this.#features.every(({ claims }) => claims.length === 0)) return false;
    const entry = new CorpusEntry(this.executor, run);
    this.corpus.add(entry, this.#features);
    if (isDiscovery) this.onDiscovery?.(entry);
    return isDiscovery;
  }

  /** The level at which the last run, which passed, is worth running again, if it is. */
  #recheckLevel(
    { ops, work, reach }: RunSummary,
    large: boolean,
    isDiscovery: boolean,
    hasNewEdge: boolean,
  ): CheckLevel | undefined {
    const isServedLong = ({ size }: Step): boolean => size > THOROUGH.patternBytes && size <= reach;
    if (hasNewEdge && this.executor.current.steps.some(isServedLong)) return FULL_PAYLOADS;
    if (this.options.thorough) return undefined;
    const { tookRareEdge } = this.edges;
    const overdraft = tookRareEdge && ops < SHORT_RUN_OPS
      ? OVERDRAFT.shortThroughRareEdge
      : isDiscovery
      ? OVERDRAFT.discovery
      : OVERDRAFT.ordinary;
    const isDue = hasNewEdge || this.#budget.allows(large ? "largeRecheck" : "recheck", overdraft);
    const isCheap = work < (tookRareEdge || large ? MAX_SCARCE_RECHECKED_WORK : MAX_RECHECKED_WORK);
    return isDue && isCheap && ops > 0 ? THOROUGH : undefined;
  }

  /**
   * Looks for damage that the quick checks miss. Feedback has seen the input, so none is traced.
   */
  #recheckStage(input: FuzzInput, level: CheckLevel): Outcome {
    this.#recheck = undefined;
    this.#distances.traceNone();
    return this.#execute(input, level, "recheck");
  }

  /** Runs an input and books its work. */
  #execute(
    input: FuzzInput,
    level: CheckLevel,
    activity: "inspect" | "recheck",
    observer?: Observer,
  ): Outcome {
    const { executor } = this;
    const { work, inspectionWork } = executor;
    const budget = this.#budget;
    executor.maxWork = budget.maxRunWork();
    const run = executor.runBriefly(input, level, observer);
    this.executions++;
    this.ops += run.ops;
    if (activity === "recheck") {
      budget.charge(isLarge(input) ? "largeRecheck" : activity, executor.work - work);
    } else if (!isLarge(input)) budget.charge(activity, executor.inspectionWork - inspectionWork);
    return (run.failure === undefined ? run : executor.withSteps(run)) as Outcome;
  }
}

function both(first: Observer, second: Observer): Observer {
  return {
    begin(heap): void {
      first.begin(heap);
      second.begin(heap);
    },
    afterCall(call, live): void {
      first.afterCall(call, live);
      second.afterCall(call, live);
    },
  };
}
