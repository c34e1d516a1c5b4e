/** The stages that make the inputs of the fuzz loop, and the order in which they take turns. */
import { EQUAL } from "../instrument/probes.ts";
import { hugeBlocks } from "../mutators/huge_blocks.ts";
import { longCopy } from "../mutators/long_copy.ts";
import { generate, generateLong, mutate } from "../mutators/mutate.ts";
import { openings } from "../mutators/openings.ts";
import {
  drawSetting,
  LARGE_ARENA,
  NO_OPTIONS,
  plainSetting,
  withSetting,
} from "../mutators/setting.ts";
import type { ValueGenerator } from "../mutators/values.ts";
import { type FuzzInput, MAX_ARENA, type Setting } from "../target/input.ts";
import { type Activity, type Budget, ENERGY, isLarge } from "./budget.ts";
import type { Corpus } from "./corpus.ts";
import type { OpenGoal, Scheduler } from "./scheduler.ts";
import type { Solver } from "./solver.ts";
import type { Stage } from "./stage.ts";

/** What the stages work with. */
export interface FuzzerState {
  readonly budget: Budget;
  readonly corpus: Corpus;
  readonly scheduler: Scheduler;
  readonly solver: Solver;
  readonly values: ValueGenerator;
}

const GENERATION = {
  /** The chance of taking a kept input's setting, which has proved useful and is measured. */
  reuseSetting: 0.3,
  /** Inputs for each setting, which share the cost of measuring its fresh heap. */
  inputs: 6,
};

const LARGE = {
  /** The chance of the largest arena with the default options, and not of any large one. */
  roomiest: 0.5,
  /** The inputs in one arena get this multiple of the work of measuring it, and `ENERGY` besides. */
  workPerMeasured: 2,
  /** Where copies are allowed, the chance of a row of huge blocks, and not of any calls. */
  rows: 0.5,
};

/** The chance that a turn for huge blocks goes to a long payload that is checked whole. */
export const WHOLE_PAYLOADS = 0.25;

const MUTATION = {
  /** A parent in a large arena may overdraw that share, which moves tend to use up. */
  largeOverdraft: 2,
  /** The chance that it is passed over beyond that. Below 1, so that such a corpus still runs. */
  skipLarge: 0.95,
  /** An input with a new edge gets the work of this many of its runs, since more lie behind it. */
  newEdgeRuns: 12,
  /** But no more than the campaign's work over this, so that a dear one cannot take it all. */
  campaignDivisor: 16,
  /** The chance that a mutant moves to a large arena. Low, since each move needs a measurement. */
  moveToLarge: 0.02,
};

const SOLVING = {
  /** The chance of aiming at an open comparison. Otherwise any will do, in a new heap state. */
  openGoal: 0.85,
  /** Rivals in the tournament for a goal: many, so that the least tried nearly always wins. */
  rivals: 24,
  /** The work of one attempt, enough to try several variables. */
  work: 16 * ENERGY,
  /** More for each step of the input, so that a long one still gets some dozens of runs. */
  workPerStep: 32,
  /** A count this far off is always built. Longer inputs are dear, and are built now and then. */
  leap: 256,
  /** That distance grows by one for this much work on the goal, as cheaper ways run out. */
  workPerLeap: 8,
  /** Added to each attempt's work, so that a goal that ends at once does not win for ever. */
  attemptWork: 10,
};

/** Work on a goal that has long resisted counts for more, which leaves less for the like. */
const SOLVER_PRICE = { least: 0.6, workPerRise: 32 * ENERGY, most: 4 };

/**
 * Where a later attempt at a goal starts, as bounds on a roll out of 10. The nearest input may be a
 * dead end, so some start elsewhere; the last of them in the same steps with more room.
 */
const RESTART = { otherParent: 2, nearest: 6, mutant: 8, outOf: 10 };
/** That room, as a multiple of what the steps used, so that a size can grow without a refusal. */
const ROOM_FACTOR = 4;

/** Runs the stages for ever, each while it is within its share of the work. */
export function* runStages(state: FuzzerState): Stage {
  const { budget, corpus } = state;
  const { executor } = budget;
  if (executor.target.wasm) { for (const input of openings(state.values)) yield { input }; }
  while (true) {
    if (budget.allows("generate")) yield* charged(budget, "generate", generationStage(state));
    else if (budget.allows("huge")) yield* charged(budget, "huge", hugeStage(state));
    else if (budget.allows("large")) yield* charged(budget, "large", largeStage(state, true));
    else if (budget.allows("long")) yield* charged(budget, "long", longStage(state));
    else if (corpus.entries.length === 0) yield* blindStage(state);
    else if (executor.target.probes.sites > 0 && budget.allows("solve")) {
      const before = executor.work;
      const resisted = yield* solverStage(state);
      const { least, workPerRise, most } = SOLVER_PRICE;
      const price = Math.min(most, least + resisted / workPerRise);
      budget.charge("solve", (executor.work - before) * price);
    } else yield* mutationStage(state);
  }
}

/** Runs a stage, and books its work to an activity. */
export function* charged(budget: Budget, activity: Activity, stage: Stage): Stage {
  const before = budget.searched;
  yield* stage;
  budget.charge(activity, budget.searched - before);
}

function smallSetting({ corpus: { entries }, values }: FuzzerState): Setting {
  const { random } = values;
  const reused = entries.length > 0 && random.chance(GENERATION.reuseSetting)
    ? random.pick(entries).setting
    : undefined;
  return reused !== undefined && reused.size <= LARGE_ARENA ? reused : drawSetting(values, false);
}

/** Draws inputs from nothing. */
function* generationStage(state: FuzzerState): Stage {
  const setting = smallSetting(state);
  for (let left = GENERATION.inputs; left > 0; left--) {
    const run = yield { input: generate(state.values, setting) };
    // The target declines this setting.
    if (run.ops === 0) return;
  }
}

/** Draws inputs in one large arena. With `copies`, a realloc may have to move many MiB. */
function* largeStage({ budget, values }: FuzzerState, copies: boolean): Stage {
  const { random } = values;
  const began = budget.searched;
  const isRoomiest = random.chance(LARGE.roomiest);
  const setting = isRoomiest ? plainSetting(values, MAX_ARENA) : drawSetting(values, true);
  budget.executor.baseline(setting);
  const until = budget.searched + LARGE.workPerMeasured * (budget.searched - began) + ENERGY;
  while (budget.searched < until) {
    const isRow = !copies || random.chance(LARGE.rows);
    const input = isRow ? hugeBlocks(values, setting, copies) : generate(values, setting);
    if ((yield { input }).ops === 0) return;
  }
}

/** Other runs check only the ends of a long payload, and would miss a copy that spoils its middle. */
function* hugeStage(state: FuzzerState): Stage {
  const { values } = state;
  if (values.random.chance(WHOLE_PAYLOADS)) yield { input: longCopy(values), checksWhole: true };
  else yield* largeStage(state, false);
}

function* longStage(state: FuzzerState): Stage {
  yield { input: generateLong(state.values, smallSetting(state)), isLong: true };
}

/** Stands in for the mutation stage while nothing is kept: each parent is drawn from nothing. */
function* blindStage({ budget, values }: FuzzerState): Stage {
  const setting = drawSetting(values, false);
  const until = budget.searched + ENERGY;
  do {
    const input = generate(values, setting);
    const run = yield { input: mutate(values, { input, reach: setting.size }, input, false) };
    if (run.ops === 0) return;
  } while (budget.searched < until);
}

/** Stacks random mutations on one kept input, as AFL's havoc stage does. */
function* mutationStage({ budget, corpus, scheduler, values }: FuzzerState): Stage {
  const { executor } = budget;
  const { random } = values;
  const newest = scheduler.newestEntry();
  const parent = newest ?? scheduler.parent();
  // On average a dear input then gets the same work as a cheap one.
  if (newest === undefined && !random.chance(ENERGY / parent.work)) return;
  const { input, reach } = parent;
  const isOverdrawn = isLarge(input) && !budget.allows("largeMutants", MUTATION.largeOverdraft);
  if (newest === undefined && isOverdrawn && random.chance(MUTATION.skipLarge)) return;
  const boost = newest === undefined
    ? 0
    : Math.min(MUTATION.newEdgeRuns * parent.work, executor.work / MUTATION.campaignDivisor);
  const until = executor.work + Math.max(ENERGY, boost);
  do {
    const before = budget.searched;
    const large = budget.allows("largeMutants") && random.chance(MUTATION.moveToLarge);
    const other = random.pick(corpus.entries);
    const mutant = mutate(values, { input, reach }, other.isPacked ? input : other.input, large);
    yield { input: mutant };
    if (large || isLarge(mutant)) budget.charge("largeMutants", budget.searched - before);
  } while (executor.work < until);
}

/** Makes one attempt at a comparison. Returns the work that its goal has had so far. */
function* solverStage(state: FuzzerState): Stage<number> {
  const { budget: { executor }, scheduler, solver, values: { random } } = state;
  const before = executor.work;
  const goal = random.chance(SOLVING.openGoal) ? scheduler.goal(SOLVING.rivals) : undefined;
  const input = startFor(state, goal);
  const until = before + SOLVING.work + SOLVING.workPerStep * input.steps.length;
  const leap = SOLVING.leap + (goal?.spent ?? 0) / SOLVING.workPerLeap;
  const attempt = solver.solve(input, goal?.site, goal?.outcome ?? EQUAL, leap);
  for (let next = attempt.next(); !next.done && executor.work < until;) {
    next = attempt.next(yield next.value);
  }
  return goal === undefined
    ? SOLVING.work
    : scheduler.charge(goal.site, executor.work - before + SOLVING.attemptWork);
}

function startFor({ scheduler, values }: FuzzerState, goal: OpenGoal | undefined): FuzzInput {
  const roll = values.random.below(RESTART.outOf);
  if (goal === undefined || (goal.spent > 0 && roll < RESTART.otherParent)) {
    const parent = scheduler.parent();
    return parent.work < ENERGY ? parent.input : generate(values, drawSetting(values, false));
  }
  const { input, reach } = goal.entry;
  if (goal.spent === 0 || roll < RESTART.nearest) return input;
  if (roll < RESTART.mutant) return mutate(values, { input, reach }, input, false);
  const roomy = { size: Math.max(ROOM_FACTOR * reach, LARGE_ARENA), options: NO_OPTIONS };
  return { setting: withSetting(values, input.setting, roomy), steps: input.steps };
}
