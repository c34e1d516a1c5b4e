/** Short inputs in which blocks and holes of many MiB lie beside one another and beside small ones. */
import {
  ABOVE,
  ALLOC,
  AROUND,
  bitLength,
  clampSize,
  FILL,
  FREE,
  HOLE,
  REALLOC,
  SAME,
  type Setting,
  type Step,
  step,
} from "../target/input.ts";
import { InputDraft } from "./draft.ts";
import type { ValueGenerator } from "./values.ts";

/** Two blocks meet, and six give one a hole on each side that is clear of the arena's ends. */
const ROW = { least: 2, most: 6 } as const;
/** How many times a huge size's top bit is below that of the room left. */
const HALVINGS = [0, 0, 1, 1, 2, 2, 2, 3, 4, 6];
/** A small block is sized as for an arena of this many bytes, and is no longer. */
const SMALL = 4096;
const CHANCE = {
  /** Of no alignment, since padding would come between neighbours. */
  plainAlign: 0.8,
  /** Of taking the rest of the heap, so that the row has no hole above it. */
  fill: 0.2,
  /** That a call after the row is a free. */
  free: 0.6,
} as const;
/** Up to this many calls follow for each block. */
const CALLS_PER_BLOCK = 2;

/** A power of two give or take a header, or one with any lower bits. */
function hugeSize(values: ValueGenerator, room: number): number {
  const { random } = values;
  const power = 1 << Math.max(0, bitLength(room) - 1 - random.pick(HALVINGS));
  const more = random.chance(0.5) ? values.nudge() : random.below(Math.min(power, room - power));
  return clampSize(power + more);
}

function smallSize(values: ValueGenerator): number {
  return values.size(SMALL, []) % SMALL;
}

/**
 * Makes a row of blocks, and then frees, refills and resizes among them. Only with `copies` may a
 * realloc have many MiB to copy. Without, the input costs no more than in a small arena.
 */
export function hugeBlocks(values: ValueGenerator, setting: Setting, copies: boolean): InputDraft {
  const { random } = values;
  const draft = new InputDraft(values, { setting, steps: [] });
  const align = random.chance(CHANCE.plainAlign) ? 1 : values.align();
  const count = random.between(ROW.least, ROW.most);
  const surelyHuge = random.below(count);
  const live: { label: number; isHuge: boolean }[] = [];
  let room = setting.size;

  function alloc(isHuge: boolean): Step {
    const size = isHuge ? hugeSize(values, room) : smallSize(values);
    room = Math.max(0, room - size);
    live.push({ label: draft.labels(1), isHuge });
    return step(ALLOC, live.at(-1)!.label, size, align);
  }

  function refill(): Step {
    room = setting.size;
    if (random.chance(0.5)) return alloc(random.chance(0.5));
    live.push({ label: draft.labels(1), isHuge: true });
    return step(ALLOC, live.at(-1)!.label, values.nudge() + values.nudge(), align, HOLE);
  }

  function resize(block: typeof live[number]): Step {
    if (block.isHuge && !(copies && random.chance(0.5))) {
      return step(REALLOC, block.label, smallSize(values));
    }
    block.isHuge = true;
    if (random.chance(0.5)) return step(REALLOC, block.label, hugeSize(values, setting.size));
    return step(REALLOC, block.label, values.nudge(), 1, random.pick([SAME, ABOVE, AROUND]));
  }

  const { steps } = draft;
  for (let i = 0; i < count; i++) steps.push(alloc(i === surelyHuge || random.chance(0.5)));
  if (random.chance(CHANCE.fill)) steps.push(step(FILL, 0, room));
  for (let left = random.below(CALLS_PER_BLOCK * count + 1); left > 0 && live.length > 0; left--) {
    const at = random.below(live.length);
    if (random.chance(CHANCE.free)) steps.push(step(FREE, live.splice(at, 1)[0]!.label));
    else steps.push(random.chance(0.5) ? refill() : resize(live[at]!));
  }
  return draft;
}
