/** Short inputs in which a realloc has a long payload to keep, but one that is cheap to check whole. */
import { ALLOC, FREE, type FuzzInput, REALLOC, step } from "../target/input.ts";
import { plainSetting } from "./setting.ts";
import type { ValueGenerator } from "./values.ts";

/** The top bit of the payload's size. Small arenas have the shorter ones. */
const SIZE_BITS = { least: 16, most: 21 } as const;
/** The arena holds this many times that bit: a hole, the block, and the block doubled. */
const ARENA_FACTOR = 8;
/** The chance of a block above, so that the payload cannot grow where it is. */
const PINNED = 0.75;
const BELOW = 1;
const RESIZED = 2;
const PIN = 3;

/** Resizes one block, which may have a hole below it to slide into. */
export function longCopy(values: ValueGenerator): FuzzInput {
  const { random } = values;
  const power = 1 << random.between(SIZE_BITS.least, SIZE_BITS.most);
  const size = power + random.below(power);
  const hole = random.chance(0.5) ? values.logUniform(size) : 0;
  const change = random.pick([-1, 1, 1, 1]) * values.logUniform(hole || size);
  const steps = [
    ...hole > 0 ? [step(ALLOC, BELOW, hole)] : [],
    step(ALLOC, RESIZED, size),
    ...random.chance(PINNED) ? [step(ALLOC, PIN, values.logUniform(power))] : [],
    step(FREE, BELOW),
    step(REALLOC, RESIZED, Math.max(1, size + change)),
  ];
  return { setting: plainSetting(values, ARENA_FACTOR * power), steps };
}
