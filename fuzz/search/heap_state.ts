import type { CheckedCall, CheckedHeap, Observer } from "../execute/checked_heap.ts";
import { bitLength } from "../target/input.ts";
import type { LivePayloads } from "../oracles/live_blocks.ts";
import * as input from "../target/input.ts";

// V8 compiles these in as constants, which it does not do for an import.
const { ALLOC, FREE, REALLOC } = input;

/** Each kind of state has this many numbers, into which its traits are packed as bit fields. */
const SPAN = 256;
/** The arena's bit length, and whether its ends are aligned. */
const ARENA = 0;
/** A request's bit length, served or refused. */
const SIZE = SPAN;
/** An alignment, served or refused. */
const ALIGN = 2 * SPAN;
/** The gaps on both sides of a block. */
const NEIGHBOURS = 3 * SPAN;
/** Which way a realloc changed the size, and moved the block. */
const MOVE = 4 * SPAN;
/** How many blocks are live. */
const LIVE_COUNT = 5 * SPAN;
/** How many loop iterations a call took. */
const WALK = 6 * SPAN;
/** The hole that a free leaves. */
const HOLE = 7 * SPAN;
export const STATE_COUNT = 8 * SPAN;
/** A gap shorter than this may be only a header and padding. */
const HEADER_GAP = 32;
/** Allocators tend to keep holes below this in classes of their own. */
const SMALL_GAP = 256;
/** What `malloc` gives unasked. More takes another path. */
const USUAL_ALIGN = 16;
/** Sizes beyond 33 bits are one class, since all of them wrap. */
const MAX_SIZE_BITS = 34;
/** So are the largest alignments, which hardly any arena serves. */
const MAX_ALIGN_BITS = 20;

/** None, perhaps a header, a small hole, a large one. */
function gapClass(gap: number): number {
  return Number(gap > 0) + Number(gap >= HEADER_GAP) + Number(gap >= SMALL_GAP);
}

/**
 * Sorts the states that a heap passes through into classes. They lead where no branch does, as
 * when a size's high bit meets a flag, and are the only guidance for code without probes.
 */
export class HeapStateObserver implements Observer {
  /** The classes of this run, each once, are the first `count` of these. */
  readonly seen: Int32Array = new Int32Array(STATE_COUNT + 1);
  count = 0;
  readonly #isUnseen = new Uint8Array(STATE_COUNT).fill(1);

  /** Forgets the last run. */
  clear(): void {
    while (this.count > 0) this.#isUnseen[this.seen[--this.count]!] = 1;
  }

  begin({ heap: { start, size } }: CheckedHeap): void {
    this.#see(ARENA + 4 * bitLength(size) + (start & 15 ? 2 : 0) + (size & 15 ? 1 : 0));
  }

  afterCall(call: Readonly<CheckedCall>, live: LivePayloads): void {
    const { kind, size, address, below, above } = call;
    // The requests of the drain oracle would credit every input with a large block.
    if (kind > FREE || call.id === 0) return;
    const served = address === -1 ? 0 : 1;
    this.#see(WALK + 32 * kind + bitLength(call.iterations));
    if (kind === FREE) this.#see(HOLE + bitLength(Math.max(0, below + size + above)));
    else this.#see(SIZE + 128 * kind + 64 * served + Math.min(MAX_SIZE_BITS, bitLength(size)));
    if (kind === ALLOC) {
      this.#see(ALIGN + 64 * served + Math.min(MAX_ALIGN_BITS, bitLength(call.align)));
      this.#see(LIVE_COUNT + 32 * served + bitLength(live.blocks.length));
      if (served === 0) return;
    }
    const gaps = 4 * gapClass(below) + gapClass(above);
    this.#see(NEIGHBOURS + 32 * kind + (below === above ? 16 : 0) + gaps);
    if (kind === REALLOC) this.#seeMove(call);
  }

  #seeMove(call: Readonly<CheckedCall>): void {
    const { size, address, below, above } = call;
    const move = address === -1 ? 3 : Math.sign(address - call.oldAddress) + 1;
    const sides = (below < HEADER_GAP ? 0 : 2) + (above < HEADER_GAP ? 0 : 1);
    const change = Math.sign(size - call.oldSize) + 1;
    this.#see(MOVE + (call.align > USUAL_ALIGN ? 64 : 0) + 16 * change + 4 * move + sides);
  }

  /** With no branch, since the processor could not foretell one. */
  #see(state: number): void {
    this.seen[this.count] = state;
    this.count += this.#isUnseen[state]!;
    this.#isUnseen[state] = 0;
  }
}
