/** From a safe size to the size that is configured: with a margin, rounded, and placed anywhere. */
import type { HeapSetting } from "../../engines/definition.ts";
import { roundUp } from "../../support/numbers.ts";
import { OPENING_COST, Prober } from "./prober.ts";

/** Operations for replaying one size at all its starts: a few seconds' worth. */
const MOST_WORK = 3e7;
/** So many starts are tried however long the trace is. */
const FEW_STARTS = 16;
/** How fast a size that fails at some start is raised. A failure costs about one replay. */
const GROWTH = 1.125;

/** The lines that give a firmware heap its size. */
export interface DeviceSetting {
  /** Where they go, such as `FreeRTOSConfig.h`. */
  where: string;
  /** The lines. */
  code: string;
  /** The heap's size in them. A replay at this very size had no refusal. */
  bytes: number;
  /** At how many start addresses it was replayed. They stand for all that a linker can choose. */
  startsTried: number;
  /** If those were too many to try: the alignment that the heap must be given by other means. */
  assumedAlign: number | null;
}

function plus(bytes: number, percent: number): number {
  return bytes + Math.ceil(bytes * percent / 100);
}

/** The least size that the allocator takes and that serves, from `percent` above `safe`. */
export function withMargin(prober: Prober, safe: number, percent: number): number | null {
  const wanted = plus(safe, percent);
  // An engine may round a size down, and so lose the margin.
  for (let step = 1; roundUp(wanted, step) <= prober.most; step *= 2) {
    const trial = prober.test(roundUp(wanted, step));
    if (trial?.served && trial.bytes >= wanted) return trial.bytes;
  }
  return null;
}

/**
 * One start for each way in which a heap can lie. Addresses repeat with the largest alignment in
 * play, and all starts inside one granule are trimmed to the same range.
 */
function startsOf(arenaAlign: number, granule: number, period: number): number[] {
  const stride = Math.max(arenaAlign, granule);
  const whole = Array.from({ length: Math.ceil(period / stride) }, (_, i) => i * stride);
  return arenaAlign < granule ? whole.flatMap((start) => [start + arenaAlign, start]) : whole;
}

function servesAt(prober: Prober, start: number, bytes: number): boolean {
  const { subject: { tuning }, trace, scratch, onTrial } = prober;
  const moved = start === prober.offset
    ? prober
    : new Prober(tuning!.with({ ...tuning!.given, start }), trace, scratch, onTrial);
  const trial = bytes <= moved.most ? moved.test(bytes) : null;
  return trial?.bytes === bytes && trial.served;
}

/** A multiple of `step`, from `least` up, that serves at every start. */
function sizeFor(prober: Prober, starts: number[], least: number, step: number): number | null {
  const first = roundUp(least, step);
  for (let more = 0; first + more <= prober.most; more = roundUp(GROWTH * more + 1, step)) {
    const failed = starts.findIndex((start) => !servesAt(prober, start, first + more));
    if (failed === -1) return first + more;
    // It is the likeliest to fail again.
    starts.unshift(...starts.splice(failed, 1));
  }
  return null;
}

/** The setting for a heap of at least `safe` usable bytes, or `null` if none that it takes serves. */
export function settingFor(
  prober: Prober,
  { where, step, least = 0, arenaAlign, code }: HeapSetting,
  safe: number,
  largestAlign: number,
  marginPercent: number,
): DeviceSetting | null {
  const { subject, trace, offset } = prober;
  const { granule } = subject.modelled!;
  const period = Math.max(granule, largestAlign);
  const isFixed = subject.tuning!.given.start !== undefined || arenaAlign >= period;
  const mostStarts = Math.max(FEW_STARTS, MOST_WORK / (trace.kinds.length + OPENING_COST));
  const count = period / Math.max(arenaAlign, granule) * (arenaAlign < granule ? 2 : 1);
  const isAssumed = !isFixed && count > mostStarts;
  const starts = isFixed || isAssumed ? [offset] : startsOf(arenaAlign, granule, period);
  const trimmed = starts.length > 1 && arenaAlign < granule ? granule : 0;
  const bare = sizeFor(prober, starts, safe + trimmed, granule);
  // The margin goes on top of what the worst start needs, and before any coarser rounding.
  const wanted = bare === null ? null : Math.max(least, plus(bare, marginPercent));
  const isDone = wanted === null || (wanted === bare && bare % step === 0);
  const bytes = isDone ? wanted : sizeFor(prober, starts, wanted, step);
  return bytes === null ? null : {
    where,
    code: code(bytes, period).join("\n"),
    bytes,
    startsTried: starts.length,
    assumedAlign: isAssumed ? period : null,
  };
}
