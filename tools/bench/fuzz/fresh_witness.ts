/** Shorthand for the sequences that show the fresh faults. */
import type { Sequence } from "../../../fuzz/target/sequence.ts";

type Steps = Sequence["steps"];

export function witness(size: number, steps: Steps, start = 0): Sequence {
  return { start, size, fill: 0xa5, steps };
}

/** Allocates a block of each size, numbered from 1. */
export function allocs(sizes: readonly number[], align = 4): Steps {
  return sizes.map((size, index) => ["alloc", index + 1, size, align]);
}

export function frees(...blocks: number[]): Steps {
  return blocks.map((block) => ["free", block]);
}

export function repeat(count: number, size: number): number[] {
  return new Array<number>(count).fill(size);
}

/** Leaves a hole of each size. Blocks 2, 4, 6 and so on stay live, and keep the holes apart. */
export function holes(sizes: readonly number[]): Steps {
  return [
    ...allocs(sizes.flatMap((size) => [size, 8])),
    ...frees(...sizes.map((_, index) => 2 * index + 1)),
  ];
}
