/** All that `compare` measures of one engine on one trace, but for its times. */
import { type Subject, unsized } from "../../engines/subject/subject.ts";
import { summarise } from "../../traces/summary.ts";
import type { Trace } from "../../traces/trace.ts";
import { type Certainty, certaintyOf } from "../certainty.ts";
import { checked } from "../checked.ts";
import { EngineFit, UNSHRINKABLE } from "../fit/engine_fit.ts";
import { Scratch } from "../fit/prober.ts";
import { quickest } from "../quickest.ts";
import { measureModel, type ModelOptions } from "./model.ts";
import { measureSpace, PAGE_BITS, type Space } from "./space.ts";
import type { ModelFigures, SmallestArena } from "./types.ts";

/** The sizes tried are those of `fit`, but the edge between two is found only to within this. */
const TOLERANCE = 0.0025;
const CRASHES = "in some smaller arenas it crashes or overruns, where it should refuse";

export interface ExamineOptions {
  arenaBytes: number;
  model: ModelOptions | false;
}

/** The figures that are the same on every machine. */
export interface Examination {
  space: Space | null;
  model: ModelFigures | null;
  smallest: SmallestArena & Certainty;
  setupTouchedBytes: number | null;
}

const scratch = new Scratch();

/** A trusted allocator's results do not depend on old data, so its arenas can share mapped pages. */
function thrifty(subject: Subject): Subject {
  const open: Subject["open"] = (arenaBytes, setUp) =>
    subject.open(arenaBytes, { ...setUp, reuse: scratch.atLeast(arenaBytes) });
  const tuning = subject.tuning &&
    { ...subject.tuning, quickest: () => thrifty(quickest(subject)) };
  return subject.trusted ? { ...subject, open, tuning } : subject;
}

const NO_ARENA = { smallestArenaBytes: null, smallestArenaRatio: null, smallestControlBytes: null };

function sizesOf(search: EngineFit, heapBytes: number): SmallestArena {
  const { peakLiveBytes } = search.context.summary;
  const smallestArenaBytes = search.prober.offset + heapBytes;
  return {
    smallestArenaBytes,
    smallestArenaRatio: peakLiveBytes > 0 ? heapBytes / peakLiveBytes : null,
    smallestControlBytes: search.confirm(thrifty(search.subject), smallestArenaBytes),
  };
}

function smallestOf(subject: Subject, trace: Trace): SmallestArena & Certainty {
  const more = new Set<string>();
  const onCrash = (): void => void more.add(CRASHES);
  const context = { trace, summary: summarise(trace), scratch, tolerance: TOLERANCE, onCrash };
  const search = new EngineFit(unsized(subject), context);
  const found = search.any() === null ? null : search.smallest();
  const sizes = typeof found === "number" ? sizesOf(search, found) : NO_ARENA;
  if (found === UNSHRINKABLE) more.add(UNSHRINKABLE.reason);
  return { ...sizes, ...certaintyOf(subject, trace, [...more]) };
}

/** Bytes in the pages of its memory that making the allocator writes to. */
function writtenBySetUp(subject: Subject, arenaBytes: number): number | null {
  if (!subject.observable || subject.ownsMemory) return null;
  const pages = new Uint8Array(Math.ceil(arenaBytes / 2 ** PAGE_BITS));
  const ignore = (): void => {};
  // Side tables have addresses above the memory, and are left out.
  const write = (address: number): void => void (pages[Math.floor(address / 2 ** PAGE_BITS)] = 1);
  const observer = { read: ignore, prefetch: ignore, copy: ignore, write };
  const arena = subject.open(arenaBytes, { observer });
  if (arena === null) return null;
  const inMemory = pages.subarray(0, Math.ceil(arena.bytes.byteLength / 2 ** PAGE_BITS));
  return inMemory.reduce((sum, written) => sum + written, 0) * 2 ** PAGE_BITS;
}

/** What follows from an engine's addresses alone. */
export type Placement = Pick<Examination, "space" | "smallest">;

/** Our variant's figures as those of its original, which differs only in its control structures. */
function asOriginal(
  subject: Subject,
  { space, smallest }: Placement,
  arenaBytes: number,
): Placement {
  const engine = subject.label;
  const control = (own: Subject, bytes: number): number =>
    thrifty(own).open(bytes)!.queries!.stats().controlBytes;
  const { smallestArenaBytes: bytes } = smallest;
  return {
    space: space && {
      figures: { ...space.figures, controlBytes: control(subject, arenaBytes) },
      timeline: space.timeline.map((point) => ({ ...point, engine })),
      heapMap: space.heapMap && { ...space.heapMap, engine },
    },
    smallest: { ...smallest, smallestControlBytes: bytes && control(unsized(subject), bytes) },
  };
}

/** `variant` spares an original the replays that our variant of it has made on the same trace. */
export function examine(
  unchecked: Subject,
  trace: Trace,
  { arenaBytes, model }: ExamineOptions,
  variant?: Placement,
): Examination {
  const subject = thrifty(checked(unchecked));
  return {
    ...variant ? asOriginal(unchecked, variant, arenaBytes) : {
      space: measureSpace(subject, trace, arenaBytes),
      smallest: smallestOf(unchecked, trace),
    },
    model: model ? measureModel(subject, trace, arenaBytes, model) : null,
    setupTouchedBytes: writtenBySetUp(subject, arenaBytes),
  };
}
