/**
 * Tuning. Every set of options is scored by itself, against nothing but the untuned result, so the
 * best of the shards' bests is the best of all.
 */
import type { EngineOptions } from "../../engines/definition.ts";
import type { Subject, Tuning } from "../../engines/subject/subject.ts";
import type { TraceSummary } from "../../traces/summary.ts";
import type { EngineFit } from "./engine_fit.ts";
import type { Prober } from "./prober.ts";
import { bisect } from "./search.ts";

const SCORE_TOLERANCE = 0.0002;

/** The engine with these options, unless they exclude one another. */
function ifValid(tuning: Tuning, options: EngineOptions): Subject[] {
  try {
    return [tuning.with(options)];
  } catch (error) {
    // Such as a largest order below the smallest.
    if (error instanceof RangeError) return [];
    throw error;
  }
}

/** The engine as given, then with every combination of the options that were not given. */
export function candidatesOf(subject: Subject, summary: TraceSummary): Subject[] {
  const { tuning } = subject;
  if (tuning === undefined) return [subject];
  const { given, numbers } = tuning;
  const fixed = {
    ...subject.sizedFor?.(summary.largestRequest, summary.largestAlign),
    ...given,
  };
  let sets: EngineOptions[] = [fixed];
  for (const [option, values] of Object.entries(numbers)) {
    // The word size is a fact about the device, not a choice.
    if (option in fixed || option === "wordSize" || tuning.isExtent(option)) continue;
    sets = sets.flatMap((set) => values.map((value) => ({ ...set, [option]: value })));
  }
  const others = sets.filter((set) => Object.keys(set).length > Object.keys(given).length);
  return [subject, ...others.flatMap((set) => ifValid(tuning, set))];
}

function hasCaveat({ subject, offset, most }: Prober, bytes: number): boolean {
  const configuration = subject.tuning!.configure(offset + Math.min(most, bytes));
  return configuration !== null && subject.device?.(configuration).caveat !== undefined;
}

/**
 * The memory that a candidate needs in all, arena and control structures, by a quick bisection.
 * Returns `null` for one that fails in the untuned arena, or that the original gets wrong.
 */
export function scoreOf(candidate: EngineFit, untuned: EngineFit, asGiven: boolean): number | null {
  const { prober, least, subject } = candidate;
  // At twice the size, since the safe size may be that much larger.
  const isUnfaithful = (bytes: number) => !asGiven && hasCaveat(prober, 2 * bytes);
  if (isUnfaithful(least)) return null;
  const reference = untuned.smallest();
  const known = typeof reference === "number" ? reference : candidate.any();
  const trial = known === null ? null : prober.test(known);
  if (!trial?.served) return null;
  const bytes = bisect(prober, least - 1, trial.bytes, SCORE_TOLERANCE);
  if (isUnfaithful(bytes)) return null;
  const { queries } = subject.open(prober.offset + bytes, { reuse: prober.scratch.atLeast(0) })!;
  return bytes + queries!.stats().controlBytes;
}
