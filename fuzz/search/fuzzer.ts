import { Random } from "../../support/random.ts";
import type { Observer } from "../execute/checked_heap.ts";
import { Corpus, type CorpusEntry, type Features } from "./corpus.ts";
import { Executor, type RunResult } from "../execute/executor.ts";
import { DistanceFeedback, EdgeFeedback, type Feedback, StateFeedback } from "./feedback.ts";
import { HeapStateObserver } from "./heap_state.ts";
import type { FuzzInput, Setting } from "../target/input.ts";
import { generate, mutate } from "../mutators/mutate.ts";
import { ValueGenerator } from "../mutators/values.ts";
import { drawSetting, LARGE_ARENA, withSetting } from "../mutators/setting.ts";
import { EQUAL } from "../instrument/probes.ts";
import { type OpenGoal, Scheduler } from "./scheduler.ts";
import {
  type CheckLevel,
  FULL_PAYLOADS,
  QUICK,
  THOROUGH,
  UNINSPECTED,
} from "../execute/check_level.ts";
import { Solver } from "./solver.ts";
import type { RunRequest, Stage } from "./stage.ts";
import type { FuzzTarget } from "../target/target.ts";

/** The work that one pick of the scheduler gets, so that a slow input gets few runs. */
const ENERGY = 1000;
/** The most of all work that each of these may take. */
const SHARES = { solve: 0.3, fresh: 0.12, large: 0.1, thorough: 0.08, inspect: 0.2 };

const NO_OPTIONS = {};

/** How a fuzzer works. */
export interface FuzzerOptions {
  readonly seed: number;
  /** With `false`, feedback is off: every input is drawn afresh, from the same mutators. */
  readonly guided?: boolean;
  /** Inspects the whole heap after every call of every run, not only of some. */
  readonly thorough?: boolean;
  /** A number to maximise as well: what records it, and what judges it. */
  readonly objective?: { observer: Observer; feedback: Feedback };
}

/** The loop. It reads no clock, so its seed decides all that it does. */
export class Fuzzer {
  readonly executor: Executor;
  readonly corpus: Corpus = new Corpus();
  readonly edges: EdgeFeedback;
  executions = 0;
  ops = 0;
  /** Is told of each input that did better than any before. */
  onDiscovery: ((entry: CorpusEntry) => void) | undefined = undefined;
  readonly #states = new HeapStateObserver();
  readonly #observer: Observer;
  readonly #distances: DistanceFeedback;
  readonly #feedbacks: Feedback[];
  readonly #features: Features[];
  readonly #values: ValueGenerator;
  readonly #scheduler: Scheduler;
  readonly #solver: Solver;
  readonly #spent = { solve: 0, fresh: 0, large: 0, thorough: 0, inspect: 0 };
  #stages: Stage;
  /** The run of the last trial, which its stage is still to be told of. */
  #last: RunResult | undefined = undefined;
  /** An input that waits for its thorough run. */
  #recheck: [FuzzInput, CheckLevel] | undefined = undefined;

  constructor(readonly target: FuzzTarget, readonly options: FuzzerOptions) {
    const { seed, guided = true, objective } = options;
    const random = new Random(seed);
    const distances = this.#distances = new DistanceFeedback(target.probes);
    const states = this.#states;
    this.executor = new Executor(target);
    this.edges = new EdgeFeedback(target.probes);
    this.#feedbacks = [this.edges, distances, new StateFeedback(states)];
    this.#observer = objective === undefined ? states : both(states, objective.observer);
    if (objective !== undefined) this.#feedbacks.push(objective.feedback);
    this.#features = this.#feedbacks.map(({ features }) => features);
    this.#values = new ValueGenerator(
      random,
      target,
      guided,
      (setting) => this.#largestArena(setting),
    );
    this.#scheduler = new Scheduler(
      random,
      this.corpus,
      this.edges,
      distances,
      objective?.feedback,
    );
    this.#solver = new Solver(this.#values);
    this.#stages = this.#plan();
  }

  /** Makes one run. */
  step(): RunResult {
    const recheck = this.#recheck;
    if (recheck === undefined) {
      return this.#last = this.#try(this.#stages.next(this.#last!).value as RunRequest);
    }
    this.#recheck = undefined;
    this.target.probes.live.fill(0, 0, this.target.probes.sites);
    return this.#run(...recheck, "thorough");
  }

  /** Carries on after the time limit has stopped `step` in the middle. */
  recover(): void {
    this.target.probes.watch = this.#recheck = undefined;
    this.#stages = this.#plan();
  }

  /** Runs an input from elsewhere, uncounted, and keeps it if it is worth it. */
  adopt(input: FuzzInput): RunResult {
    const { onDiscovery, executions, ops } = this;
    this.onDiscovery = undefined;
    try {
      return this.#try({ input }, true);
    } finally {
      Object.assign(this, { onDiscovery, executions, ops });
      this.#recheck = undefined;
    }
  }

  #try({ input, watch }: RunRequest, traceAll = watch !== undefined): RunResult {
    const { options } = this;
    const { probes } = this.target;
    const inspects = this.#isUnderBudget("inspect") || isLarge(input);
    const level = options.thorough ? THOROUGH : inspects ? QUICK : UNINSPECTED;
    this.#states.clear();
    probes.watch = watch;
    if (options.guided !== false) this.#distances.prepare(traceAll);
    const run = this.#run(input, level, "inspect", this.#observer);
    probes.watch = undefined;
    // Mutants of a failing input would fail in the same way, and hide what lies beyond.
    if (run.failure !== undefined) return run;
    const reached = this.edges.reached.length;
    let better = false;
    if (options.guided !== false) {
      for (const feedback of this.#feedbacks) better = feedback.judge(run) || better;
      const entry = this.corpus.consider(run, this.#features);
      if (better) this.onDiscovery?.(entry!);
    }
    // A discovery may overdraw the share a little; a short run through a rare edge may overdraw it by more.
    const isRare = this.edges.tookRareEdge && run.ops < 48;
    const factor = isRare ? 4 : better ? 3 : 1;
    const isUnderBudget = this.#isUnderBudget(isLarge(input) ? "large" : "thorough", factor);
    const isCheap = run.work < (this.edges.tookRareEdge || isLarge(input) ? 16 : 1) * ENERGY;
    const isNew = this.edges.reached.length > reached;
    const needsFullPayloads = isNew &&
      run.input.steps.some(({ size }) => size > THOROUGH.patternBytes && size <= run.reach);
    const due = needsFullPayloads || (isUnderBudget || isNew) && isCheap && run.ops > 0;
    if (due && !options.thorough && options.objective === undefined) {
      this.#recheck = [run.input, needsFullPayloads ? FULL_PAYLOADS : THOROUGH];
    }
    return run;
  }

  /** Runs an input and books its work. */
  #run(
    input: FuzzInput,
    level: CheckLevel,
    share: "inspect" | "thorough",
    observer?: Observer,
  ): RunResult {
    const { executor } = this;
    const { work, inspectionWork } = executor;
    // No one run may hold up a young campaign.
    executor.maxWork = Math.min(2 ** 21, 32 * ENERGY + work / 16);
    const run = executor.run(input, level, observer);
    const spent = executor.work - work;
    this.executions++;
    this.ops += run.ops;
    if (isLarge(input)) this.#spent.large += spent;
    else {this.#spent[share] += share === "thorough"
        ? spent
        : executor.inspectionWork - inspectionWork;}
    return run;
  }

  /** Some allocators take seconds to set up tens of MiB, which a trial on a small arena foretells. */
  #largestArena(setting: Setting): number {
    const { executor } = this;
    const pilot = { ...setting, size: LARGE_ARENA };
    const before = executor.work;
    const { loopWork } = executor.baseline(this.target.constrain?.(pilot) ?? pilot);
    this.#spent.large += executor.work - before;
    // A built-in engine lists every piece that it sets up, so its memory would grow with the campaign.
    const most = this.target.isEngine ? 12 * ENERGY : Infinity;
    return LARGE_ARENA * Math.max(2, Math.min(most, 4 * ENERGY + executor.work / 1000) / loopWork);
  }

  #isUnderBudget(share: keyof typeof SHARES, factor = 1): boolean {
    return this.#spent[share] < factor * SHARES[share] * this.executor.work;
  }

  *#plan(): Stage {
    const { executor } = this;
    while (true) {
      const before = executor.work;
      if (this.corpus.entries.length === 0 || this.#isUnderBudget("fresh")) {
        yield* this.#explore();
        this.#spent.fresh += executor.work - before;
      } else if (this.target.probes.sites > 0 && this.#isUnderBudget("solve")) {
        // Work on a goal that has long resisted counts for more, which leaves less for the like.
        const resisted = yield* this.#solve();
        this.#spent.solve += (executor.work - before) *
          Math.min(4, 0.6 + resisted / (32 * ENERGY));
      } else yield* this.#exploit();
    }
  }

  /** Fresh inputs. Several share a setting, whose fresh heap has to be measured. */
  *#explore(): Stage {
    const values = this.#values;
    const { random } = values;
    const { entries } = this.corpus;
    const large = this.#isUnderBudget("large");
    const setting: Setting = !large && entries.length > 0 && random.chance(0.3)
      ? random.pick(entries).input.setting
      : drawSetting(values, large);
    for (let i = large ? 3 : 6; i > 0; i--) {
      const { ops } = this;
      yield { input: generate(values, setting) };
      if (this.ops === ops) return;
    }
  }

  *#exploit(): Stage {
    const values = this.#values;
    const { random } = values;
    const newestEntry = this.#scheduler.newestEntry();
    const parent = newestEntry ?? this.#scheduler.parent();
    if (newestEntry === undefined) {
      // On average a dear input then gets the same work as a cheap one.
      if (!random.chance(ENERGY / parent.work)) return;
      if (isLarge(parent.input) && !this.#isUnderBudget("large", 2) && random.chance(0.95)) return;
    }
    const { executor } = this;
    const welcome = Math.min(12 * parent.work, executor.work / 16);
    const until = executor.work + Math.max(ENERGY, newestEntry === undefined ? 0 : welcome);
    do {
      const large = this.#isUnderBudget("large") && random.chance(0.02);
      yield { input: mutate(values, parent, random.pick(this.corpus.entries).input, large) };
    } while (executor.work < until);
  }

  /** The nearest input may be a dead end, and a goal once met may matter in another state. */
  #startFor(goal: OpenGoal | undefined): FuzzInput {
    const values = this.#values;
    const { random } = values;
    const roll = random.below(10);
    if (goal === undefined || (goal.spent > 0 && roll < 2)) {
      const { input, work } = this.#scheduler.parent();
      return work < ENERGY ? input : generate(values, drawSetting(values, false));
    }
    const { input } = goal.entry;
    const { setting, steps } = input;
    if (goal.spent === 0 || roll < 6) return input;
    if (roll < 8) return mutate(values, goal.entry, input, false);
    const roomy = { size: Math.max(4 * goal.entry.reach, LARGE_ARENA), options: NO_OPTIONS };
    return { setting: withSetting(values, setting, roomy), steps };
  }

  /** Returns the work that its goal has had so far. */
  *#solve(): Stage<number> {
    const { random } = this.#values;
    const { executor } = this;
    const before = executor.work;
    const goal = random.chance(0.85) ? this.#scheduler.goal(24) : undefined;
    const input = this.#startFor(goal);
    const until = before + 16 * ENERGY + 32 * input.steps.length;
    const leap = 256 + (goal?.spent ?? 0) / 8;
    const stage = this.#solver.solve(input, goal?.site, goal?.outcome ?? EQUAL, leap);
    for (let next = stage.next(); !next.done && executor.work < until;) {
      next = stage.next(yield next.value);
    }
    return goal === undefined
      ? 16 * ENERGY
      : this.#scheduler.charge(goal.site, executor.work - before + 10);
  }
}

/** Whether it is the arena that makes an input dear, and not the number of its steps. */
function isLarge({ setting, steps }: FuzzInput): boolean {
  return setting.size > 4 * LARGE_ARENA && setting.size > 2 ** 12 * steps.length;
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
