import type { Random } from "../../support/random.ts";
import type { RunResult } from "../execute/executor.ts";
import { NEAR_STRETCHES, rebuild, spacingFrom, surveyOf } from "../search/rebuild.ts";
import {
  ALLOC,
  EXACT,
  FREE,
  type FuzzInput,
  hasSize,
  MAX_START,
  realigned,
  REALLOC,
  resized,
  type Setting,
  type Step,
  step,
} from "../target/input.ts";
import { endingsOf, fillersUpTo, OVERHEADS } from "./place.ts";

/** Trying each step of a longer input would use up the effort. */
const MAX_REBUILT = 400;
/** Trying smaller arenas takes fewer runs, so it goes to longer inputs. */
const MAX_REFILLED = 4 * MAX_REBUILT;
/** An input of this many steps is left to the removal of single ones. */
const FEW_STEPS = 4;
/** One of more is rebuilt early too, since removing single steps can use up all the effort. */
const MANY_STEPS = 24;
/** A block between two holes takes about this many steps, so a rebuild stops there. */
const SHORT_REBUILT = 6;
/** Random changes seldom get below this many steps. */
const SHORTEST_SEARCHED = 3;
/** The first pass removes only runs of at least this many steps, which is quick. */
const COARSE_RUN = 8;
/** Runs up to this long are tried at every place, and longer ones end to end. */
const FINE_RUN = 4;
/** A plainer number may let a step go, and the reverse. That soon comes to an end. */
const SIMPLIFY_ROUNDS = 3;
/** The share of the effort at which each pass stops, so that some is left for the later ones. */
const UNTIL = {
  isolate: 0.25,
  fillSooner: 0.35,
  search: 0.8,
  rebuild: 0.9,
} as const;
/** The share that placing takes at most. Its runs are short however long the input is. */
const PLACE_SHARE = 0.1;
/** With this fill a module grows its memory beforehand, so that less need be lost to fail a drain. */
const OLD_DATA = 0xa5;
/** An arena of this size is quick to run in, and holds a survey. */
const CHEAP_ARENA = 2 ** 16;
/** When the arena is halved, so are sizes above this, which were likely chosen to fill it. */
const HALVED_ABOVE = 2 ** 12;
/** A realloc is tried alone from this many of the sizes that its block was last asked to have. */
const EARLIER_SIZES = 3;
/** The arenas that are tried in turn, in steps fine enough to fill at about the same call. */
const SMALLER_ARENAS = {
  first: 32,
  factor: 1.25,
  /** The last few steps may be what goes wrong once it is full, so they stay. */
  lastSteps: 4,
} as const;
/** The search gives up after this many fruitless tries for each pair of steps. */
const IDLE_TRIES = 40;
/** Most tries remove a step. The others only move sideways. */
const COMPENSATE_CHANCE = 0.7;
/** What an allocator may round a block to. */
const GRANULES = [1, 8, 16, 32];
/** What makes up for a removed step, as bounds on a roll out of 10. For the rest, another size. */
const COMPENSATE = {
  arenaSize: 2,
  arenaStart: 3,
  secondRemoval: 5,
} as const;
/** A start is moved by less than this, since it stands in for a block only in its low bits. */
const PAGE = 4096;
/** Sideways moves, as bounds on a roll out of 10. The rest change a size. */
const WANDER = {
  moveStep: 4,
  doubleArena: 5,
  plainerCall: 7,
} as const;
/** A size that takes no special path in most allocators. */
const PLAIN_SIZE = 64;

/** What the shrinker needs to know. */
export interface ShrinkContext {
  run(input: FuzzInput): RunResult;
  /** Whether a run has failed in the way wanted. */
  accepts(run: RunResult): boolean;
  /** A setting that the target takes. */
  constrain(setting: Setting): Setting;
  /** The share of the allowed effort that has been used. */
  used(): number;
}

/** Makes a failing input shorter, and then its numbers plainer. */
export class Shrinker {
  constructor(public best: FuzzInput, readonly context: ShrinkContext, readonly random: Random) {}

  /** With `search`, it also tries random changes where the systematic ones are stuck. */
  shrink(search: boolean): FuzzInput {
    this.#isolateCopy();
    this.#halveArena();
    if (this.best.steps.length > MANY_STEPS) this.#try(this.best.steps, { fill: OLD_DATA });
    this.#truncate();
    this.#place();
    if (search) this.#isolate();
    this.#fillSooner();
    this.#removeRuns(COARSE_RUN);
    this.#fillSooner();
    if (search && this.best.steps.length > MANY_STEPS) this.#rebuild();
    this.#shorten();
    if (search) {
      this.#place();
      this.#rebuild();
      this.#search();
      this.#rebuild();
    }
    for (let round = 0; round < SIMPLIFY_ROUNDS && this.#hasTime(); round++) {
      const before = JSON.stringify(this.best);
      this.#simplifySetting();
      this.#simplifySteps();
      this.#shorten();
      if (JSON.stringify(this.best) === before) break;
    }
    return this.best;
  }

  #hasTime(share = 1): boolean {
    return this.context.used() < share;
  }

  #try(steps: readonly Step[], change?: Partial<Setting>): boolean {
    if (!this.#hasTime()) return false;
    let { setting } = this.best;
    if (change !== undefined) setting = this.context.constrain({ ...setting, ...change });
    if (setting.size < 0) return false;
    const run = this.context.run({ setting, steps });
    if (!this.context.accepts(run) || run.input.steps.length > this.best.steps.length) {
      return false;
    }
    this.best = run.input;
    return true;
  }

  /** Tries a last realloc on its block alone. Among many long payloads a few runs use all the effort. */
  #isolateCopy(): void {
    const { setting, steps } = this.best;
    const last = steps.at(-1);
    if (last?.kind !== REALLOC || steps.length <= FEW_STEPS || setting.size <= CHEAP_ARENA) return;
    const own = steps.slice(0, -1).filter((s) =>
      (s.kind === ALLOC || s.kind === REALLOC) && s.block === last.block
    );
    const small = step(ALLOC, steps.length + 1, 1);
    // The reallocs before it may have been refused.
    for (const { size } of own.slice(-EARLIER_SIZES).reverse()) {
      const made = resized(own[0]!, size);
      if (this.#try([made, last]) || this.#try([made, small, last])) return;
    }
  }

  /** Early, since a large arena makes every other attempt slow. */
  #halveArena(): void {
    for (let size = this.best.setting.size; size > CHEAP_ARENA; size = this.best.setting.size) {
      const { steps } = this.best;
      const halved = steps.map((s) =>
        hasSize(s) && s.size > HALVED_ABOVE ? resized(s, s.size / 2) : s
      );
      const fails = this.#try(steps, { size: CHEAP_ARENA }) ||
        this.#try(steps, { size: size >> 1 }) ||
        this.#try(halved, { size: size >> 1 });
      if (!fails || this.best.setting.size >= size) return;
    }
  }

  /** Damage may show only in the closing drain, long after the step that it needs. */
  #truncate(): void {
    const { steps } = this.best;
    if (steps.length === 0 || !this.#try(steps.slice(0, -1))) return;
    for (let passing = 0; this.best.steps.length - passing > 1 && this.#hasTime();) {
      const length = (passing + this.best.steps.length) >> 1;
      if (!this.#try(this.best.steps.slice(0, length))) passing = length;
    }
  }

  /** Keeps the last few steps, and has their first block served where it was by other means. */
  #place(): void {
    const { context, best } = this;
    const { setting, steps } = best;
    if (steps.length <= SHORT_REBUILT) return;
    const until = context.used() + PLACE_SHARE;
    const changes: Partial<Setting>[] = [{}, { start: 0 }, { start: 0, options: {} }];
    for (const { address, ending } of endingsOf(context.run(best))) {
      if (this.#try(ending)) return;
      if (address <= MAX_START && this.#try(ending, { start: address })) return;
      for (const change of changes) {
        if (!this.#hasTime(until)) return;
        const changed = context.constrain({ ...setting, ...change });
        const fillers = fillersUpTo(context.run, changed, ending[0]!, address);
        if (fillers !== undefined && this.#try([...fillers, ...ending], changed)) return;
      }
    }
  }

  /**
   * Tries each block alone, with a small one after it. A payload that has run over a header does
   * damage that depends on its pattern, which changes whenever an earlier step is removed.
   */
  #isolate(): void {
    const { steps } = this.best;
    if (steps.length <= FEW_STEPS || steps.length > MAX_REBUILT) return;
    const small = step(ALLOC, steps.length + 1, 1);
    for (const [at, made] of steps.entries()) {
      if (made.kind !== ALLOC || !this.#hasTime(UNTIL.isolate)) continue;
      const resizes = steps.slice(at).filter(({ kind, block }) =>
        kind === REALLOC && block === made.block
      );
      const atLaterSizes = resizes.map(({ size }) => [resized(made, size)]);
      for (const own of [[made], ...atLaterSizes, [made, ...resizes]]) {
        if (this.#try([...own, small])) return;
      }
    }
  }

  /** Where it takes a full heap to fail, a smaller arena is full after fewer steps. */
  #fillSooner(): void {
    const before = this.best;
    const { setting, steps } = before;
    for (
      let size: number = SMALLER_ARENAS.first;
      size < setting.size && steps.length > FEW_STEPS && steps.length <= MAX_REFILLED;
      size = Math.ceil(size * SMALLER_ARENAS.factor)
    ) {
      const filling = Math.ceil(steps.length * size / setting.size);
      const cut = steps.toSpliced(filling, steps.length - filling - SMALLER_ARENAS.lastSteps);
      for (const kept of [steps, cut]) {
        if (!this.#hasTime(UNTIL.fillSooner)) return;
        if (this.#try(kept, { size }) && this.best.steps.length < steps.length) return;
        this.best = before;
      }
    }
  }

  #shorten(): void {
    for (let length = Infinity; this.best.steps.length < length && this.#hasTime();) {
      length = this.best.steps.length;
      this.#removeRuns();
      this.#foldReallocs();
    }
  }

  #removeRuns(shortest = 1): void {
    for (
      let run = this.best.steps.length;
      run >= shortest;
      run = run > FINE_RUN ? run >> 1 : run - 1
    ) {
      for (
        let end = this.best.steps.length;
        end > 0 && this.#hasTime();
        end -= run > FINE_RUN ? run : 1
      ) {
        end = Math.min(end, this.best.steps.length);
        const from = Math.max(0, end - run);
        if (this.#try(this.best.steps.toSpliced(from, end - from)) && run <= FINE_RUN) {
          end = from + 1;
        }
      }
    }
  }

  /** Allocates a block at the size that a realloc would give it, here or there. */
  #foldReallocs(): void {
    for (let at = this.best.steps.length - 1; at > 0 && this.#hasTime(); at--) {
      const { steps } = this.best;
      const later = steps[at];
      if (later?.kind !== REALLOC) continue;
      const first = steps.findIndex(({ kind, block }) => kind === ALLOC && block === later.block);
      if (first < 0) continue;
      const made = resized(steps[first]!, later.size);
      if (this.#try(steps.with(first, made).toSpliced(at, 1))) continue;
      this.#try(steps.with(at, made).toSpliced(first, 1));
    }
  }

  /** Tries each step in turn as the one that does the damage, on a heap that is built directly. */
  #rebuild(): void {
    const { context, best } = this;
    const { length } = best.steps;
    if (length <= FEW_STEPS || length > MAX_REBUILT) return;
    const roomy = context.constrain({
      ...best.setting,
      size: Math.max(CHEAP_ARENA, best.setting.size),
    });
    const spacing = spacingFrom(context.run(surveyOf(roomy)));
    const run = context.run(best);
    for (
      let at = 2 * length;
      spacing !== undefined && at > 0 && this.#hasTime(UNTIL.rebuild);
      at--
    ) {
      // The step among its neighbours; in the whole heap; and with all the steps after it.
      for (
        const [more, near] of [[0, NEAR_STRETCHES], [0, Infinity], [length, Infinity]] as const
      ) {
        const [input] = rebuild(run, at, spacing, more, near) ?? [];
        const again = input && context.run(input);
        if (again === undefined || !context.accepts(again)) continue;
        const other = new Shrinker(again.input, context, this.random);
        other.#shorten();
        if (other.best.steps.length < this.best.steps.length) this.best = other.best;
        if (this.best.steps.length <= SHORT_REBUILT && this.best !== best) return;
      }
    }
  }

  /** Removes a step and makes up for it elsewhere, or moves sideways so that a removal can work. */
  #search(): void {
    for (
      let idle = 0;
      this.#hasTime(UNTIL.search) && this.best.steps.length > SHORTEST_SEARCHED;
      idle++
    ) {
      const { length } = this.best.steps;
      if (idle > IDLE_TRIES * length * length) return;
      if (this.random.chance(COMPENSATE_CHANCE)) this.#compensate();
      else this.#wander();
      if (this.best.steps.length === length) continue;
      this.#shorten();
      idle = 0;
    }
  }

  #compensate(): void {
    const { random } = this;
    const { steps, setting } = this.best;
    const at = random.below(steps.length);
    const removed = steps[at]!;
    const rest = steps.toSpliced(at, 1);
    const granule = random.pick(GRANULES);
    const room = Math.ceil(removed.size / granule) * granule + random.pick(OVERHEADS);
    const near = random.chance(0.5) ? at - random.below(2) : random.below(rest.length);
    const roll = random.below(10);
    const other = rest[near];
    if (roll < COMPENSATE.arenaSize && hasSize(removed)) {
      this.#try(rest, { size: setting.size - room });
    } else if (roll < COMPENSATE.arenaStart && hasSize(removed)) {
      this.#try(rest, { start: setting.start + room % PAGE });
    } else if (roll < COMPENSATE.secondRemoval) {
      this.#try(rest.toSpliced(random.below(rest.length), 1));
    } else if (other !== undefined && hasSize(other)) {
      const size = random.pick([
        other.size + room,
        other.size + room,
        other.size - room,
        removed.size,
      ]);
      this.#try(rest.with(near, resized(other, size)));
    }
  }

  #wander(): void {
    const { random } = this;
    const { steps, setting } = this.best;
    const at = random.below(steps.length);
    const old = steps[at]!;
    const rest = steps.toSpliced(at, 1);
    const roll = random.below(10);
    if (roll < WANDER.moveStep) this.#try(rest.toSpliced(random.below(steps.length), 0, old));
    else if (roll < WANDER.doubleArena && setting.size < 2 * CHEAP_ARENA) {
      this.#try(steps, { size: 2 * setting.size });
    } else if (old.kind === ALLOC && roll < WANDER.plainerCall) {
      this.#try(steps.with(at, realigned(old, 1)));
    } else if (old.kind === REALLOC && roll < WANDER.plainerCall) {
      this.#try(steps.with(at, step(FREE, old.block)));
    } else if (hasSize(old)) {
      this.#try(steps.with(at, resized(old, random.pick([1, old.size >> 1, PLAIN_SIZE]))));
    }
  }

  #simplifySetting(): void {
    const set = (change: Partial<Setting>): boolean => this.#try(this.best.steps, change);
    for (const name of Object.keys(this.best.setting.options)) {
      const { [name]: _, ...options } = this.best.setting.options;
      set({ options });
    }
    if (this.best.setting.fill !== 0) set({ fill: 0 });
    lower(this.best.setting.start, (start) => set({ start }));
    lower(this.best.setting.size, (size) => set({ size }));
  }

  #simplifySteps(): void {
    for (let at = 0; at < this.best.steps.length && this.#hasTime(); at++) {
      const put = (change: (old: Step) => Step): boolean => {
        const { steps } = this.best;
        return at < steps.length && this.#try(steps.with(at, change(steps[at]!)));
      };
      if (this.best.steps[at]!.count > 0) {
        const withCount = (count: number): boolean =>
          put((old) => step(ALLOC, old.block, old.size, 1, EXACT, count));
        lower(this.best.steps[at]!.count, withCount);
      }
      if (at >= this.best.steps.length) return;
      const { kind, align, size, count } = this.best.steps[at]!;
      for (let lesser = 1; kind === ALLOC && count === 0 && lesser < align; lesser *= 2) {
        if (put((old) => realigned(old, lesser))) break;
      }
      // Size 0 is a case of its own, and would mislead where any size will do.
      if (size > 1) lower(size, (lesser) => lesser > 0 && put((old) => resized(old, lesser)));
    }
  }
}

/** Looks for a lower number that `works`: a round one if possible, else by bisection. */
function lower(value: number, works: (value: number) => boolean): void {
  if (value === 0 || works(0)) return;
  // The round numbers are 1, 4, 16 and then each power of two.
  for (let round = 1; round < value; round *= round < 16 ? 4 : 2) if (works(round)) return;
  if (Number.isInteger(Math.log2(value))) return;
  let low = 0;
  let high = value;
  while (high - low > 1) {
    const middle = Math.floor(low / 2 + high / 2);
    if (works(middle)) high = middle;
    else low = middle;
  }
}
