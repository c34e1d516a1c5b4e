import type { Entry } from "../search/corpus.ts";
import {
  ALLOC,
  bitLength,
  FREE,
  hasSize,
  type Input,
  realigned,
  REALLOC,
  resized,
  type Setting,
  type Step,
  step,
} from "../target/input.ts";
import { Draft } from "./draft.ts";
import type { Palette } from "./palette.ts";
import {
  addCalls,
  addChurn,
  addComb,
  addNeighbours,
  addUpkeep,
  exhaust,
  punchHoles,
  repeatAll,
  repeatRun,
} from "./patterns.ts";
import { LARGE_ARENA, mutateSetting } from "./setting.ts";

/** Changes a draft. `other` is a second input, to splice from. */
type Mutator = (draft: Draft, other: Input) => void;

/** The index of a step that has a size, or -1. */
function sizedStep({ steps, palette: { random } }: Draft): number {
  for (let tries = 0; tries < 4 && steps.length > 0; tries++) {
    const at = random.below(steps.length);
    if (hasSize(steps[at]!)) return at;
  }
  return -1;
}

function changeSize(draft: Draft): void {
  const { steps, palette } = draft;
  const { random } = palette;
  const at = sizedStep(draft);
  if (at < 0) return;
  const old = steps[at]!;
  const roll = random.below(10);
  let size = old.size + random.pick([-1, 1]) * palette.nudge();
  if (roll < 4) size = draft.size();
  else if (roll < 5) size = old.size * random.pick([2, 0.5, 3, 1.5]);
  else if (roll < 6) size = old.size + random.pick([-1, 1]) * palette.spread(draft.setting.size);
  // Changing equal sizes together keeps what depends on their being equal.
  if (random.chance(0.8)) steps[at] = resized(old, size);
  else draft.steps = steps.map((s) => hasSize(s) && s.size === old.size ? resized(s, size) : s);
}

function changeAlign(draft: Draft): void {
  const at = sizedStep(draft);
  if (draft.steps[at]?.kind === ALLOC) {
    draft.steps[at] = realigned(draft.steps[at]!, draft.palette.align());
  }
}

function removeRun({ steps, palette }: Draft): void {
  const length = palette.random.chance(0.5) ? 1 : palette.spread(steps.length);
  steps.splice(palette.random.below(steps.length), length);
}

/** Ends early, which also has the whole heap inspected at that point. */
function truncate({ steps, palette }: Draft): void {
  steps.length = palette.random.below(steps.length + 1);
}

function moveStep(draft: Draft): void {
  const moved = draft.steps.splice(draft.palette.random.below(draft.steps.length), 1);
  draft.insert(draft.place(), moved);
}

function swapFreeAndRealloc(draft: Draft): void {
  const { steps } = draft;
  const at = draft.palette.random.below(steps.length);
  const old = steps[at];
  if (old?.kind === FREE) steps[at] = step(REALLOC, old.block, draft.size());
  else if (old?.kind === REALLOC) steps[at] = step(FREE, old.block);
}

function splice(draft: Draft, { steps }: Input): void {
  const { random } = draft.palette;
  const from = random.chance(0.6) ? 0 : random.below(steps.length);
  const run = steps.slice(
    from,
    from + (random.chance(0.5) ? 64 : draft.palette.spread(steps.length)),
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
  [(draft) => addCalls(draft, draft.palette.random.between(1, 3)), 20],
  [(draft) => addCalls(draft, draft.palette.random.between(4, 32)), 8],
  [removeRun, 12],
  [truncate, 2],
  [moveStep, 4],
  [swapFreeAndRealloc, 3],
  [splice, 5],
  [addNeighbours, 4],
  [(draft) => repeatRun(draft, draft.palette.count()), 3],
  [(draft) => addComb(draft, draft.palette.count()), 2],
  [(draft) => addChurn(draft, draft.palette.count()), 1],
  [(draft) => repeatAll(draft, draft.palette.random.between(1, 3)), 1],
  [punchHoles, 2],
  [exhaust, 2],
  [addUpkeep, 3],
];
const MUTATORS = WEIGHTS.flatMap(([mutator, weight]) => new Array<Mutator>(weight).fill(mutator));

/**
 * Random calls to end an input with. Drawing them takes a third as long as running them, and they
 * pick their blocks from whatever is live, so the same ones serve several inputs.
 */
function tailFor(palette: Palette, setting: Setting): readonly Step[] {
  const { random, tails } = palette;
  const at = 4 * bitLength(setting.size) + random.below(4);
  if (tails[at] === undefined || random.chance(0.1)) {
    const draft = new Draft(palette, { setting, steps: [] });
    addCalls(draft, random.between(16, 512));
    tails[at] = draft.steps;
  }
  return tails[at]!;
}

/** Applies a few mutators to a kept input. With `large` it moves to a large arena. */
export function mutate(palette: Palette, parent: Entry, other: Input, large: boolean): Input {
  const { random } = palette;
  const draft = new Draft(palette, parent.input);
  if (large || random.chance(0.035)) {
    draft.setting = mutateSetting(palette, draft.setting, parent.reach, large);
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
    draft.insert(draft.steps.length, tailFor(palette, draft.setting));
  }
  return draft;
}

/** Makes an input from nothing. */
export function generate(palette: Palette, setting: Setting): Input {
  const { random } = palette;
  const draft = new Draft(palette, { setting, steps: [] });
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
