import { lowestBit } from "../../support/numbers.ts";
import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";
import { BITMAP, CONTROL_FIELD, CURSORS, UNIT, type ZephyrLayout } from "./layout.ts";

/** Chunk 0 is the control chunk, so in a list it can stand for "none". */
export const NO_CHUNK = 0;
// The fields of a chunk.
export const BELOW = 0;
export const SIZE = 1;
const PREVIOUS = 2;
const NEXT = 3;
const SITE_CURSOR = 120;
const SITE_TRY = 121;
const SITE_TRY_NEXT = 122;
const SITE_BITMAP = 123;
const SITE_HIGHER_CURSOR = 124;
const SITE_NEXT = 125;
const SITE_PREVIOUS = 126;
const SITE_OLD_CURSOR = 127;
const SITE_BACK = 128;
const SITE_MARK = 129;

/** The fields of chunks, and a ring of free chunks with a cursor for each power of two. */
export class ZephyrRings {
  declare readonly memory: Memory;
  declare readonly origin: number;
  declare readonly header: number;
  declare protected readonly leastUnits: number;
  declare private readonly allocLoops: number;

  constructor(memory: Memory, { origin, header, leastUnits }: ZephyrLayout, allocLoops: number) {
    this.memory = memory;
    this.origin = origin | 0;
    this.header = header | 0;
    this.leastUnits = leastUnits | 0;
    // No ring is that long, and the count then stays a small integer.
    this.allocLoops = Math.min(allocLoops, 2 ** 30) | 0;
  }

  protected addressOf(chunk: number): number {
    return (this.origin + (chunk << 3)) | 0;
  }

  protected read(chunk: number, field: number, site: number): number {
    const address = this.addressOf(chunk);
    return this.header === 8
      ? this.memory.load((address + 4 * field) | 0, 4, site)
      : this.memory.loadHalf((address + 2 * field) | 0, site);
  }

  protected write(chunk: number, field: number, value: number): void {
    const address = this.addressOf(chunk);
    if (this.header === 8) this.memory.store((address + 4 * field) | 0, value, 4);
    else this.memory.storeHalf((address + 2 * field) | 0, value);
  }

  protected peek(chunk: number, field: number): number {
    const address = this.origin + UNIT * chunk + field * this.header / 2;
    return this.header === 8 ? this.memory.peek(address) : this.memory.peekHalf(address);
  }

  private bucketOf(units: number): number {
    return 31 - Math.clz32(units - this.leastUnits + 1);
  }

  private cursorOf(bucket: number): number {
    return (this.origin + CURSORS + CONTROL_FIELD * bucket) | 0;
  }

  /** Writes empty lists for chunks of up to this many units. */
  protected clearRings(units: number): void {
    this.memory.store(this.origin + BITMAP, 0, CONTROL_FIELD);
    for (let bucket = this.bucketOf(units); bucket >= 0; bucket--) {
      this.memory.store(this.cursorOf(bucket), NO_CHUNK, CONTROL_FIELD);
    }
  }

  /** Takes out a chunk of at least `units`, if it finds one. Each miss moves the cursor for good. */
  protected takeFreeChunk(units: number): number {
    const { memory } = this;
    const bucket = this.bucketOf(units);
    const cursor = this.cursorOf(bucket);
    const first = memory.load(cursor, CONTROL_FIELD, SITE_CURSOR);
    for (let chunk = first, misses = 0; chunk !== NO_CHUNK;) {
      if (this.read(chunk, SIZE, SITE_TRY) >> 1 >= units) return this.unlink(chunk, bucket);
      chunk = this.read(chunk, NEXT, SITE_TRY_NEXT);
      memory.store(cursor, chunk, CONTROL_FIELD);
      if (++misses === this.allocLoops || chunk === first) break;
      chunk = memory.load(cursor, CONTROL_FIELD, SITE_CURSOR);
    }
    const higher = memory.load(this.origin + BITMAP, CONTROL_FIELD, SITE_BITMAP) & (-2 << bucket);
    if (higher === 0) return NO_CHUNK;
    const found = lowestBit(higher);
    return this.unlink(memory.load(this.cursorOf(found), CONTROL_FIELD, SITE_HIGHER_CURSOR), found);
  }

  /** Puts a free chunk at the back of its ring. A sliver has no room for links, and joins none. */
  protected linkFreeChunk(chunk: number, units: number): void {
    if (units < this.leastUnits) return;
    const bucket = this.bucketOf(units);
    const front = this.memory.load(this.cursorOf(bucket), CONTROL_FIELD, SITE_OLD_CURSOR);
    if (front === NO_CHUNK) {
      this.write(chunk, PREVIOUS, chunk);
      this.write(chunk, NEXT, chunk);
      this.toggle(bucket, chunk);
      return;
    }
    const back = this.read(front, PREVIOUS, SITE_BACK);
    this.write(chunk, PREVIOUS, back);
    this.write(chunk, NEXT, front);
    this.write(back, NEXT, chunk);
    this.write(front, PREVIOUS, chunk);
  }

  protected unlinkFreeChunk(chunk: number, units: number): void {
    if (units >= this.leastUnits) this.unlink(chunk, this.bucketOf(units));
  }

  /** Takes a chunk out and returns it. The cursor goes to the next, wherever it was before. */
  private unlink(chunk: number, bucket: number): number {
    const next = this.read(chunk, NEXT, SITE_NEXT);
    if (next === chunk) this.toggle(bucket, NO_CHUNK);
    else {
      const previous = this.read(chunk, PREVIOUS, SITE_PREVIOUS);
      this.write(previous, NEXT, next);
      this.write(next, PREVIOUS, previous);
      this.memory.store(this.cursorOf(bucket), next, CONTROL_FIELD);
    }
    return chunk;
  }

  /** Sets the cursor of a ring that has just become empty, or ceased to be. */
  private toggle(bucket: number, cursor: number): void {
    const { memory } = this;
    const bitmap = (this.origin + BITMAP) | 0;
    memory.store(this.cursorOf(bucket), cursor, CONTROL_FIELD);
    const bits = memory.load(bitmap, CONTROL_FIELD, SITE_MARK);
    memory.store(bitmap, bits ^ (1 << bucket), CONTROL_FIELD);
  }

  /** The most units that a search would find now, or 0. Unobserved. */
  protected peekLongestFound(): number {
    const bitmap = this.memory.peek(this.origin + BITMAP);
    if (bitmap === 0) return 0;
    // Whatever belongs in a lower bucket is served from the highest.
    const first = this.memory.peek(this.cursorOf(31 - Math.clz32(bitmap)));
    let most = 0;
    for (let chunk = first, tries = 0; tries < this.allocLoops; tries++) {
      most = Math.max(most, this.peek(chunk, SIZE) >> 1);
      chunk = this.peek(chunk, NEXT);
      if (chunk === first) break;
    }
    return most;
  }

  /** Checks rings and bitmap against the units of each chunk that should be listed. Empties the map. */
  protected checkRings(holes: Map<number, number>, mostUnits: number): void {
    let inUse = 0;
    for (let bucket = this.bucketOf(mostUnits); bucket >= 0; bucket--) {
      const first = this.memory.peek(this.cursorOf(bucket));
      if (first === NO_CHUNK) continue;
      inUse |= 1 << bucket;
      let chunk = first;
      do {
        const units = holes.get(chunk);
        if (units === undefined || this.bucketOf(units) !== bucket) {
          broken(`bucket ${bucket} holds chunk ${chunk}, which is no free chunk of that class`);
        }
        holes.delete(chunk);
        const next = this.peek(chunk, NEXT);
        if (this.peek(next, PREVIOUS) !== chunk) {
          broken(`the previous link of chunk ${next} does not lead to chunk ${chunk}`);
        }
        chunk = next;
      } while (chunk !== first);
    }
    if (inUse !== this.memory.peek(this.origin + BITMAP)) broken("the bitmap of buckets is stale");
    if (holes.size > 0) broken(`${holes.size} free chunks are in no list`);
  }
}
