/**
 * Steers a comparison to an outcome on purpose. An operand is nearly always linear in a few sizes
 * of the input, so the solver changes one, sees how far the operands moved, and extrapolates.
 */
import type { RunResult } from "../execute/executor.ts";
import {
  NEAR_STRETCHES,
  rebuild,
  type Spacing,
  spacingFrom,
  surveyOf,
  withHole,
} from "./rebuild.ts";
import type { EngineOptions } from "../../engines/definition.ts";
import { isPowerOfTwo } from "../../support/numbers.ts";
import {
  ALLOC,
  EXACT,
  type FuzzInput,
  hasSize,
  MAX_STEPS,
  realigned,
  REALLOC,
  resized,
  type Step,
} from "../target/input.ts";
import { InputDraft } from "../mutators/draft.ts";
import type { ValueGenerator } from "../mutators/values.ts";
import { lengthen, looksLikeCounter } from "./lengthen.ts";
import { withSetting } from "../mutators/setting.ts";
import { type CmpLogEntry, distanceOf, EQUAL } from "../instrument/probes.ts";
import { runOf, type Stage } from "./stage.ts";

/** The `nth` time that `site` is passed during `step`, and the outcome wanted there. */
interface CmpGoal {
  readonly site: number;
  readonly step: number;
  readonly nth: number;
  readonly outcome: number;
}

/** An input, the comparisons of the goal's step, and what the goal's difference lacks. */
interface Point {
  readonly input: FuzzInput;
  readonly addresses: readonly number[];
  readonly log: readonly CmpLogEntry[];
  /** `undefined` if the goal's comparison was not made. */
  readonly miss: number | undefined;
}

/** A variable is the index of a step with a size, or one of these. */
const ARENA_SIZE = -1;
const ARENA_START = -2;
/** Each variable costs several runs, so only the likeliest are tried. */
const MAX_VARIABLES = 8;
/** A change that survives rounding to any usual granule. */
const PROBE = 64;
/** Where that moves nothing, a change that also survives a size class. */
const WIDE_PROBE = 16 * PROBE;
/** An arena that holds a survey's blocks with room to spare. */
const SURVEY_ARENA = 2 ** 16;

/** Each choice is a guess, so none is certain, and a later attempt makes the other. */
const CHANCE = {
  /** Of taking the pass of a site that came closest. */
  closestPass: 0.75,
  /** Of lengthening the input where the passes look like a counter's. */
  lengthenCounter: 0.8,
  /** Of rebuilding the heap directly for a late step, where too many sizes have a say. */
  rebuildLong: 0.95,
  /** The same for an early step. */
  rebuildShort: 0.6,
  /** Of adding no hole beside the block, although an operand is 0. */
  noAddedHole: 0.3,
  /** Of keeping a change to a block's later sizes that has not brought the comparison back. */
  keepLaterSizes: 0.7,
  /** At most, of trying as a count a comparison that no size has moved. */
  mostHiddenCount: 0.5,
} as const;
/** A step is late after this many. */
const LATE_STEP = 24;
/** A hidden count is tried with a chance of this over its distance, since a far one is dear. */
const HIDDEN_COUNT = 64;

/** How likely a variable is to move an operand. Noise as large lets any of them come first. */
const MERIT = {
  noise: 100,
  /** The size of the very call that compares. */
  ownStep: 100,
  /** A block near that call's, whose size decides that of a hole. */
  neighbour: 50,
  /** A size that is about an operand. */
  likeOperand: 40,
  /** An earlier size of the same block. */
  ownBlock: 30,
  /** The arena's start matters least often, so it gets less noise and no merit. */
  arenaStartNoise: 60,
} as const;
/** How many blocks count as near: three on either side. */
const NEIGHBOURS = 6;
/** How far a header and rounding may put an operand from the size that it came from. */
const LIKE_BYTES = 48;

const LINE_SEARCH = {
  /** The most changes to one variable, counting none. A linear operand needs only a few. */
  changes: 10,
  /** Up to this many, an extrapolation is tried next, and after that the fixed guesses are. */
  eagerChanges: 4,
  /** No 32-bit mask can hide a larger miss. */
  maxMaskedMiss: 2 ** 32,
  /** Room for the other blocks when the arena grows for one: its old size, up to this. */
  maxKeptRoom: 2 ** 15,
} as const;
/** A broken guard lies just before the goal, and mending it must cost less than the goal does. */
const REPAIR = {
  comparisonsBack: 4,
  variables: 5,
} as const;

function valueOf({ setting, steps }: FuzzInput, variable: number): number {
  if (variable >= 0) return steps[variable]!.size;
  return variable === ARENA_SIZE ? setting.size : setting.start;
}

/** Changes a block's later sizes as well, so that a realloc that grew it still does. */
function withLaterSizes(
  { setting, steps }: FuzzInput,
  variable: number,
  change: number,
): FuzzInput | undefined {
  const follows = ({ kind, block }: Step, at: number): boolean =>
    kind === REALLOC && at > variable && block === steps[variable]?.block;
  if (!steps.some(follows)) return undefined;
  return {
    setting,
    steps: steps.map((old, at) => follows(old, at) ? resized(old, old.size + change) : old),
  };
}

function find(log: readonly CmpLogEntry[], site: number, nth: number): CmpLogEntry | undefined {
  const passes = log.filter((comparison) => comparison.site === site);
  return passes[Math.min(nth, passes.length - 1)];
}

function isAsRun({ steps }: FuzzInput, { input }: RunResult): boolean {
  return steps.length === input.steps.length &&
    steps.every(({ block, basis }, i) => basis === EXACT && block === input.steps[i]!.block);
}

export class Solver {
  readonly #spacings = new WeakMap<EngineOptions, Spacing | undefined>();

  constructor(readonly values: ValueGenerator) {}

  /**
   * Tries to give `site`, or any site that `input` passes, this outcome. Long inputs are dear, so a
   * count that is further off than `leap` is tried only now and then.
   */
  *solve(input: FuzzInput, site: number | undefined, outcome: number, leap: number): Stage {
    const { random } = this.values;
    const log: CmpLogEntry[] = [];
    let run = yield* runOf(input, { site, step: undefined, log });
    // Steps are counted as they ran, which a mutant's need not be.
    if (log.length > 0 && !isAsRun(input, run)) {
      log.length = 0;
      input = run.input;
      run = yield* runOf(input, { site, step: undefined, log });
    }
    if (log.length === 0) return;
    const closest = log.reduce((a, b) => distanceOf(b) < distanceOf(a) ? b : a);
    const chosen = site !== undefined && random.chance(CHANCE.closestPass)
      ? closest
      : random.pick(log);
    this.values.remember(chosen.left);
    this.values.remember(chosen.right);
    const passes = log.filter((other) => other.site === chosen.site);
    const isCount = looksLikeCounter(passes) && random.chance(CHANCE.lengthenCounter);
    const inCall = passes.filter(({ step }) => step === chosen.step);
    if (isCount) {
      // A count that only moves away may wrap, as `++n % 4096 === 0` does, at one of the constants.
      const last = passes.at(-1)!;
      const recedes = distanceOf(last) > distanceOf(passes[0]!);
      const wrap = recedes ? this.values.constantAbove(distanceOf(last), MAX_STEPS / 2) : undefined;
      const aim = wrap === undefined
        ? chosen
        : { ...last, left: distanceOf(last), right: wrap + 1 };
      return yield* lengthen(this.values, input, aim, leap, looksLikeCounter(inCall));
    }
    const nth = inCall.indexOf(chosen);
    let goal = { site: chosen.site, step: chosen.step, nth, outcome };
    let start: Point | undefined;
    const rebuilt = random.chance(goal.step > LATE_STEP ? CHANCE.rebuildLong : CHANCE.rebuildShort)
      ? yield* this.#rebuilt(run, goal.step, chosen.left * chosen.right === 0)
      : undefined;
    if (rebuilt !== undefined) {
      start = yield* this.#measure(rebuilt[0], { ...goal, step: rebuilt[1] });
      if (start.miss !== undefined) goal = { ...goal, step: rebuilt[1] };
    }
    if (start?.miss === undefined) {
      // What follows the step cannot change it.
      const steps = goal.step < input.steps.length
        ? input.steps.slice(0, goal.step + 1)
        : input.steps;
      start = yield* this.#measure({ setting: input.setting, steps }, goal);
    }
    if (!start.miss) return;
    const made = find(start.log, goal.site, goal.nth)!;
    if (yield* this.#realign(start.input, goal, made)) return;
    const end = yield* this.#descend(start, goal, this.#variables(start, made), true);
    // A count need not show as one, when it is compared only at its end.
    const isNear = random.chance(
      Math.min(CHANCE.mostHiddenCount, HIDDEN_COUNT / distanceOf(chosen)),
    );
    if (end.miss === start.miss && isNear) {
      yield* lengthen(this.values, input, chosen, leap, false);
    }
  }

  /** With `lacksOne`, an operand is 0, which may be the size of a hole that is not there. */
  *#rebuilt(
    run: RunResult,
    step: number,
    lacksOne: boolean,
  ): Stage<[FuzzInput, number] | undefined> {
    const { setting } = run.input;

    if (!this.#spacings.has(setting.options)) {
      const survey = surveyOf(withSetting(this.values, setting, { size: SURVEY_ARENA }));
      this.#spacings.set(setting.options, spacingFrom(yield* runOf(survey)));
    }
    const spacing = this.#spacings.get(setting.options);
    const { random } = this.values;
    const near = random.pick([NEAR_STRETCHES, NEAR_STRETCHES, Infinity]);
    const rebuilt = spacing && rebuild(run, step, spacing, 0, near);
    if (
      rebuilt === undefined || near !== NEAR_STRETCHES || !lacksOne ||
      random.chance(CHANCE.noAddedHole)
    ) return rebuilt;
    return withHole(rebuilt, PROBE, random.chance(0.5));
  }

  *#measure(input: FuzzInput, { site, step, nth, outcome }: CmpGoal): Stage<Point> {
    const log: CmpLogEntry[] = [];
    const { addresses } = yield* runOf(input, { site: undefined, step, log });
    const made = find(log, site, nth);
    if (made === undefined) return { input, addresses, log, miss: undefined };
    const difference = made.left - made.right;
    const sign = outcome - EQUAL;
    return { input, addresses, log, miss: Math.sign(difference) === sign ? 0 : difference - sign };
  }

  /** If an operand is the alignment of the step's block, tries the other one as its alignment. */
  *#realign(
    { setting, steps }: FuzzInput,
    goal: CmpGoal,
    { left, right }: CmpLogEntry,
  ): Stage<boolean> {
    const label = steps[goal.step]?.block ?? goal.step - steps.length;
    const at = steps.findIndex(({ kind, block }) => kind === ALLOC && block === label);
    const wanted = steps[at]?.align === left ? right : steps[at]?.align === right ? left : 0;
    for (const align of [wanted, 2 * wanted].filter(isPowerOfTwo)) {
      const input = { setting, steps: steps.with(at, realigned(steps[at]!, align)) };
      if ((yield* this.#measure(input, goal)).miss === 0) return true;
    }
    return false;
  }

  /** The sizes to try, likeliest first: the call's, its neighbours', and those like an operand. */
  #variables({ input: { steps }, addresses }: Point, { step, left, right }: CmpLogEntry): number[] {
    const { random } = this.values;
    const label = steps[step]?.block ?? step - steps.length;
    const sized = [...steps.keys()].filter((at) => at <= step && hasSize(steps[at]!));
    const own = sized.findLast((at) => steps[at]!.block === label && addresses[at]! >= 0);
    const apart = (at: number): number => Math.abs(addresses[at]! - (addresses[own ?? -1] ?? 0));
    // Of those at one address the latest counts, so they go first.
    const near = new Set(
      sized.toReversed().sort((a, b) => apart(a) - apart(b)).slice(0, NEIGHBOURS),
    );
    const ranked = sized.map((at): [number, number] => {
      const { size, block } = steps[at]!;
      const alike = Math.min(Math.abs(size - left), Math.abs(size - right)) <= LIKE_BYTES;
      const merit = (at === step ? MERIT.ownStep : 0) + (alike ? MERIT.likeOperand : 0) +
        (block === label ? MERIT.ownBlock : 0);
      return [at, random.below(MERIT.noise) + merit + (near.has(at) ? MERIT.neighbour : 0)];
    });
    ranked.push([ARENA_SIZE, random.below(MERIT.noise)], [
      ARENA_START,
      random.below(MERIT.arenaStartNoise),
    ]);
    return ranked.sort((a, b) => b[1] - a[1]).slice(0, MAX_VARIABLES).map(([variable]) => variable);
  }

  /** Takes the variables in turn, each from the best point so far. */
  *#descend(
    start: Point,
    goal: CmpGoal,
    variables: readonly number[],
    repair: boolean,
  ): Stage<Point> {
    let best = start;
    for (const variable of variables) {
      const others = repair ? variables.filter((other) => other !== variable) : [];
      best = yield* this.#lineSearch(best, goal, variable, others);
      if (best.miss === 0) break;
    }
    return best;
  }

  *#lineSearch(
    start: Point,
    goal: CmpGoal,
    variable: number,
    others: readonly number[],
  ): Stage<Point> {
    const origin = valueOf(start.input, variable);
    const miss = start.miss!;
    const { left, right } = find(start.log, goal.site, goal.nth)!;
    // After a probe for the slope come the answers for a slope of one, which also fit masks and
    // remainders, and the answer for an exclusive or.
    const changes = [PROBE, -miss, miss, (origin ^ left ^ right) - origin, -PROBE];
    const tried = new Set([0]);
    let best = start;
    let last = { change: 0, miss };
    while (changes.length > 0 && tried.size < LINE_SEARCH.changes) {
      const change = Math.round(changes.shift()!);
      if (tried.has(change) || origin + change < 0) continue;
      tried.add(change);
      let point = yield* this.#measure(this.#changed(start.input, variable, change), goal);
      const together = point.miss === undefined
        ? withLaterSizes(point.input, variable, change)
        : undefined;
      if (together !== undefined) {
        const both = yield* this.#measure(together, goal);
        // A larger block may still need the room that is tried next.
        if (both.miss !== undefined || this.values.random.chance(CHANCE.keepLaterSizes)) {
          point = both;
        }
      }
      if (point.miss === undefined && variable >= 0 && change > PROBE) {
        const roomier = new InputDraft(this.values, point.input);
        roomier.makeRoom(
          Math.min(LINE_SEARCH.maxKeptRoom, start.input.setting.size) + 2 * (origin + change),
        );
        if (roomier.setting !== point.input.setting) point = yield* this.#measure(roomier, goal);
      }
      if (point.miss === undefined && others.length > 0) {
        point = yield* this.#repair(start, point, goal, others);
      }
      if (point.miss === undefined) continue;
      if (point.miss === 0) return point;
      if (Math.abs(point.miss) < Math.abs(best.miss!)) best = point;
      if (point.miss === last.miss) {
        // No effect twice, or once with nothing that a mask could hide: not this variable.
        if (tried.size > 2 || Math.abs(miss) > LINE_SEARCH.maxMaskedMiss) break;
        if (Math.abs(miss) >= PROBE) changes.unshift(WIDE_PROBE + Math.abs(miss));
        continue;
      }
      const slope = (point.miss - last.miss) / (change - last.change);
      changes.splice(
        tried.size < LINE_SEARCH.eagerChanges ? 0 : changes.length - 1,
        0,
        change - point.miss / slope,
      );
      last = { change, miss: point.miss };
    }
    return best;
  }

  /**
   * A change has broken an equality on the way to the goal, as changing `a` does in
   * `a === b && a > 1000`. Restores it with the other variables.
   */
  *#repair(before: Point, after: Point, goal: CmpGoal, others: readonly number[]): Stage<Point> {
    const reached = before.log.indexOf(find(before.log, goal.site, goal.nth)!);
    for (let at = reached - 1; at >= Math.max(0, reached - REPAIR.comparisonsBack); at--) {
      const held = before.log[at]!;
      const { site } = held;
      if (held.left !== held.right) continue;
      const nth = before.log.slice(0, at).filter((other) => other.site === site).length;
      const now = find(after.log, site, nth);
      if (now === undefined || now.left === now.right) continue;
      const from = { ...after, miss: now.left - now.right };
      const guard = { site, step: goal.step, nth, outcome: EQUAL };
      const mended = yield* this.#descend(from, guard, others.slice(0, REPAIR.variables), false);
      return mended.miss === 0 ? yield* this.#measure(mended.input, goal) : after;
    }
    return after;
  }

  #changed(input: FuzzInput, variable: number, change: number): FuzzInput {
    const { setting, steps } = input;
    const value = valueOf(input, variable) + change;
    if (variable >= 0) {
      return { setting, steps: steps.with(variable, resized(steps[variable]!, value)) };
    }
    const moved = variable === ARENA_SIZE ? { size: value } : { start: value };
    return { setting: withSetting(this.values, setting, moved), steps };
  }
}
