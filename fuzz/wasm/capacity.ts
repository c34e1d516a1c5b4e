import type { Allocator } from "../../engines/allocator.ts";
import { directAllocator } from "../../engines/wasm/allocators.ts";
import { PAGE } from "../../engines/wasm/rewriter/binary.ts";
import type { Program } from "../../engines/wasm/program.ts";
import { countSteps, SET_UP_STEPS, TAKE_STEPS, TICK } from "../../engines/wasm/steps.ts";
import { Random } from "../../support/random.ts";
import { measureCapacity } from "../oracles/drain.ts";
import { Sandbox } from "./sandbox.ts";

/** Each piece of growth may cost a marker, and a good fit refuses what nearly fills a hole. */
const SHARE_AFTER_GROWTH = 7 / 8;
/** A request that no allocator gives pages of its own. */
const SMALL = 1024;
/** Four trials at each scale, since growth that is kept apart may show in few of them. */
const TRIAL_RUNS = 40;
/** A trial grows the heap in many steps, by requests of mixed magnitudes. */
const TRIAL = {
  /** The memory may gain 2 pages, 4, and so on for this many doublings. */
  scales: 10,
  requests: 48,
  leastBits: 4,
  /** The largest requests are at least an eighth of a page, or it would seldom grow. */
  leastTopBits: 13,
} as const;
/** An inquiry counts as endless after passing over the whole memory a few times. */
const STEP_LIMIT = {
  base: 2 ** 22,
  perByte: 4,
} as const;

/**
 * What a module that grows its memory can serve, learnt on an instance of its own. The fresh heap
 * is no yardstick for such a module: having grown in small steps, a sound one may be unable to
 * serve the request for which it would have grown in one.
 */
export class GrowthCapacity {
  /**
   * Whether it joins each piece of growth to the last, as far as trial runs show. To keep them
   * apart is a design and no fault, unless it happens only now and then.
   */
  readonly joinsGrowth: boolean | undefined;
  /** Pages that it takes the first time it grows for a small request. Fewer are of no use to it. */
  readonly stride: number;
  readonly #sandbox: Sandbox;
  readonly #allocator: Allocator;
  readonly #largest = new Map<number, number>();
  #steps = 0;

  constructor(program: Program, mostPages: number) {
    const tick = (): void => {
      if (
        (this.#steps += TICK) >
          STEP_LIMIT.base + STEP_LIMIT.perByte * this.#sandbox.memory.bytes.length
      ) {
        throw new RangeError();
      }
    };
    this.#sandbox = new Sandbox(program, {
      mostPages,
      instrument: (rewriter) => [countSteps(rewriter)],
      hooks: { tick },
    });
    this.#allocator = directAllocator(program, this.#sandbox.instance.calls);
    this.stride = unlessFaulty(() => this.#firstGrowth()) || 1;
    this.joinsGrowth = unlessFaulty(() => {
      const random = new Random(1);
      return Array.from({ length: TRIAL_RUNS }, (_, i) => 2 << (i % TRIAL.scales))
        .every((pages) => this.#rejoins(random, pages + random.below(pages)));
    });
  }

  /** The largest request that a fresh instance serves with a memory of at most `pages`. */
  largest(pages: number): number {
    return unlessFaulty(() => this.#measure(pages)) ?? 0;
  }

  /** What an empty heap that has grown to `pages` must serve with no more, if it joins growth. */
  afterGrowth(pages: number): number {
    return Math.floor(this.largest(pages) * SHARE_AFTER_GROWTH);
  }

  #firstGrowth(): number {
    const { memory, mostPages, firstPages } = this.#sandbox;
    const allocator = this.#fresh(mostPages);
    const before = memory.pages;
    for (let left = before * PAGE; left > 0 && memory.pages === before; left -= SMALL) {
      if (allocator.alloc(SMALL, 1) < 0) break;
    }
    return memory.pages - firstPages;
  }

  #measure(pages: number): number {
    if (!this.#largest.has(pages)) {
      // Should it fail, it is not tried again.
      this.#largest.set(pages, 0);
      const served = (size: number): number => Number(this.#fresh(pages).alloc(size, 1) >= 0);
      this.#largest.set(pages, measureCapacity(pages * PAGE, served).largest);
    }
    return this.#largest.get(pages)!;
  }

  /**
   * Grows a heap by random requests, twice alike, since measuring needs the instance in between.
   */
  #rejoins(random: Random, morePages: number): boolean {
    const { memory, mostPages, firstPages } = this.#sandbox;
    const bits = random.between(TRIAL.leastTopBits, Math.log2(morePages * PAGE) - 1);
    const sizes = Array.from(
      { length: TRIAL.requests },
      () => random.below(2 ** random.between(TRIAL.leastBits, bits)),
    );
    const drained = (): Allocator => {
      const allocator = this.#fresh(Math.min(mostPages, firstPages + morePages));
      const live = sizes.map((size) => ({ size, address: allocator.alloc(size, 1) }));
      for (const { address, size } of live) if (address >= 0) allocator.free(address, size, 1);
      memory.maxPages = memory.pages;
      return allocator;
    };
    drained();
    const wanted = Math.floor(this.#measure(memory.pages) * SHARE_AFTER_GROWTH);
    return wanted === 0 || drained().alloc(wanted, 1) >= 0;
  }

  #fresh(maxPages: number): Allocator {
    // Only the first reset runs any of the module's code.
    this.#steps = -SET_UP_STEPS;
    this.#sandbox.reset();
    (this.#sandbox.instance.exports[TAKE_STEPS] as () => number)();
    this.#steps = 0;
    this.#sandbox.memory.maxPages = maxPages;
    return this.#allocator;
  }
}

/** A trap or an endless loop ends the inquiry. The fuzzer will meet it, and can explain it. */
function unlessFaulty<T>(inquire: () => T): T | undefined {
  try {
    return inquire();
  } catch {
    return undefined;
  }
}
