import type { CacheLevel } from "./options.ts";

const EMPTY = -1;
/** A line number is `high` × this + `low`: two small integers, which V8 passes without boxing. */
export const LOW_LINES = 2 ** 30;
const WIDEST_TREE_BITS = 5;

/**
 * Which lines one level holds, and which it evicts next. A slot is set × ways + way.
 *
 * The ways of a set form trees, which are kept in LRU order. Each node of a tree points to its
 * less recently used half. True LRU is the case in which every tree is a single way.
 */
export class Sets {
  /** The line in each slot. */
  declare readonly lows: Int32Array;
  declare readonly highs: Int32Array;
  declare readonly dirty: Uint8Array;
  declare private readonly ways: number;
  declare private readonly sets: number;
  declare private readonly treeBits: number;
  /** Each tree's nodes as bits, numbered from 1 as in a binary heap. A set bit points right. */
  declare private readonly nodes: Int32Array;
  /** For each way of a tree: the nodes above it, and their values when they point away from it. */
  declare private readonly paths: Int32Array;
  /** A ring for each set: a head, then its trees from the most recent. Each has older and newer. */
  declare private readonly rings: Int32Array;
  declare private readonly firstHead: number;
  /** By a line's low bits, the slot where it was last put, which spares most hits a search. */
  declare private readonly hints: Int32Array;

  constructor({ sizeBytes, ways, lineBytes, policy }: CacheLevel) {
    const slots = sizeBytes / lineBytes | 0;
    const treeBits = policy === "lru"
      ? 0
      : Math.min(WIDEST_TREE_BITS, 31 - Math.clz32(ways & -ways));
    this.ways = ways | 0;
    this.sets = slots / ways | 0;
    this.treeBits = treeBits | 0;
    this.lows = new Int32Array(slots).fill(EMPTY);
    this.highs = new Int32Array(slots);
    this.dirty = new Uint8Array(slots);
    this.hints = new Int32Array(4 << (31 - Math.clz32(slots)));
    this.nodes = new Int32Array(slots >> treeBits);
    this.paths = new Int32Array(2 << treeBits);
    for (let way = 0; way < 1 << treeBits; way++) {
      for (let node = (1 << treeBits) + way; node > 1; node >>= 1) {
        this.paths[2 * way]! |= 1 << (node >> 1);
        this.paths[2 * way + 1]! |= (~node & 1) << (node >> 1);
      }
    }
    this.firstHead = slots >> treeBits;
    this.rings = new Int32Array(2 * (this.firstHead + this.sets)).map((_, cell) => cell >> 1);
    for (let slot = 0; slot < slots; slot += 1 << treeBits) this.touch(slot / ways | 0, slot);
  }

  setOf(low: number, high: number): number {
    const { sets } = this;
    return (sets & (sets - 1)) === 0 ? low & (sets - 1) : (high * LOW_LINES + low) % sets | 0;
  }

  /** The slot that holds a line, or -1. Recency does not change. */
  find(set: number, low: number, high: number): number {
    const { lows, highs, hints, ways } = this;
    const hint = hints[low & (hints.length - 1)]!;
    if (lows[hint] === low && highs[hint] === high) return hint;
    let slot = set * ways | 0;
    for (const end = slot + ways | 0; slot < end; slot++) {
      if (lows[slot] === low && highs[slot] === high) return hints[low & (hints.length - 1)] = slot;
    }
    return -1;
  }

  /** The slot that a set's next line replaces: the first empty one, or else the policy's choice. */
  victim(set: number): number {
    const { lows, ways, treeBits } = this;
    const first = set * ways | 0;
    if (lows[first + ways - 1] === EMPTY) return lows.indexOf(EMPTY, first) | 0;
    const tree = this.rings[2 * (this.firstHead + set) + 1]!;
    const bits = this.nodes[tree]!;
    let node = 1;
    while (node < 1 << treeBits) node = 2 * node + ((bits >> node) & 1) | 0;
    return ((tree - 1) << treeBits) + node | 0;
  }

  /** Puts a clean line in a slot, as the most recent of its set. */
  fill(set: number, slot: number, low: number, high: number): void {
    this.lows[slot] = low;
    this.highs[slot] = high;
    this.dirty[slot] = 0;
    this.hints[low & (this.hints.length - 1)] = slot;
    this.touch(set, slot);
  }

  /** Makes a slot the most recent of its set. */
  touch(set: number, slot: number): void {
    const { treeBits, rings } = this;
    const tree = slot >> treeBits;
    if (treeBits !== 0) {
      const path = 2 * (slot - (tree << treeBits));
      this.nodes[tree] = this.nodes[tree]! & ~this.paths[path]! | this.paths[path + 1]!;
    }
    const head = this.firstHead + set | 0;
    const latest = rings[2 * head]!;
    if (latest === tree) return;
    const older = rings[2 * tree]!;
    const newer = rings[2 * tree + 1]!;
    rings[2 * newer] = older;
    rings[2 * older + 1] = newer;
    rings[2 * tree] = latest;
    rings[2 * tree + 1] = head;
    rings[2 * latest + 1] = tree;
    rings[2 * head] = tree;
  }
}
