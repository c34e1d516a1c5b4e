/**
 * For a fault that needs a count, such as that of frees or of holes. No run of steps can go then,
 * and those that add nothing are too many to remove one by one. So the count is built afresh.
 */
import {
  ALLOC,
  DRAIN,
  FREE,
  type FuzzInput,
  MAX_ARENA,
  REALLOC,
  type Step,
  step,
} from "../target/input.ts";
import type { ShrinkContext } from "./shrink.ts";

/** Makes steps that take some count to about `count`, with blocks of `size`. */
type Counter = (count: number, size: number) => Step[];

/** What a block may take beyond its payload, or a realloc adds to leave its piece. */
const SPARE = 64;
/** A lower count is left to the removal of single steps. */
const LEAST_COUNT = 8;

function allocations(count: number, size: number): Step[] {
  return Array.from({ length: count }, (_, i) => step(ALLOC, i + 1, size));
}

/** The drain makes this count frees too, and has the heap inspected after them. */
const blocks: Counter = (count, size) => [...allocations(count, size), step(DRAIN, 0)];

const holes: Counter = (count, size) => [
  ...allocations(2 * count, size),
  ...Array.from({ length: count }, (_, i) => step(FREE, 2 * i + 1)),
  step(ALLOC, 2 * count + 1, size + SPARE),
];

const reallocs: Counter = (count, size) => [
  step(ALLOC, 1, size + SPARE),
  ...Array.from({ length: count }, (_, i) => step(REALLOC, 1, i & 1 ? size + SPARE : size)),
];

function commonestSize(steps: readonly Step[]): number {
  const sizes = Map.groupBy(steps.filter(({ kind }) => kind === ALLOC), ({ size }) => size);
  return [...sizes].reduce((most, other) => other[1].length > most[1].length ? other : most, [
    1,
    [],
  ])[0];
}

/** The shortest such input that fails, or the given one if that is shorter. */
export function byCount(given: FuzzInput, context: ShrinkContext): FuzzInput {
  const { setting } = given;
  let best = given;
  for (const size of new Set([1, commonestSize(given.steps)])) {
    for (const counter of [blocks, reallocs, holes]) {
      const fails = (count: number): boolean => {
        if (context.used() >= 1) return false;
        const steps = counter(count, size);
        const room = counter === reallocs ? 0 : Math.min(MAX_ARENA, steps.length * (size + SPARE));
        const roomy = room > setting.size ? context.constrain({ ...setting, size: room }) : setting;
        const run = context.run({ setting: roomy, steps });
        if (!context.accepts(run)) return false;
        if (run.input.steps.length < best.steps.length) best = run.input;
        return true;
      };
      leastThat(fails, Math.floor(best.steps.length / (counter === holes ? 3 : 1)));
    }
  }
  return best;
}

/** Doubles a count up to `most`, which is cheap while it is low, and then bisects. */
function leastThat(fails: (count: number) => boolean, most: number): void {
  let passing = 0;
  let failing = LEAST_COUNT;
  for (; failing > most || !fails(failing); failing = Math.min(most, 2 * failing)) {
    if (failing >= most) return;
    passing = failing;
  }
  while (failing - passing > 1) {
    const middle = (passing + failing) >> 1;
    if (fails(middle)) failing = middle;
    else passing = middle;
  }
}
