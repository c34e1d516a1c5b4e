import {
  ALLOC,
  bitLength,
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

/** An input to mutate, and how much of its arena it used. */
interface Parent {
  readonly input: FuzzInput;
  readonly reach: number;
}

/** Changes a draft. `other` is a second input, to splice from. */
type Mutator = (draft: InputDraft, other: FuzzInput) => void;

/** The index of a step that has a size, or -1. */
function sizedStep({ steps, values: { random } }: InputDraft): number {
  for (let tries = 0; tries < 4 && steps.length > 0; tries++) {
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
  if (roll < 4) size = draft.size();
  else if (roll < 5) size = old.size * random.pick([2, 0.5, 3, 1.5]);
  else if (roll < 6) size = old.size + random.pick([-1, 1]) * values.logUniform(draft.setting.size);
  // Changing equal sizes together keeps what depends on their being equal.
  if (random.chance(0.8)) steps[at] = resized(old, size);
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
  const from = random.chance(0.6) ? 0 : random.below(steps.length);
  const run = steps.slice(
    from,
    from + (random.chance(0.5) ? 64 : draft.values.logUniform(steps.length)),
  );
  const offset = draft.labels(steps.length + 1);
  const relabelled = run.map((old) =>
    old.kind <= FREE && old.block > 0
      ? step(old.kind, old.block + offset, old.size, old.align, old.basis)
      : old
  );
  draft.insert(draft.place(), relabelled);
}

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
  const at = 4 * bitLength(setting.size) + random.below(4);
  if (tails[at] === undefined || random.chance(0.1)) {
    const draft = new InputDraft(values, { setting, steps: [] });
    addCalls(draft, random.between(16, 512));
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
  if (large || random.chance(0.035)) {
    draft.setting = mutateSetting(values, draft.setting, parent.reach, large);
    // Scaled with the arena, the same steps make holes with the high size bits set.
    const scale = draft.setting.size / Math.max(64, parent.reach + 64);
    if (large && random.chance(0.5)) {
      draft.steps = draft.steps.map((old) =>
        hasSize(old) ? resized(old, old.size * scale * 0.9) : old
      );
    }
    if (random.chance(0.5)) return draft;
  }
  for (let count = random.pick([1, 1, 1, 2, 2, 3, 4, 6]); count > 0; count--) {
    random.pick(MUTATORS)(draft, other);
  }
  // Damage often shows only in later calls, and more calls cost less than another heap.
  if (random.chance(0.7) && draft.setting.size <= LARGE_ARENA) {
    draft.insert(draft.steps.length, tailFor(values, draft.setting));
  }
  return draft;
}

/** Makes an input from nothing. */
export function generate(values: ValueGenerator, setting: Setting): FuzzInput {
  const { random } = values;
  const draft = new InputDraft(values, { setting, steps: [] });
  addCalls(
    draft,
    random.between(2, random.pick(setting.size > LARGE_ARENA ? [8, 24] : [16, 64, 192])),
  );
  // Few drawn sizes are near that of a large arena, where the high bits are.
  if (setting.size > LARGE_ARENA && random.chance(0.4)) exhaust(draft);
  const first = { setting, steps: draft.steps.slice() };
  for (let count = random.below(5); count > 0; count--) random.pick(MUTATORS)(draft, first);
  return draft;
}
