import { ceilLog2, roundDown } from "../../support/numbers.ts";
import type { Arena } from "../../engines/subject/subject.ts";
import type { HeldBlock, RefusalScene } from "./scene.ts";

/** Headers and rounding can make a stretch too short by a block or two. */
const MOST_EXTRA = 8;

/** The blocks from `first` up to `end`, in address order. */
interface Span {
  first: number;
  end: number;
}

/** Of the stretches of this length at the ascending `starts`, one that is cheapest to clear. */
function cheapest(
  blocks: readonly HeldBlock[],
  starts: readonly number[],
  length: number,
  costOf: (block: HeldBlock) => number,
): Span | undefined {
  let best: Span | undefined;
  let least = Infinity;
  let first = 0;
  let end = 0;
  let cost = 0;
  for (const start of starts) {
    while (end < blocks.length && blocks[end]!.address < start + length) {
      cost += costOf(blocks[end++]!);
    }
    while (first < end && endOf(blocks[first]!) <= start) cost -= costOf(blocks[first++]!);
    if (cost > 0 && cost < least) [least, best] = [cost, { first, end }];
  }
  return best;
}

function endOf({ address, size }: HeldBlock): number {
  return address + Math.max(1, size);
}

/** Frees a span's blocks in a fresh replay, then its neighbours, until the request is served. */
function clear(
  scene: RefusalScene,
  blocks: readonly HeldBlock[],
  { first, end }: Span,
): HeldBlock[] {
  const { arena, replay } = scene.stage();
  const neighbours = Array.from(
    { length: 2 * MOST_EXTRA },
    (_, i) => blocks[i % 2 === 0 ? end + i / 2 : first - (i + 1) / 2],
  );
  const freed: HeldBlock[] = [];
  for (const block of [...blocks.slice(first, end), ...neighbours]) {
    if (block === undefined || block.slot === scene.slot) continue;
    arena.allocator.free(block.address, block.size, block.align);
    freed.push(block);
    if (replay.run(arena, scene.index, scene.index + 1) < 0) continue;
    // The refusals on the way may have moved a cursor, and helped as much as the frees.
    const mayMislead = freed.length > 1 && scene.subject.passesOver !== undefined;
    return mayMislead && !servesWithout(scene, freed) ? [] : freed;
  }
  return [];
}

function servesWithout(scene: RefusalScene, blocks: readonly HeldBlock[]): boolean {
  const { arena, replay } = scene.stage();
  for (const { address, size, align } of blocks) arena.allocator.free(address, size, align);
  return replay.run(arena, scene.index, scene.index + 1) >= 0;
}

/**
 * Finds a few small live blocks whose absence would have let the request through, and proves it by
 * freeing them. `length` is that of the request's block. Returns none if no attempt succeeds.
 */
export function pinsOf(
  scene: RefusalScene,
  arena: Pick<Arena, "start" | "size">,
  blocks: readonly HeldBlock[],
  length: number,
): HeldBlock[] {
  const inside = (starts: number[], length: number) =>
    starts.filter((start) => start + length <= arena.start + arena.size);
  const anywhere = inside([arena.start, ...blocks.map(endOf)], length);
  // A buddy allocator can use only a stretch that is aligned to its length.
  const order = 2 ** ceilLog2(Math.max(length, scene.request.align));
  const aligned = inside(blocks.map(({ address }) => roundDown(address, order)), order);
  // Fewer blocks and fewer bytes both make a better pin. A block being resized cannot be freed,
  // but some allocators grow it where it is.
  const weight = (block: HeldBlock) => Math.ceil(length / 16) + block.size;
  const around = (block: HeldBlock) => block.slot === scene.slot ? 2 ** 45 : weight(block);
  const through = (block: HeldBlock) => block.slot === scene.slot ? 0 : weight(block);
  const total = (pins: HeldBlock[]) => pins.reduce((sum, block) => sum + weight(block), 0);
  const [best = []] = [
    cheapest(blocks, anywhere, length, around),
    cheapest(blocks, aligned, order, around),
    scene.request.op === "realloc" ? cheapest(blocks, anywhere, length, through) : undefined,
  ].map((span) => span ? clear(scene, blocks, span) : [])
    .filter((pins) => pins.length > 0)
    .sort((a, b) => total(a) - total(b));
  return best.sort((a, b) => a.address - b.address);
}
