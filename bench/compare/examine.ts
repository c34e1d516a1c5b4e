/** All that `compare` measures of one engine on one trace, but for its times. */
import { type Subject, without } from "../../engines/subject/subject.ts";
import { summarise } from "../../traces/summary.ts";
import type { Trace } from "../../traces/trace.ts";
import { type Certainty, certaintyOf } from "../certainty.ts";
import { checked } from "../checked.ts";
import { EngineFit, UNSHRINKABLE } from "../fit/engine_fit.ts";
import { Scratch } from "../fit/prober.ts";
import { quickest } from "../quickest.ts";
import { measureModel, type ModelOptions } from "./model.ts";
import { measureSpace, type Space } from "./space.ts";
import type { ModelFigures, SmallestArena } from "./types.ts";

/** The sizes tried are those of `fit`, but the edge between two is found only to within this. */
const TOLERANCE = 0.0025;
const CRASHES = "in some smaller arenas it crashes or overruns, where it should refuse";
const PAGE_BITS = 12;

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

function sizesOf(search: EngineFit): SmallestArena {
  const heapBytes = search.any() === null ? null : search.smallest();
  if (typeof heapBytes !== "number") return NO_ARENA;
  const { peakLiveBytes } = search.context.summary;
  const smallestArenaBytes = search.prober.offset + heapBytes;
  return {
    smallestArenaBytes,
    smallestArenaRatio: peakLiveBytes > 0 ? heapBytes / peakLiveBytes : null,
    smallestControlBytes: search.confirm(thrifty(search.subject), smallestArenaBytes),
  };
}

function smallestOf(subject: Subject, trace: Trace): SmallestArena & Certainty {
  const unsized = without(subject, (option, tuning) => tuning.isExtent(option));
  const more = new Set<string>();
  const onCrash = (): void => void more.add(CRASHES);
  const context = { trace, summary: summarise(trace), scratch, tolerance: TOLERANCE, onCrash };
  const search = new EngineFit(unsized, context);
  const sizes = sizesOf(search);
  if (search.any() !== null && search.smallest() === UNSHRINKABLE) more.add(UNSHRINKABLE.reason);
  return { ...sizes, ...certaintyOf(subject, trace, [...more]) };
}

/** Bytes in the pages of its memory that making the allocator writes to. */
function writtenBySetUp(subject: Subject, arenaBytes: number): number | null {
  if (!subject.observable || subject.ownsMemory) return null;
  const pages = new Set<number>();
  const ignore = (): void => {};
  const write = (address: number): void => void pages.add(Math.floor(address / 2 ** PAGE_BITS));
  const observer = { read: ignore, prefetch: ignore, copy: ignore, write };
  const arena = subject.open(arenaBytes, { observer });
  if (arena === null) return null;
  // Side tables have addresses above the memory.
  return [...pages].filter((page) => page * 2 ** PAGE_BITS < arena.bytes.byteLength).length *
    2 ** PAGE_BITS;
}

export function examine(
  unchecked: Subject,
  trace: Trace,
  { arenaBytes, model }: ExamineOptions,
): Examination {
  const subject = thrifty(checked(unchecked));
  return {
    space: measureSpace(subject, trace, arenaBytes),
    model: model ? measureModel(subject, trace, arenaBytes, model) : null,
    smallest: smallestOf(unchecked, trace),
    setupTouchedBytes: writtenBySetUp(subject, arenaBytes),
  };
}
