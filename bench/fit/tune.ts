/**
 * Tuning: the options with the least safe size plus control bytes. A whole search of every set
 * would take minutes, so most are ruled out by one refusal at a size that would have to serve.
 */
import type { EngineOptions } from "../../engines/definition.ts";
import type { Subject, Tuning } from "../../engines/subject/subject.ts";
import type { TraceSummary } from "../../traces/summary.ts";
import { EngineFit, type Fit, type FitContext } from "./engine_fit.ts";
import type { Prober } from "./prober.ts";

/** A fit, with what `merge` needs to choose among the shards. */
export interface RankedFit extends Fit {
  /** The place of its options among those that are tried. */
  candidate: number;
  /** What is shipped: the safe size and the control structures. */
  scoreBytes: number | null;
}

/** A set of options that has had the whole search. */
interface Finalist {
  fit: RankedFit;
  /** Its two sizes, and the largest that it refused, without any bytes below the heap. */
  smallest: number;
  safe: number;
  lastRefused: number;
}

/** Multiples of the size to beat at which one refusal rules a set of options out. */
const HURDLES = [1, 1.001, 1.003, 1.01, 1.03];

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
  const { given, tunable } = tuning;
  const fixed = {
    ...subject.sizedFor?.(summary.largestRequest, summary.largestAlign),
    ...given,
  };
  let sets: EngineOptions[] = [fixed];
  for (const [option, values] of Object.entries(tunable)) {
    // The word size is a fact about the device, not a choice.
    if (
      option in fixed || values.length === 0 || option === "wordSize" || tuning.isExtent(option)
    ) continue;
    sets = sets.flatMap((set) => values.map((value) => ({ ...set, [option]: value })));
  }
  const others = sets.filter((set) => Object.keys(set).length > Object.keys(given).length);
  return [subject, ...others.flatMap((set) => ifValid(tuning, set))];
}

function hasCaveat({ subject, offset, most }: Prober, bytes: number): boolean {
  const configuration = subject.tuning!.configure(offset + Math.min(most, bytes));
  return configuration !== null && subject.device?.(configuration).caveat !== undefined;
}

/** The control structures of an empty heap of the least size, which no other heap's are below. */
function leastControl({ subject, least, prober }: EngineFit): number {
  const arena = subject.open(prober.offset + least, { reuse: prober.scratch.atLeast(0) });
  return arena?.queries?.stats().controlBytes ?? 0;
}

/** Whether it shows that its safe size is above `most`. */
function exceeds({ prober, least }: EngineFit, most: number, finalists: Finalist[]): boolean {
  if (least > most) return true;
  const refuses = (bytes: number): boolean => bytes > 0 && !prober.test(bytes)?.served;
  // Many sets give the same addresses as a finalist, and then get the same safe size.
  const followsFinalist = ({ smallest, safe, lastRefused }: Finalist): boolean =>
    safe > most && lastRefused > smallest && refuses(lastRefused) && !refuses(smallest);
  return HURDLES.some((factor) => refuses(Math.min(prober.most, Math.floor(most * factor)))) ||
    finalists.some(followsFinalist);
}

function finalistOf(search: EngineFit, candidate: number): Finalist {
  const { offset, trials } = search.prober;
  const fit = search.result();
  const scoreBytes = fit.safeArenaBytes && fit.safeArenaBytes + (fit.controlBytes ?? 0);
  const refused = [...trials.values()].filter(({ served }) => !served);
  return {
    fit: { ...fit, candidate, scoreBytes },
    smallest: (fit.arenaBytes ?? Infinity) - offset,
    safe: (fit.safeArenaBytes ?? Infinity) - offset,
    lastRefused: refused.reduce((most, { bytes }) => Math.max(most, bytes), 0),
  };
}

/** Orders the fits of one engine, best first. Tuning and `merge` must choose alike. */
export function betterFit(
  a: Pick<RankedFit, "scoreBytes" | "candidate">,
  b: Pick<RankedFit, "scoreBytes" | "candidate">,
): number {
  const worst = Number.MAX_SAFE_INTEGER;
  return (a.scoreBytes ?? worst) - (b.scoreBytes ?? worst) || a.candidate - b.candidate;
}

/** The best of the candidates that `isMine` accepts, or `null` if none of them is any use. */
export function bestOf(
  candidates: readonly Subject[],
  context: FitContext,
  isMine: (candidate: number) => boolean,
): RankedFit | null {
  const finalists = isMine(0) ? [finalistOf(new EngineFit(candidates[0]!, context), 0)] : [];
  let best = finalists[0]?.fit ?? null;
  // Of sets that give the same addresses, the one with the smallest structures then comes first.
  const others = [...candidates.keys()].filter((candidate) => candidate > 0 && isMine(candidate))
    .map((candidate) => ({
      candidate,
      control: leastControl(new EngineFit(candidates[candidate]!, context)),
    }))
    .sort((a, b) => a.control - b.control);
  for (const { candidate, control } of others) {
    const search = new EngineFit(candidates[candidate]!, context);
    if (hasCaveat(search.prober, search.least)) continue;
    if (best?.scoreBytes) {
      const toBeat = best.scoreBytes - (candidate < best.candidate ? 0 : 1);
      // The hurdles are tried apart, so that they leave no mark on the result.
      const trial = new EngineFit(candidates[candidate]!, context);
      if (exceeds(trial, toBeat - control - search.prober.offset, finalists)) continue;
    }
    const finalist = finalistOf(search, candidate);
    if (finalist.fit.scoreBytes === null || hasCaveat(search.prober, finalist.safe)) continue;
    finalists.push(finalist);
    if (best === null || betterFit(finalist.fit, best) < 0) best = finalist.fit;
  }
  return best;
}
