/** The solver's way with a comparison that no size moves, because one operand is a count. */
import { type FuzzInput, MAX_STEPS } from "../target/input.ts";
import { InputDraft } from "../mutators/draft.ts";
import type { ValueGenerator } from "../mutators/values.ts";
import { addChurn, addHoles, repeatAll, repeatRun } from "../mutators/patterns.ts";
import { NO_OPTIONS, withSetting } from "../mutators/setting.ts";
import { type CmpLogEntry, distanceOf } from "../instrument/probes.ts";
import type { Stage } from "./stage.ts";

/** Mutation reaches a smaller count by itself. */
const LEAST_COUNT = 3;
/** Holes are also built on an empty heap, which starts at this size and is doubled as they need. */
const PLAIN_ARENA = 2 ** 12;
/** The chance that it has the default options, and not the input's, which may limit the holes. */
const PLAIN_CHANCE = 0.7;
/**
 * What goes wrong past a limit may need some way past it to show: a few, or a share of the count.
 */
const OVERSHOOT = {
  few: 3,
  countDivisor: 4,
} as const;

/** Whether the passes of one site look like those of a counter: one operand steps by one. */
export function looksLikeCounter(passes: readonly CmpLogEntry[]): boolean {
  return passes.some(({ left, right }, i) => {
    const before = passes[i - 1];
    const earlier = passes[i - 2];
    if (before === undefined || earlier === undefined) return false;
    const stride = left - right - (before.left - before.right);
    return Math.abs(stride) === 1 &&
      before.left - before.right - (earlier.left - earlier.right) === stride;
  });
}

/** Builds as many calls, blocks or holes as a comparison lacks. A walk counts within one call. */
export function* lengthen(
  values: ValueGenerator,
  input: FuzzInput,
  comparison: CmpLogEntry,
  leap: number,
  isWalk: boolean,
): Stage {
  const { random } = values;
  const distance = distanceOf(comparison);
  const whole = Math.max(Math.abs(comparison.left), Math.abs(comparison.right));
  if (distance < 1 || whole < LEAST_COUNT || distance > MAX_STEPS / 2) return;
  const reached = Math.max(1, whole - distance);
  const most = Math.ceil(whole);
  const plain = withSetting(values, input.setting, { size: PLAIN_ARENA, options: NO_OPTIONS });
  const empty = { setting: random.chance(PLAIN_CHANCE) ? plain : input.setting, steps: [] };
  const holes = [addHoles, empty, most] as const;
  const ways = [
    holes,
    [addHoles, input, most],
    [repeatRun, input, Math.ceil(distance)],
    isWalk ? holes : [repeatAll, input, Math.ceil(distance / reached)] as const,
    isWalk ? holes : [addChurn, input, Math.ceil(distance)] as const,
  ] as const;
  // Any of them may use up the work that this attempt has, so none is always first.
  const first = random.below(ways.length);
  for (const [extend, base, count] of [...ways.slice(first), ...ways.slice(0, first)]) {
    if (!random.chance(leap / distance)) continue;
    const draft = new InputDraft(values, base);
    const further = random.chance(0.5) ? 0 : count / OVERSHOOT.countDivisor;
    extend(draft, count + random.below(OVERSHOOT.few + further));
    yield { input: draft };
  }
}
