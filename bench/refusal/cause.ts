import type { Engine, Refusal } from "../../engines/allocator.ts";
import { lengthOf, type Scene } from "./scene.ts";
import type { Cause } from "../request.ts";

/** What the request takes in a heap with room for it. */
export interface Need {
  /** Its block, with header and rounding. */
  blockBytes: number;
  /** The free bytes that it uses up: fewer, where a realloc can grow the old block in place. */
  extraBytes: number;
}

/** Makes the request of an empty heap. Returns `null` if even that refuses it. */
export function needOf(scene: Scene, oldSize: number | undefined): Need | null {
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

function fullOrFragmented(scene: Scene, { need, freeBytes }: Evidence): Cause {
  // Pieces of one size are interchangeable, so they cannot fragment.
  if (scene.subject.builtIn?.definition.sizedFor) return "truly full";
  return freeBytes < (need?.extraBytes ?? scene.request.size) ? "truly full" : "fragmented";
}

/** A built-in engine says why; what is left is to tell full from fragmented, and to spot padding. */
function engineCause(scene: Scene, evidence: Evidence): Cause {
  const { size, align } = scene.request;
  const engine = scene.stage().arena.allocator as Engine;
  const refusal = engine.whyRefused(size, align)!;
  if (DECIDED[refusal]) return DECIDED[refusal];
  if (engine.whyRefused(size, 1) === null) return "alignment";
  return refusal === "GoodFit" ? "good-fit rounding" : fullOrFragmented(scene, evidence);
}

/** Any other allocator is judged by what else it would serve. */
function observedCause(scene: Scene, evidence: Evidence): Cause {
  const { size, align } = scene.request;
  if (align > scene.subject.maxAlign) return "alignment";
  if (scene.stage().arena.allocator.alloc(size, 1) >= 0) return "alignment";
  if (evidence.need === null) {
    const unaligned = scene.ample()?.allocator.alloc(size, 1) ?? -1;
    return unaligned >= 0 ? "alignment" : "above the largest block";
  }
  if (evidence.largestHole >= evidence.need.blockBytes) return "good-fit rounding";
  return fullOrFragmented(scene, evidence);
}

export function causeOf(scene: Scene, evidence: Evidence): Cause {
  return scene.subject.builtIn ? engineCause(scene, evidence) : observedCause(scene, evidence);
}
