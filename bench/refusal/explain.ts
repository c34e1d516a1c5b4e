import { type Subject, unsized } from "../../engines/subject/subject.ts";
import { summarise } from "../../traces/summary.ts";
import type { Trace } from "../../traces/trace.ts";
import { certaintyOf } from "../certainty.ts";
import { checked } from "../checked.ts";
import { type Target, targetOf } from "../device.ts";
import { causeOf, needOf } from "./cause.ts";
import { holesOf, type LiveBlock, RefusalScene } from "./scene.ts";
import { mapOf, type TextMap } from "./map.ts";
import { pinsOf } from "./pins.ts";
import { EngineFit, type Fit } from "../fit/engine_fit.ts";
import { Scratch } from "../fit/prober.ts";
import { quickest } from "../quickest.ts";
import { Replay } from "../replay.ts";
import type { Cause, Request } from "../request.ts";

/** The causes that freeing a few neighbours would cure. */
const PINNED: readonly Cause[] = [
  "fragmented",
  "good-fit rounding",
  "hole passed over",
  "alignment",
];

/** The first refusal of a replay, and the heap at that moment. */
export interface FirstRefusal extends Request {
  cause: Cause;
  /** Where a hole was passed over: the engine's rule that did it. */
  rule: string | null;
  /** For a realloc, the size that the block had. */
  oldSize: number | null;
  /** The block that the request takes, with header and rounding; `null` if it never gets one. */
  blockBytes: number | null;
  liveBytes: number;
  liveBlocks: number;
  freeBytes: number;
  holes: number;
  largestHole: number;
  /** Had these been freed, the request would have been served. */
  pins: LiveBlock[];
  map: TextMap;
}

/** What happens when one allocator runs a trace in one arena. */
export interface Explanation extends Target {
  engine: string;
  /** The bytes that it manages, which may be fewer than it was offered. */
  arenaBytes: number;
  ops: number;
  refused: number;
  peakLiveBytes: number;
  /** Why these figures may not be those of the program or the device. */
  doubts: string[];
  /** Whether there is no such doubt. */
  exact: boolean;
  refusal: FirstRefusal | null;
  /** After a refusal: the arena that would have served. */
  fit: Fit | null;
}

function examine(scene: RefusalScene): FirstRefusal {
  const { arena, replay } = scene.stage();
  const held = scene.held(replay);
  const oldSize = held.find(({ slot }) => slot === scene.slot)?.size;
  const holes = holesOf(arena);
  const need = needOf(scene, oldSize);
  const freeBytes = holes.reduce((sum, hole) => sum + hole.size, 0);
  const largestHole = holes.reduce((most, hole) => Math.max(most, hole.size), 0);
  const cause = causeOf(scene, { need, freeBytes, largestHole });
  const pins = need && PINNED.includes(cause) ? pinsOf(scene, arena, held, need.blockBytes) : [];
  return {
    ...scene.request,
    cause,
    rule: cause === "hole passed over" ? scene.subject.passesOver! : null,
    oldSize: oldSize ?? null,
    blockBytes: need?.blockBytes ?? null,
    liveBytes: held.reduce((sum, block) => sum + block.size, 0),
    liveBlocks: held.length,
    freeBytes,
    holes: holes.length,
    largestHole,
    pins: pins.map(({ slot: _slot, align: _align, ...block }) => block),
    map: mapOf(arena, holes, pins),
  };
}

/** Replays a trace with every result checked, and explains the first refusal if there is one. */
export function explain(
  unchecked: Subject,
  trace: Trace,
  offeredBytes: number,
  onTrial?: (subject: Subject, bytes: number) => void,
): Explanation {
  const subject = checked(unchecked);
  const quick = checked(quickest(unchecked));
  const arena = quick.open(offeredBytes);
  if (arena === null) {
    throw new RangeError(
      `Cannot replay: "${subject.label}" takes no arena of ${offeredBytes} bytes or less`,
    );
  }
  const replay = new Replay(trace, subject.maxAlign).stepAll(quick, arena);
  const ops = trace.kinds.length;
  const summary = summarise(trace);
  const { refused, firstRefusal } = replay;
  const { peakLiveBytes } = summary;
  const outcome = {
    engine: subject.label,
    arenaBytes: arena.size,
    ops,
    refused,
    peakLiveBytes,
    ...certaintyOf(subject, trace),
    ...targetOf(subject, trace),
  };
  if (refused === 0) return { ...outcome, refusal: null, fit: null };

  const scene = new RefusalScene(quick, trace, offeredBytes, firstRefusal);
  const refusal = scene.probing(() => examine(scene));
  const search = new EngineFit(unsized(subject), {
    trace,
    summary,
    scratch: new Scratch(),
    onTrial,
  });
  // So that the safe size lies above the one that has just failed.
  search.prober.test(arena.size);
  return { ...outcome, refusal, fit: search.result() };
}
