import { Chains } from "../common/chains.ts";
import { alignmentOf, roundUp } from "../../support/numbers.ts";
import { OptionReader } from "../common/options.ts";
import { misfit, type Piece, PIECE_SIZES } from "./piece.ts";
import { fillGaps } from "../common/ranges.ts";
import { isWithin, rejectAddress } from "../common/request.ts";
import type { Allocator, Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import type { EngineDefinition } from "../definition.ts";
import { broken } from "../errors.ts";
import { type Memory, toMemory } from "../memory.ts";

/** The options of {@linkcode Slab}. */
export interface SlabOptions {
  /** Address of the first block, a multiple of the block alignment. Default 0. */
  start?: number;
  /** Bytes that the blocks may take up. Default: the rest of the memory. */
  size?: number;
  /** Bytes in a block, from 8 up, which is rounded up to a multiple of 8. Default 64. */
  blockSize?: number;
  /** Number of blocks. Default: as many as fit. */
  blocks?: number;
  /** In place of `start`: an allocator over the same memory, which is asked once for the region. */
  backing?: Allocator;
}

const NAMES = ["start", "size", "blockSize", "blocks", "backing"];

function blockOfOptions(read: OptionReader): Piece {
  const size = roundUp(read.integer("blockSize", 64, 8, 2 ** 32 - 8), 8);
  return { size, align: alignmentOf(size) };
}

function countOfOptions(read: OptionReader, block: Piece, room: number): number {
  const most = Math.floor((2 ** 32 - 1) / block.size);
  return read.integer("blocks", Math.floor(room / block.size), 0, most);
}

/**
 * Blocks of one size in one region, with the addresses of acid_alloc's `Slab`. Alloc and free take
 * constant time, the block freed last is used first, and a used block has no header.
 *
 * ```text
 * free block   | next (8) | ...
 * ```
 *
 * @example The last block freed is the next one served
 * ```ts
 * import { Slab } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const slab = new Slab(new Uint8Array(256), { blockSize: 32 });
 * assertEquals([slab.allocBlock(), slab.allocBlock()], [0, 32]);
 * slab.free(0);
 * assertEquals(slab.alloc(20, 4), 0);
 * ```
 */
export class Slab implements Engine {
  declare private readonly chain: Chains;
  declare private readonly block: Piece;
  declare private readonly start: number;
  declare private length: number;
  private live = 0;
  readonly #backing: Allocator | undefined;

  /**
   * Says what region a slab needs.
   *
   * @param blockSize Bytes in a block, before rounding.
   * @param blocks Number of blocks.
   * @returns The region's length and alignment.
   */
  static regionLayout(blockSize: number, blocks: number): { size: number; align: number } {
    const read = new OptionReader("slab", { blockSize, blocks }, NAMES);
    const block = blockOfOptions(read);
    return { size: block.size * countOfOptions(read, block, NaN), align: block.align };
  }

  /**
   * Chains every block.
   *
   * @param bytes The memory, which may hold old data.
   * @param options Where the region lies, and its blocks.
   */
  constructor(bytes: Uint8Array | Memory, options: SlabOptions = {}) {
    const memory = toMemory(bytes);
    const read = new OptionReader("slab", options, NAMES);
    const block = blockOfOptions(read);
    const range = read.range(memory.bytes.length);
    const count = countOfOptions(read, block, range.size);
    const length = count * block.size;
    const backing = read.backing();
    if (backing === undefined) read.inside(range.start, range.size, memory.bytes.length);
    if (options.size !== undefined) read.inside(0, length, range.size);
    const start = backing && length > 0 ? backing.alloc(length, block.align) : range.start;
    if (start === -1) read.fail(`the backing refused ${length} bytes`, "BackingRefused");
    read.multiple("start", start, block.align, "InvalidLocation");
    read.inside(start, length, memory.bytes.length);
    this.#backing = backing;
    this.block = block;
    this.start = start;
    this.length = length;
    this.chain = new Chains(memory, 1);
    this.chain.pushAscending(0, start, block.size, count);
  }

  /** Bytes in a block, after rounding. */
  get blockSize(): number {
    return this.block.size;
  }

  /** The largest power of two that divides the block size. */
  get blockAlign(): number {
    return this.block.align;
  }

  /** Number of blocks. */
  get blockCount(): number {
    return this.length / this.block.size;
  }

  /** Bytes in the region. */
  get size(): number {
    return this.length;
  }

  /** One past the region's last address. */
  get limit(): number {
    return this.start + this.length;
  }

  /** Whether any block is free. */
  get canAllocate(): boolean {
    return !this.chain.isEmpty(0);
  }

  /** Number of live blocks. */
  get outstanding(): number {
    return this.live;
  }

  /** Whether the address lies in the region, allocated or not. */
  contains(address: number): boolean {
    return isWithin(address, this.start, this.length);
  }

  /** Returns a block, or -1 if none is free or a block cannot hold the request. */
  alloc(size: number, align: number): number {
    return misfit(this.block, size, align) === null ? this.allocBlock() : -1;
  }

  /** Returns a whole block, or -1 if none is free. */
  allocBlock(): number {
    const block = this.chain.popCleared(0);
    if (block !== -1) this.live++;
    return block;
  }

  /** Gives back a block. Its size and alignment are not needed. */
  free(address: number, _size?: number, _align?: number): void {
    if (!this.contains(address)) rejectAddress("free", address);
    this.chain.push(0, address);
    this.live--;
  }

  /** Gives the region back to the backing allocator, if any. The slab then has no blocks. */
  dispose(): void {
    if (this.length > 0) this.#backing?.free(this.start, this.length, this.block.align);
    this.length = this.live = 0;
    this.chain.clear(0);
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(size: number, align: number): Refusal | null {
    return misfit(this.block, size, align) ?? (this.canAllocate ? null : "HeapExhausted");
  }

  /** Returns the block that holds a live payload. */
  blockOf(address: number, _size?: number, _align?: number): Block {
    return { address, size: this.block.size, used: true };
  }

  /** Lists each free block, and each used stretch between them as one. */
  blocks(): Block[] {
    const { size } = this.block;
    const isBlock = (at: number): boolean => this.contains(at) && (at - this.start) % size === 0;
    return fillGaps(this.chain.holes(0, size, isBlock), [{ start: this.start, end: this.limit }]);
  }

  /** Says how the region divides up, and what would still fit. */
  stats(): EngineStats {
    const usedBytes = this.outstanding * this.block.size;
    return {
      usedBytes,
      freeBytes: this.length - usedBytes,
      overheadBytes: 0,
      largestHole: this.canAllocate ? this.block.size : 0,
      largestRequest: this.canAllocate ? this.block.size : -1,
      controlBytes: 8,
    };
  }

  /** Throws when the structure is broken. */
  check(): void {
    const free = this.blocks().reduce((sum, block) => sum + (block.used ? 0 : 1), 0);
    if (free + this.live === this.blockCount) return;
    broken(`${free} blocks are free and ${this.live} are live, of ${this.blockCount}`);
  }
}

export const SLAB: EngineDefinition = {
  name: "slab",
  source: import.meta.url,
  numbers: { blockSize: PIECE_SIZES, blocks: [] },
  words: {},
  mostAccesses: () => ({ alloc: 4, free: 3, realloc: 7 }),
  growth: [],
  sizedFor: (size, align) => ({ blockSize: roundUp(Math.max(size, 1), Math.max(align, 8)) }),
  configure(from, bytes, given) {
    const read = new OptionReader("slab", given, NAMES);
    const block = blockOfOptions(read);
    read.multiple("start", read.integer("start", 0), block.align, "InvalidLocation");
    const start = roundUp(from, block.align);
    const room = from + bytes - start;
    const blocks = countOfOptions(read, block, Math.max(0, room));
    const size = blocks * block.size;
    if (size > room) return null;
    return { start, size, options: { start, blockSize: given.blockSize ?? 64, blocks } };
  },
  create: (memory, { options }) => new Slab(memory, options),
  mustServe: (hole, size, align) => size <= hole.size && align <= alignmentOf(hole.size),
  language: "Rust",
  deviceCode: ({ options }) => `acid_alloc::Slab::try_new(${options.blockSize}, ${options.blocks})`,
};
