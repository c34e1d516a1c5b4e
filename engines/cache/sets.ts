import type { CacheLevel } from "./options.ts";

const EMPTY = -1;

/**
 * Which lines one level holds, and which it evicts next. A slot is set × ways + way.
 *
 * The ways of a set form trees, which are kept in LRU order. Each node of a tree points to its
 * less recently used half. True LRU is the case in which every tree is a single way.
 */
export class Sets {
  /** The line in each slot. Line numbers need more than 32 bits. */
  declare readonly lines: Float64Array;
  declare readonly dirty: Uint8Array;
  declare private readonly ways: number;
  declare private readonly sets: number;
  declare private readonly treeBits: number;
  /** A tree's nodes, numbered from 1 as in a binary heap, in the slots of its ways. */
  declare private readonly nodes: Uint8Array;
  /** When each tree was last used. */
  declare private readonly usedAt: Float64Array;
  /** Each set's most recent slot. Using it again changes nothing, under either policy. */
  declare private readonly recent: Int32Array;
  private clock = 0;

  constructor({ sizeBytes, ways, lineBytes, policy }: CacheLevel) {
    const slots = sizeBytes / lineBytes;
    this.ways = ways | 0;
    this.sets = slots / ways | 0;
    this.treeBits = policy === "lru" ? 0 : 31 - Math.clz32(ways & -ways);
    this.lines = new Float64Array(slots).fill(EMPTY);
    this.dirty = new Uint8Array(slots);
    this.nodes = new Uint8Array(slots);
    this.usedAt = new Float64Array(slots >> this.treeBits);
    this.recent = Int32Array.from({ length: this.sets }, (_, set) => set * ways);
  }

  private setOf(line: number): number {
    const { sets } = this;
    return (sets & sets - 1) === 0 ? line & sets - 1 : line % sets | 0;
  }

  /** The slot that holds a line, or -1. Recency does not change. */
  find(line: number): number {
    const { lines, ways } = this;
    const first = this.setOf(line) * ways | 0;
    for (let slot = first; slot < first + ways; slot++) if (lines[slot] === line) return slot;
    return -1;
  }

  /** As `find`, and makes the line the most recent of its set. */
  use(line: number): number {
    const set = this.setOf(line);
    const recent = this.recent[set]!;
    if (this.lines[recent] === line) return recent;
    const slot = this.find(line);
    if (slot !== -1) this.touch(set, slot);
    return slot;
  }

  /** The slot that this line would replace: the first empty one, or else the policy's choice. */
  victim(line: number): number {
    const { lines, ways, treeBits, usedAt } = this;
    const first = this.setOf(line) * ways | 0;
    if (lines[first + ways - 1] === EMPTY) return lines.indexOf(EMPTY, first);
    let oldest = first >> treeBits;
    for (let tree = oldest + 1; tree < first + ways >> treeBits; tree++) {
      if (usedAt[tree]! < usedAt[oldest]!) oldest = tree;
    }
    const root = oldest << treeBits;
    let node = 1;
    while (node < 1 << treeBits) node = 2 * node + this.nodes[root + node]!;
    return root + node - (1 << treeBits);
  }

  /** Puts a clean line in a slot, as the most recent of its set. */
  fill(slot: number, line: number): void {
    this.lines[slot] = line;
    this.dirty[slot] = 0;
    this.touch(this.setOf(line), slot);
  }

  private touch(set: number, slot: number): void {
    const { treeBits } = this;
    const root = slot >> treeBits << treeBits;
    this.recent[set] = slot;
    this.usedAt[slot >> treeBits] = ++this.clock;
    for (let node = (1 << treeBits) + slot - root; node > 1; node >>= 1) {
      this.nodes[root + (node >> 1)] = ~node & 1;
    }
  }
}
