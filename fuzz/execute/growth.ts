import type { Allocator, Engine } from "../../engines/allocator.ts";
import type { Growth } from "../../engines/definition.ts";
import type { CheckedHeap } from "./checked_heap.ts";
import { GROW, MAX_GAP, MAX_GROWTH, type Step } from "../target/input.ts";
import type { Transcript } from "./transcript.ts";

/** Growth steps in one run beyond this are skipped, which bounds the memory that a run needs. */
const MAX_GROWTHS = 8;

type GrowthMethod = (start: number, size: number, argument?: number | string) => unknown;

/** The memory above the arena that these steps may give to the engine. */
export function roomForGrowth(growth: readonly Growth[], steps: readonly Step[]): number {
  if (growth.length === 0) return 0;
  let room = 0;
  let count = 0;
  for (let at = 0; at < steps.length; at++) {
    if (steps[at]!.kind !== GROW || count++ >= MAX_GROWTHS) continue;
    const { block, size, align: gap } = steps[at]!;
    room += Math.min(size, MAX_GROWTH) + Math.min(gap, MAX_GAP) +
      growth[block % growth.length]!.align;
  }
  return room;
}

/** The engine's `reset()`, if it has one. */
export function resetOf(allocator: Allocator): (() => void) | undefined {
  const { reset } = allocator as { reset?: () => void };
  return reset?.bind(allocator);
}

/** Performs the growth steps of one run, each above all that the engine has had before. */
export class Grower {
  #count = 0;
  /** Where the newest pool ends, which is the only place where it can be lengthened. */
  #poolEnd: number | undefined;

  constructor(readonly growth: readonly Growth[], readonly heap: CheckedHeap) {
    const lengthens = growth.find((way) => way.lengthens)?.lengthens;
    if (lengthens === undefined || lengthens.fromLimit) return;
    const engine = heap.heap.allocator as Engine & Record<string, number>;
    heap.running = "blocks";
    const last = engine.blocks().at(-1);
    heap.running = undefined;
    const marker = lengthens.endMarker === undefined ? 0 : engine[lengthens.endMarker]!;
    this.#poolEnd = last && last.address + last.size + marker;
  }

  grow(next: Step, transcript: Transcript): void {
    const { growth } = this;
    if (growth.length === 0 || this.#count++ >= MAX_GROWTHS) return;
    const way = next.block % growth.length;
    const { method, argument, align, takesEnd, lengthens } = growth[way]!;
    const size = Math.min(next.size, MAX_GROWTH);
    const gap = Math.min(next.align, MAX_GAP);
    const limit = this.heap.ranges.at(-1)!.end;
    const poolEnd = lengthens?.fromLimit ? limit : this.#poolEnd;
    const start = lengthens ? poolEnd : Math.ceil((limit + gap) / align) * align;
    // Where a later range has been given, the pool can no longer be lengthened into it.
    if (start === undefined || start < this.heap.ranges.at(-1)!.start) return;
    transcript.add(GROW, way, size, gap, 0);
    const engine = this.heap.heap.allocator as unknown as Record<string, GrowthMethod>;
    const extent = takesEnd ? start + size : size;
    const name = argument === undefined ? method : `${method}[${argument}]`;
    const taken = this.heap.grow(
      name,
      start,
      size,
      () => Number(engine[method]!(start, extent, argument)),
    );
    if (taken > 0) this.#poolEnd = start + taken;
  }
}
