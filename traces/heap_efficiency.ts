import { DEFAULT_ALIGN } from "./read/common/reader.ts";
import type { TraceBuilder } from "./builder.ts";
import type { Random } from "../support/random.ts";

/** The arena of the recipe. */
export const EFFICIENCY_ARENA = 128 * 2 ** 20;

const WORD = 8;
const MAX_ALIGN = WORD * 4 ** 4;

/** One word three times in four; each doubling is a quarter as likely as the one before. */
function drawAlign(random: Random): number {
  let align = WORD;
  while (align < MAX_ALIGN && random.chance(1 / 4)) align *= 2;
  return align;
}

/**
 * Adds one round of the heap-efficiency recipe of the talc crate: half allocations, a tenth frees,
 * and the rest reallocations of a random block. The recipe ends a round at the first refusal. A
 * trace cannot know where that is, so this goes on until more is live than the arena holds, by
 * which time every allocator has refused, and then frees it all.
 */
export function heapEfficiencyRound(trace: TraceBuilder, random: Random): void {
  const live: { slot: number; size: number }[] = [];
  for (let liveBytes = 0; liveBytes <= EFFICIENCY_ARENA;) {
    const action = random.below(10);
    if (action < 5) {
      const size = random.between(4, random.between(16, 10_000));
      const align = drawAlign(random);
      live.push({ slot: trace.alloc(size, align), size });
      if (align === DEFAULT_ALIGN) trace.calledAligned();
      liveBytes += size;
    } else if (live.length > 0) {
      const index = random.below(live.length);
      const block = live[index]!;
      liveBytes -= block.size;
      if (action === 5) {
        trace.free(block.slot);
        live[index] = live.at(-1)!;
        live.pop();
      } else {
        trace.realloc(block.slot, block.size = random.between(1, 100_000));
        liveBytes += block.size;
      }
    }
  }
  for (const { slot } of live) trace.free(slot);
}
