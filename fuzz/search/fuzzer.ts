import { Random } from "../../support/random.ts";
import type { Observer } from "../execute/checked_heap.ts";
import { Corpus, type Entry, type Features } from "./corpus.ts";
import { Executor, type Run } from "../execute/executor.ts";
import { DistanceFeedback, EdgeFeedback, type Feedback, StateFeedback } from "./feedback.ts";
import { HeapStateObserver } from "./heap_state.ts";
import type { Input, Setting } from "../target/input.ts";
import { generate, mutate } from "../mutators/mutate.ts";
import { Palette } from "../mutators/palette.ts";
import { drawSetting, LARGE_ARENA, withSetting } from "../mutators/setting.ts";
import { EQUAL } from "../instrument/probes.ts";
import { type OpenGoal, Scheduler } from "./scheduler.ts";
import { QUICK, type Scrutiny, THOROUGH, UNINSPECTED, WHOLE } from "../execute/scrutiny.ts";
import { Solver, type Stage, type Trial } from "./solver.ts";
import type { Target } from "../target/target.ts";

/** The work that one pick of the scheduler gets, so that a slow input gets few runs. */
const QUANTUM = 1000;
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
  onDiscovery: ((entry: Entry) => void) | undefined = undefined;
  readonly #states = new HeapStateObserver();
  readonly #observer: Observer;
  readonly #distances: DistanceFeedback;
  readonly #feedbacks: Feedback[];
  readonly #features: Features[];
  readonly #palette: Palette;
  readonly #scheduler: Scheduler;
  readonly #solver: Solver;
  readonly #spent = { solve: 0, fresh: 0, large: 0, thorough: 0, inspect: 0 };
  #trials: Stage;
  /** The run of the last trial, which its stage is still to be told of. */
  #last: Run | undefined = undefined;
  /** An input that waits for its thorough run. */
  #recheck: [Input, Scrutiny] | undefined = undefined;

  constructor(readonly target: Target, readonly options: FuzzerOptions) {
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
    this.#palette = new Palette(random, target, guided, (setting) => this.#largestArena(setting));
    this.#scheduler = new Scheduler(
      random,
      this.corpus,
      this.edges,
      distances,
      objective?.feedback,
    );
    this.#solver = new Solver(this.#palette);
    this.#trials = this.#plan();
  }

  /** Makes one run. */
  step(): Run {
    const recheck = this.#recheck;
    if (recheck === undefined) {
      return this.#last = this.#try(this.#trials.next(this.#last!).value as Trial);
    }
    this.#recheck = undefined;
    this.target.probes.live.fill(0, 0, this.target.probes.sites);
    return this.#run(...recheck, "thorough");
  }

  /** Carries on after a watchdog has stopped `step` in the middle. */
  recover(): void {
    this.target.probes.watch = this.#recheck = undefined;
    this.#trials = this.#plan();
  }

  /** Runs an input from elsewhere, uncounted, and keeps it if it is worth it. */
  adopt(input: Input): Run {
    const { onDiscovery, executions, ops } = this;
    this.onDiscovery = undefined;
    try {
      return this.#try({ input }, true);
    } finally {
      Object.assign(this, { onDiscovery, executions, ops });
      this.#recheck = undefined;
    }
  }

  #try({ input, watch }: Trial, traceAll = watch !== undefined): Run {
    const { options } = this;
    const { probes } = this.target;
    const inspects = this.#owed("inspect") || isLarge(input);
    const scrutiny = options.thorough ? THOROUGH : inspects ? QUICK : UNINSPECTED;
    this.#states.clear();
    probes.watch = watch;
    if (options.guided !== false) this.#distances.prepare(traceAll);
    const run = this.#run(input, scrutiny, "inspect", this.#observer);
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
    const isOwed = this.#owed(isLarge(input) ? "large" : "thorough", factor);
    const isCheap = run.work < (this.edges.tookRareEdge || isLarge(input) ? 16 : 1) * QUANTUM;
    const isNew = this.edges.reached.length > reached;
    const needsWhole = isNew &&
      run.input.steps.some(({ size }) => size > THOROUGH.whole && size <= run.reach);
    const due = needsWhole || (isOwed || isNew) && isCheap && run.ops > 0;
    if (due && !options.thorough && options.objective === undefined) {
      this.#recheck = [run.input, needsWhole ? WHOLE : THOROUGH];
    }
    return run;
  }

  /** Runs an input and books its work. */
  #run(input: Input, scrutiny: Scrutiny, share: "inspect" | "thorough", observer?: Observer): Run {
    const { executor } = this;
    const { work, inspectionWork } = executor;
    // No one run may hold up a young campaign.
    executor.maxWork = Math.min(2 ** 21, 32 * QUANTUM + work / 16);
    const run = executor.run(input, scrutiny, observer);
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
    const most = this.target.isEngine ? 12 * QUANTUM : Infinity;
    return LARGE_ARENA * Math.max(2, Math.min(most, 4 * QUANTUM + executor.work / 1000) / loopWork);
  }

  #owed(share: keyof typeof SHARES, factor = 1): boolean {
    return this.#spent[share] < factor * SHARES[share] * this.executor.work;
  }

  *#plan(): Stage {
    const { executor } = this;
    while (true) {
      const before = executor.work;
      if (this.corpus.entries.length === 0 || this.#owed("fresh")) {
        yield* this.#explore();
        this.#spent.fresh += executor.work - before;
      } else if (this.target.probes.sites > 0 && this.#owed("solve")) {
        // Work on a goal that has long resisted counts for more, which leaves less for the like.
        const resisted = yield* this.#solve();
        this.#spent.solve += (executor.work - before) *
          Math.min(4, 0.6 + resisted / (32 * QUANTUM));
      } else yield* this.#exploit();
    }
  }

  /** Fresh inputs. Several share a setting, whose fresh heap has to be measured. */
  *#explore(): Stage {
    const palette = this.#palette;
    const { random } = palette;
    const { entries } = this.corpus;
    const large = this.#owed("large");
    const setting: Setting = !large && entries.length > 0 && random.chance(0.3)
      ? random.pick(entries).input.setting
      : drawSetting(palette, large);
    for (let i = large ? 3 : 6; i > 0; i--) {
      const { ops } = this;
      yield { input: generate(palette, setting) };
      if (this.ops === ops) return;
    }
  }

  *#exploit(): Stage {
    const palette = this.#palette;
    const { random } = palette;
    const newcomer = this.#scheduler.newcomer();
    const parent = newcomer ?? this.#scheduler.parent();
    if (newcomer === undefined) {
      // On average a dear input then gets the same work as a cheap one.
      if (!random.chance(QUANTUM / parent.work)) return;
      if (isLarge(parent.input) && !this.#owed("large", 2) && random.chance(0.95)) return;
    }
    const { executor } = this;
    const welcome = Math.min(12 * parent.work, executor.work / 16);
    const until = executor.work + Math.max(QUANTUM, newcomer === undefined ? 0 : welcome);
    do {
      const large = this.#owed("large") && random.chance(0.02);
      yield { input: mutate(palette, parent, random.pick(this.corpus.entries).input, large) };
    } while (executor.work < until);
  }

  /** The nearest input may be a dead end, and a goal once met may matter in another state. */
  #startFor(goal: OpenGoal | undefined): Input {
    const palette = this.#palette;
    const { random } = palette;
    const roll = random.below(10);
    if (goal === undefined || (goal.spent > 0 && roll < 2)) {
      const { input, work } = this.#scheduler.parent();
      return work < QUANTUM ? input : generate(palette, drawSetting(palette, false));
    }
    const { input } = goal.entry;
    const { setting, steps } = input;
    if (goal.spent === 0 || roll < 6) return input;
    if (roll < 8) return mutate(palette, goal.entry, input, false);
    const roomy = { size: Math.max(4 * goal.entry.reach, LARGE_ARENA), options: NO_OPTIONS };
    return { setting: withSetting(palette, setting, roomy), steps };
  }

  /** Returns the work that its goal has had so far. */
  *#solve(): Stage<number> {
    const { random } = this.#palette;
    const { executor } = this;
    const before = executor.work;
    const goal = random.chance(0.85) ? this.#scheduler.goal(24) : undefined;
    const input = this.#startFor(goal);
    const until = before + 16 * QUANTUM + 32 * input.steps.length;
    const leap = 256 + (goal?.spent ?? 0) / 8;
    const stage = this.#solver.solve(input, goal?.site, goal?.outcome ?? EQUAL, leap);
    for (let next = stage.next(); !next.done && executor.work < until;) {
      next = stage.next(yield next.value);
    }
    return goal === undefined
      ? 16 * QUANTUM
      : this.#scheduler.charge(goal.site, executor.work - before + 10);
  }
}

/** Whether it is the arena that makes an input dear, and not the number of its steps. */
function isLarge({ setting, steps }: Input): boolean {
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
