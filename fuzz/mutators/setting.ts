import type { EngineOptions } from "../../engines/definition.ts";
import { MAX_ARENA, MAX_START, type Setting } from "../target/input.ts";
import type { Palette } from "./palette.ts";

/** Old data that reads as zero, as all flags set, and as each half of the flags. */
const FILLS = [0xa5, 0xa5, 0, 0xff, 0x5a];
/** Arenas above this cost enough to be rationed. */
export const LARGE_ARENA = 2 ** 18;

function drawSize(palette: Palette, large: boolean): number {
  const { random } = palette;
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
    return Math.min(LARGE_ARENA, (palette.known() ?? power) - palette.nudge());
  }
  return power + random.below(power);
}

function drawStart({ random }: Palette, large: boolean): number {
  const roll = random.below(100);
  if (roll < 25) return 0;
  if (roll < 50) return 4096 * random.between(1, 4);
  if (roll < 70) return 8 * random.between(1, 64);
  if (roll < 97) return random.between(1, roll < 90 ? 130 : 9000);
  return 2 ** random.between(13, large ? 24 : 16);
}

function drawOptions(
  { random, target }: Palette,
  old: EngineOptions,
  share: number,
): EngineOptions {
  if (target.tuning === undefined) return old;
  const { numbers, words, given } = target.tuning;
  const options = { ...old };
  for (const [name, values] of Object.entries({ ...numbers, ...words })) {
    if (name in given || values.length === 0 || !random.chance(share)) continue;
    if (random.chance(0.25)) delete options[name];
    else options[name] = random.pick<number | string>(values);
  }
  return options;
}

/** Returns a changed setting that the target takes. */
export function withSetting(palette: Palette, old: Setting, change: Partial<Setting>): Setting {
  const { start, size: wanted, fill, options } = { ...old, ...change };
  let size = wanted;

  const isDear = size > 2 * LARGE_ARENA && (size > old.size + 4096 || options !== old.options);
  const most = isDear ? palette.largestArena({ start: 0, size, fill, options }) : Infinity;
  // Halving keeps a power of two what it is.
  while (size > most) size /= 2;
  const within = (value: number, most: number): number =>
    Math.max(0, Math.min(Math.round(value), most));
  const setting = { start: within(start, MAX_START), size: within(size, MAX_ARENA), fill, options };
  const taken = palette.target.constrain?.(setting) ?? setting;
  // The same object shares the measurement of the fresh heap.
  const same = taken.start === old.start && taken.size === old.size && taken.fill === old.fill &&
    taken.options === old.options;
  return same ? old : taken;
}

export function drawSetting(palette: Palette, large: boolean): Setting {
  const blank = { start: -1, size: 0, fill: palette.random.pick(FILLS), options: {} };
  return withSetting(palette, blank, {
    start: drawStart(palette, large),
    size: drawSize(palette, large),
    options: drawOptions(palette, {}, 0.8),
  });
}

/** Changes one thing. `reach` is how much of the arena the steps used. */
export function mutateSetting(
  palette: Palette,
  old: Setting,
  reach: number,
  large: boolean,
): Setting {
  const { random } = palette;
  const change = (): Partial<Setting> => {
    if (large) return { size: drawSize(palette, true) };
    switch (random.below(palette.target.tuning === undefined ? 7 : 10)) {
      case 0:
        return { size: drawSize(palette, false) };
      case 1:
        return { size: old.size + palette.nudge() };
      case 2:
        // So that the highest block is the last one, or nearly.
        return { size: reach + random.below(random.pick([17, 65, 257])) };
      case 3:
        return { size: random.chance(0.5) && old.size < LARGE_ARENA ? old.size * 2 : old.size / 2 };
      case 4:
        return { start: drawStart(palette, false) };
      case 5:
        return { start: old.start + palette.nudge() };
      case 6:
        return { fill: random.pick(FILLS) };
      default:
        return { options: drawOptions(palette, old.options, 0.35) };
    }
  };
  return withSetting(palette, old, change());
}
