import type { Block } from "../allocator.ts";
import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";

const NONE = -1;
const LINK = 8;
const SITE_FRONT = 20;
const SITE_OLD_FRONT = 21;
const SITE_LINK = 22;

/** Stacks of free pieces, linked through their first 8 bytes: what the three slabs share. */
export class Chains {
  declare readonly memory: Memory;
  declare private readonly fronts: Int32Array;

  constructor(memory: Memory, count: number) {
    this.memory = memory;
    this.fronts = memory.table(new Int32Array(count).fill(NONE), LINK);
  }

  push(chain: number, piece: number): void {
    const { memory, fronts } = this;
    memory.store(piece, memory.get(fronts, chain, SITE_OLD_FRONT), LINK);
    memory.set(fronts, chain, piece);
  }

  /** Takes the front piece, or returns -1. */
  pop(chain: number): number {
    const { memory, fronts } = this;
    const piece = memory.get(fronts, chain, SITE_FRONT);
    if (piece === NONE) return -1;
    memory.set(fronts, chain, memory.load(piece, LINK, SITE_LINK));
    return piece;
  }

  /** As `pop`, and clears the piece's link. */
  popCleared(chain: number): number {
    const piece = this.pop(chain);
    if (piece !== -1) this.memory.store(piece, NONE, LINK);
    return piece;
  }

  /** Chains `count` pieces from `start`, so that they come out lowest first. */
  pushAscending(chain: number, start: number, length: number, count: number): void {
    for (let i = count - 1; i >= 0; i--) this.push(chain, start + i * length | 0);
  }

  /** Moves every piece of one chain onto another, which reverses their order. */
  pour(from: number, to: number): void {
    for (let piece = this.pop(from); piece !== -1; piece = this.pop(from)) this.push(to, piece);
  }

  clear(chain: number): void {
    this.memory.set(this.fronts, chain, NONE);
  }

  isEmpty(chain: number): boolean {
    return this.fronts[chain] === NONE;
  }

  /** Counts a chain's pieces, unobserved, and shows each to `visit`. Throws on a circle. */
  walk(chain: number, visit?: (piece: number) => void): number {
    let count = 0;
    // A piece is remembered at each power of two, and a circle comes back to one of them.
    let mark = NONE;
    for (let at = this.fronts[chain]!; at !== NONE; at = this.memory.peek(at)) {
      if (at === mark) broken(`the chain of free pieces runs in a circle through ${at}`);
      visit?.(at);
      if ((++count & (count - 1)) === 0) mark = at;
    }
    return count;
  }

  /** The pieces of a chain, from the front. Throws on a chain that is not sound. */
  holes(chain: number, size: number, isPiece: (address: number) => boolean): Block[] {
    const holes: Block[] = [];
    this.walk(chain, (address) => {
      if (!isPiece(address)) {
        broken(`the chain of ${size}-byte pieces holds ${address}, which is not one`);
      }
      holes.push({ address, size, used: false });
    });
    return holes;
  }
}
