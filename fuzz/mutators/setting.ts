import type { EngineOptions } from "../../engines/definition.ts";
import { MAX_ARENA, MAX_START, type Setting } from "../target/input.ts";
import type { ValueGenerator } from "./values.ts";

/** Old data that reads as zero, as all flags set, and as each half of the flags. */
const FILLS = [0xa5, 0xa5, 0, 0xff, 0x5a];
/** One object, so that what is learnt about the default options is learnt once. */
export const NO_OPTIONS: EngineOptions = {};
/** Arenas above this cost enough to be rationed. */
export const LARGE_ARENA = 1 << 18;
/** Arenas that hold a block or none, where set-up goes wrong: how many in 100, and how large. */
const TINY = {
  percent: 6,
  below: 257,
} as const;
/** Bit lengths of an ordinary arena. The lower range fills up within a few calls. */
const SMALL_BITS = {
  lowerPercent: 30,
  lower: [6, 11],
  upper: [12, 16],
} as const;
/** The same for a large one. Only the upper range sets size bits that may serve as flags. */
const LARGE_BITS = {
  lowerPercent: 40,
  lower: [18, 23],
  upper: [24, 26],
} as const;
/** Where a size lies, as bounds on a roll out of 10. The rest are anywhere up to the next power. */
const SHAPE = {
  /** Buddy allocators use all of it. */
  power: 3,
  /** A header more or less. */
  nearPower: 5,
  /** An edge between size classes. */
  eighths: 7,
  dictionary: 8,
} as const;
/** How near that is. */
const NEAR_POWER = 96;
/** Kinds of start, as bounds on a roll out of 100. The rest are a high power of two. */
const START = {
  /** Where an address can be taken for a null link. */
  zero: 25,
  pages: 50,
  words: 70,
  /** Unaligned, so that the allocator must trim its arena. */
  nearZero: 90,
  anyByte: 97,
} as const;
/** How far each kind goes. A high start needs a large memory, so it is rare. */
const START_UP_TO = {
  pages: 4,
  words: 64,
  nearZero: 130,
  anyByte: 9000,
  leastBits: 13,
  bits: 16,
  largeBits: 24,
} as const;
/** The chance that each of an engine's options is drawn. */
const OPTION = {
  /** In a new setting most are, to reach unusual combinations. */
  fresh: 0.8,
  /** In a mutant few are, to keep what the parent reached. */
  mutated: 0.35,
  /** Of those drawn, these go back to the default, which is what most users run. */
  omitted: 0.25,
} as const;
/** An arena up to this size is never too dear to set up. */
const FREE_ARENA = 2 * LARGE_ARENA;
/** Nor is one that is only this much larger than one that has been paid for. */
const FREE_GROWTH = 4096;
/** Bytes left above the highest block are fewer than one of these: a header, or a small hole. */
const SLACK = [17, 65, 257];

function drawSize(values: ValueGenerator, large: boolean): number {
  const { random } = values;
  const roll = random.below(100);
  if (!large && roll < TINY.percent) return random.below(TINY.below);
  const { lowerPercent, lower, upper } = large ? LARGE_BITS : SMALL_BITS;
  const [leastBits, mostBits] = roll < lowerPercent ? lower : upper;
  const power = 1 << random.between(leastBits, mostBits);
  const shape = random.below(10);
  if (shape < SHAPE.power) return power;
  if (shape < SHAPE.nearPower) {
    return power + random.pick([-1, 1, 1]) * random.between(1, NEAR_POWER);
  }
  if (shape < SHAPE.eighths) return power + random.below(8) * (power >> 3);
  if (shape < SHAPE.dictionary && !large) {
    return Math.min(LARGE_ARENA, (values.fromDictionary() ?? power) - values.nudge()) | 0;
  }
  return power + random.below(power);
}

function drawStart({ random }: ValueGenerator, large: boolean): number {
  const roll = random.below(100);
  if (roll < START.zero) return 0;
  if (roll < START.pages) return 4096 * random.between(1, START_UP_TO.pages);
  if (roll < START.words) return 8 * random.between(1, START_UP_TO.words);
  if (roll < START.anyByte) {
    return random.between(1, roll < START.nearZero ? START_UP_TO.nearZero : START_UP_TO.anyByte);
  }
  const mostBits = large ? START_UP_TO.largeBits : START_UP_TO.bits;
  return 1 << random.between(START_UP_TO.leastBits, mostBits);
}

function drawOptions(
  { random, target }: ValueGenerator,
  old: EngineOptions,
  share: number,
): EngineOptions {
  if (target.tuning === undefined) return old;
  const { numbers, words, choices, given } = target.tuning;
  const options = { ...old };
  for (const [name, tried] of Object.entries({ ...numbers, ...words, ...choices })) {
    if (name in given || tried.length === 0 || !random.chance(share)) continue;
    if (random.chance(OPTION.omitted)) delete options[name];
    else options[name] = random.pick<number | string>(tried);
  }
  return options;
}

/** Returns a changed setting that the target takes. */
export function withSetting(
  values: ValueGenerator,
  old: Setting,
  change: Partial<Setting>,
): Setting {
  const { start = old.start, fill = old.fill, options = old.options } = change;
  let { size = old.size } = change;
  const isDear = size > FREE_ARENA && (size > old.size + FREE_GROWTH || options !== old.options);
  const most = isDear ? values.largestArena({ ...old, start: 0, fill, options }) : Infinity;
  // Halving keeps a power of two what it is.
  while (size > most) size /= 2;
  // As small integers, or V8 would box every address that the allocator works out from them.
  const within = (value: number, most: number): number =>
    Math.max(0, Math.min(Math.round(value), most)) | 0;
  const setting = { start: within(start, MAX_START), size: within(size, MAX_ARENA), fill, options };
  const taken = values.target.constrain?.(setting) ?? setting;
  // The same object shares the measurement of the fresh heap.
  const same = taken.start === old.start && taken.size === old.size && taken.fill === old.fill &&
    taken.options === old.options;
  return same ? old : taken;
}

/** What a new setting is changed from. No target takes it as it is. */
function blankSetting({ random }: ValueGenerator): Setting {
  return { start: -1, size: 0, fill: random.pick(FILLS), options: NO_OPTIONS };
}

export function drawSetting(values: ValueGenerator, large: boolean): Setting {
  return withSetting(values, blankSetting(values), {
    start: drawStart(values, large),
    size: drawSize(values, large),
    options: drawOptions(values, NO_OPTIONS, OPTION.fresh),
  });
}

/** An arena of `size`, or the largest that can be afforded, with the default options. */
export function plainSetting(values: ValueGenerator, size: number): Setting {
  const start = drawStart(values, false);
  return withSetting(values, blankSetting(values), { start, size });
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
    // Cases 7 to 9 change the options, where there are any.
    switch (random.below(values.target.tuning === undefined ? 7 : 10)) {
      case 0:
        return { size: drawSize(values, false) };
      case 1:
        return { size: old.size + values.nudge() };
      case 2:
        // So that the highest block is the last one, or nearly.
        return { size: reach + random.below(random.pick(SLACK)) };
      case 3:
        return { size: random.chance(0.5) && old.size < LARGE_ARENA ? old.size * 2 : old.size / 2 };
      case 4:
        return { start: drawStart(values, false) };
      case 5:
        return { start: old.start + values.nudge() };
      case 6:
        return { fill: random.pick(FILLS) };
      default:
        return { options: drawOptions(values, old.options, OPTION.mutated) };
    }
  };
  return withSetting(values, old, change());
}
