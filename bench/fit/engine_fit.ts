import type { EngineOptions } from "../../engines/definition.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import { distinct } from "../../support/collections.ts";
import type { TraceSummary } from "../../traces/summary.ts";
import { FREE, type Trace } from "../../traces/trace.ts";
import { type Certainty, certaintyOf } from "../certainty.ts";
import { checked } from "../checked.ts";
import { type Target, targetOf } from "../device.ts";
import { controlBytesOf, quickest } from "../quickest.ts";
import { lastObstacle, type Obstacle, plainObstacle, unrepeatable } from "./obstacle.ts";
import { OPENING_COST, Prober, type Scratch } from "./prober.ts";
import { anyArena, COARSEST_RUNG, smallestArena } from "./search.ts";
import type { DeviceSetting } from "./settings.ts";
import { type Demands, isWithinBudget, shipmentOf } from "./shipment.ts";
import { Replay } from "../replay.ts";
import type { Request } from "../request.ts";

/** A trace shorter than this many operations gets a closer ladder, for about the same work. */
const FULL_COST = 300_000;
const MOST_DIVISIONS = 64;
/** Padding up to this alignment is the same wherever a block lands. */
const STEADY_ALIGN = 16;

const ESCAPES: Obstacle = {
  request: null,
  reason: "it serves the trace in less than its live bytes, so it uses memory outside its arena",
};

export const UNSHRINKABLE: Obstacle = {
  request: null,
  reason: "it serves the trace, but the lab cannot shrink its heap to find how little would do; " +
    "export heap_init(start, size) to get a size",
};
/** A heap that is shrunk from outside must be seen to fail within this share of its size. */
const BRACKET = 0.01;

/** The arena that one engine needs for one trace. */
export interface Fit extends Certainty, Target {
  /** The engine as it was typed. */
  engine: string;
  /** The smallest memory found in which nothing is refused, or `null` if there is none. */
  arenaBytes: number | null;
  /**
   * The size from which every memory tried succeeds, up to at least twice as much. It is `null`
   * for a module that takes no arena.
   */
  safeArenaBytes: number | null;
  /** The constructor's options for a memory of either size. Those left out follow from it. */
  options: EngineOptions;
  /** The most requested bytes live at once. */
  peakLiveBytes: number;
  /** How far the smallest heap exceeds that, as a fraction of it. */
  overheadRatio: number | null;
  /** Bytes of control structures outside the smallest arena. Known for built-in engines. */
  controlBytes: number | null;
  /** With a margin: a size at least that far above the safe one, which a replay has confirmed. */
  marginArenaBytes: number | null;
  /** With a budget: whether the figures are exact, and the safe size with any margin is within it. */
  withinBudget: boolean | null;
  /** For a firmware engine: each way to give it its size, margin included, the usual one first. */
  settings: DeviceSetting[];
  /** The first of those, or else the original's type or constants for the safe size and margin. */
  deviceCode: string | null;
  /** The same, where that language is Rust. */
  rust: string | null;
  /** How many sizes were replayed. */
  sizesTried: number;
  /** Where there is no arena: the request that is never served. */
  request: Request | null;
  /** Where there is no arena: why. */
  reason: string | null;
  /** What else bears on using the figure. */
  notes: string[];
}

/** What the searches for one trace share. */
export interface FitContext extends Demands {
  trace: Trace;
  summary: TraceSummary;
  scratch: Scratch;
  /** How far above the true edge the smallest size may lie, as a fraction. Default 0. */
  tolerance?: number;
  /** If given, an allocator that crashes or overruns has failed that trial, and this is told. */
  onCrash?(): void;
  onTrial?(subject: Subject, bytes: number): void;
}

/** The search for one allocator with one set of options. */
export class EngineFit {
  readonly subject: Subject;
  readonly prober: Prober;
  /** No heap is smaller than this. */
  readonly least: number;
  #smallest: number | Obstacle | undefined;

  constructor(unchecked: Subject, readonly context: FitContext) {
    const subject = this.subject = checked(unchecked);
    const { trace, summary, scratch, onTrial, onCrash } = context;
    this.prober = new Prober(
      quickest(subject),
      trace,
      scratch,
      (bytes) => onTrial?.(subject, bytes),
      onCrash,
    );
    this.least = Math.max(1, summary.peakLiveBytes);
  }

  /** Some heap size that serves, or `null`. */
  any(): number | null {
    const obstacle = plainObstacle(this.prober, this.context.summary);
    return obstacle ? null : anyArena(this.prober, this.least);
  }

  /** The smallest heap size, or what rules out all. */
  smallest(): number | Obstacle {
    if (this.#smallest !== undefined) return this.#smallest;
    const { prober } = this;
    if (this.any() === null) {
      return this.#smallest = plainObstacle(prober, this.context.summary) ?? lastObstacle(prober);
    }
    const served = [...prober.trials.values()].filter((trial) => trial.served);
    const known = Math.min(...served.map((trial) => trial.bytes));
    const smallest = smallestArena(
      prober,
      this.#floor(known),
      known,
      this.#gap(known),
      this.context.tolerance,
    );
    if (!this.#isEdge(smallest)) return this.#smallest = UNSHRINKABLE;
    return this.#smallest = smallest < this.context.summary.peakLiveBytes ? ESCAPES : smallest;
  }

  /** Whether less would not do, as opposed to the lab having been unable to offer less. */
  #isEdge(bytes: number): boolean {
    const { arenaStep } = this.subject;
    if (arenaStep === undefined) return true;
    if (bytes < this.context.summary.peakLiveBytes) return false;
    const from = bytes - Math.max(arenaStep, BRACKET * bytes);
    return this.least >= from ||
      [...this.prober.trials.values()].some((trial) => !trial.served && trial.bytes >= from);
  }

  /** Finishes the search, and confirms its sizes on fresh memory with the options it reports. */
  result(): Fit {
    const { subject, prober } = this;
    const { peakLiveBytes } = this.context.summary;
    const smallest = this.smallest();
    const found = typeof smallest === "number" ? this.#confirmed(smallest) : smallest;
    const fit: Fit = {
      engine: subject.label,
      ...certaintyOf(subject, this.context.trace),
      arenaBytes: null,
      safeArenaBytes: null,
      options: subject.tuning?.given ?? {},
      peakLiveBytes,
      overheadRatio: null,
      controlBytes: null,
      deviceCode: null,
      rust: null,
      sizesTried: prober.trials.size,
      request: null,
      reason: null,
      notes: [...subject.notes ?? []],
      ...targetOf(subject, this.context.trace),
      marginArenaBytes: null,
      withinBudget: null,
      settings: [],
      ...found,
    };
    return { ...fit, withinBudget: isWithinBudget(fit, prober.offset, this.context) };
  }

  #confirmed(smallest: number): Partial<Fit> {
    const { subject, prober: { offset }, context: { summary } } = this;
    const { safe, padded, settings, notes } = shipmentOf(
      this.prober,
      smallest,
      this.#gap(smallest),
      summary.largestAlign,
      this.context,
    );
    const arenaBytes = offset + smallest;
    const safeArenaBytes = safe === null ? null : offset + safe;
    const marginArenaBytes = padded === null ? null : offset + padded;
    const sizes = distinct([
      arenaBytes,
      safeArenaBytes ?? arenaBytes,
      marginArenaBytes ?? arenaBytes,
    ]);
    const described = subject.tuning && describe(subject, sizes, settings);
    const reported = subject.tuning?.with(described!.options) ?? subject;
    const controlBytes = this.confirm(reported, arenaBytes);
    for (const bytes of sizes.slice(1)) this.confirm(reported, bytes);
    const overheadRatio = summary.peakLiveBytes > 0 ? smallest / summary.peakLiveBytes - 1 : null;
    const below = `both sizes include the ${offset} bytes below start; the safe heap is ${
      safe ?? smallest
    }`;
    return {
      arenaBytes,
      safeArenaBytes,
      marginArenaBytes,
      overheadRatio,
      controlBytes,
      settings,
      ...described,
      notes: [...described?.notes ?? subject.notes ?? [], ...offset > 0 ? [below] : [], ...notes],
    };
  }

  /** Throws unless a checked replay has no refusal. Returns the size of the control structures. */
  confirm(subject: Subject, arenaBytes: number): number | null {
    const { trace, summary } = this.context;
    const arena = quickest(subject).open(arenaBytes);
    if (arena === null) throw unrepeatable(this.prober, arenaBytes);
    const replay = new Replay(trace, subject.maxAlign);
    let atPeak: number | undefined;
    for (let i = 0; i < trace.kinds.length; i++) {
      replay.step(subject, arena, i);
      if (i + 1 === summary.peakStep) atPeak = arena.queries?.stats().controlBytes;
    }
    if (replay.refused > 0) throw unrepeatable(this.prober, arenaBytes);
    return controlBytesOf(subject, arena, atPeak);
  }

  /** Where the ladder starts: the peak of live blocks with their headers and rounding. */
  #floor(known: number): number {
    const { trace } = this.context;
    const arena = this.prober.open(known)!;
    if (arena.queries === undefined) return this.least;
    const replay = new Replay(trace);
    const lengths = new Float64Array(trace.slotCount);
    let used = 0;
    let peak = this.least;
    for (let i = 0; i < trace.kinds.length; i++) {
      const address = replay.run(arena, i, i + 1);
      const [slot, size, align] = [trace.slots[i]!, trace.sizes[i]!, 2 ** trace.alignLogs[i]!];
      const length = trace.kinds[i] === FREE || address === -1 ? 0 : Math.max(
        size,
        arena.queries.blockOf(address, size, align).size -
          (align > STEADY_ALIGN ? align : 0),
      );
      peak = Math.max(peak, used += length - lengths[slot]!);
      lengths[slot] = length;
    }
    return Math.min(peak, known);
  }

  /** The gap between rungs. It goes by counted work, never the clock, so that a search repeats. */
  #gap(bytes: number): number {
    const cost = this.context.summary.ops + OPENING_COST + bytes / 1024;
    // A user's allocator may be a hundred times slower than ours.
    const divisions = FULL_COST / cost / (this.subject.trusted ? 1 : 16);
    return COARSEST_RUNG / Math.min(MOST_DIVISIONS, Math.max(1, Math.floor(divisions)));
  }
}

/** The options that hold at all these rising sizes, and the device's code for the last. */
function describe(
  subject: Subject,
  sizes: readonly number[],
  settings: readonly DeviceSetting[],
): Pick<Fit, "options" | "rust" | "deviceCode" | "notes"> {
  const tuning = subject.tuning!;
  const smallest = tuning.configure(sizes[0]!)!;
  const shipped = tuning.configure(sizes.at(-1)!)!;
  const options = Object.entries(smallest.options)
    .filter(([option, value]) => !tuning.isExtent(option) && shipped.options[option] === value);
  const { language, code: type, caveat } = subject.device?.(shipped) ?? {};
  const code = (subject.modelled ? settings[0]?.code : type) ?? null;
  return {
    options: Object.fromEntries(options),
    rust: language === "Rust" ? code : null,
    deviceCode: code,
    notes: caveat === undefined ? [] : [caveat],
  };
}
