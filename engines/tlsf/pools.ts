import { powerOfTwo, roundDown, roundUp } from "../../support/numbers.ts";
import { type Range, Ranges } from "../common/ranges.ts";
import { checkRange, rejectAddress } from "../common/request.ts";
import type { TlsfBlocks } from "./blocks.ts";
import { checkLists } from "./check.ts";
import type { Block } from "../allocator.ts";
import { broken, EngineError } from "../errors.ts";

const NONE = -1;
const USED = 1;
const END_MARKER = 3;

/** Where a TLSF heap's pools and segments lie: for adding memory, walking and checking. */
export class TlsfPools {
  readonly #blocks: TlsfBlocks;
  readonly #granule: number;
  readonly #longestSegment: number;
  readonly #pools = new Ranges();
  readonly #segments = new Ranges();
  /** Every byte that was offered, with the edges that no pool took. */
  #offered: Range[] = [];

  constructor(blocks: TlsfBlocks, flLen: number) {
    this.#blocks = blocks;
    this.#granule = 4 * blocks.word;
    this.#longestSegment = this.#granule * powerOfTwo(flLen);
  }

  get offeredBytes(): number {
    return this.#offered.reduce((sum, { start, end }) => sum + end - start, 0);
  }

  grow(start: number, size: number): number {
    this.#checkRange("grow", start, size);
    const used = this.#cutSegments(start, size);
    this.#pools.add({ start, end: start + used });
    this.#offer(start, start + size);
    return used;
  }

  append(start: number, size: number): number {
    this.#checkRange("append", start, size);
    const pool = this.#pools.holding(start - 1);
    if (pool?.end !== start) {
      throw new EngineError(
        "InvalidLocation",
        `Cannot append: start must be the end of a pool, received ${start}`,
      );
    }
    const isJoinable = this.#longestSegment >= 2 ** (8 * this.#blocks.word);
    const used = isJoinable ? this.#lengthen(start, size) : this.#cutSegments(start, size);
    pool.end += used;
    this.#offer(start, start + size);
    return used;
  }

  #checkRange(action: string, start: number, size: number): void {
    checkRange(action, start, size, this.#blocks.memory.bytes.length);
    this.#pools.checkUnowned(action, start, start + size);
  }

  /** An unused edge may be offered again, and must count once. */
  #offer(start: number, end: number): void {
    const apart = this.#offered.filter((range) => range.end < start || range.start > end);
    for (const range of this.#offered) {
      if (range.end < start || range.start > end) continue;
      start = Math.min(start, range.start);
      end = Math.max(end, range.end);
    }
    this.#offered = [...apart, { start, end }];
  }

  #cutSegments(start: number, size: number): number {
    const first = roundUp(start, this.#granule);
    const end = roundDown(start + size, this.#granule);
    let at = first;
    while (end - at >= 2 * this.#granule) {
      const length = Math.min(end - at, this.#longestSegment);
      this.#blocks.addSegment(at, length);
      this.#segments.add({ start: at, end: at + length });
      at += length;
    }
    return at === first ? 0 : at - start;
  }

  #lengthen(start: number, size: number): number {
    const length = roundDown(size, this.#granule);
    if (length > 0) this.#blocks.lengthen(start - this.#granule, length);
    this.#segments.holding(start - 1)!.end += length;
    return length;
  }

  /** The block of a live payload, unobserved. */
  blockOf(action: string, payload: number): Block {
    const { memory, word } = this.#blocks;
    if (payload % word !== 0 || !this.#segments.holding(payload - word)) {
      rejectAddress(action, payload);
    }
    const hasBackWord = payload % this.#granule === 0;
    const address = hasBackWord ? memory.peek(payload - word) : payload - 2 * word;
    const sizeWord = this.#segments.holding(address) ? memory.peek(address) : 0;
    if (sizeWord % this.#granule !== USED) rejectAddress(action, payload);
    return { address, size: sizeWord - USED, used: true };
  }

  /** Visits every block in address order, unobserved. Throws if they do not tile their segments. */
  walk(visit: (address: number, size: number, used: boolean) => void): void {
    const { memory, word } = this.#blocks;
    const granule = this.#granule;
    for (const { start, end } of this.#segments.all) {
      const marker = end - granule;
      let below = NONE;
      for (let at = start;;) {
        if (memory.peek(at + word) !== below) broken(`the block at ${at} misplaces the one below`);
        if (at === marker) break;
        const sizeWord = memory.peek(at);
        const size = sizeWord & ~USED;
        if (size <= 0 || (size & (granule - 1)) !== 0 || size > marker - at) {
          broken(`the block at ${at} has the size word ${sizeWord}`);
        }
        visit(at, size, sizeWord !== size);
        below = at;
        at += size;
      }
      if (memory.peek(marker) !== granule + END_MARKER) broken(`no end marker at ${marker}`);
    }
  }

  check(): void {
    let count = 0;
    let sum = 0;
    let longest = 0;
    let holeEnd = NONE;
    this.walk((address, size, used) => {
      if (used) return;
      if (address === holeEnd) broken(`the hole at ${address} was not merged with the one below`);
      holeEnd = address + size;
      count++;
      sum += address;
      longest = Math.max(longest, size);
    });
    checkLists(this.#blocks, { count, sum, longest });
  }
}
