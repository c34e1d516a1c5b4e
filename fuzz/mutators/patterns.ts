/** Mutators that add whole patterns of steps. */

import {
  ABOVE,
  ALLOC,
  AROUND,
  clampSize,
  DRAIN,
  FILL,
  FREE,
  GROW,
  hasSize,
  HOLE,
  MAX_GAP,
  MAX_STEPS,
  REALLOC,
  RESET,
  SAME,
  type Step,
  step,
} from "../target/input.ts";
import type { InputDraft } from "./draft.ts";

/** The label of whichever live block this number happens to select. */
function anyBlock({ values }: InputDraft): number {
  return -1 - values.random.below(1 << 12);
}

function drawAlloc(draft: InputDraft, align: number): Step {
  const { values } = draft;
  const { random } = values;
  if (random.chance(0.8)) return step(ALLOC, draft.labels(1), draft.size(), align);
  const label = draft.labels(random.between(1, 8));
  return step(
    ALLOC,
    label,
    values.nudge() + values.nudge(),
    align,
    random.chance(0.7) ? HOLE : SAME,
  );
}

function drawRealloc(draft: InputDraft, block: number): Step {
  const { values } = draft;
  const { random } = values;
  if (random.chance(0.5)) return step(REALLOC, block, draft.size());
  return step(REALLOC, block, values.nudge(), 1, random.pick([SAME, SAME, ABOVE, ABOVE, AROUND]));
}

/** Adds `count` random calls, in proportions of their own, which may leave a kind out. */
export function addCalls(draft: InputDraft, count: number, at: number = draft.place()): void {
  const { values } = draft;
  const { random } = values;
  const frees = random.pick([0, 2, 3, 3, 4]);
  const reallocs = random.pick([0, 1, 2, 2, 4]);
  const align = random.chance(0.6) ? values.align() : 0;
  const most = random.chance(0.5)
    ? Infinity
    : Math.max(32, draft.setting.size >> random.between(3, 7));
  const added: Step[] = [];
  for (let i = 0; i < count; i++) {
    const roll = random.below(4 + frees + reallocs);
    let next = roll < frees
      ? step(FREE, anyBlock(draft))
      : roll < frees + reallocs
      ? drawRealloc(draft, anyBlock(draft))
      : drawAlloc(draft, align || values.align());
    if (next.size > most) next = step(next.kind, next.block, next.size % most, next.align);
    added.push(next);
  }
  draft.insert(at, added);
}

/** A few neighbours, some of them freed, and then a call on one that is left between the holes. */
export function addNeighbours(draft: InputDraft): void {
  const { values } = draft;
  const { random } = values;
  const count = random.between(3, 5);
  const first = draft.labels(count);
  const align = values.align();
  const middle = first + random.between(1, count - 2);
  const added: Step[] = [];
  for (let i = 0; i < count; i++) added.push(step(ALLOC, first + i, draft.size(), align));
  for (const side of random.chance(0.5) ? [-1, 1] : [1, -1]) {
    if (random.chance(0.75)) added.push(step(FREE, middle + side));
  }
  added.push(random.chance(0.5) ? step(FREE, middle) : drawRealloc(draft, middle));
  draft.insert(draft.place(), added);
}

/** Makes `count` holes that live blocks keep apart, then a request that has to pass them. */
export function addHoles(draft: InputDraft, count: number): void {
  if (3 * count > MAX_STEPS) return;
  const { values } = draft;
  const { random } = values;
  const size = random.chance(0.6) ? random.between(1, 160) : Math.min(draft.size(), 2048);
  const spacer = random.chance(0.65) ? size : random.between(1, 32);
  const jitter = random.pick([1, 1, 1, 24, 1 + (size >> 1)]);
  const larger = size + jitter - 1 + random.pick([0, 8, 16, 16, 32, 64, size]);
  const align = random.chance(0.8) ? 1 : values.align();
  const first = draft.labels(2 * count + 3);
  const added: Step[] = [];
  // One hole may be long enough for the request, and be listed first or last.
  const fitting = random.pick([-1, 0, count]);
  for (let i = 0; i <= count; i++) {
    const length = i === fitting ? larger : size + random.below(jitter);
    added.push(
      step(ALLOC, first + 2 * i, length, align),
      step(ALLOC, first + 2 * i + 1, spacer, align),
    );
  }
  const rising = random.chance(0.5);
  for (let i = 0; i <= count; i++) added.push(step(FREE, first + 2 * (rising ? i : count - i)));
  added.push(
    step(ALLOC, first + 2 * count + 2, larger, random.chance(0.8) ? align : values.align()),
  );
  if (count > 64 || random.chance(0.8)) draft.makeRoom((count + 2) * (size + jitter + spacer + 48));
  draft.insert(draft.place(), added);
}

/** Repeats a run of steps `count` times. A repeated allocation leaves the earlier block live. */
export function repeatRun(draft: InputDraft, count: number): void {
  const { values, steps } = draft;
  const { random } = values;
  const length = Math.min(
    steps.length,
    random.chance(0.7) ? random.between(1, 4) : values.logUniform(64),
  );
  if (length === 0 || length * count > MAX_STEPS) return;
  const end = Math.max(length, draft.place());
  const run = steps.slice(end - length, end);
  // Without a drift, a repeated realloc would ask for the size that the block already has.
  const drift = random.chance(0.7) ? 0 : values.nudge();
  const added: Step[] = [];
  for (let i = 1; i <= count; i++) {
    for (const old of run) {
      const drifts = drift !== 0 && hasSize(old);
      added.push(
        drifts ? step(old.kind, old.block, clampSize(old.size - i * drift), old.align) : old,
      );
    }
  }
  if (count > 16 && random.chance(0.5)) {
    draft.makeRoom(
      count * run.reduce((sum, { kind, size }) => sum + (kind === ALLOC ? size + 32 : 0), 0),
    );
  }
  draft.insert(end, added);
}

/** Repeats the whole input `count` times, mostly on a drained heap. */
export function repeatAll(draft: InputDraft, count: number): void {
  const round = draft.values.random.chance(0.7) ? [step(DRAIN, 0), ...draft.steps] : draft.steps;
  if (round.length * count > MAX_STEPS) return;
  draft.insert(draft.steps.length, Array.from({ length: count }, () => round).flat());
}

/** The same block made and freed, or resized back and forth, `count` times. */
export function addChurn(draft: InputDraft, count: number): void {
  if (4 * count > MAX_STEPS) return;
  const { values } = draft;
  const { random } = values;
  const label = draft.labels(1);
  const make = step(ALLOC, label, draft.size(), values.align());
  const round = random.chance(0.5)
    ? [step(FREE, label), make]
    : [step(REALLOC, label, draft.size()), step(REALLOC, label, make.size)];
  draft.insert(draft.place(), [
    make,
    ...Array.from({ length: 2 * count }, (_, i) => round[i & 1]!),
  ]);
}

/** Frees every second or third block of a stretch of allocations. */
export function punchHoles(draft: InputDraft): void {
  const { random } = draft.values;
  const end = draft.place();
  const stride = random.between(2, 3);
  const made = draft.steps.slice(random.below(end), end).filter(({ kind }) => kind === ALLOC);
  const frees = made.filter((_, i) => i % stride === 0).map(({ block }) => step(FREE, block));
  draft.insert(end, random.chance(0.5) ? frees : frees.reverse());
}

/** Fills the heap, then makes requests that must fail, or frees a block and asks again. */
export function exhaust(draft: InputDraft): void {
  const { values } = draft;
  const { random } = values;
  const first = random.chance(0.5) ? draft.setting.size >> random.below(4) : draft.size();
  const added = [step(FILL, 0, first, random.chance(0.8) ? 1 : values.align())];
  for (let i = random.below(4); i > 0; i--) {
    if (random.chance(0.5)) added.push(drawRealloc(draft, anyBlock(draft)));
    else {added.push(
        step(FREE, anyBlock(draft)),
        step(ALLOC, draft.labels(1), values.nudge(), 1, HOLE),
      );}
  }
  draft.insert(draft.place(), added);
}

/** Adds a growth or a reset where the engine may have them, or else a drain. */
export function addGrowthOrReset(draft: InputDraft): void {
  const { random, target } = draft.values;
  const ways = target.growth?.length ?? 0;
  const gap = random.chance(0.6) ? 0 : draft.values.logUniform(MAX_GAP);
  const size = random.chance(0.5) ? draft.size() : draft.values.logUniform(2 ** 16);
  const added = ways > 0 && random.chance(0.85)
    ? step(GROW, random.below(ways), size, gap)
    : step(target.isEngine && random.chance(0.6) ? RESET : DRAIN, 0);
  draft.insert(draft.place(), [added]);
}
