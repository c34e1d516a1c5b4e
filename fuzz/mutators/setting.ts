import type { EngineOptions } from "../../engines/definition.ts";
import { MAX_ARENA, MAX_START, type Setting } from "../target/input.ts";
import type { ValueGenerator } from "./values.ts";

/** Old data that reads as zero, as all flags set, and as each half of the flags. */
const FILLS = [0xa5, 0xa5, 0, 0xff, 0x5a];
/** Arenas above this cost enough to be rationed. */
export const LARGE_ARENA = 2 ** 18;

function drawSize(values: ValueGenerator, large: boolean): number {
  const { random } = values;
  const roll = random.below(100);
  if (!large && roll < 6) return random.below(257);
  const bits = large
    ? (roll < 40 ? random.between(18, 23) : random.between(24, 26))
    : (roll < 30 ? random.between(6, 11) : random.between(12, 16));
  const power = 2 ** bits;
  const shape = random.below(10);
  if (shape < 3) return power;
  if (shape < 5) return power + random.pick([-1, 1, 1]) * random.between(1, 96);
  if (shape < 7) return power + random.below(8) * power / 8;
  if (shape < 8 && !large) {
    return Math.min(LARGE_ARENA, (values.fromDictionary() ?? power) - values.nudge());
  }
  return power + random.below(power);
}

function drawStart({ random }: ValueGenerator, large: boolean): number {
  const roll = random.below(100);
  if (roll < 25) return 0;
  if (roll < 50) return 4096 * random.between(1, 4);
  if (roll < 70) return 8 * random.between(1, 64);
  if (roll < 97) return random.between(1, roll < 90 ? 130 : 9000);
  return 2 ** random.between(13, large ? 24 : 16);
}

function drawOptions(
  { random, target }: ValueGenerator,
  old: EngineOptions,
  share: number,
): EngineOptions {
  if (target.tuning === undefined) return old;
  const { numbers, words, given } = target.tuning;
  const options = { ...old };
  for (const [name, choices] of Object.entries({ ...numbers, ...words })) {
    if (name in given || choices.length === 0 || !random.chance(share)) continue;
    if (random.chance(0.25)) delete options[name];
    else options[name] = random.pick<number | string>(choices);
  }
  return options;
}

/** Returns a changed setting that the target takes. */
export function withSetting(
  values: ValueGenerator,
  old: Setting,
  change: Partial<Setting>,
): Setting {
  const { start, size: wanted, fill, options } = { ...old, ...change };
  let size = wanted;

  const isDear = size > 2 * LARGE_ARENA && (size > old.size + 4096 || options !== old.options);
  const most = isDear ? values.largestArena({ start: 0, size, fill, options }) : Infinity;
  // Halving keeps a power of two what it is.
  while (size > most) size /= 2;
  const within = (value: number, most: number): number =>
    Math.max(0, Math.min(Math.round(value), most));
  const setting = { start: within(start, MAX_START), size: within(size, MAX_ARENA), fill, options };
  const taken = values.target.constrain?.(setting) ?? setting;
  // The same object shares the measurement of the fresh heap.
  const same = taken.start === old.start && taken.size === old.size && taken.fill === old.fill &&
    taken.options === old.options;
  return same ? old : taken;
}

export function drawSetting(values: ValueGenerator, large: boolean): Setting {
  const blank = { start: -1, size: 0, fill: values.random.pick(FILLS), options: {} };
  return withSetting(values, blank, {
    start: drawStart(values, large),
    size: drawSize(values, large),
    options: drawOptions(values, {}, 0.8),
  });
}

/** Changes one thing. `reach` is how much of the arena the steps used. */
export function mutateSetting(
  values: ValueGenerator,
  old: Setting,
  reach: number,
  large: boolean,
): Setting {
  const { random } = values;
  const change = (): Partial<Setting> => {
    if (large) return { size: drawSize(values, true) };
    switch (random.below(values.target.tuning === undefined ? 7 : 10)) {
      case 0:
        return { size: drawSize(values, false) };
      case 1:
        return { size: old.size + values.nudge() };
      case 2:
        // So that the highest block is the last one, or nearly.
        return { size: reach + random.below(random.pick([17, 65, 257])) };
      case 3:
        return { size: random.chance(0.5) && old.size < LARGE_ARENA ? old.size * 2 : old.size / 2 };
      case 4:
        return { start: drawStart(values, false) };
      case 5:
        return { start: old.start + values.nudge() };
      case 6:
        return { fill: random.pick(FILLS) };
      default:
        return { options: drawOptions(values, old.options, 0.35) };
    }
  };
  return withSetting(values, old, change());
}
