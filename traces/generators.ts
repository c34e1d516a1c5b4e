import { suggest } from "../support/suggest.ts";
import { TraceBuilder } from "./builder.ts";
import { heapEfficiencyRound } from "./heap_efficiency.ts";
import { Random } from "../support/random.ts";
import type { Trace } from "./trace.ts";

/** What a generated workload can be told. */
export interface GenerateOptions {
  /** The same seed gives the same trace. Default 1. */
  seed?: number;
  /** It ends with the first whole round that reaches this many operations. Default 50,000. */
  ops?: number;
}

/** Adds one round of operations. `live` holds the slots that it keeps between rounds. */
type Round = (trace: TraceBuilder, random: Random, live: number[]) => void;

export const DEFAULT_SEED = 1;
const ALIGN = 16;
const PIECE = 64;
const POPULATION = 2048;

/** From 8 to 4095 bytes, with each power of two as likely as any other. */
function mixedSize(random: Random): number {
  const low = 8 << random.below(9);
  return low + random.below(low);
}

/** Fills up to the population, and from then on replaces a block chosen at random. */
function churn(sizeOf: (random: Random) => number): Round {
  return (trace, random, live) => {
    const index = live.length < POPULATION ? live.length : random.below(POPULATION);
    if (index < live.length) trace.free(live[index]!);
    live[index] = trace.alloc(sizeOf(random), ALIGN);
  };
}

const ROUNDS = new Map<string, Round>([
  ["churn", churn(() => PIECE)],
  ["lifo", (trace, random, live) => {
    for (let n = random.between(1, 256); n > 0; n--) live.push(trace.alloc(PIECE, ALIGN));
    for (let n = random.between(1, live.length); n > 0; n--) trace.free(live.pop()!);
  }],
  ["fifo", (trace, random, live) => {
    for (let n = random.between(1, 256); n > 0; n--) live.push(trace.alloc(PIECE, ALIGN));
    for (const slot of live.splice(0, Math.max(0, live.length - POPULATION))) trace.free(slot);
  }],
  ["random", churn(mixedSize)],
  ["vectors", (trace, random) => {
    const vectors = Array.from({ length: 32 }, () => {
      const size = 8 * random.between(1, 6);
      return { slot: trace.alloc(size, ALIGN), size, doublings: random.between(1, 10) };
    });
    while (vectors.length > 0) {
      const index = random.below(vectors.length);
      const vector = vectors[index]!;
      if (vector.doublings-- > 0) trace.realloc(vector.slot, vector.size *= 2);
      else trace.free(vectors.splice(index, 1)[0]!.slot);
    }
  }],
  // On an empty heap, a buddy splits at every order and then merges at every order.
  ["ping-pong", (trace) => trace.free(trace.alloc(16, ALIGN))],
  ["heap-efficiency", heapEfficiencyRound],
]);

/** The names of the seeded synthetic workloads. */
export const GENERATORS: readonly string[] = [...ROUNDS.keys()];

/**
 * Makes a synthetic workload, which frees all its blocks at the end.
 *
 * @example The same seed gives the same trace
 * ```ts
 * import { generate } from "@alloclab/alloclab/traces";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(generate("random", { seed: 7, ops: 99 }), generate("random", { seed: 7, ops: 99 }));
 * ```
 *
 * @param name `churn`, `lifo` or `fifo` (64-byte blocks), `random`, `vectors`, `ping-pong` or
 * `heap-efficiency`, each round of which asks for more than 128 MiB.
 * @param options The seed and the length.
 * @returns The trace.
 */
export function generate(name: string, options: GenerateOptions = {}): Trace {
  const { seed = DEFAULT_SEED, ops = 50_000 } = options;
  const round = ROUNDS.get(name);
  if (!round) throw new RangeError(`Unknown generator "${name}": ${suggest(name, GENERATORS)}`);
  if (!Number.isSafeInteger(seed) || !Number.isInteger(ops) || ops < 0 || ops > 1e8) {
    throw new RangeError(
      "Cannot generate: seed and ops must be whole numbers, with ops from 0 to 100 million, " +
        `received ${seed} and ${ops}`,
    );
  }
  const trace = new TraceBuilder();
  const random = new Random(seed);
  const live: number[] = [];
  while (trace.length + live.length < ops) round(trace, random, live);
  for (const slot of name === "lifo" ? live.reverse() : live) trace.free(slot);
  return trace.finish(name);
}
