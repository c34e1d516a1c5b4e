import {
  ALLOC,
  bitLength,
  FREE,
  type FuzzInput,
  hasSize,
  MAX_STEPS,
  realigned,
  REALLOC,
  REPEAT,
  resized,
  type Setting,
  type Step,
  step,
} from "../target/input.ts";
import { InputDraft } from "./draft.ts";
import type { ValueGenerator } from "./values.ts";
import {
  addCalls,
  addChurn,
  addGrowthOrReset,
  addHoles,
  addNeighbours,
  exhaust,
  punchHoles,
  repeatAll,
  repeatRun,
} from "./patterns.ts";
import { LARGE_ARENA, mutateSetting } from "./setting.ts";

/** Most steps have a size, so a few tries nearly always find one. */
const SIZED_STEP_TRIES = 4;
/**
 * How a size changes, as bounds on a roll out of 10. The rest are nudged, to find an off-by-one.
 */
const RESIZE = {
  redraw: 4,
  scale: 5,
  shift: 6,
} as const;
/** Factors that take a size into a neighbouring class. */
const SCALES = [2, 0.5, 3, 1.5];
/** Otherwise equal sizes change together, which keeps what depends on their being equal. */
const RESIZE_ALONE = 0.8;
const SPLICE = {
  /** The chance of taking the other input's first steps, which need no earlier blocks. */
  fromStart: 0.6,
  /** Half of all splices take this many, enough to carry a heap's shape over. */
  steps: 64,
} as const;
/** Damage often shows only in later calls, and more calls cost less than another heap. */
const TAIL = {
  /** So most mutants end with random ones. */
  chance: 0.7,
  leastCalls: 16,
  mostCalls: 512,
  /** Tails that are kept for each bit length of an arena. */
  variants: 4,
  /** The chance that one is drawn anew, so that they do not go stale. */
  redraw: 0.05,
} as const;
/** The chance that a mutant asks for the growth oracle, which costs several rounds of its calls. */
const REPEATED = 0.04;
/** A new setting needs its fresh heap measured, so few mutants get one. */
const CHANGE_SETTING = 0.035;
/** Steps that are scaled to a large arena leave room for headers, before and after. */
const SCALING = {
  spareBytes: 64,
  share: 0.9,
} as const;
/**
 * How many mutators make one mutant. Mostly few, which keeps what made the parent worth keeping.
 */
const STACKED = [1, 1, 1, 2, 2, 3, 4, 6];
/** An input from nothing. */
const FRESH = {
  leastCalls: 2,
  /** One of these is the most, so that short inputs are as common as long ones. */
  mostCalls: [16, 64, 192],
  /** Fewer in a large arena, where payloads are long. */
  mostLargeCalls: [8, 24],
  /**
   * The chance of filling a large one: few drawn sizes are near its own, with the high bits set.
   */
  exhaustLarge: 0.4,
  /** Fewer than this many mutators then add the patterns that random calls seldom form. */
  mutators: 5,
} as const;

/** The ways to make an input long. */
const LENGTHENERS = [addCalls, addCalls, addChurn, addHoles, repeatRun];
/** Their count. Mutators reach a lower one, and the solver builds no higher one. */
const LONG = { least: 64, most: MAX_STEPS >> 1 } as const;

/** An input to mutate, and how much of its arena it used. */
interface Parent {
  readonly input: FuzzInput;
  readonly reach: number;
}

/** Changes a draft. `other` is a second input, to splice from. */
type Mutator = (draft: InputDraft, other: FuzzInput) => void;

/** The index of a step that has a size, or -1. */
function sizedStep({ steps, values: { random } }: InputDraft): number {
  for (let tries = 0; tries < SIZED_STEP_TRIES && steps.length > 0; tries++) {
    const at = random.below(steps.length);
    if (hasSize(steps[at]!)) return at;
  }
  return -1;
}

function changeSize(draft: InputDraft): void {
  const { steps, values } = draft;
  const { random } = values;
  const at = sizedStep(draft);
  if (at < 0) return;
  const old = steps[at]!;
  const roll = random.below(10);
  let size = old.size + random.pick([-1, 1]) * values.nudge();
  if (roll < RESIZE.redraw) size = draft.size();
  else if (roll < RESIZE.scale) size = old.size * random.pick(SCALES);
  else if (roll < RESIZE.shift) {
    size = old.size + random.pick([-1, 1]) * values.logUniform(draft.setting.size);
  }
  if (random.chance(RESIZE_ALONE)) steps[at] = resized(old, size);
  else draft.steps = steps.map((s) => hasSize(s) && s.size === old.size ? resized(s, size) : s);
}

function changeAlign(draft: InputDraft): void {
  const at = sizedStep(draft);
  if (draft.steps[at]?.kind === ALLOC) {
    draft.steps[at] = realigned(draft.steps[at]!, draft.values.align());
  }
}

function removeRun({ steps, values }: InputDraft): void {
  const length = values.random.chance(0.5) ? 1 : values.logUniform(steps.length);
  steps.splice(values.random.below(steps.length), length);
}

/** Ends early, which also has the whole heap inspected at that point. */
function truncate({ steps, values }: InputDraft): void {
  steps.length = values.random.below(steps.length + 1);
}

function moveStep(draft: InputDraft): void {
  const moved = draft.steps.splice(draft.values.random.below(draft.steps.length), 1);
  draft.insert(draft.place(), moved);
}

function swapFreeAndRealloc(draft: InputDraft): void {
  const { steps } = draft;
  const at = draft.values.random.below(steps.length);
  const old = steps[at];
  if (old?.kind === FREE) steps[at] = step(REALLOC, old.block, draft.size());
  else if (old?.kind === REALLOC) steps[at] = step(FREE, old.block);
}

function splice(draft: InputDraft, { steps }: FuzzInput): void {
  const { random } = draft.values;
  const from = random.chance(SPLICE.fromStart) ? 0 : random.below(steps.length);
  const run = steps.slice(
    from,
    from + (random.chance(0.5) ? SPLICE.steps : draft.values.logUniform(steps.length)),
  );
  const offset = draft.labels(steps.length + 1);
  const relabelled = run.map((old) =>
    old.kind <= FREE && old.block > 0
      ? step(old.kind, old.block + offset, old.size, old.align, old.basis, old.count)
      : old
  );
  draft.insert(draft.place(), relabelled);
}

/** How often each mutator is picked, out of 100. Those that make an input much longer are rare. */
const WEIGHTS: readonly (readonly [Mutator, number])[] = [
  [changeSize, 22],
  [changeAlign, 6],
  [(draft) => addCalls(draft, draft.values.random.between(1, 3)), 20],
  [(draft) => addCalls(draft, draft.values.random.between(4, 32)), 8],
  [removeRun, 12],
  [truncate, 2],
  [moveStep, 4],
  [swapFreeAndRealloc, 3],
  [splice, 5],
  [addNeighbours, 4],
  [(draft) => repeatRun(draft, draft.values.count()), 3],
  [(draft) => addHoles(draft, draft.values.count()), 2],
  [(draft) => addChurn(draft, draft.values.count()), 1],
  [(draft) => repeatAll(draft, draft.values.random.between(1, 3)), 1],
  [punchHoles, 2],
  [exhaust, 2],
  [addGrowthOrReset, 3],
];
const MUTATORS = WEIGHTS.flatMap(([mutator, weight]) => new Array<Mutator>(weight).fill(mutator));

/**
 * Random calls to end an input with. Drawing them takes a third as long as running them, and they
 * pick their blocks from whatever is live, so the same ones serve several inputs.
 */
function tailFor(values: ValueGenerator, setting: Setting): readonly Step[] {
  const { random, tails } = values;
  const at = TAIL.variants * bitLength(setting.size) + random.below(TAIL.variants);
  if (tails[at] === undefined || random.chance(TAIL.redraw)) {
    const draft = new InputDraft(values, { setting, steps: [] });
    addCalls(draft, random.between(TAIL.leastCalls, TAIL.mostCalls));
    tails[at] = draft.steps;
  }
  return tails[at]!;
}

/** Applies a few mutators to a kept input. With `large` it moves to a large arena. */
export function mutate(
  values: ValueGenerator,
  parent: Parent,
  other: FuzzInput,
  large: boolean,
): FuzzInput {
  const { random } = values;
  const draft = new InputDraft(values, parent.input);
  if (large || random.chance(CHANGE_SETTING)) {
    draft.setting = mutateSetting(values, draft.setting, parent.reach, large);
    // Scaled with the arena, the same steps make holes with the high size bits set.
    const scale = draft.setting.size /
      Math.max(SCALING.spareBytes, parent.reach + SCALING.spareBytes);
    if (large && random.chance(0.5)) {
      draft.steps = draft.steps.map((old) =>
        hasSize(old) ? resized(old, old.size * scale * SCALING.share) : old
      );
    }
    if (random.chance(0.5)) return draft;
  }
  for (let count = random.pick(STACKED); count > 0; count--) {
    random.pick(MUTATORS)(draft, other);
  }
  if (values.target.growsMemory && random.chance(REPEATED)) {
    draft.insert(draft.place(), [step(REPEAT, 0)]);
  }
  if (random.chance(TAIL.chance) && draft.setting.size <= LARGE_ARENA) {
    draft.insert(draft.steps.length, tailFor(values, draft.setting));
  }
  return draft;
}

/** Makes an input from nothing. */
export function generate(values: ValueGenerator, setting: Setting): FuzzInput {
  const { random } = values;
  const draft = new InputDraft(values, { setting, steps: [] });
  const most = random.pick(setting.size > LARGE_ARENA ? FRESH.mostLargeCalls : FRESH.mostCalls);
  addCalls(draft, random.between(FRESH.leastCalls, most));
  if (setting.size > LARGE_ARENA && random.chance(FRESH.exhaustLarge)) exhaust(draft);
  const first = { setting, steps: draft.steps.slice() };
  for (let count = random.below(FRESH.mutators); count > 0; count--) {
    random.pick(MUTATORS)(draft, first);
  }
  return draft;
}

/** Makes an input from nothing that takes some count past one of the code's constants, or far. */
export function generateLong(values: ValueGenerator, setting: Setting): FuzzInput {
  const { random } = values;
  const draft = new InputDraft(values, generate(values, setting));
  const limit = random.chance(0.5) ? values.constantAbove(LONG.least, LONG.most) : undefined;
  const count = limit ?? LONG.least + values.logUniform(LONG.most - LONG.least);
  random.pick(LENGTHENERS)(draft, count + values.count());
  return draft;
}
