/** The oracles that ask for a freed block again. They hold whether or not a heap merges. */
import { counted } from "../../support/text.ts";
import type { LivePayload } from "./live_blocks.ts";
import { Abandoned, type Oracle, Violation } from "./violation.ts";

/** A size that has had this many addresses in a row, each freed at once, is tried on a full heap. */
const FRESH_ADDRESSES = 16;
/** A heap that holds more blocks than this is not filled. */
const MAX_FILLING = 512;
/** A filling request is this far short of a power of two, so that a header does not double it. */
const HEADER_ROOM = 64;

/** From this many blocks of one request on, and up to that many, they are all asked for again. */
const ALIKE = { least: 4, most: 128 } as const;

/** What these oracles need of a heap under the others. Their own blocks have the id 0. */
export interface AskedHeap {
  readonly size: number;
  /** How many refusals were traps. */
  readonly giveUps: number;
  alloc(id: number, size: number, align: number): LivePayload | undefined;
  free(block: LivePayload): void;
}

/** A request that was served. */
export interface Request {
  readonly asked: number;
  readonly align: number;
}

/**
 * Takes ever smaller blocks until `least` bytes are refused, shows them to `look`, and frees them.
 * A heap that does not fill up is not shown.
 */
export function whileFull(
  heap: AskedHeap,
  least: number,
  look: (blocks: readonly LivePayload[]) => void,
): void {
  const { giveUps } = heap;
  const held: LivePayload[] = [];
  for (let power = 2 ** Math.ceil(Math.log2(heap.size + 1)); held.length < MAX_FILLING;) {
    const size = Math.max(least, power - HEADER_ROOM);
    const block = heap.alloc(0, size, 1);
    if (heap.giveUps > giveUps) throw new Abandoned();
    if (block !== undefined) held.push(block);
    else if (size > least) power /= 2;
    else {
      look(held);
      break;
    }
  }
  for (const block of held) heap.free(block);
}

/** The refit oracle under `refit=same`, once the request that made a freed block is refused. */
export function notRefitted({ id, asked, align }: LivePayload): Violation {
  return new Violation(
    "refit",
    `alloc(${asked}, ${align}) was refused, although b${id}, which that very request made, ` +
      "had just been freed",
  );
}

/** Where nothing is live, and one of the blocks that were freed came from `request`. */
export function notReused({ asked }: Request, oracle: Oracle): Violation {
  return new Violation(
    oracle,
    `with everything freed it refuses ${counted(asked, "byte")}, although a block of that size ` +
      "is among those freed: it is not used again, which is a leak",
  );
}

/**
 * The leak oracle, for a heap in which nothing is live: a request that is freed at once must come
 * back to an address that it has had. Says whether the request was served at all.
 */
export function checkReused(heap: AskedHeap, { asked, align }: Request): boolean {
  const seen: number[] = [];
  let block = heap.alloc(0, asked, align);
  if (block === undefined) return false;
  const leak = (): Violation =>
    new Violation(
      "leak",
      `alloc(${asked}, ${align}) was served and freed ${counted(seen.length, "time")}, never at ` +
        "an earlier address, and then refused: free leaks the block",
    );
  while (!seen.includes(block.address) && seen.push(block.address) < FRESH_ADDRESSES) {
    heap.free(block);
    block = heap.alloc(0, asked, align);
    if (block === undefined) throw leak();
  }
  // It may only prefer fresh memory, as a next fit does, so it is left none.
  if (seen.length === FRESH_ADDRESSES) {
    whileFull(heap, asked, () => {
      heap.free(block!);
      block = heap.alloc(0, asked, align);
      if (block === undefined) throw leak();
    });
  }
  heap.free(block);
  return true;
}

/**
 * The leak oracle for a heap that never merges, once all of `freed` have been: the commonest request
 * among them is made as often again. A free list that drops its tail still serves one.
 */
export function checkAllReused(heap: AskedHeap, freed: readonly Request[]): void {
  const alike = [...Map.groupBy(freed, ({ asked }) => asked).values()]
    .reduce((most, group) => group.length > most.length ? group : most, [])
    .slice(0, ALIKE.most);
  if (alike.length < ALIKE.least) return;
  const { giveUps } = heap;
  const held: LivePayload[] = [];
  for (const { asked, align } of alike) {
    const block = heap.alloc(0, asked, align);
    if (heap.giveUps > giveUps) throw new Abandoned();
    if (block === undefined) break;
    held.push(block);
  }
  // A fit that rounds requests up may pass over some.
  if (2 * held.length < alike.length) {
    throw new Violation(
      "leak",
      `${alike.length} blocks of ${counted(alike[0]!.asked, "byte")} were freed, and with ` +
        `everything freed it serves only ${held.length} again: the others are lost, which is a leak`,
    );
  }
  for (const block of held) heap.free(block);
}
