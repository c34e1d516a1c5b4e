/**
 * The fast-check baseline: what a careful user would write who had the fuzzer's kinds of step, its
 * ranges and lengths, and the constants of the allocator's code.
 */
import * as fc from "fast-check";
import type { EngineOptions } from "../../../engines/definition.ts";
import { LARGE_ARENA, withSetting } from "../../../fuzz/mutators/setting.ts";
import type { ValueGenerator } from "../../../fuzz/mutators/values.ts";
import { charged, type FuzzerState, WHOLE_PAYLOADS } from "../../../fuzz/search/main_stages.ts";
import type { Stage } from "../../../fuzz/search/stage.ts";
import {
  ALLOC,
  AROUND,
  bitLength,
  clampSize,
  DRAIN,
  FILL,
  FREE,
  GROW,
  HOLE,
  MAX_ARENA,
  MAX_GAP,
  MAX_START,
  MAX_STEPS,
  REALLOC,
  RESET,
  type Setting,
  type Step,
  step,
} from "../../../fuzz/target/input.ts";

/** One arena and several inputs for it, which share the measuring of its fresh heap. */
interface Batch {
  readonly setting: Setting;
  readonly inputs: readonly (readonly Step[])[];
}

type Kind = "ordinary" | "large" | "whole" | "long";

/** Batches that are drawn at once. */
const DRAWN: Record<Kind, number> = { ordinary: 8, large: 2, whole: 4, long: 2 };
/** A header's worth either way. */
const NUDGE = fc.oneof(fc.constant(0), fc.integer({ min: -64, max: 64 }));
/** Few, so that a step often meets the block that it names. Those below 0 pick any live block. */
const LABEL = fc.integer({ min: 1, max: 8 });
const BLOCK = fc.oneof(LABEL, fc.integer({ min: -4096, max: -1 }));

function weighted<T>(...choices: (readonly [number, fc.Arbitrary<T>])[]): fc.Arbitrary<T> {
  return fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
}

function powerOfTwo(leastBits: number, mostBits: number): fc.Arbitrary<number> {
  return fc.integer({ min: leastBits, max: mostBits }).map((bits) => 2 ** bits);
}

/** From `least` up to `most`, with each bit length alike. */
function anyMagnitude(least: number, most: number): fc.Arbitrary<number> {
  return fc.tuple(powerOfTwo(bitLength(least) - 1, bitLength(most) - 1), fc.nat({ max: most }))
    .map(([power, rest]) => Math.min(most, power + rest % power));
}

function near(value: fc.Arbitrary<number>): fc.Arbitrary<number> {
  return fc.tuple(value, NUDGE).map(([exact, nudge]) => clampSize(exact + nudge));
}

function constantUpTo({ constants }: ValueGenerator, most: number): fc.Arbitrary<number> {
  return fc.constantFrom(1, ...constants.filter((constant) => constant <= most));
}

/** One step, for an arena of up to `arena` bytes. */
function steps(values: ValueGenerator, arena: number): fc.Arbitrary<Step> {
  const { maxAlign, growth = [] } = values.target;
  const size = weighted(
    [10, fc.nat({ max: 128 })],
    [8, anyMagnitude(1, arena)],
    [4, near(constantUpTo(values, Infinity))],
    [3, near(powerOfTwo(3, bitLength(arena) - 1))],
    [1, near(powerOfTwo(30, 53))],
  );
  const align = weighted([30, powerOfTwo(0, 4)], [19, powerOfTwo(0, 13)], [1, powerOfTwo(0, 40)])
    .map((wanted) => Math.min(wanted, maxAlign));
  const basis = fc.integer({ min: HOLE, max: AROUND });
  const way = fc.nat({ max: Math.max(0, growth.length - 1) });
  const gap = fc.oneof(fc.constant(0), fc.nat({ max: MAX_GAP }));
  return weighted(
    [130, fc.tuple(LABEL, size, align).map((drawn) => step(ALLOC, ...drawn))],
    [30, fc.tuple(LABEL, NUDGE, align, basis).map((drawn) => step(ALLOC, ...drawn))],
    [120, BLOCK.map((block) => step(FREE, block))],
    [40, fc.tuple(BLOCK, size).map((drawn) => step(REALLOC, ...drawn))],
    [40, fc.tuple(BLOCK, NUDGE, fc.constant(1), basis).map((drawn) => step(REALLOC, ...drawn))],
    [growth.length > 0 ? 4 : 0, fc.tuple(way, size, gap).map((drawn) => step(GROW, ...drawn))],
    [1, size.map((first) => step(FILL, 0, first))],
    [1, fc.constantFrom(step(DRAIN, 0), step(RESET, 0))],
  );
}

/** A few steps, repeated as often as one of the constants says, or any number of times. */
function repeats(values: ValueGenerator): fc.Arbitrary<Step[]> {
  const most = MAX_STEPS / 2;
  const run = fc.array(steps(values, LARGE_ARENA / 256), { minLength: 1, maxLength: 4 });
  const count = fc.oneof(near(constantUpTo(values, most)), anyMagnitude(16, most));
  return fc.tuple(run, count).map(([once, times]) => new Array<Step[]>(times).fill(once).flat());
}

function settings(values: ValueGenerator, least: number, most: number): fc.Arbitrary<Setting> {
  const { numbers, words, choices } = values.target.tuning ?? {};
  const options = Object.entries({ ...numbers, ...words, ...choices })
    .filter(([, tried]) => tried.length > 0)
    .map(([name, tried]) => [name, fc.constantFrom<number | string>(...tried)] as const);
  const power = powerOfTwo(bitLength(least) - 1, bitLength(most) - 1);
  const highest = most > LARGE_ARENA ? MAX_START : LARGE_ARENA;
  return fc.record({
    start: weighted([3, fc.constant(0)], [6, fc.nat({ max: 9000 })], [1, anyMagnitude(1, highest)]),
    size: weighted([10, anyMagnitude(least, most)], [5, near(power)], [
      1,
      near(constantUpTo(values, most)),
    ], [1, fc.nat({ max: most })]),
    fill: fc.constantFrom(0, 0xa5, 0x5a, 0xff),
    options: fc.record(Object.fromEntries(options), { requiredKeys: [] }) as fc.Arbitrary<
      EngineOptions
    >,
  });
}

function batches(values: ValueGenerator): Record<Kind, fc.Arbitrary<Batch>> {
  const list = <T>(item: fc.Arbitrary<T>, maxLength: number, minLength = 0): fc.Arbitrary<T[]> =>
    fc.array(item, { minLength, maxLength, size: "max" });
  const call = steps(values, LARGE_ARENA / 4);
  const long = list(fc.oneof(repeats(values), repeats(values), list(call, 32)), 4, 1)
    .map((parts) => parts.flat().slice(0, MAX_STEPS));
  return {
    ordinary: fc.record({
      setting: settings(values, 32, LARGE_ARENA),
      inputs: list(fc.oneof(list(call, 32), list(call, 200), list(call, 700)), 6, 6),
    }),
    large: fc.record({
      setting: settings(values, 16 * LARGE_ARENA, MAX_ARENA),
      inputs: list(list(steps(values, MAX_ARENA), 32), 16, 16),
    }),
    whole: fc.record({
      setting: settings(values, 2 * LARGE_ARENA, 64 * LARGE_ARENA),
      inputs: list(list(steps(values, 8 * LARGE_ARENA), 64), 4, 4),
    }),
    long: fc.record({
      setting: settings(values, LARGE_ARENA / 16, 8 * LARGE_ARENA),
      inputs: list(long, 1, 1),
    }),
  };
}

/** Feeds the fuzz loop, which checks these inputs as it does its own. */
export class FastCheckInputs {
  readonly #waiting: Record<Kind, Batch[]> = { ordinary: [], large: [], whole: [], long: [] };
  #batches: Record<Kind, fc.Arbitrary<Batch>> | undefined;
  #draws = 0;

  constructor(readonly seed: number) {}

  /** Large and long inputs get the shares of the work that the fuzzer gives its own. */
  readonly stages = (state: FuzzerState): Stage => {
    this.#batches = batches(state.values);
    return this.#run(state);
  };

  /** fast-check draws asynchronously, so this must come before each step of the loop. */
  async refill(): Promise<void> {
    for (const kind of ["ordinary", "large", "whole", "long"] as const) {
      if (this.#waiting[kind].length > 0) continue;
      const seed = 1e6 * this.seed + this.#draws++;
      this.#waiting[kind] = await fc.sample(this.#batches![kind], { seed, numRuns: DRAWN[kind] });
    }
  }

  *#run({ budget, values }: FuzzerState): Stage {
    while (true) {
      const activity = (["huge", "large", "long"] as const).find((dear) => budget.allows(dear));
      if (activity === undefined) yield* this.#runBatch(values, "ordinary");
      else {
        const isWhole = activity === "huge" && values.random.chance(WHOLE_PAYLOADS);
        const kind = activity === "long" ? activity : isWhole ? "whole" : "large";
        yield* charged(budget, activity, this.#runBatch(values, kind));
      }
    }
  }

  *#runBatch(values: ValueGenerator, kind: Kind): Stage {
    const { setting: drawn, inputs } = this.#waiting[kind].pop()!;
    const setting = withSetting(values, { ...drawn, start: -1, size: 0 }, drawn);
    for (const steps of inputs) {
      if ((yield { input: { setting, steps }, checksWhole: kind === "whole" }).ops === 0) return;
    }
  }
}
