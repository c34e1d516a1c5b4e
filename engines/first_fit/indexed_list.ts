import { floorLog2, roundDown } from "../../support/numbers.ts";
import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";
import { BitTree } from "./bit_tree.ts";
import { FreeList, type ListShape } from "./free_list.ts";
import { MaxTree } from "./max_tree.ts";

const NONE = -1;
/** A page of 512 bytes has few holes to walk, and its trees take under 2% of the arena. */
const PAGE_BITS = 9;
const SITE_SIZE = 68;
const SITE_LINK = 69;

/** The requests that rank holes alike, and the most that each page can give to one of them. */
interface Lane {
  readonly mask: number;
  /** In a tight list: one word if they need an odd number of words, or else 0. */
  readonly parity: number;
  readonly pages: MaxTree;
}

/** A capacity as the trees hold it: in units of 4 bytes, so that 2 GiB fits. */
function scaled(capacity: number): number {
  return capacity > 0 ? capacity >>> 2 : 0;
}

/**
 * The same list in the same bytes, with an index that says where a walk may begin.
 *
 * ```text
 * a bit for each word: does a member start here?     ->  the member below any address
 * a bound for each page: the most that it can give   ->  the first page worth walking
 * ```
 *
 * What a hole of a tight list can give depends on the request, so there each kind of request gets
 * bounds of its own when it first comes. Otherwise every search would stop at the thousands of
 * holes that are long enough and yet unsuitable.
 */
export class IndexedFreeList extends FreeList {
  declare private readonly origin: number;
  declare private readonly wordBits: number;
  declare private readonly starts: BitTree;
  declare private readonly lanes: Lane[];

  constructor(memory: Memory, shape: ListShape) {
    super(memory, shape);
    // Below 2^31 even for an empty arena at the very top.
    this.origin = roundDown(Math.max(0, shape.start - 1), shape.wordSize) | 0;
    this.wordBits = floorLog2(shape.wordSize);
    this.starts = new BitTree(memory, (memory.bytes.length - this.origin) >>> this.wordBits);
    this.lanes = [];
    if (!this.isTight) this.addLane(0, 0);
  }

  override get controlBytes(): number {
    const tables = [this.starts.words, ...this.lanes.map((lane) => lane.pages.bounds)];
    return tables.reduce((sum, table) => sum + table.byteLength, super.controlBytes);
  }

  override firstFit(need: number, mask: number): number {
    const { pages } = this.isTight ? this.laneFor(mask, need & this.word) : this.lanes[0]!;
    const sought = scaled(need);
    for (let page = pages.first(sought); page !== NONE;) {
      let most = 0;
      let at = this.seek(this.origin + (page << PAGE_BITS));
      for (; at !== NONE && this.pageOf(at) === page; at = this.after(at, SITE_LINK)) {
        const size = this.sizeOf(at, SITE_SIZE);
        const capacity = this.capacity(at, size, need, mask);
        if (capacity >= need) {
          this.room = size;
          return at;
        }
        most = Math.max(most, capacity);
        this.previous = at;
      }
      page = pages.next(page, scaled(most), sought);
    }
    return NONE;
  }

  override seek(address: number): number {
    const below = this.starts.below(this.slotOf(address));
    this.previous = below === NONE ? NONE : (this.origin + (below << this.wordBits)) | 0;
    return this.after(this.previous, SITE_LINK);
  }

  protected override sized(hole: number, size: number): void {
    this.starts.add(this.slotOf(hole));
    const { lanes } = this;
    for (let i = 0; i < lanes.length; i++) {
      lanes[i]!.pages.raise(this.pageOf(hole), this.boundIn(lanes[i]!, hole, size));
    }
  }

  protected override dropped(hole: number): void {
    this.starts.remove(this.slotOf(hole));
  }

  private slotOf(address: number): number {
    return (address - this.origin) >>> this.wordBits;
  }

  private pageOf(address: number): number {
    return (address - this.origin) >>> PAGE_BITS;
  }

  private boundIn({ mask, parity }: Lane, hole: number, size: number): number {
    return scaled(this.capacity(hole, size, parity, mask));
  }

  private laneFor(anyMask: number, parity: number): Lane {
    // Every hole is aligned to a word.
    const mask = anyMask | (this.word - 1);
    const { lanes } = this;
    for (let i = 0; i < lanes.length; i++) {
      if (lanes[i]!.mask === mask && lanes[i]!.parity === parity) return lanes[i]!;
    }
    return this.addLane(mask, parity);
  }

  private addLane(mask: number, parity: number): Lane {
    const pages = new MaxTree(this.memory, this.pageOf(this.memory.bytes.length) + 1);
    const lane = { mask, parity, pages };
    for (let at = this.after(NONE, SITE_LINK); at !== NONE; at = this.after(at, SITE_LINK)) {
      pages.raise(this.pageOf(at), this.boundIn(lane, at, this.sizeOf(at, SITE_SIZE)));
    }
    this.lanes.push(lane);
    return lane;
  }

  override checkIndex(): void {
    const members = this.members();
    const slots = this.starts.values();
    if (slots.length !== members.length) {
      broken(`the index has ${slots.length} holes and the list ${members.length}`);
    }
    members.forEach(({ address, size }, i) => {
      const isFound = slots[i] === this.slotOf(address) &&
        this.lanes.every((lane) =>
          lane.pages.leadsTo(this.pageOf(address), this.boundIn(lane, address, size))
        );
      if (!isFound) broken(`the index does not lead to the hole at ${address}`);
    });
  }
}
