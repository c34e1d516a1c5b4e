/** Mutators that add whole patterns of steps. */

import {
  ABOVE,
  ALLOC,
  AROUND,
  clampSize,
  DRAIN,
  EXACT,
  FILL,
  FREE,
  GROW,
  hasSize,
  HOLE,
  MAX_GAP,
  MAX_STEPS,
  REALLOC,
  RESET,
  resized,
  SAME,
  type Step,
  step,
} from "../target/input.ts";
import type { InputDraft } from "./draft.ts";

/** Numbers that pick a live block. More than most heaps have blocks, so any can be picked. */
const PICKS = 1 << 12;
const ALLOCATION = {
  /** The chance of a drawn size. The others are relative to the heap, to fit a hole exactly. */
  exact: 0.8,
  /** Their label also selects the hole or block, so up to this many are skipped to vary it. */
  labels: 8,
  /** Of those, the chance of a hole's size and not a live block's. */
  likeHole: 0.7,
} as const;
const CALLOC = {
  /** The chance that an allocation is one, where the target has it. */
  chance: 0.12,
  /** The chance that its product passes 2^32, by up to so many times. */
  wraps: 0.06,
  mostWraps: 2,
  /** One of its two factors is at most this. */
  mostItems: 2 ** 17,
} as const;
/** What a relative realloc just fills: its own block, the gap above too, or both gaps. */
const REALLOC_BASES = [SAME, SAME, ABOVE, ABOVE, AROUND];
/** The weights of each kind of call. Each run of calls draws its own, as in swarm testing. */
const MIX = {
  allocs: 4,
  frees: [0, 2, 3, 3, 4],
  reallocs: [0, 1, 2, 2, 4],
  /** The chance that they all share an alignment, as a program's calls do. */
  oneAlign: 0.6,
} as const;
/** Half of all runs keep to an 8th to a 128th of the arena, so that many blocks fit. */
const SIZE_CAP = {
  leastShift: 3,
  mostShift: 7,
  leastBytes: 32,
} as const;
/** Three blocks give a merge on both sides, and five keep it from the arena's ends. */
const NEIGHBOURS = {
  least: 3,
  most: 5,
  /** The chance for each side, so that both are free more often than not. */
  freed: 0.75,
} as const;
const HOLES = {
  /** The chance of small holes, of which many fit. */
  small: 0.6,
  mostSmallBytes: 160,
  mostBytes: 2048,
  /** The chance that the blocks between have the holes' size, and so share their class. */
  equalSpacer: 0.65,
  mostSpacerBytes: 32,
  /** One way to vary the holes' sizes: by a few granules. */
  jitter: 24,
  /** How much more than a hole the last request wants, unless it is twice as much. */
  excess: [0, 8, 16, 16, 32, 64],
  /** The chance of no alignment, since padding would make holes of its own. */
  plainAlign: 0.8,
  /** The chance that the last request has the holes' alignment. */
  sameAlign: 0.8,
  /** More holes than this always get an arena that holds them. */
  alwaysRoom: 64,
  /** The chance that fewer do. The rest meet a full heap. */
  room: 0.8,
  /** What a hole and a spacer may take beyond their payloads. */
  overhead: 48,
} as const;
const REPEAT = {
  /** The chance of a run of a few steps, such as one alloc and its free. */
  short: 0.7,
  mostShortSteps: 4,
  mostSteps: 64,
  /** The chance of no drift. Without one, a repeated realloc asks for the size that it has. */
  steady: 0.7,
  /** With more repeats than this, half of the inputs get an arena that holds them. */
  roomAbove: 16,
  /** What a block may take beyond its payload. */
  overhead: 32,
  /** The chance of a drain before each repeat of a whole input, so that it runs alike. */
  drained: 0.7,
} as const;
const EXHAUST = {
  /** A fill starts at the arena's size halved fewer times than this, or at a drawn size. */
  shifts: 4,
  /** The chance of no alignment, which fills the heap to its last byte. */
  plainAlign: 0.8,
  /** Fewer than this many tries follow on the full heap. */
  calls: 4,
} as const;
const GROWTH = {
  /** Of a growth step where the engine has one. A reset or drain throws the heap's shape away. */
  chance: 0.85,
  /** The chance of no gap, where the new range may merge with the old. */
  adjoining: 0.6,
  /** Half of the ranges are up to this long, whatever the arena's size. */
  mostBytes: 2 ** 16,
  /** Otherwise, the chance of an engine's `reset()`. Every run ends with a drain anyway. */
  reset: 0.6,
} as const;

/** The label of whichever live block this number happens to select. */
function anyBlock({ values }: InputDraft): number {
  return -1 - values.random.below(PICKS);
}

function drawCalloc(draft: InputDraft): Step {
  const { values } = draft;
  const { random } = values;
  const wraps = random.chance(CALLOC.wraps);
  const size = draft.size() + (wraps ? 2 ** 32 * random.between(1, CALLOC.mostWraps) : 0);
  const few = values.logUniform(wraps ? CALLOC.mostItems : Math.min(size, CALLOC.mostItems));
  const many = Math.ceil(size / Math.max(1, few));
  const count = Math.max(1, random.chance(0.5) ? few : many);
  // Rounded up, so that a product that wraps leaves a small size and not a huge one.
  return step(ALLOC, draft.labels(1), clampSize(Math.ceil(size / count) * count), 1, EXACT, count);
}

function drawAlloc(draft: InputDraft, align: number): Step {
  const { values } = draft;
  const { random } = values;
  if (values.target.callocAlign !== undefined && random.chance(CALLOC.chance)) {
    return drawCalloc(draft);
  }
  if (random.chance(ALLOCATION.exact)) return step(ALLOC, draft.labels(1), draft.size(), align);
  const label = draft.labels(random.between(1, ALLOCATION.labels));
  return step(
    ALLOC,
    label,
    values.nudge() + values.nudge(),
    align,
    random.chance(ALLOCATION.likeHole) ? HOLE : SAME,
  );
}

function drawRealloc(draft: InputDraft, block: number): Step {
  const { values } = draft;
  const { random } = values;
  if (random.chance(0.5)) return step(REALLOC, block, draft.size());
  return step(REALLOC, block, values.nudge(), 1, random.pick(REALLOC_BASES));
}

/** Adds `count` random calls, in proportions of their own, which may leave a kind out. */
export function addCalls(draft: InputDraft, count: number, at: number = draft.place()): void {
  const { values } = draft;
  const { random } = values;
  const frees = random.pick(MIX.frees);
  const reallocs = random.pick(MIX.reallocs);
  const align = random.chance(MIX.oneAlign) ? values.align() : 0;
  const most = random.chance(0.5) ? Infinity : Math.max(
    SIZE_CAP.leastBytes,
    draft.setting.size >> random.between(SIZE_CAP.leastShift, SIZE_CAP.mostShift),
  );
  const added: Step[] = [];
  for (let i = 0; i < count; i++) {
    const roll = random.below(MIX.allocs + frees + reallocs);
    let next = roll < frees
      ? step(FREE, anyBlock(draft))
      : roll < frees + reallocs
      ? drawRealloc(draft, anyBlock(draft))
      : drawAlloc(draft, align || values.align());
    if (next.size > most) next = resized(next, next.size % most);
    added.push(next);
  }
  draft.insert(at, added);
}

/** A few neighbours, some of them freed, and then a call on one that is left between the holes. */
export function addNeighbours(draft: InputDraft): void {
  const { values } = draft;
  const { random } = values;
  const count = random.between(NEIGHBOURS.least, NEIGHBOURS.most);
  const first = draft.labels(count);
  const align = values.align();
  const middle = first + random.between(1, count - 2);
  const added: Step[] = [];
  for (let i = 0; i < count; i++) added.push(step(ALLOC, first + i, draft.size(), align));
  for (const side of random.chance(0.5) ? [-1, 1] : [1, -1]) {
    if (random.chance(NEIGHBOURS.freed)) added.push(step(FREE, middle + side));
  }
  added.push(random.chance(0.5) ? step(FREE, middle) : drawRealloc(draft, middle));
  draft.insert(draft.place(), added);
}

/** Makes `count` holes that live blocks keep apart, then a request that has to pass them. */
export function addHoles(draft: InputDraft, count: number): void {
  if (3 * count > MAX_STEPS) return;
  const { values } = draft;
  const { random } = values;
  const size = random.chance(HOLES.small)
    ? random.between(1, HOLES.mostSmallBytes)
    : Math.min(draft.size(), HOLES.mostBytes);
  const spacer = random.chance(HOLES.equalSpacer) ? size : random.between(1, HOLES.mostSpacerBytes);
  const jitter = random.pick([1, 1, 1, HOLES.jitter, 1 + (size >> 1)]);
  const larger = size + jitter - 1 + random.pick([...HOLES.excess, size]);
  const align = random.chance(HOLES.plainAlign) ? 1 : values.align();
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
    step(
      ALLOC,
      first + 2 * count + 2,
      larger,
      random.chance(HOLES.sameAlign) ? align : values.align(),
    ),
  );
  if (count > HOLES.alwaysRoom || random.chance(HOLES.room)) {
    draft.makeRoom((count + 2) * (size + jitter + spacer + HOLES.overhead));
  }
  draft.insert(draft.place(), added);
}

/** Repeats a run of steps `count` times. A repeated allocation leaves the earlier block live. */
export function repeatRun(draft: InputDraft, count: number): void {
  const { values, steps } = draft;
  const { random } = values;
  const length = Math.min(
    steps.length,
    random.chance(REPEAT.short)
      ? random.between(1, REPEAT.mostShortSteps)
      : values.logUniform(REPEAT.mostSteps),
  );
  if (length === 0 || length * count > MAX_STEPS) return;
  const end = Math.max(length, draft.place());
  const run = steps.slice(end - length, end);
  const drift = random.chance(REPEAT.steady) ? 0 : values.nudge();
  const added: Step[] = [];
  for (let i = 1; i <= count; i++) {
    for (const old of run) {
      const drifts = drift !== 0 && hasSize(old);
      added.push(
        drifts ? step(old.kind, old.block, clampSize(old.size - i * drift), old.align) : old,
      );
    }
  }
  if (count > REPEAT.roomAbove && random.chance(0.5)) {
    draft.makeRoom(
      count *
        run.reduce((sum, { kind, size }) => sum + (kind === ALLOC ? size + REPEAT.overhead : 0), 0),
    );
  }
  draft.insert(end, added);
}

/** Repeats the whole input `count` times, mostly on a drained heap. */
export function repeatAll(draft: InputDraft, count: number): void {
  const round = draft.values.random.chance(REPEAT.drained)
    ? [step(DRAIN, 0), ...draft.steps]
    : draft.steps;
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
  const first = random.chance(0.5)
    ? draft.setting.size >> random.below(EXHAUST.shifts)
    : draft.size();
  const added = [step(FILL, 0, first, random.chance(EXHAUST.plainAlign) ? 1 : values.align())];
  for (let i = random.below(EXHAUST.calls); i > 0; i--) {
    if (random.chance(0.5)) added.push(drawRealloc(draft, anyBlock(draft)));
    else {
      added.push(step(FREE, anyBlock(draft)));
      added.push(step(ALLOC, draft.labels(1), values.nudge(), 1, HOLE));
    }
  }
  draft.insert(draft.place(), added);
}

/** Adds a growth or a reset where the engine may have them, or else a drain. */
export function addGrowthOrReset(draft: InputDraft): void {
  const { random, target } = draft.values;
  const ways = target.growth?.length ?? 0;
  const gap = random.chance(GROWTH.adjoining) ? 0 : draft.values.logUniform(MAX_GAP);
  const size = random.chance(0.5) ? draft.size() : draft.values.logUniform(GROWTH.mostBytes);
  const added = ways > 0 && random.chance(GROWTH.chance)
    ? step(GROW, random.below(ways), size, gap)
    : step(target.isEngine && random.chance(GROWTH.reset) ? RESET : DRAIN, 0);
  draft.insert(draft.place(), [added]);
}
