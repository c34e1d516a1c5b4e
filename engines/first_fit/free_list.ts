import type { Block } from "../allocator.ts";
import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";

const NONE = -1;
/** The cell of an engine's state that leads to the lowest member. */
const HEAD = 0;
const SITE_HEAD = 60;
const SITE_SIZE = 61;
const SITE_LINK = 62;
const SITE_SEEK = 63;
const SITE_TAKEN_LINK = 64;
const SITE_BELOW = 65;
const SITE_ABOVE = 66;
const SITE_ABOVE_LINK = 67;

/** What sets one engine's list apart from another's. */
export interface ListShape {
  /** No member lies below this address. */
  start: number;
  wordSize: number;
  /** Which word of a member is its size. The other is its link. */
  sizeWord: 0 | 1;
  /** Words of state outside the arena. The first is the head, and the rest are the engine's. */
  stateWords: number;
  /** A used block keeps no slack, so what a request leaves on each side must be nothing or a hole. */
  isTight: boolean;
}

/** `align` − 1, within 31 bits. Only address 0 has a larger alignment, and it has them all. */
export function maskOf(align: number): number {
  return align > 0x40000000 ? 0x7fffffff : (align - 1) | 0;
}

/** In a tight list: the bytes that an aligned block leaves free at the low end of a hole. */
export function gapIn(hole: number, mask: number, word: number): number {
  return (hole & mask) === 0 ? 0 : 2 * word + (-(hole + 2 * word) & mask);
}

/**
 * In a tight list: a hole suits `need` exactly when this is at least `need`. Of `need`, only
 * whether it is an odd number of words matters. A rest of one word is ruled out, so a rest of an
 * odd number must be three or more.
 */
export function tightCapacity(room: number, need: number, word: number): number {
  return ((room ^ need) & word) === 0 ? room : room - 3 * word;
}

/**
 * The one list of a first-fit heap: singly linked through its free blocks, lowest address first.
 * Every search and every release walks it from the head, as the originals do.
 *
 * A size is read as unsigned, since a memory of 2 GiB can be a single hole.
 */
export class FreeList {
  declare readonly memory: Memory;
  declare readonly word: number;
  declare readonly state: Int32Array;
  /** After a search: the member before the one that was found, or -1 for the head. */
  declare previous: number;
  /** After `firstFit`: the size of the member that was found. */
  declare room: number;
  /** A last member that nothing unites with, or -1. */
  declare endMarker: number;
  declare protected readonly isTight: boolean;
  declare private readonly sizeOffset: number;
  declare private readonly linkOffset: number;

  constructor(memory: Memory, { wordSize, sizeWord, stateWords, isTight }: ListShape) {
    this.memory = memory;
    this.word = wordSize | 0;
    this.state = memory.table(new Int32Array(stateWords).fill(NONE, HEAD, HEAD + 1), wordSize);
    this.previous = NONE;
    this.room = 0;
    this.endMarker = NONE;
    this.isTight = isTight;
    this.sizeOffset = (sizeWord * wordSize) | 0;
    this.linkOffset = (wordSize - this.sizeOffset) | 0;
  }

  /** Bytes of state outside the arena. */
  get controlBytes(): number {
    return this.state.length * this.word;
  }

  /** The lowest member that suits `need` bytes, or -1. Only a tight list heeds the alignment. */
  firstFit(need: number, mask: number): number {
    let previous = NONE;
    for (let at = this.after(NONE, SITE_LINK); at !== NONE; at = this.after(at, SITE_LINK)) {
      const size = this.sizeOf(at, SITE_SIZE);
      if (size >= need && this.capacity(at, size, need, mask) >= need) {
        this.previous = previous;
        this.room = size;
        return at;
      }
      previous = at;
    }
    return NONE;
  }

  /** The lowest member at or above an address, or -1. */
  seek(address: number): number {
    let previous = NONE;
    let at = this.after(NONE, SITE_SEEK);
    for (; at !== NONE && at < address; at = this.after(at, SITE_SEEK)) previous = at;
    this.previous = previous;
    return at;
  }

  /** The member that ends at an address, or -1. */
  endingAt(address: number): number {
    this.seek(address);
    const below = this.previous;
    return below !== NONE && this.sizeOf(below, SITE_BELOW) === address - below ? below : NONE;
  }

  /** Takes the member that was just found out of the list. */
  takeWhole(hole: number): void {
    this.setLink(this.previous, this.after(hole, SITE_TAKEN_LINK));
    this.dropped(hole);
  }

  /** Takes `length` bytes from the hole that was just found. The gap below and the rest stay free. */
  takePart(hole: number, gap: number, length: number): void {
    let next = this.after(hole, SITE_TAKEN_LINK);
    const rest = this.room - gap - length;
    if (rest > 0) next = this.writeMember(hole + gap + length, rest, next);
    if (gap > 0) {
      this.writeMember(hole, gap, next);
      return;
    }
    this.setLink(this.previous, next);
    this.dropped(hole);
  }

  /** Gives a member another size. */
  resize(hole: number, size: number): void {
    this.memory.store(hole + this.sizeOffset, size, this.word);
    this.sized(hole, size);
  }

  /** Writes a member's size and link, and returns its address. */
  writeMember(hole: number, size: number, next: number): number {
    this.resize(hole, size);
    this.setLink(hole, next);
    return hole;
  }

  /** Points a member, or for -1 the head, at `next`. */
  setLink(member: number, next: number): void {
    if (member === NONE) this.memory.set(this.state, HEAD, next);
    else this.memory.store(member + this.linkOffset, next, this.word);
  }

  /**
   * Lists a block whose size word is written, united with the members that touch it. `next` is what
   * `seek(block)` has just returned. Returns false, and changes nothing, if it overlaps a member.
   */
  insert(block: number, size: number, next: number): boolean {
    const { previous } = this;
    const belowEnd = previous === NONE ? NONE : previous + this.sizeOf(previous, SITE_BELOW);
    if (belowEnd > block || (next !== NONE && next - block < size)) return false;
    const joinsBelow = belowEnd === block;
    const start = joinsBelow ? previous : block;
    if (joinsBelow) this.resize(start, block - start + size);
    if (next - block === size && next !== this.endMarker) {
      const united = next - start + this.sizeOf(next, SITE_ABOVE);
      this.writeMember(start, united, this.after(next, SITE_ABOVE_LINK));
      this.dropped(next);
    } else if (!joinsBelow) {
      this.setLink(block, next);
      this.sized(block, size);
    }
    if (!joinsBelow) this.setLink(previous, block);
    return true;
  }

  /** Finds a block's place and inserts it there. */
  release(block: number, size: number): boolean {
    return this.insert(block, size, this.seek(block));
  }

  /** The member after this one, or after -1 the first. */
  protected after(member: number, site: number): number {
    return member === NONE
      ? this.memory.get(this.state, HEAD, SITE_HEAD)
      : this.memory.load(member + this.linkOffset, this.word, site);
  }

  protected sizeOf(member: number, site: number): number {
    return this.memory.load(member + this.sizeOffset, this.word, site) >>> 0;
  }

  /** A member suits a request exactly when this is at least `need`. */
  protected capacity(hole: number, size: number, need: number, mask: number): number {
    const { word } = this;
    return this.isTight ? tightCapacity(size - gapIn(hole, mask, word), need, word) : size;
  }

  /** Tells an index that a member is new, or has a new size. */
  protected sized(_hole: number, _size: number): void {}

  /** Tells an index that a member has left. */
  protected dropped(_hole: number): void {}

  /** The members, unobserved. Throws unless they rise and stay apart. */
  members(): Block[] {
    const { memory } = this;
    const members: Block[] = [];
    let end = NONE;
    for (let at = this.state[HEAD]!; at !== NONE; at = memory.peek(at + this.linkOffset)) {
      const isPlaced = at >= 0 && at % this.word === 0 &&
        at + 2 * this.word <= memory.bytes.byteLength;
      if (!isPlaced) broken(`the free list leads to ${at}, where no block can be`);
      const size = memory.peek(at + this.sizeOffset) >>> 0;
      // An end marker has size 0, and may touch the hole below it.
      if (at < end || (at === end && size > 0)) {
        broken(`the hole at ${at} is out of order, or was not merged with the one below`);
      }
      members.push({ address: at, size, used: false });
      end = at + Math.max(1, size);
    }
    return members;
  }

  /** Throws unless an index agrees with the list. */
  checkIndex(): void {}
}
