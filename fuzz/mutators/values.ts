import type { Random } from "../../support/random.ts";
import { bitLength, clampSize, hasSize, type Setting, type Step } from "../target/input.ts";
import type { FuzzTarget } from "../target/target.ts";

/** What headers, footers and rounding add to a size, or take from it. */
const NUDGES = [1, 1, 2, 3, 4, 4, 7, 8, 8, 8, 9, 12, 15, 16, 16, 16, 17, 24, 32, 32, 48, 64];
/** Where integer arithmetic wraps. It adds no branch, so no feedback would lead there. */
const WRAPS = [
  2 ** 31,
  2 ** 31,
  2 ** 32,
  2 ** 32,
  2 ** 32,
  2 ** 30,
  2 ** 33,
  2 ** 35,
  2 ** 36,
  2 ** 53,
];
/** Operands in the dictionary. A new one then replaces any, so it follows the search. */
const MAX_COMPARED = 256;
/** Numbers up to this are in all code, and are drawn often anyway. */
const TRIVIAL = 2;
/** The chance that a word of the dictionary is a compared operand, and not a constant. */
const COMPARED_CHANCE = 0.4;
/** Bounds on a roll out of 8. Down is commoner, since a header is added to what is asked for. */
const NUDGE = {
  none: 2,
  down: 6,
  outOf: 8,
} as const;

/**
 * Kinds of size. A roll out of 100 takes the first kind whose bound is above it, here and in the
 * other such tables. The rest lie near a wrap.
 */
const SIZE = {
  /** Where headers and the smallest block matter most. */
  small: 22,
  /** Whole words, which fill a block to its last byte. */
  words: 32,
  /** Each bit length alike, up to a quarter of the arena. */
  anyMagnitude: 50,
  /** Where rounding to a size class goes wrong. */
  classEdge: 64,
  /** So that a request fits another's hole, or just fails to. */
  likeAnother: 78,
  /** What the target's code holds or compares with. */
  dictionary: 88,
  /** Anywhere up to the arena's size. */
  uniform: 92,
  /** Just under the arena, or a half, third or quarter of it: the last request that fits. */
  arenaShare: 96,
  zeroOrOne: 98,
} as const;
/** How far those kinds go. */
const SIZE_UP_TO = {
  small: 128,
  words: 64,
  /** A page, in place of a word of the dictionary where there is none. */
  withoutDictionary: 4096,
  arenaParts: 4,
  /** What an allocator may keep of its arena for itself. */
  arenaOverhead: 160,
} as const;
/** In an arena above this size, most small sizes give way to ones that set its high bits. */
const HUGE = {
  arena: 2 ** 22,
  chance: 0.7,
  shifts: 4,
} as const;
/** The same size, or that of a buddy above or below. */
const LIKE_FACTORS = [1, 1, 1, 2, 0.5];
/** Mostly a nudge away, and otherwise as far as a larger header or an alignment reaches. */
const NEAR_WRAP = {
  nudge: 0.7,
  below: -128,
  above: 512,
} as const;
/** Classes start at 8 bytes, and divide a power of two into up to 32, as TLSF's do. */
const CLASS = {
  leastBits: 3,
  columnBits: 5,
} as const;

/** Kinds of alignment, as bounds on a roll out of 100. The rest go as high as the target takes. */
const ALIGN = {
  natural: 60,
  cacheLines: 85,
  pages: 98,
} as const;
/** The highest power of two of each kind. */
const ALIGN_BITS = {
  natural: 4,
  cacheLines: 8,
  pages: 13,
} as const;

/** Kinds of count, as bounds on a roll out of 100. High ones make dear inputs, so they are rare. */
const COUNT = {
  few: 60,
  some: 85,
  dictionary: 92,
  many: 99,
} as const;
/** How far each kind goes. The solver builds the counts beyond these. */
const COUNT_UP_TO = {
  few: 6,
  some: 20,
  dictionary: 300,
  /** A limit is met exactly, or passed by less than this. */
  pastDictionary: 3,
  many: 64,
  most: 512,
} as const;

/** Draws the numbers that go into steps. */
export class ValueGenerator {
  /** Runs of random calls that are used more than once, four for each bit length of an arena. */
  readonly tails: (readonly Step[] | undefined)[] = new Array(128).fill(undefined);
  /** The numbers in the target's code, in rising order. */
  readonly constants: readonly number[];
  /** Operands seen lately. With the constants, they are the dictionary. */
  readonly #compared: number[] = [];

  /** `largestArena` says how large an arena can be afforded with a setting's options. */
  constructor(
    readonly random: Random,
    readonly target: FuzzTarget,
    readonly largestArena: (setting: Setting) => number,
  ) {
    // Sorted, because the order in which modules load is not fixed.
    const constants = [...target.probes.constants].sort((a, b) => a - b);
    this.constants = constants.filter((value) => Number.isSafeInteger(value) && value > TRIVIAL);
  }

  remember(operand: number): void {
    if (!Number.isSafeInteger(operand) || operand <= TRIVIAL) return;
    const compared = this.#compared;
    compared[compared.length < MAX_COMPARED ? compared.length : this.random.below(MAX_COMPARED)] =
      operand;
  }

  /** A number that the target's code holds or has compared, if there is any. */
  fromDictionary(): number | undefined {
    const compared = this.#compared.length > 0 && this.random.chance(COMPARED_CHANCE);
    const numbers = compared ? this.#compared : this.constants;
    return numbers.length > 0 ? this.random.pick(numbers) : undefined;
  }

  /** One of the code's constants above `least` and up to `most`, if it has any. */
  constantAbove(least: number, most: number): number | undefined {
    const fitting = this.constants.filter((value) => value > least && value <= most);
    return fitting.length > 0 ? this.random.pick(fitting) : undefined;
  }

  /** Up to `most`, with each bit length equally likely. */
  logUniform(most: number): number {
    const { random } = this;
    const half = 1 << random.below(bitLength(Math.max(1, most)));
    return Math.min(most, half + random.below(half));
  }

  /** A small difference: often none, and more often down than up. */
  nudge(): number {
    const { random } = this;
    const roll = random.below(NUDGE.outOf);
    if (roll < NUDGE.none) return 0;
    return roll < NUDGE.down ? 0 - random.pick(NUDGES) : random.pick(NUDGES);
  }

  /** A size for a heap of `arena` bytes; `steps` are those that it will stand among. */
  size(arena: number, steps: readonly Step[]): number {
    const { random } = this;
    const roll = random.below(100);
    if (roll < SIZE.small && arena > HUGE.arena && random.chance(HUGE.chance)) {
      return random.below(arena >> random.below(HUGE.shifts));
    }
    if (roll < SIZE.small) return random.below(SIZE_UP_TO.small + 1);
    if (roll < SIZE.words) return 8 * random.between(1, SIZE_UP_TO.words);
    if (roll < SIZE.anyMagnitude) return this.logUniform(arena >> 2);
    if (roll < SIZE.classEdge) return clampSize(this.#classEdge(arena) + this.nudge());
    if (roll < SIZE.likeAnother && steps.length > 0) {
      const other = random.pick(steps);
      if (hasSize(other)) {
        return clampSize(other.size * random.pick(LIKE_FACTORS) + this.nudge());
      }
    }
    if (roll < SIZE.dictionary) {
      const word = this.fromDictionary() ?? random.below(SIZE_UP_TO.withoutDictionary + 1);
      return clampSize(word + this.nudge());
    }
    if (roll < SIZE.uniform) return random.below(arena + 1);
    if (roll < SIZE.arenaShare) {
      const share = Math.floor(arena / random.between(1, SIZE_UP_TO.arenaParts));
      return clampSize(share - random.below(SIZE_UP_TO.arenaOverhead));
    }
    if (roll < SIZE.zeroOrOne) return random.below(2);
    const wrap = random.pick(WRAPS);
    if (random.chance(NEAR_WRAP.nudge)) return clampSize(wrap + this.nudge());
    return clampSize(wrap + random.between(NEAR_WRAP.below, NEAR_WRAP.above));
  }

  /** A power of two, or a step of the way to the next. */
  #classEdge(arena: number): number {
    const { random } = this;
    const mostBits = Math.max(CLASS.leastBits + 1, bitLength(arena));
    const power = 1 << random.between(CLASS.leastBits, mostBits);
    const columns = 1 << random.below(CLASS.columnBits + 1);
    return power + Math.floor(random.below(columns) * power / columns);
  }

  align(): number {
    const { random, target } = this;
    const roll = random.below(100);
    const most = bitLength(target.maxAlign) - 1;
    if (roll >= ALIGN.pages) return 2 ** random.between(0, most);
    const kind = roll < ALIGN.natural
      ? "natural"
      : roll < ALIGN.cacheLines
      ? "cacheLines"
      : "pages";
    return 1 << random.between(0, Math.min(most, ALIGN_BITS[kind]));
  }

  /** How many times to do something. */
  count(): number {
    const { random } = this;
    const roll = random.below(100);
    if (roll < COUNT.some) {
      return random.between(2, roll < COUNT.few ? COUNT_UP_TO.few : COUNT_UP_TO.some);
    }
    const word = roll < COUNT.dictionary ? this.fromDictionary() : undefined;
    return word !== undefined && word < COUNT_UP_TO.dictionary
      ? word + random.below(COUNT_UP_TO.pastDictionary)
      : 1 + this.logUniform(roll < COUNT.many ? COUNT_UP_TO.many : COUNT_UP_TO.most);
  }
}
