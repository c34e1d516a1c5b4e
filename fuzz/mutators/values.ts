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
const MAX_COMPARED = 256;

/** Draws the numbers that go into steps. */
export class ValueGenerator {
  /** Runs of random calls that are used more than once, four for each bit length of an arena. */
  readonly tails: (readonly Step[] | undefined)[] = new Array(128).fill(undefined);
  readonly #constants: number[];
  /** Operands seen lately. With the constants, they are the dictionary. */
  readonly #compared: number[] = [];

  /**
   * Without `guided` it knows nothing of the target's code. `largestArena` says how large an arena
   * can be afforded with a setting's options.
   */
  constructor(
    readonly random: Random,
    readonly target: FuzzTarget,
    guided: boolean,
    readonly largestArena: (setting: Setting) => number,
  ) {
    // Sorted, because the order in which modules load is not fixed.
    const constants = guided ? [...target.probes.constants].sort((a, b) => a - b) : [];
    this.#constants = constants.filter((value) => Number.isSafeInteger(value) && value > 2);
  }

  remember(operand: number): void {
    if (!Number.isSafeInteger(operand) || operand <= 2) return;
    const compared = this.#compared;
    compared[compared.length < MAX_COMPARED ? compared.length : this.random.below(MAX_COMPARED)] =
      operand;
  }

  /** A number that the target's code holds or has compared, if there is any. */
  fromDictionary(): number | undefined {
    const compared = this.#compared.length > 0 && this.random.chance(0.4);
    const numbers = compared ? this.#compared : this.#constants;
    return numbers.length > 0 ? this.random.pick(numbers) : undefined;
  }

  /** One of the code's constants above `least` and up to `most`, if it has any. */
  constantAbove(least: number, most: number): number | undefined {
    const fitting = this.#constants.filter((value) => value > least && value <= most);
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
    const roll = random.below(8);
    if (roll < 2) return 0;
    return roll < 6 ? 0 - random.pick(NUDGES) : random.pick(NUDGES);
  }

  /** A size for a heap of `arena` bytes; `steps` are those that it will stand among. */
  size(arena: number, steps: readonly Step[]): number {
    const { random } = this;
    const roll = random.below(100);
    if (roll < 22 && arena > 2 ** 22 && random.chance(0.7)) {
      return random.below(arena >> random.below(4));
    }
    if (roll < 22) return random.below(129);
    if (roll < 32) return 8 * random.between(1, 64);
    if (roll < 50) return this.logUniform(arena >> 2);
    if (roll < 64) return clampSize(this.#classEdge(arena) + this.nudge());
    if (roll < 78 && steps.length > 0) {
      const other = random.pick(steps);
      if (hasSize(other)) {
        return clampSize(other.size * random.pick([1, 1, 1, 2, 0.5]) + this.nudge());
      }
    }
    if (roll < 88) return clampSize((this.fromDictionary() ?? random.below(4097)) + this.nudge());
    if (roll < 92) return random.below(arena + 1);
    if (roll < 96) return clampSize(Math.floor(arena / random.between(1, 4)) - random.below(160));
    if (roll < 98) return random.below(2);
    return clampSize(
      random.pick(WRAPS) + (random.chance(0.7) ? this.nudge() : random.between(-128, 512)),
    );
  }

  /** A power of two, or a step of the way to the next. */
  #classEdge(arena: number): number {
    const { random } = this;
    const power = 1 << random.between(3, Math.max(4, bitLength(arena)));
    const columns = 1 << random.below(6);
    return power + Math.floor(random.below(columns) * power / columns);
  }

  align(): number {
    const { random, target } = this;
    const roll = random.below(100);
    const most = bitLength(target.maxAlign) - 1;
    if (roll >= 98) return 2 ** random.between(0, most);
    return 1 << random.between(0, Math.min(most, roll < 60 ? 4 : roll < 85 ? 8 : 13));
  }

  /** How many times to do something. */
  count(): number {
    const { random } = this;
    const roll = random.below(100);
    if (roll < 85) return random.between(2, roll < 60 ? 6 : 20);
    const fromDictionary = roll < 92 ? this.fromDictionary() : undefined;
    return fromDictionary !== undefined && fromDictionary < 300
      ? fromDictionary + random.below(3)
      : 1 + this.logUniform(roll < 99 ? 64 : 512);
  }
}
