import type { Random } from "../../support/random.ts";
import type { RunResult } from "../execute/executor.ts";
import { rebuild, spacingFrom, surveyOf } from "../search/rebuild.ts";
import {
  ALLOC,
  FREE,
  type FuzzInput,
  hasSize,
  realigned,
  REALLOC,
  resized,
  type Setting,
  type Step,
  step,
} from "../target/input.ts";

/** What a block may take beyond its payload, for when two blocks are replaced by one. */
const OVERHEADS = [0, 8, 16, 32, 4, 24, 48];

/** Trying each step of a longer input would use up the effort. */
const MAX_REBUILT = 400;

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
    this.#halveArena();
    if (search) this.#isolate();
    this.#fillSooner();
    this.#removeRuns(8);
    this.#fillSooner();
    // Early too, since removing single steps from a long input can use up all the effort.
    if (search && this.best.steps.length > 24) this.#rebuild();
    this.#shorten();
    if (search) {
      this.#rebuild();
      this.#search();
      this.#rebuild();
    }
    for (let round = 0; round < 3 && this.#hasTime(); round++) {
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

  /** First of all, since a large arena makes every other attempt slow. */
  #halveArena(): void {
    for (let size = this.best.setting.size; size > 2 ** 16; size = this.best.setting.size) {
      const { steps } = this.best;
      const halved = steps.map((s) => hasSize(s) && s.size > 2 ** 12 ? resized(s, s.size / 2) : s);
      const fails = this.#try(steps, { size: 2 ** 16 }) || this.#try(steps, { size: size >> 1 }) ||
        this.#try(halved, { size: size >> 1 });
      if (!fails || this.best.setting.size >= size) return;
    }
  }

  /**
   * Tries each block alone, with a small one after it. A payload that has run over a header does
   * damage that depends on its pattern, which changes whenever an earlier step is removed.
   */
  #isolate(): void {
    const { steps } = this.best;
    if (steps.length <= 4 || steps.length > MAX_REBUILT) return;
    const small = step(ALLOC, steps.length + 1, 1);
    for (const [at, made] of steps.entries()) {
      if (made.kind !== ALLOC || !this.#hasTime(0.2)) continue;
      const resizes = steps.slice(at).filter(({ kind, block }) =>
        kind === REALLOC && block === made.block
      );
      for (
        const own of [[made], ...resizes.map(({ size }) => [resized(made, size)]), [
          made,
          ...resizes,
        ]]
      ) {
        if (this.#try([...own, small])) return;
      }
    }
  }

  /** Where it takes a full heap to fail, a smaller arena is full after fewer steps. */
  #fillSooner(): void {
    const before = this.best;
    const { setting, steps } = before;
    for (
      let size = 32;
      size < setting.size && steps.length > 4 && steps.length <= 4 * MAX_REBUILT;
      size = Math.ceil(size * 1.25)
    ) {
      const filling = Math.ceil(steps.length * size / setting.size);
      // The last few steps may be what goes wrong once it is full.
      for (const kept of [steps, steps.toSpliced(filling, steps.length - filling - 4)]) {
        if (!this.#hasTime(0.3)) return;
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
    for (let run = this.best.steps.length; run >= shortest; run = run > 4 ? run >> 1 : run - 1) {
      for (let end = this.best.steps.length; end > 0 && this.#hasTime(); end -= run > 4 ? run : 1) {
        end = Math.min(end, this.best.steps.length);
        const from = Math.max(0, end - run);
        if (this.#try(this.best.steps.toSpliced(from, end - from)) && run <= 4) end = from + 1;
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
    if (length <= 4 || length > MAX_REBUILT) return;
    const roomy = context.constrain({
      ...best.setting,
      size: Math.max(2 ** 16, best.setting.size),
    });
    const spacing = spacingFrom(context.run(surveyOf(roomy)));
    const run = context.run(best);
    for (let at = 2 * length; spacing !== undefined && at > 0 && this.#hasTime(0.9); at--) {
      for (const [more, near] of [[0, 2], [0, Infinity], [length, Infinity]] as const) {
        const [input] = rebuild(run, at, spacing, more, near) ?? [];
        const again = input && context.run(input);
        if (again === undefined || !context.accepts(again)) continue;
        const other = new Shrinker(again.input, context, this.random);
        other.#shorten();
        if (other.best.steps.length < this.best.steps.length) this.best = other.best;
        if (this.best.steps.length <= 6 && this.best !== best) return;
      }
    }
  }

  /** Removes a step and makes up for it elsewhere, or moves sideways so that a removal can work. */
  #search(): void {
    for (let idle = 0; this.#hasTime(0.8) && this.best.steps.length > 3; idle++) {
      const { length } = this.best.steps;
      if (idle > 40 * length * length) return;
      if (this.random.chance(0.7)) this.#compensate();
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
    const granule = random.pick([1, 8, 16, 32]);
    const room = Math.ceil(removed.size / granule) * granule + random.pick(OVERHEADS);
    const near = random.chance(0.5) ? at - random.below(2) : random.below(rest.length);
    const roll = random.below(10);
    const other = rest[near];
    if (roll < 2 && hasSize(removed)) this.#try(rest, { size: setting.size - room });
    else if (roll < 3 && hasSize(removed)) this.#try(rest, { start: setting.start + room % 4096 });
    else if (roll < 5) this.#try(rest.toSpliced(random.below(rest.length), 1));
    else if (other !== undefined && hasSize(other)) {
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
    if (roll < 4) this.#try(rest.toSpliced(random.below(steps.length), 0, old));
    else if (roll < 5 && setting.size < 2 ** 17) this.#try(steps, { size: 2 * setting.size });
    else if (old.kind === ALLOC && roll < 7) this.#try(steps.with(at, realigned(old, 1)));
    else if (old.kind === REALLOC && roll < 7) this.#try(steps.with(at, step(FREE, old.block)));
    else if (hasSize(old)) {
      this.#try(steps.with(at, resized(old, random.pick([1, old.size >> 1, 64]))));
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
      const { kind, align, size } = this.best.steps[at]!;
      for (let lesser = 1; kind === ALLOC && lesser < align; lesser *= 2) {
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
