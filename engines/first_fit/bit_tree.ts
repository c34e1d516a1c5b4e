import { ceilLog2, lowestBit } from "../../support/numbers.ts";
import type { Memory } from "../memory.ts";

const NONE = -1;
const SITE_MARK = 70;
const SITE_CLIMB = 71;
const SITE_DESCEND = 72;

/**
 * A set of whole numbers that finds the nearest member below any number, in one step for each five
 * bits. Number n is bit `base` + n of the table, and bit w says whether word w is not zero.
 */
export class BitTree {
  declare readonly words: Int32Array;
  declare private readonly memory: Memory;
  declare private readonly base: number;

  constructor(memory: Memory, count: number) {
    this.memory = memory;
    this.base = 1 << ceilLog2(Math.max(32, count));
    this.words = memory.table(memory.newCells(((this.base + count) >> 5) + 1), 4);
  }

  add(value: number): void {
    const { memory, words } = this;
    for (let bit = (this.base + value) | 0; bit !== 0; bit >>= 5) {
      const old = memory.get(words, bit >> 5, SITE_MARK);
      memory.set(words, bit >> 5, old | (1 << bit));
      if (old !== 0) return;
    }
  }

  /** Removes a number that is a member. */
  remove(value: number): void {
    for (let bit = (this.base + value) | 0; bit !== 0; bit >>= 5) {
      if (this.memory.flip(this.words, bit >> 5, 1 << bit, SITE_MARK) !== 0) return;
    }
  }

  /** The largest member below `value`, or -1. `value` may be the count itself. */
  below(value: number): number {
    if (value === 0) return NONE;
    const { memory, words, base } = this;
    let bit = (base + value - 1) | 0;
    let found = memory.get(words, bit >> 5, SITE_CLIMB) & ~(-2 << bit);
    while (found === 0) {
      bit >>= 5;
      if (bit === 0) return NONE;
      found = memory.get(words, bit >> 5, SITE_CLIMB) & ~(-1 << bit);
    }
    bit = (bit | 31) - Math.clz32(found);
    while (bit < base) bit = ((bit << 5) | 31) - Math.clz32(memory.get(words, bit, SITE_DESCEND));
    return (bit - base) | 0;
  }

  /** The members in rising order, unobserved, as far as the upper levels lead to them. */
  values(): number[] {
    const values: number[] = [];
    const visit = (word: number) => {
      for (let bits = this.words[word]!; bits !== 0; bits &= bits - 1) {
        const bit = 32 * word + lowestBit(bits);
        if (bit >= this.base) values.push(bit - this.base);
        else visit(bit);
      }
    };
    visit(0);
    return values;
  }
}
