import { carvedOrder, checkMerged, orderFor } from "./rules.ts";
import { floorLog2, powerOfTwo } from "../../support/numbers.ts";
import { fillGaps, Ranges } from "../common/ranges.ts";
import { moveBlock } from "../common/move.ts";
import { addressError, checkRequest, isModest, layoutError } from "../common/request.ts";
import type { Block } from "../allocator.ts";
import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";

const NONE = -1;
const SITE_FRONT = 1;

/** What sets one byte buddy apart from another. */
export interface BuddyShape {
  /** Buddies are paired by distance from here. */
  origin: number;
  /** The stretch in which all its ranges lie, a multiple of the smallest block from `origin`. */
  start: number;
  size: number;
  minOrder: number;
  /** At most 31. */
  topOrder: number;
  prefetchOnSplit: boolean;
  prefetchOnMerge: boolean;
}

/**
 * Splitting and merging, for all three byte buddies. Subclasses decide how the free lists are
 * linked and how a buddy is found, which changes the cost and never an address.
 */
export abstract class BuddyCore {
  declare readonly memory: Memory;
  declare readonly origin: number;
  declare readonly start: number;
  declare readonly last: number;
  declare readonly minOrder: number;
  declare readonly topOrder: number;
  /** The highest order that a block can have: at most the top, and no longer than the heap. */
  declare private readonly reach: number;
  /** The smallest block's length less one. */
  declare private readonly minMask: number;
  /** Bytes in each of two links: 8, or 4 where those would not fit in the smallest block. */
  declare readonly link: number;
  declare readonly prefetchOnSplit: boolean;
  declare readonly prefetchOnMerge: boolean;
  /** The first block of each list, by order. */
  declare readonly fronts: Int32Array;
  readonly ranges: Ranges = new Ranges();

  constructor(memory: Memory, shape: BuddyShape) {
    this.memory = memory;
    // `| 0` keeps these small integers for V8 however they were computed.
    this.last = (shape.start + shape.size - 1) | 0;
    this.topOrder = shape.topOrder | 0;
    this.reach = Math.min(shape.topOrder, floorLog2(shape.size)) | 0;
    this.origin = shape.origin | 0;
    this.start = shape.start | 0;
    this.minOrder = shape.minOrder | 0;
    this.minMask = ~(-1 << shape.minOrder);
    this.link = shape.minOrder < 4 ? 4 : 8;
    this.prefetchOnSplit = shape.prefetchOnSplit;
    this.prefetchOnMerge = shape.prefetchOnMerge;
    this.fronts = memory.table(memory.newCells(shape.topOrder + 1).fill(NONE), 8);
  }

  /** Bytes of side tables, apart from the list fronts. */
  get tableBytes(): number {
    return 0;
  }

  /** Puts a block at the front of its list. */
  protected abstract push(block: number, order: number): void;

  /** Takes off the front block, which the caller has read. */
  protected abstract pop(block: number, order: number): void;

  /** Takes the buddy off its list if it is there; if not, lists the block and returns false. */
  protected abstract unlinkBuddyOrPush(block: number, buddy: number, order: number): boolean;

  /** Lists the upper half of a block that is being cut down to `order`. */
  protected split(block: number, order: number): void {
    const upper = block + (1 << order);
    this.push(upper, order);
    if (this.prefetchOnSplit) this.memory.prefetch(upper);
  }

  /** Carves a range of whole smallest blocks. */
  add(start: number, end: number): void {
    this.ranges.add({ start, end });
    for (let block = start; block < end;) {
      const order = carvedOrder(block - this.origin, end - this.origin, this.topOrder);
      this.push(block | 0, order);
      block += powerOfTwo(order);
    }
  }

  /** Adds a heap that is one top block. */
  addWhole(): void {
    this.add(this.start, this.last + 1);
  }

  /** Checks a request and returns the order of its block, which may be above the top. */
  orderOf(action: string, size: number, align: number): number {
    if (!isModest(size, align)) return this.orderOfUnusual(action, size, align);
    const lastByte = (size > align ? size : align) - 1;
    return 32 - Math.clz32(lastByte | this.minMask);
  }

  private orderOfUnusual(action: string, size: number, align: number): number {
    checkRequest(action, size, align);
    return orderFor(size, align, this.minOrder);
  }

  /** As `orderOf`, for a block that is given back. Throws if there can be no such block. */
  orderOfLive(action: string, block: number, size: number, align: number): number {
    const order = this.orderOf(action, size, align);
    const isPlaced = (block | 0) === block && this.spans(block) &&
      ((block - this.origin) & ~(-1 << order)) === 0;
    if (order > this.reach || !isPlaced) throw this.rejection(action, block, size, align);
    return order;
  }

  private rejection(action: string, block: number, size: number, align: number): Error {
    const isTooLong = this.orderOf(action, size, align) > this.reach;
    return isTooLong ? layoutError(action, size, align) : addressError(action, block);
  }

  /** Returns a block, or -1. One step for each order passed. */
  alloc(size: number, align: number): number {
    const order = this.orderOf("allocate", size, align);
    for (let from = order; from <= this.topOrder; from++) {
      const block = this.memory.get(this.fronts, from, SITE_FRONT);
      if (block === NONE) continue;
      this.pop(block, from);
      for (let half = from - 1; half >= order; half--) this.split(block, half);
      return block;
    }
    return -1;
  }

  /** Gives a block back. One search for each order merged, and one more. */
  free(block: number, size: number, align: number): void {
    let order = this.orderOfLive("free", block, size, align);
    for (; order < this.topOrder; order++) {
      const offset = block - this.origin;
      const buddy = (offset ^ (1 << order)) + this.origin;
      if (this.prefetchOnMerge && this.spans(buddy)) this.memory.prefetch(buddy);
      const isMerged = this.unlinkBuddyOrPush(block, buddy, order);
      if (!isMerged) return;
      // The lower of the two. A comparison would be guessed wrong half the time.
      block = (offset & ~(1 << order)) + this.origin;
    }
    this.push(block, order);
  }

  /** Always moves the block. */
  realloc(block: number, oldSize: number, align: number, newSize: number): number {
    this.orderOfLive("reallocate", block, oldSize, align);
    return moveBlock(this, this.memory, block, oldSize, align, newSize);
  }

  protected spans(address: number): boolean {
    return address >= this.start && address <= this.last;
  }

  /** Whether a block of this order can be had. */
  canTake(order: number): boolean {
    return this.fronts.some((front, from) => from >= order && front !== NONE);
  }

  /** The listed blocks, by order and then from the front. Throws on a list that is not sound. */
  holes(): Block[] {
    const holes: Block[] = [];
    for (let order = this.minOrder; order <= this.topOrder; order++) {
      const size = powerOfTwo(order);
      let room = (this.last - this.start + 1) / size;
      const alone = room === 1;
      for (let at = this.fronts[order]!; at !== NONE; at = alone ? NONE : this.memory.peek(at)) {
        if (!this.spans(at) || !this.spans(at + size - 1) || (at - this.origin) % size !== 0) {
          broken(`the list of order ${order} holds ${at}, which is no block of that order`);
        }
        if (--room < 0) broken(`the list of order ${order} runs in a circle`);
        holes.push({ address: at, size, used: false });
      }
    }
    return holes;
  }

  blockOf(address: number, size: number, align: number): Block {
    const order = this.orderOfLive("find a block", address, size, align);
    return { address, size: powerOfTwo(order), used: true };
  }

  blocks(): Block[] {
    return fillGaps(this.holes(), this.ranges.all);
  }

  check(): void {
    const holes = this.holes();
    this.checkLinks(holes);
    checkMerged(fillGaps(holes, this.ranges.all), this.ranges, this.origin, this.topOrder);
  }

  /** Checks what a subclass keeps beyond the forward links. */
  protected checkLinks(_holes: readonly Block[]): void {}
}
