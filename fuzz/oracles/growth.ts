/** The oracles for an allocator that grows its own memory. */
import { formatSize } from "../../support/size.ts";
import { counted } from "../../support/text.ts";
import { ALLOC, FREE, type Step } from "../target/input.ts";
import type { LivePayload } from "./live_blocks.ts";
import { type AskedHeap, whileFull } from "./reuse.ts";
import { Abandoned, Violation } from "./violation.ts";

/** A memory that the allocator lengthens as it sees fit. Lengths are in bytes. */
export interface GrowingMemory {
  /** What it has gained in this run. */
  readonly gained: number;
  /** How often growth has been denied. */
  readonly denials: number;
  /** What the allocator takes for its first small request. */
  readonly stride: number;
  /** Where the gained memory starts. */
  readonly base: number;
  /** The most that it may gain. It can be set, up to `most`. */
  limit: number;
  readonly most: number;
}

interface RepeatedHeap extends AskedHeap {
  realloc(block: LivePayload, size: number): LivePayload;
}

/** What counts as growing for ever. A sound heap may take a few rounds for each block to settle. */
const ENDLESS = {
  rounds: 16,
  roundsPerRequest: 2,
  bytes: 2 ** 21,
  /** Or it is refused at a limit of this many times all that one round asks for. */
  roomFactor: 16,
} as const;
/** What one check may spend, counted so that it is the same at every check level. */
const REPEATS = { calls: 2 ** 15, bytes: 2 ** 27 } as const;
/** A buddy may need twice a request's power of two to align it, so four times the request. */
const AMPLE_FACTOR = 4;
/** A refused request is made this often again. Its first call may also have set the heap up. */
const RETRIES = 2;
/** Memory is of use if it serves a request of this size. */
const USEFUL_BYTES = 512;
/** Alignment and markers may cost much of a grown memory, but not this share and this much. */
const UNUSABLE = { share: 0.45, bytes: 2 ** 19 } as const;

/** Plays `calls` and frees what they leave. Returns the size of the first that is refused. */
function playRound(
  heap: RepeatedHeap,
  calls: readonly Step[],
  seen: Set<number>,
): number | undefined {
  const blocks = new Map<number, LivePayload>();
  const { giveUps } = heap;
  let refused: number | undefined;
  for (const { kind, block: id, size, align } of calls) {
    const old = blocks.get(id);
    if (kind === FREE) {
      if (blocks.delete(id)) heap.free(old!);
      continue;
    }
    if (kind !== ALLOC && old === undefined) continue;
    const block = old === undefined ? heap.alloc(0, size, align) : heap.realloc(old, size);
    if (block?.asked !== size) {
      refused = size;
      break;
    }
    blocks.set(id, block);
    seen.add(block.address);
  }
  if (heap.giveUps === giveUps) { for (const block of blocks.values()) heap.free(block); }
  return refused;
}

/**
 * The growth oracle, for a heap in which nothing is live: `calls`, which were all served, are
 * repeated until a round brings no new address and no new memory.
 */
export function checkSettles(
  heap: RepeatedHeap,
  memory: GrowingMemory,
  calls: readonly Step[],
): void {
  const requests = calls.filter(({ kind }) => kind !== FREE);
  const asked = requests.reduce((sum, { size, align }) => sum + size + align, 0);
  const { gained: before, limit } = memory;
  if (requests.length === 0 || ENDLESS.roomFactor * asked > memory.most - before) return;
  const { giveUps } = heap;
  const seen = new Set<number>();
  const rounds = Math.min(REPEATS.calls / (2 * requests.length), REPEATS.bytes / asked);
  let growths = 0;
  memory.limit = memory.most;
  for (let round = 1; round <= rounds; round++) {
    const { gained, denials } = memory;
    const known = seen.size;
    const refused = playRound(heap, calls, seen);
    if (memory.gained > gained) growths++;
    const more = memory.gained - before;
    const isEndless = refused === undefined
      ? growths >= ENDLESS.rounds + ENDLESS.roundsPerRequest * requests.length &&
        more >= ENDLESS.bytes
      : memory.denials > denials && 2 * more > memory.most - before;
    if (isEndless) {
      throw new Violation(
        "growth",
        `calls that free all that they take grew the memory in ${growths} of ` +
          `${counted(round, "repeat")}, by ${formatSize(more)}` +
          (refused === undefined ? "" : `, until ${refused} bytes were refused`) +
          ": freed memory is not used again, which is a leak",
      );
    }
    if (heap.giveUps > giveUps) throw new Abandoned();
    if (refused !== undefined || (seen.size === known && memory.gained === gained)) break;
  }
  memory.limit = Math.max(limit, memory.gained);
}

/** Shows `look` what the heap serves without more growth. */
function whileHeld(
  heap: AskedHeap,
  memory: GrowingMemory,
  look: (blocks: readonly LivePayload[]) => void,
): void {
  const { limit } = memory;
  memory.limit = memory.gained;
  whileFull(heap, USEFUL_BYTES, look);
  memory.limit = limit;
}

/** For a heap that merges and in which nothing is live: most of its memory can be handed out. */
export function checkUsable(heap: AskedHeap, memory: GrowingMemory): void {
  const { gained } = memory;
  if (gained < UNUSABLE.bytes + memory.stride) return;
  whileHeld(heap, memory, (blocks) => {
    const lost = gained - blocks.reduce((sum, { size }) => sum + size, 0);
    if (lost < UNUSABLE.share * gained || lost < UNUSABLE.bytes + memory.stride) return;
    throw new Violation(
      "growth",
      `it grew the memory by ${formatSize(gained)}, and with everything freed cannot hand out ` +
        `${formatSize(lost)} of that, even in blocks of ${USEFUL_BYTES} bytes`,
    );
  });
}

/** A request that was refused, during which the memory grew. */
export interface GrowingRefusal {
  /** Its size and alignment together. */
  readonly needed: number;
  /** What the memory had gained before it. */
  readonly before: number;
  readonly wasDenied: boolean;
  /** Makes it again, and says whether it is served. */
  retry(): boolean;
}

/** The clean failure oracle for memory. To take some and be denied the rest is sound. */
export function checkGrowingRefusal(
  heap: AskedHeap,
  memory: GrowingMemory,
  { needed, before, wasDenied, retry }: GrowingRefusal,
): void {
  const taken = memory.gained - before;
  const unclean = (rest: string): Violation =>
    new Violation(
      "clean failure",
      `the request was refused, yet grew the memory by ${formatSize(taken)}${rest}`,
    );
  if (wasDenied && taken >= AMPLE_FACTOR * (needed + memory.stride)) {
    throw unclean(": it ran to the limit, and refused what would have fitted");
  }
  const { giveUps } = heap;
  for (let tries = 1; !wasDenied; tries++) {
    const { gained } = memory;
    if (retry()) throw unclean(", was denied none, and is served if it is made again");
    if (heap.giveUps > giveUps) throw new Abandoned();
    if (memory.gained === gained) break;
    if (tries === RETRIES) throw unclean(", and takes more pages each time that it is made");
  }
  // The first pages may hold the allocator's own tables.
  if (before === 0 && taken <= memory.stride) return;
  whileHeld(heap, memory, (blocks) => {
    if (blocks.some(({ address, size }) => address + size > memory.base + before)) return;
    throw unclean(", pages that it never uses, even when all others are full");
  });
}
