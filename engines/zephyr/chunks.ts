import type { Block } from "../allocator.ts";
import { checkRequest, isModest, isWithin, rejectAddress } from "../common/request.ts";
import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";
import { CONTROL_FIELD, END_CHUNK, UNIT, type ZephyrLayout } from "./layout.ts";
import { BELOW, NO_CHUNK, SIZE, ZephyrRings } from "./rings.ts";

/** The flag in a size field, below the units. */
const USED = 1;
const SITE_END = 130;
const SITE_SIZE = 131;
const SITE_SPLIT = 132;
const SITE_MARK_USED = 133;
const SITE_ABOVE = 134;
const SITE_BELOW = 135;
const SITE_BELOW_SIZE = 136;
const SITE_LOWER = 137;
const SITE_UPPER = 138;
const SITE_TAKEN_SIZE = 139;

/** The units that cover this many bytes, of which there are fewer than 2^32. */
function unitsFor(bytes: number): number {
  return (bytes + UNIT - 1) >>> 3;
}

/** Cuts, unites and resizes the chunks of a Zephyr heap. Only the search has a loop. */
export class ZephyrChunks extends ZephyrRings {
  declare private readonly first: number;
  /** The end marker, or 0 in an arena that is too small. */
  declare private readonly end: number;

  constructor(memory: Memory, layout: ZephyrLayout, allocLoops: number) {
    super(memory, layout, allocLoops);
    const first = this.first = layout.first | 0;
    const end = this.end = layout.end | 0;
    if (end === 0) return;
    memory.store(this.origin + END_CHUNK, end, CONTROL_FIELD);
    this.clearRings(end);
    this.write(0, BELOW, 0);
    this.write(0, SIZE, (first << 1) | USED);
    this.write(first, BELOW, first);
    this.setFreeUnits(first, end - first);
    this.write(end, SIZE, USED);
    this.linkFreeChunk(first, end - first);
  }

  /** Checks an unusual request, and says whether it is longer than the heap. */
  private isOversized(action: string, size: number, align: number): boolean {
    checkRequest(action, size, align);
    return size > UNIT * this.end;
  }

  /** Reads the heap's length, from which the original knows the width of its headers. */
  private readEnd(): number {
    return this.memory.load((this.origin + END_CHUNK) | 0, CONTROL_FIELD, SITE_END);
  }

  alloc(size: number, align: number): number {
    const { header } = this;
    const padding = align > header ? align : header;
    if (!isModest(size, align)) {
      if (this.isOversized("allocate", size, align) || size + padding > UNIT * this.end) return -1;
    }
    if (size === 0 || this.end === 0) return -1;
    const units = unitsFor(size + padding);
    let chunk = units >= this.readEnd() ? NO_CHUNK : this.takeFreeChunk(units);
    if (chunk === NO_CHUNK) return -1;
    const end = (chunk + (this.read(chunk, SIZE, SITE_TAKEN_SIZE) >> 1)) | 0;
    const payload = (this.addressOf(chunk) + header + padding - 1) & -padding;
    const start = this.chunkOf(payload);
    if (start > chunk) {
      this.split(chunk, start);
      this.linkFreeChunk(chunk, (start - chunk) | 0);
      chunk = start;
    }
    const rest = unitsFor(payload - this.origin + size);
    if (rest < end) this.linkFreeChunk(rest, this.split(chunk, rest));
    this.markUsed(chunk);
    return payload;
  }

  private chunkOf(payload: number): number {
    return (payload - this.header - this.origin) >> 3;
  }

  /** Gives a chunk its length, marked free, and tells the chunk above. */
  private setFreeUnits(chunk: number, units: number): void {
    this.write(chunk, SIZE, units << 1);
    this.write((chunk + units) | 0, BELOW, units);
  }

  /** Cuts a chunk in two at `upper`, both marked free. Returns the units of the upper part. */
  private split(chunk: number, upper: number): number {
    const rest = (chunk + (this.read(chunk, SIZE, SITE_SPLIT) >> 1) - upper) | 0;
    this.setFreeUnits(chunk, (upper - chunk) | 0);
    this.setFreeUnits(upper, rest);
    return rest;
  }

  /** Makes one chunk of two neighbours, marked free. Returns its units. */
  private unite(lower: number, upper: number): number {
    const lowerUnits = this.read(lower, SIZE, SITE_LOWER) >> 1;
    const units = (lowerUnits + (this.read(upper, SIZE, SITE_UPPER) >> 1)) | 0;
    this.setFreeUnits(lower, units);
    return units;
  }

  private markUsed(chunk: number): void {
    this.write(chunk, SIZE, this.read(chunk, SIZE, SITE_MARK_USED) | USED);
  }

  /** The units of a neighbour if it is free, or else 0. */
  private freeUnits(chunk: number, site: number): number {
    const field = this.read(chunk, SIZE, site);
    return (field & USED) === 0 ? field >> 1 : 0;
  }

  private chunkAt(action: string, payload: number): number {
    const lowest = this.addressOf(this.first) + this.header;
    const isPlaced = isWithin(payload, lowest, UNIT * (this.end - this.first) - this.header) &&
      (payload & (this.header - 1)) === 0;
    return isPlaced ? this.chunkOf(payload) : rejectAddress(action, payload);
  }

  private checkLive(action: string, payload: number, field: number): number {
    const units = field >> 1;
    const isLive = (field & USED) !== 0 && units > 0 && units <= this.end - this.chunkOf(payload);
    return isLive ? units : rejectAddress(action, payload);
  }

  free(payload: number): void {
    const chunk = this.chunkAt("free", payload);
    this.readEnd();
    const units = this.checkLive("free", payload, this.read(chunk, SIZE, SITE_SIZE));
    this.write(chunk, SIZE, units << 1);
    this.mergeAndLink(chunk, units);
  }

  /** The chunk above comes first. The order matters, since each that is taken out moves a cursor. */
  private mergeAndLink(chunk: number, units: number): void {
    const above = (chunk + units) | 0;
    const aboveUnits = this.freeUnits(above, SITE_ABOVE);
    if (aboveUnits !== 0) {
      this.unlinkFreeChunk(above, aboveUnits);
      units = this.unite(chunk, above);
    }
    const below = (chunk - this.read(chunk, BELOW, SITE_BELOW)) | 0;
    const belowUnits = this.freeUnits(below, SITE_BELOW_SIZE);
    if (belowUnits !== 0) {
      this.unlinkFreeChunk(below, belowUnits);
      units = this.unite(below, chunk);
      chunk = below;
    }
    this.linkFreeChunk(chunk, units);
  }

  realloc(payload: number, align: number, newSize: number): number {
    const isOversized = !isModest(newSize, align) && this.isOversized("reallocate", newSize, align);
    const chunk = this.chunkAt("reallocate", payload);
    this.readEnd();
    const units = this.checkLive("reallocate", payload, this.read(chunk, SIZE, SITE_SIZE));
    if (isOversized || newSize === 0) return -1;
    if ((payload & (align - 1)) !== 0) rejectAddress(`reallocate with alignment ${align}`, payload);
    const above = (chunk + units) | 0;
    const newEnd = unitsFor(payload - this.origin + newSize);
    if (newEnd < above) {
      const tailUnits = this.split(chunk, newEnd);
      this.markUsed(chunk);
      this.mergeAndLink(newEnd, tailUnits);
    }
    if (newEnd <= above || this.extend(chunk, above, newEnd)) return payload;
    const moved = this.alloc(newSize, align);
    if (moved === -1) return -1;
    // A block moves only to grow, so all of it is kept.
    this.memory.copy(moved, payload, this.addressOf(above) - payload);
    this.free(payload);
    return moved;
  }

  /** Lengthens a used chunk to `newEnd`, if the one above is free and reaches that far. */
  private extend(chunk: number, above: number, newEnd: number): boolean {
    const aboveUnits = this.freeUnits(above, SITE_ABOVE);
    if (newEnd - above > aboveUnits) return false;
    this.unlinkFreeChunk(above, aboveUnits);
    if (newEnd - above < aboveUnits) this.linkFreeChunk(newEnd, this.split(above, newEnd));
    this.unite(chunk, above);
    this.markUsed(chunk);
    return true;
  }

  /** The most units that a search would find now, or 0. Unobserved. */
  longestFound(): number {
    return this.end === 0 ? 0 : this.peekLongestFound();
  }

  /** The chunk of a live payload, unobserved. */
  blockOf(action: string, payload: number): Block {
    const chunk = this.chunkAt(action, payload);
    const units = this.checkLive(action, payload, this.peek(chunk, SIZE));
    return { address: this.addressOf(chunk), size: UNIT * units, used: true };
  }

  /** Every chunk after the control chunk, unobserved. Throws if they do not tile the arena. */
  blocks(): Block[] {
    const { first, end } = this;
    const blocks: Block[] = [];
    if (end === 0) return blocks;
    for (let chunk = first, below = first;; chunk += below) {
      if (this.peek(chunk, BELOW) !== below) broken(`chunk ${chunk} misplaces the one below`);
      if (chunk === end) return blocks;
      const field = this.peek(chunk, SIZE);
      below = field >> 1;
      if (!(below > 0 && below <= end - chunk)) broken(`chunk ${chunk} has ${below} units`);
      const used = (field & USED) !== 0;
      blocks.push({ address: this.addressOf(chunk), size: UNIT * below, used });
    }
  }

  check(): void {
    const { origin, first, end } = this;
    if (end === 0) return;
    if (
      this.peek(0, SIZE) !== ((first << 1) | USED) || this.memory.peek(origin + END_CHUNK) !== end
    ) {
      broken("the control chunk is overwritten");
    }
    if (this.peek(end, SIZE) !== USED) broken(`no end marker at chunk ${end}`);
    const holes = new Map<number, number>();
    let isBelowFree = false;
    for (const { address, size, used } of this.blocks()) {
      if (!used && isBelowFree) broken(`the hole at ${address} was not merged with the one below`);
      isBelowFree = !used;
      if (!used && size >= UNIT * this.leastUnits) {
        holes.set((address - origin) / UNIT, size / UNIT);
      }
    }
    this.checkRings(holes, end);
  }
}
