import { type FuzzInput, MAX_STEPS, type Setting, type Step } from "../target/input.ts";
import type { ValueGenerator } from "./values.ts";
import { LARGE_ARENA, withSetting } from "./setting.ts";

/** The heap is richest at the end, so with this chance a place is within so many steps of it. */
const NEAR_END = {
  chance: 0.3,
  steps: 2,
} as const;
/** An arena is doubled to this multiple of what it must hold, within these sizes. */
const ROOM = {
  factor: 2,
  leastArena: 64,
  mostArena: 8 * LARGE_ARENA,
} as const;

/** An input while mutators work on it. */
export class InputDraft implements FuzzInput {
  setting: Setting;
  steps: Step[];
  #nextLabel: number;

  constructor(readonly values: ValueGenerator, input: FuzzInput) {
    const { setting, steps } = input;
    this.setting = setting;
    this.steps = steps.slice();
    // An input that has run counts its labels from 1, so none exceeds its length.
    this.#nextLabel = #nextLabel in input ? input.#nextLabel : steps.length + 1;
  }

  /** Reserves `count` labels that no step uses, and returns the first. */
  labels(count: number): number {
    return (this.#nextLabel += count) - count;
  }

  size(): number {
    return this.values.size(this.setting.size, this.steps);
  }

  /** A place between steps. */
  place(): number {
    const { random } = this.values;
    const { length } = this.steps;
    return random.chance(NEAR_END.chance)
      ? length - random.below(Math.min(length, NEAR_END.steps) + 1)
      : random.below(length + 1);
  }

  insert(at: number, steps: readonly Step[]): void {
    if (this.steps.length + steps.length > MAX_STEPS) return;
    if (steps.length === 1) this.steps.splice(at, 0, steps[0]!);
    else if (at === this.steps.length) this.steps = this.steps.concat(steps);
    else this.steps = this.steps.slice(0, at).concat(steps, this.steps.slice(at));
  }

  /** Doubles the arena until it holds `bytes` comfortably, as far as that stays cheap. */
  makeRoom(bytes: number): void {
    let { size } = this.setting;
    while (size < ROOM.factor * bytes && size < ROOM.mostArena) {
      size = Math.max(ROOM.leastArena, 2 * size);
    }
    this.setting = withSetting(this.values, this.setting, { size });
  }
}
