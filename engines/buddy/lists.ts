import { BuddyCore, type BuddyShape } from "./core.ts";
import { floorLog2 } from "../../support/numbers.ts";
import { firstNonZero } from "../common/tables.ts";
import type { Block } from "../allocator.ts";
import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";

const NONE = -1;
// The links of a free block, in the order in which they lie.
const NEXT = 0;
const PREVIOUS = 1;
// The load instructions, as an observer is told of them.
const SITE_OLD_FRONT = 2;
const SITE_POP = 3;
const SITE_NEXT = 4;
const SITE_PREVIOUS = 5;
const SITE_SCAN_FRONT = 6;
const SITE_SCAN = 7;
const SITE_PAIR = 8;

/** Lists with a forward and a backward link at the start of each free block. */
abstract class DoublyLinked extends BuddyCore {
  protected override checkLinks(holes: readonly Block[]): void {
    holes.forEach(({ address, size }, i) => {
      const previous = holes[i - 1];
      if (previous?.size !== size || this.memory.peek(address + this.link) === previous.address) {
        return;
      }
      broken(`the backward link of the hole at ${address} does not lead to ${previous.address}`);
    });
  }
}

/**
 * Finds a buddy in constant time. Each pair of buddies has one bit, which is set while exactly one
 * of them is listed. A block that is being freed is not listed, so the bit then speaks of its
 * buddy. The bit's place is the point where the two meet, which no other pair shares.
 *
 * A front block's backward link means nothing, so taking the front touches no other block.
 */
export class LookupBuddy extends DoublyLinked {
  declare private readonly pairs: Int32Array;

  constructor(memory: Memory, shape: BuddyShape) {
    super(memory, shape);
    // Bits are counted from the origin, which saves a subtraction. Those below the heap stay 0.
    const words = ((shape.start + shape.size - shape.origin) >>> shape.minOrder >>> 5) + 1;
    this.pairs = memory.table(memory.newCells(words), 4);
  }

  override get tableBytes(): number {
    return 4 * (((this.last + 1 - this.start) >>> this.minOrder >>> 5) + 1);
  }

  private pairOf(block: number, order: number): number {
    const middle = (block - this.origin) | (1 << order);
    return (middle >>> this.minOrder) | 0;
  }

  protected push(block: number, order: number): void {
    const pair = this.pairOf(block, order);
    this.memory.flip(this.pairs, pair >> 5, 1 << pair, SITE_PAIR);
    this.linkFreeBlock(block, order);
  }

  private linkFreeBlock(block: number, order: number): void {
    const { memory, fronts, link } = this;
    const front = memory.get(fronts, order, SITE_OLD_FRONT);
    memory.storeField(block, NEXT, front, link);
    if (front !== NONE) memory.storeField(front, PREVIOUS, block, link);
    memory.set(fronts, order, block);
  }

  protected pop(block: number, order: number): void {
    const { memory } = this;
    const pair = this.pairOf(block, order);
    memory.flip(this.pairs, pair >> 5, 1 << pair, SITE_PAIR);
    memory.set(this.fronts, order, memory.loadField(block, NEXT, this.link, SITE_POP));
  }

  /** The lists below the one that served a request are empty, so there is no front to link to. */
  protected override split(block: number, order: number): void {
    const { memory } = this;
    const upper = block + (1 << order);
    const pair = (upper - this.origin) >> this.minOrder;
    memory.flip(this.pairs, pair >> 5, 1 << pair, SITE_PAIR);
    memory.storeField(upper, NEXT, NONE, this.link);
    memory.set(this.fronts, order, upper);
    if (this.prefetchOnSplit) memory.prefetch(upper);
  }

  protected unlinkBuddyOrPush(block: number, buddy: number, order: number): boolean {
    const pair = this.pairOf(block, order);
    const bits = this.memory.flip(this.pairs, pair >> 5, 1 << pair, SITE_PAIR);
    const isListed = ((bits >> pair) & 1) === 0;
    if (isListed) this.unlinkFreeBlock(buddy, order);
    else this.linkFreeBlock(block, order);
    return isListed;
  }

  private unlinkFreeBlock(block: number, order: number): void {
    const { memory, fronts, link } = this;
    const next = memory.loadField(block, NEXT, link, SITE_NEXT);
    if (memory.get(fronts, order, SITE_SCAN_FRONT) === block) {
      return memory.set(fronts, order, next);
    }
    const previous = memory.loadField(block, PREVIOUS, link, SITE_PREVIOUS);
    memory.storeField(previous, NEXT, next, link);
    if (next !== NONE) memory.storeField(next, PREVIOUS, previous, link);
  }

  protected override checkLinks(holes: readonly Block[]): void {
    super.checkLinks(holes);
    // Without the holes' own bits the table must be clear. A copy would cost more than the sweep.
    this.flipUnobserved(holes);
    const stray = firstNonZero(this.pairs);
    this.flipUnobserved(holes);
    if (stray !== -1) broken(`word ${stray} of the buddy table disagrees with the lists`);
  }

  private flipUnobserved(holes: readonly Block[]): void {
    for (const { address, size } of holes) {
      const pair = this.pairOf(address, floorLog2(size));
      this.pairs[pair >> 5]! ^= 1 << pair;
    }
  }
}

/** Finds a buddy by walking a doubly linked list, as the Portix kernel does. */
export class DoubleScanBuddy extends DoublyLinked {
  protected push(block: number, order: number): void {
    const { memory, fronts, link } = this;
    const front = memory.get(fronts, order, SITE_OLD_FRONT);
    memory.storeField(block, NEXT, front, link);
    memory.storeField(block, PREVIOUS, NONE, link);
    if (front !== NONE) memory.storeField(front, PREVIOUS, block, link);
    memory.set(fronts, order, block);
  }

  protected pop(block: number, order: number): void {
    const { memory, link } = this;
    const next = memory.loadField(block, NEXT, link, SITE_POP);
    if (next !== NONE) memory.storeField(next, PREVIOUS, NONE, link);
    memory.set(this.fronts, order, next);
  }

  protected unlinkBuddyOrPush(block: number, buddy: number, order: number): boolean {
    const { memory, link } = this;
    let at = this.spans(buddy) ? memory.get(this.fronts, order, SITE_SCAN_FRONT) : NONE;
    while (at !== NONE && at !== buddy) at = memory.loadField(at, NEXT, link, SITE_SCAN);
    if (at === NONE) this.push(block, order);
    else this.unlinkFreeBlock(buddy, order);
    return at !== NONE;
  }

  private unlinkFreeBlock(block: number, order: number): void {
    const { memory, link } = this;
    const next = memory.loadField(block, NEXT, link, SITE_NEXT);
    const previous = memory.loadField(block, PREVIOUS, link, SITE_PREVIOUS);
    if (previous === NONE) memory.set(this.fronts, order, next);
    else memory.storeField(previous, NEXT, next, link);
    if (next !== NONE) memory.storeField(next, PREVIOUS, previous, link);
  }
}

/** Finds a buddy by walking a singly linked list, as buddyalloc does. */
export class SingleScanBuddy extends BuddyCore {
  /** Nothing ever follows that block, so its link is left unwritten. */
  override addWhole(): void {
    this.ranges.add({ start: this.start, end: this.last + 1 });
    this.memory.set(this.fronts, this.topOrder, this.start);
  }

  protected push(block: number, order: number): void {
    this.memory.storeField(block, NEXT, this.memory.get(this.fronts, order, SITE_OLD_FRONT), 8);
    this.memory.set(this.fronts, order, block);
  }

  protected pop(block: number, order: number): void {
    // A block of the top order is the whole heap, so nothing follows it.
    const next = order === this.topOrder ? NONE : this.memory.loadField(block, NEXT, 8, SITE_POP);
    this.memory.set(this.fronts, order, next);
  }

  protected unlinkBuddyOrPush(block: number, buddy: number, order: number): boolean {
    if (this.remove(buddy, order)) return true;
    this.push(block, order);
    return false;
  }

  protected remove(block: number, order: number): boolean {
    const { memory } = this;
    let previous = NONE;
    for (let at = memory.get(this.fronts, order, SITE_SCAN_FRONT); at !== NONE;) {
      const next = memory.loadField(at, NEXT, 8, SITE_SCAN);
      if (at === block) {
        if (previous === NONE) memory.set(this.fronts, order, next);
        else memory.storeField(previous, NEXT, next, 8);
        return true;
      }
      previous = at;
      at = next;
    }
    return false;
  }
}

/** As its parent, but lists every block in hand before using it, as buddy_system_allocator does. */
export class RestackingBuddy extends SingleScanBuddy {
  protected override split(block: number, order: number): void {
    super.split(block, order);
    this.push(block, order);
    this.pop(block, order);
  }

  protected override unlinkBuddyOrPush(block: number, buddy: number, order: number): boolean {
    this.push(block, order);
    const isListed = this.remove(buddy, order);
    if (isListed) this.pop(block, order);
    return isListed;
  }
}
