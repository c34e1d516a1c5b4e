/**
 * For a fault that needs a block at one address. The fuzzer gets there with hundreds of small
 * blocks, none of which can go; a few large ones do the same.
 */
import { floorLog2, powerOfTwo } from "../../support/numbers.ts";
import type { RunResult } from "../execute/executor.ts";
import {
  ALLOC,
  FREE,
  type FuzzInput,
  MAX_STEPS,
  resized,
  type Setting,
  type Step,
  step,
} from "../target/input.ts";

/** What a block may take beyond its payload. */
export const OVERHEADS: readonly number[] = [0, 8, 16, 32, 4, 24, 48];
/** How many of the last steps an ending keeps. */
const ENDING_STEPS = [1, 2, 3, 4, 6, 8];
/** A buddy allocator needs a filler for each bit of the distance. */
const MOST_FILLERS = 27;
/** No step of an input that has run has a label this high. */
const FIRST_LABEL = 2 * MAX_STEPS;

/** The last steps of a run, led by the allocation of a block that was at `address`. */
export interface Ending {
  readonly address: number;
  readonly ending: readonly Step[];
}

/** Short endings of a run, each with its first block as it was before that step or after it. */
export function* endingsOf({ input: { steps }, addresses }: RunResult): Generator<Ending> {
  for (const length of ENDING_STEPS) {
    const first = steps.length - length;
    const { kind, block } = steps[first] ?? {};
    if (kind === undefined || kind > FREE) continue;
    const made = steps.find((other) => other.kind === ALLOC && other.block === block)!;
    const lastServed = (before: number): number =>
      steps.findLastIndex((other, at) =>
        at < before && other.kind < FREE && other.block === block && addresses[at]! >= 0
      );
    for (const at of new Set([lastServed(first + 1), lastServed(first)])) {
      if (at < 0) continue;
      const rest = steps.slice(Math.max(first, at + 1));
      yield { address: addresses[at]!, ending: [resized(made, steps[at]!.size), ...rest] };
    }
  }
}

/** The allocations after which `request` is served at `address`, if such can be found. */
export function fillersUpTo(
  run: (input: FuzzInput) => RunResult,
  setting: Setting,
  request: Step,
  address: number,
): Step[] | undefined {
  const landingAfter = (fillers: readonly Step[]): number =>
    run({ setting, steps: [...fillers, request] }).addresses[fillers.length] ?? -1;
  const first = landingAfter([]);
  if (first < 0) return undefined;
  const direction = Math.sign(address - first);
  let best = { fillers: [] as Step[], distance: Math.abs(address - first) };
  while (best.distance > 0) {
    const { fillers, distance } = best;
    if (fillers.length === MOST_FILLERS) return undefined;
    const lengths = new Set([distance, powerOfTwo(floorLog2(distance))]);
    for (const size of [...lengths].flatMap((length) => OVERHEADS.map((more) => length - more))) {
      if (size <= 0 || best.distance === 0) continue;
      const longer = [...fillers, step(ALLOC, FIRST_LABEL + fillers.length, size)];
      const landed = landingAfter(longer);
      const left = direction * (address - landed);
      // No later filler could make up for one that overshoots.
      if (landed >= 0 && left >= 0 && left < best.distance) {
        best = { fillers: longer, distance: left };
      }
    }
    if (best.distance === distance) return undefined;
  }
  return best.fillers;
}
