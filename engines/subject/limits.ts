/** The options that any user's allocator takes, in TypeScript or Wasm. */
import { isPowerOfTwo } from "../../support/numbers.ts";
import { parseSize } from "../../support/size.ts";
import { suggest } from "../../support/suggest.ts";
import type { Allocator } from "../allocator.ts";

/** Options as they were typed. */
export type Given = Readonly<Record<string, string>>;

/** What a user has said of an allocator's design. */
export interface Limits {
  /** Larger alignments are never asked for. */
  readonly maxAlign: number;
  /** Nor are larger sizes. */
  readonly maxSize: number;
  /** Whether freeing everything should give the fresh heap back. */
  readonly coalesces: boolean;
  /** Whether a block just freed must serve the request that made it. */
  readonly refitsSame: boolean;
}

const OPTIONS = ["maxAlign", "maxSize", "coalesce", "refit"];

/** The value of an option that is one of `words`, by default the first. */
export function wordOf<Word extends string>(
  given: Given,
  option: string,
  words: readonly Word[],
): Word {
  const word = words.find((known) => known === (given[option] ?? words[0]));
  if (word !== undefined) return word;
  const choice = `${words.slice(0, -1).join(", ")} or ${words.at(-1)}`;
  throw new RangeError(`${option} must be ${choice}, received "${given[option]}"`);
}

/** Reads the limits, and refuses any option that is neither one of them nor among `others`. */
export function readLimits(given: Given, others: readonly string[] = []): Limits {
  const known = [...others, ...OPTIONS];
  const unknown = Object.keys(given).find((option) => !known.includes(option));
  if (unknown !== undefined) {
    throw new RangeError(`unknown option "${unknown}": ${suggest(unknown, known)}`);
  }
  const sizeOf = (option: string): number =>
    given[option] === undefined ? Infinity : parseSize(given[option], option);
  const maxAlign = sizeOf("maxAlign");
  const maxSize = sizeOf("maxSize");
  if (maxAlign !== Infinity && !isPowerOfTwo(maxAlign)) {
    throw new RangeError(`maxAlign must be a power of two, received "${given.maxAlign}"`);
  }
  if (maxSize === 0) throw new RangeError(`maxSize must be above 0, received "${given.maxSize}"`);
  return {
    maxAlign,
    maxSize,
    coalesces: wordOf(given, "coalesce", ["yes", "no"]) === "yes",
    refitsSame: wordOf(given, "refit", ["none", "same"]) === "same",
  };
}

/** What holds when no option is given. */
export const NO_LIMITS: Limits = readLimits({});

/** The same allocator, but a request above `maxSize` is refused without reaching it. */
export function upTo(maxSize: number, allocator: Allocator): Allocator {
  if (maxSize === Infinity) return allocator;
  return {
    alloc: (size, align) => size > maxSize ? -1 : allocator.alloc(size, align),
    free: allocator.free.bind(allocator),
    realloc: allocator.realloc &&
      ((address, oldSize, align, size) =>
        size > maxSize ? -1 : allocator.realloc!(address, oldSize, align, size)),
    check: allocator.check?.bind(allocator),
    blocks: allocator.blocks?.bind(allocator),
    stats: allocator.stats?.bind(allocator),
  };
}
