import type { Refusal } from "../../engines/allocator.ts";
import type { Arena, Queries } from "../../engines/subject/subject.ts";
import { lengthOf, type RefusalScene } from "./scene.ts";
import type { Cause } from "../request.ts";

/** What the request takes in a heap with room for it. */
export interface Need {
  /** Its block, with header and rounding. */
  blockBytes: number;
  /** The free bytes that it uses up: fewer, where a realloc can grow the old block in place. */
  extraBytes: number;
}

/** Makes the request of an empty heap. Returns `null` if even that refuses it. */
export function needOf(scene: RefusalScene, oldSize: number | undefined): Need | null {
  const { size, align } = scene.request;
  const arena = align <= scene.subject.maxAlign ? scene.ample() : null;
  if (arena === null) return null;
  const old = oldSize === undefined ? -1 : arena.allocator.alloc(oldSize, align);
  const oldBytes = old < 0 ? 0 : lengthOf(arena, old, oldSize!);
  const address = old < 0
    ? arena.allocator.alloc(size, align)
    : arena.realloc(old, oldSize!, align, size);
  if (address < 0) return null;
  const blockBytes = lengthOf(arena, address, size);
  return { blockBytes, extraBytes: address === old ? blockBytes - oldBytes : blockBytes };
}

/** What the cause is judged from. */
export interface Evidence {
  need: Need | null;
  freeBytes: number;
  largestHole: number;
}

const DECIDED: Partial<Record<Refusal, Cause>> = {
  TooLarge: "above the largest block",
  BadAlignment: "alignment",
  ClassExhausted: "this class exhausted",
};

function fullOrFragmented(scene: RefusalScene, { need, freeBytes }: Evidence): Cause {
  // Pieces of one size are interchangeable, so they cannot fragment.
  if (scene.subject.sizedFor) return "truly full";
  return freeBytes < (need?.extraBytes ?? scene.request.size) ? "truly full" : "fragmented";
}

/** The allocator says why; what is left is to tell full from fragmented, and to spot padding. */
function statedCause(scene: RefusalScene, queries: Queries, evidence: Evidence): Cause {
  const { size, align } = scene.request;
  const refusal = queries.whyRefused(size, align)!;
  if (DECIDED[refusal]) return DECIDED[refusal];
  if (queries.whyRefused(size, 1) === null) return "alignment";
  if (refusal !== "GoodFit") return fullOrFragmented(scene, evidence);
  return scene.subject.passesOver === undefined ? "good-fit rounding" : "hole passed over";
}

/** Any other allocator is judged by what else it would serve. */
function observedCause(scene: RefusalScene, arena: Arena, evidence: Evidence): Cause {
  const { size, align } = scene.request;
  if (align > scene.subject.maxAlign) return "alignment";
  if (arena.allocator.alloc(size, 1) >= 0) return "alignment";
  if (evidence.need === null) {
    const unaligned = scene.ample()?.allocator.alloc(size, 1) ?? -1;
    return unaligned >= 0 ? "alignment" : "above the largest block";
  }
  if (evidence.largestHole >= evidence.need.blockBytes) return "good-fit rounding";
  return fullOrFragmented(scene, evidence);
}

export function causeOf(scene: RefusalScene, evidence: Evidence): Cause {
  const { arena } = scene.stage();
  return arena.queries
    ? statedCause(scene, arena.queries, evidence)
    : observedCause(scene, arena, evidence);
}
