/** How the fuzz loop shares out its work. Amounts are in the unit of execute/work.ts. */
import type { EngineOptions } from "../../engines/definition.ts";
import type { Executor } from "../execute/executor.ts";
import { LARGE_ARENA } from "../mutators/setting.ts";
import type { FuzzInput, Setting } from "../target/input.ts";

/** The work that one pick of the scheduler gets, so that a slow input gets few runs. */
export const ENERGY = 1000;

/** The most of all work that each activity may take. The mutation stage has what is left. */
const SHARES = {
  /**
   * The solver stage. The largest share, since nothing else reaches a branch on one exact value.
   */
  solve: 0.3,
  /** The generation stage, which keeps new arenas and options coming. */
  generate: 0.08,
  /** Blocks of many MiB beside holes, which alone set the high bits of a size. None is copied. */
  huge: 0.02,
  /** Any calls in a large arena, where one realloc can cost as much as thousands of others. */
  large: 0.015,
  /** Mutants in large arenas. */
  largeMutants: 0.01,
  /** Inputs of up to `MAX_STEPS`, which take counters and lists further than others do. */
  long: 0.15,
  /** The recheck stage, which runs a passing input again under a stricter level. */
  recheck: 0.08,
  /** The same in large arenas, where payloads are long. */
  largeRecheck: 0.02,
  /** Inspections of the whole heap within ordinary runs. */
  inspect: 0.2,
};

/** Dear inputs wait for this much work, since most edges and faults are within reach of cheap ones. */
const HEAD_START = 150 * ENERGY;

export type Activity = keyof typeof SHARES;

/** Above this size, filling and measuring an arena can outweigh the steps. */
const DEAR_ARENA = 4 * LARGE_ARENA;
/** It does so where it has more bytes than this for each step. */
const DEAR_BYTES_PER_STEP = 2 ** 12;

/** The work of one run. It grows with the campaign, so that no run holds up a young one. */
const RUN_WORK = { least: 32 * ENERGY, campaignDivisor: 16, most: 2 ** 21 };
/** The work of one set-up of a large arena, which grows likewise. */
const SET_UP_WORK = { least: ENERGY, campaignDivisor: 256 };
/** A built-in engine lists every piece that it sets up, so its memory would grow without a cap. */
const MAX_ENGINE_SET_UP_WORK = ENERGY;
/** The set-up is tried on these sizes. What the second takes more is what grows with the arena. */
const PILOTS = [LARGE_ARENA / 2, LARGE_ARENA] as const;
/** However slow the set-up, this multiple of `LARGE_ARENA` is allowed. */
const LEAST_ARENA_SCALE = 2;

/** Whether it is the arena that makes an input dear, and not the number of its steps. */
export function isLarge({ setting, steps }: FuzzInput): boolean {
  return setting.size > DEAR_ARENA && setting.size > DEAR_BYTES_PER_STEP * steps.length;
}

/** Keeps account of the work that each activity has had. */
export class Budget {
  readonly #spent: Record<Activity, number> = {
    solve: 0,
    generate: 0,
    huge: 0,
    large: 0,
    largeMutants: 0,
    long: 0,
    recheck: 0,
    largeRecheck: 0,
    inspect: 0,
  };

  /** For each set of options, the work that a byte of arena adds to the set-up. */
  readonly #setUpPerByte = new WeakMap<EngineOptions, number>();

  constructor(readonly executor: Executor) {
    this.postponeDear();
  }

  /** Keeps to short inputs in small arenas for a while. */
  postponeDear(): void {
    for (const activity of ["huge", "large", "largeMutants", "long"] as const) {
      const due = SHARES[activity] * (this.executor.work + HEAD_START);
      this.#spent[activity] = Math.max(this.#spent[activity], due);
    }
  }

  /** All work so far but that of rechecks, which no stage has asked for. */
  get searched(): number {
    return this.executor.work - this.#spent.recheck - this.#spent.largeRecheck;
  }

  /** Whether an activity has had less than `overdraft` times its share. */
  allows(activity: Activity, overdraft = 1): boolean {
    return this.#spent[activity] < overdraft * SHARES[activity] * this.executor.work;
  }

  charge(activity: Activity, work: number): void {
    this.#spent[activity] += work;
  }

  /** The work after which the rest of the next input is skipped. */
  maxRunWork(): number {
    return Math.min(RUN_WORK.most, RUN_WORK.least + this.executor.work / RUN_WORK.campaignDivisor);
  }

  /** Some allocators take seconds to set up tens of MiB, which trials on small arenas foretell. */
  largestArena(setting: Setting): number {
    const { executor } = this;
    const { target } = executor;
    const dearestCallAt = (size: number): number => {
      const pilot = { ...setting, size };
      return executor.baseline(target.constrain?.(pilot) ?? pilot).dearestCall;
    };
    let perByte = this.#setUpPerByte.get(setting.options);
    if (perByte === undefined) {
      const [lower, upper] = PILOTS;
      perByte = Math.max(0, dearestCallAt(upper) - dearestCallAt(lower)) / (upper - lower);
      this.#setUpPerByte.set(setting.options, perByte);
    }
    const allowed = Math.min(
      target.isEngine ? MAX_ENGINE_SET_UP_WORK : Infinity,
      SET_UP_WORK.least + executor.work / SET_UP_WORK.campaignDivisor,
    );
    return Math.max(LEAST_ARENA_SCALE * LARGE_ARENA, allowed / perByte);
  }
}
