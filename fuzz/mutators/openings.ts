/** The inputs that a campaign on a Wasm module starts with, so that plain faults show plainly. */
import { ALLOC, FILL, FREE, type FuzzInput, REPEAT, type Step, step } from "../target/input.ts";
import type { ValueGenerator } from "./values.ts";

const ROOMY = 2 ** 16;
/** Starts and sizes. Odd ends come first: an end that is rounded up would also spoil a tiny one. */
const ODD_ARENAS = [[0, 4093], [3, 4099], [0, ROOMY - 7]] as const;
const TINY_SIZES = [0, 1, 4, 8, 12, 16, 24, 32, 64];
/** Two blocks that share no page, and two of a small class. */
const REPEATED_SIZES = [40_000, 200];
/** The old data of an arena. For a module's own memory, 0 stands for growing as it needs. */
const OLD_DATA = 0xa5;
const MAX_CONSTANTS = 256;

export function openings({ target, constants }: ValueGenerator): FuzzInput[] {
  const input = (start: number, size: number, fill: number, steps: Step[]): FuzzInput => {
    const setting = { start, size, fill, options: {} };
    return { setting: target.constrain?.(setting) ?? setting, steps };
  };
  const first = step(ALLOC, 1, 1);
  const eachConstant = constants.filter((size) => size < ROOMY).slice(0, MAX_CONSTANTS)
    .flatMap((size) => [step(ALLOC, 1, size), step(FREE, 1)]);
  const arenas = [...ODD_ARENAS, ...TINY_SIZES.flatMap((size) => [[0, size], [1, size]] as const)];
  const repeats = REPEATED_SIZES
    .map((size) => [step(ALLOC, 1, size), step(ALLOC, 2, size), step(REPEAT, 0)]);
  return [
    ...target.growsMemory ? repeats.map((steps) => input(0, 4 * ROOMY, 0, steps)) : [],
    input(0, ROOMY, OLD_DATA, eachConstant),
    ...target.oracles.includes("guard")
      ? arenas.map(([start, size]) => input(start, size, OLD_DATA, [first]))
      : [],
    input(0, ROOMY, OLD_DATA, [step(FILL, 0, ROOMY)]),
  ];
}
