import { Random } from "../../support/random.ts";
import { Executor, largestRequest, type RunResult, type StepLimits } from "../execute/executor.ts";
import { LARGE_ARENA } from "../mutators/setting.ts";
import { WRAPPING_SIZE } from "./advice.ts";
import { byCount } from "./count.ts";
import { ENDLESS_MS, type Fault, reproduce, type Reproduction } from "./fault.ts";
import { ALLOC, FREE, type FuzzInput, REALLOC } from "../target/input.ts";
import type { Oracle } from "../oracles/violation.ts";
import type { Fuzzer } from "../search/fuzzer.ts";
import {
  type CheckLevel,
  FULL_PAYLOADS,
  INSPECTED,
  QUICK,
  THOROUGH,
} from "../execute/check_level.ts";
import { toSequence } from "../target/sequence.ts";
import { type ShrinkContext, Shrinker } from "./shrink.ts";
import { runWithTimeLimit } from "../execute/time_limit.ts";

/** The work allowed for one pass of shrinking: about a second. */
const EFFORT = 1e6;
/** While shrinking code without probes, a run counts as endless after this long. */
const SUSPECT_MS = 100;
/** A finding of more steps than this is worth a change of oracle, if that makes it shorter. */
const SHORT = 8;
/** One of more than this needs a count. A change of oracle would lose it to a known, easier fault. */
const COUNTED = 32 * SHORT;
/** Each run that hangs costs the whole step limit, so shrinking one gets more. */
const HANG_EFFORT = 3 * EFFORT;
/** A pass without the random search gets less, since it only tidies up or tells a known fault. */
const QUICK_EFFORT = EFFORT / 8;
/** Repeat sightings are shrunk while triage has had less work than the search, plus this. */
const SPARE_EFFORT = 4 * EFFORT;
const SIGHTINGS = {
  /** Each sighting before this one is examined, and then only those at powers of two. */
  always: 8,
  /** Beyond this many kinds, messages no longer tell them apart, which bounds the table. */
  kinds: 256,
} as const;
/** An edge goes with failure if failing runs take it this many times as often as others. */
const SUSPECT_RATIO = 3;
/** A fault that still needs an arena of this size once shrunk depends on its high bits. */
const HUGE_ARENA = 2 ** 22;
/** A suspect that ends within this multiple of the limits is only slow. */
const SLOW_FACTOR = 8;
/** A longer input is tried at the quick level first, since inspections would slow each try. */
const THOROUGH_FIRST_STEPS = 100;
/** While shrinking, a call may loop about four times as long as the whole failing run took. */
const SHRINK_ITERATIONS_PER_WORK = 128;

function withoutNumbers(text: string): string {
  return text.replace(/-?\b(0x[\da-f]+|b?\d[\d.e+]*)/gi, "N");
}

/** A fault, and what it has in common with others of the same cause. */
export interface Triaged extends Fault {
  readonly signature: string;
}

/** These may all follow from one stray write. */
const DAMAGE: readonly Oracle[] = [
  "overlap",
  "contents",
  "guard",
  "trespass",
  "structure",
  "crash",
  "step limit",
];

/**
 * Once an input is shrunk, every kind of call and every unusual value in it is needed for the
 * failure, so these tell causes apart.
 */
function signatureOf({ input: { setting, steps }, addresses, failure }: RunResult): string {
  const { oracle, message, stack } = failure!;
  const traits = new Set<string>();
  steps.forEach(({ kind, size, count }, at) => {
    if (count > 0) traits.add("calloc");
    if (kind !== ALLOC && kind !== FREE) traits.add(`kind ${kind}`);
    if (addresses[at] === -1) traits.add("refusal");
    else if (size >= WRAPPING_SIZE) traits.add("wrap");
  });
  // A size that wraps can break any rule, and can do so through any call.
  if (traits.has("wrap")) return traits.has("calloc") ? "wrap in calloc" : "wrap";
  if (traits.has("refusal") && oracle !== "refit") {
    return `refusal ${traits.has(`kind ${REALLOC}`)}`;
  }
  if (setting.size >= HUGE_ARENA) traits.add("large");
  // The place of a trespass tells its cause better than the calls that lead there.
  if (oracle === "trespass" && stack?.length) return `${oracle}|${stack[0]}`;
  const text = oracle === "crash" ? withoutNumbers(message) : "";
  return [oracle, text, ...[...traits].sort()].join("|");
}

/** Wiping a huge arena for each try would leave effort for only two or three. */
function cheapFor({ run, level }: Reproduction): CheckLevel {
  return run.input.setting.size > HUGE_ARENA ? { ...level, wipe: false } : level;
}

/** Turns failing runs into distinct, shrunk, repeatable faults. */
export class Triage {
  /** A failure that would not happen again. It is reported only if nothing better turns up. */
  unrepeatable: Fault | undefined = undefined;
  readonly #sightings = new Map<string, number>();
  readonly #known: { signature: string; isDamage: boolean; length: number; edges: Set<number> }[] =
    [];
  readonly #random = new Random(1);
  /** All the work of shrinking. */
  #work = 0;
  /** How many of the failing runs took each edge. */
  readonly #failures: Float64Array;
  #failingRuns = 0;

  /** The executor that the failures come from. */
  readonly source: Executor;

  constructor(readonly fuzzer: Fuzzer) {
    this.source = fuzzer.executor;
    this.#failures = new Float64Array(fuzzer.target.probes.edges);
  }

  /** Returns the fault behind a failing run, unless such runs have been looked at enough. */
  examine(run: RunResult): Triaged | undefined {
    const { hits } = this.source.target.probes;
    this.#failingRuns++;
    this.#failures.forEach((count, edge) =>
      this.#failures[edge] = count + (hits[edge] === 0 ? 0 : 1)
    );
    if (!this.#isDue(run)) return undefined;
    const { target } = this.source;
    const { oracle } = run.failure!;
    const shrunk = oracle === "step limit" && this.#isOnlySlow(run)
      ? undefined
      : this.#shrinkRoughly(run);
    if (shrunk === null) return undefined;
    const found = (shrunk && reproduce(target, shrunk)) ?? this.#reproduceUnshrunk(run);
    if (found === undefined) {
      if (oracle !== "step limit") this.unrepeatable ??= unrepeatable(run);
      else this.source.relax();
      return undefined;
    }
    if (found.fault.oracle === "step limit") return this.#ifNew(found);
    // A stricter level may have caught it sooner, so that less of the input is needed.
    const polished = this.#shrink(found.run, cheapFor(found), found.fault.oracle, false);
    // Where the drain oracle's own request goes wrong, that request is the step to show.
    const { setting, steps } = polished;
    const request = steps.length === 0 ? largestRequest(this.source.baseline(setting)) : steps;
    const plain = reproduce(target, { setting, steps: request }) ?? reproduce(target, polished);
    return this.#ifNew(plain ?? found);
  }

  #isSuspect(edge: number): boolean {
    return this.#failures[edge]! / this.#failingRuns >
      SUSPECT_RATIO * this.fuzzer.edges.shareOf(edge);
  }

  get hasFound(): boolean {
    return this.#known.length > 0;
  }

  /**
   * Two cases of damage have one cause if they share a branch that goes with failure, or if
   * the later takes every branch of the earlier, and more steps.
   */
  #ifNew({ run, fault, edges }: Reproduction): Triaged | undefined {
    const signature = signatureOf(run);
    const { length } = run.input.steps;
    const isDamage = DAMAGE.includes(fault.oracle) && signature.startsWith(fault.oracle) &&
      edges.size > 0;
    const isKnown = this.#known.some((old) =>
      old.signature === signature ||
      (isDamage && old.isDamage &&
        (length >= old.length && edges.isSupersetOf(old.edges) ||
          [...edges.intersection(old.edges)].some((edge) => this.#isSuspect(edge))))
    );
    if (isKnown) return undefined;
    this.#known.push({ signature, isDamage, length, edges });
    return { ...fault, signature };
  }

  /** Saves shrinking a call that ends soon after the limit, where finding that out is cheap. */
  #isOnlySlow({ input }: RunResult): boolean {
    const { target, limits: { base, perByte } } = this.source;
    if (input.setting.size > HUGE_ARENA) return false;
    const executor = new Executor(target, {
      base: SLOW_FACTOR * base,
      perByte: SLOW_FACTOR * perByte,
    });
    return runWithTimeLimit(executor, input, QUICK, SUSPECT_MS).failure === undefined;
  }

  /** The first sighting of each kind of failure is examined, and later ones ever more seldom. */
  #isDue({ failure, input }: RunResult): boolean {
    const { oracle, message, step } = failure!;
    const text = this.#sightings.size < SIGHTINGS.kinds ? withoutNumbers(message) : "";
    const key = `${oracle} ${input.steps[step]?.kind} ${text}`;
    const count = (this.#sightings.get(key) ?? 0) + 1;
    this.#sightings.set(key, count);
    if (count === 1) return true;
    // Hangs are dear to shrink, and all look alike.
    if (oracle === "step limit" && this.#known.some((old) => old.signature.startsWith(oracle))) {
      return false;
    }
    return (count < SIGHTINGS.always || (count & (count - 1)) === 0) &&
      this.#work < SPARE_EFFORT + this.source.work;
  }

  /** Gives `undefined` if the run does not fail again, and `null` if it is of a known kind. */
  #shrinkRoughly({ input, failure }: RunResult): FuzzInput | undefined | null {
    const { oracle } = failure!;
    const executor = new Executor(this.source.target, this.source.limits);
    const isDear = input.steps.length > THOROUGH_FIRST_STEPS || oracle === "step limit";
    const order = isDear ? [QUICK, THOROUGH] : [THOROUGH, QUICK];
    if (!isDear && input.setting.size > LARGE_ARENA) order.unshift(INSPECTED);
    for (const level of oracle === "contents" ? [...order, FULL_PAYLOADS] : order) {
      const again = runWithTimeLimit(
        executor,
        input,
        level,
        oracle === "step limit" ? SUSPECT_MS : ENDLESS_MS,
      );
      if (again.failure?.oracle !== oracle) continue;
      if (this.hasFound && oracle !== "step limit") {
        const first = runWithTimeLimit(
          executor,
          this.#shrink(again, level, oracle, false),
          level,
          ENDLESS_MS,
        );
        const signature = first.failure && signatureOf(first);
        if (this.#known.some((old) => old.signature === signature)) return null;
      }
      const shrunk = this.#shrink(again, level, oracle, true);
      const { length } = shrunk.steps;
      if (length <= SHORT || oracle === "step limit") return shrunk;
      const kept = length > COUNTED && this.hasFound ? oracle : undefined;
      const counted = byCount(shrunk, this.#contextFor(again, level, kept, EFFORT));
      return this.#shrink({ ...again, input: counted }, level, kept, true);
    }
    return undefined;
  }

  #shrink(
    run: RunResult,
    level: CheckLevel,
    oracle: Oracle | undefined,
    search: boolean,
  ): FuzzInput {
    const effort = oracle === "step limit" ? HANG_EFFORT : search ? EFFORT : QUICK_EFFORT;
    const context = this.#contextFor(run, level, oracle, effort);
    return new Shrinker(run.input, context, this.#random).shrink(search);
  }

  /** Keeps to `oracle`, or without one takes any failure but a slow call. */
  #contextFor(
    { input, work }: RunResult,
    level: CheckLevel,
    oracle: Oracle | undefined,
    effort: number,
  ): ShrinkContext {
    const { target } = this.source;
    const executor = new Executor(target, this.#limitsToShrink(input, work, oracle));
    return {
      run: (candidate) => {
        const before = executor.work;
        const run = runWithTimeLimit(executor, candidate, level, SUSPECT_MS);
        this.#work += executor.work - before;
        return run;
      },
      accepts: ({ failure }) =>
        oracle === undefined
          ? (failure?.oracle ?? "step limit") !== "step limit"
          : failure?.oracle === oracle,
      constrain: (setting) => target.constrain?.(setting) ?? setting,
      used: () => executor.work / effort,
    };
  }

  /** A candidate that hangs must not use up the effort, as it would with the limit of a huge arena. */
  #limitsToShrink({ setting }: FuzzInput, work: number, oracle: Oracle | undefined): StepLimits {
    const { limits } = this.source;
    const isHang = oracle === "step limit";
    if (isHang && setting.size <= HUGE_ARENA) return limits;
    const usual = this.source.baseline(setting).loopWork + (isHang ? 0 : work);
    return { base: limits.base + Math.ceil(SHRINK_ITERATIONS_PER_WORK * usual), perByte: 0 };
  }

  #reproduceUnshrunk({ input, failure }: RunResult): Reproduction | undefined {
    const { setting, steps } = input;
    if (failure!.oracle === "step limit") {
      // Under its tighter limits, shrinking may have slipped to a call that is only slow.
      return setting.size > HUGE_ARENA ? reproduce(this.source.target, input) : undefined;
    }
    // In a large arena the failure may have depended on what earlier runs left there.
    for (const fill of new Set([setting.fill, 0, 0xff, 0xa5, 0x5a])) {
      const found = reproduce(this.source.target, { setting: { ...setting, fill }, steps });
      if (found !== undefined) return found;
    }
    return undefined;
  }
}

function unrepeatable({ input, failure }: RunResult): Fault {
  const { oracle, message, step } = failure!;
  const explanation =
    `At step ${step + 1}: ${message}\nThe same calls did not fail again, so they ` +
    "are not shrunk. The allocator may keep state outside the object that create returns, draw " +
    "random numbers, or depend on old data in the memory.";
  return { oracle, message, explanation, sequence: toSequence(input) };
}
