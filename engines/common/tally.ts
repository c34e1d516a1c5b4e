import { roundUp } from "../../support/numbers.ts";
import type { Block, EngineStats } from "../allocator.ts";

/** The statistics that follow from `blocks()`. Managed bytes in no block are overhead. */
export function tally(
  blocks: readonly Block[],
  managedBytes: number,
): Omit<EngineStats, "largestRequest" | "controlBytes"> {
  let usedBytes = 0;
  let freeBytes = 0;
  let largestHole = 0;
  for (const { size, used } of blocks) {
    if (used) usedBytes += size;
    else freeBytes += size;
    if (!used && size > largestHole) largestHole = size;
  }
  return { usedBytes, freeBytes, overheadBytes: managedBytes - usedBytes - freeBytes, largestHole };
}

/** Whether a payload would fit in a hole, after a header and with no rounding but its alignment. */
export function wouldHold(hole: Block, header: number, size: number, align: number): boolean {
  const payload = roundUp(hole.address + header, align);
  return !hole.used && payload + size <= hole.address + hole.size;
}
