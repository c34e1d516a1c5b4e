import type { Allocator } from "../engines/allocator.ts";
import type { Arena, Subject } from "../engines/subject/subject.ts";
import { FREE, type Trace } from "../traces/trace.ts";
import { describeCall, enterStep, faultOf } from "./checked.ts";

const ABSENT = -1;
/** A request is one word, so that the loop checks few arrays: size, then log2 of the alignment. */
const ALIGN_BITS = 5;
/** In place of a size: a free, whose size is the one last granted. */
const RELEASE = -1;
/** In place of a size: it or its alignment does not fit in the word, or may not be asked for. */
const UNUSUAL = -2;
const LARGEST_USUAL = 2 ** (31 - ALIGN_BITS) - 1;

/**
 * Plays a trace on an allocator: the one loop behind timing, space, cache and `fit`.
 *
 * A refusal does not stop it. After a refused realloc the block stays as it was. After a refused
 * alloc the block's free is skipped, and a realloc of it is an alloc, as of a null pointer.
 * Where an engine gives no block for size 0, that is no refusal, and the slot is left empty.
 */
export class Replay {
  /** Requests refused so far. */
  refused = 0;
  /** The index of the first of them, or -1. */
  firstRefusal = -1;
  /** For each slot, the address of its block, or -1 if it has none. */
  declare readonly addresses: Int32Array;
  /** For each slot with a block, the size that it was last granted. */
  declare readonly sizes: Uint32Array;
  declare private readonly trace: Trace;
  declare private readonly maxAlign: number;
  /** The trace's requests as integers: given doubles, V8 would compile the allocator for doubles. */
  declare private readonly requests: Int32Array;

  constructor(trace: Trace, maxAlign: number = Infinity) {
    this.trace = trace;
    this.maxAlign = maxAlign;
    this.requests = new Int32Array(trace.kinds.length);
    const mostAlignLog = Math.min(30, Math.log2(maxAlign));
    for (let i = 0; i < this.requests.length; i++) {
      const size = this.sizeAt(i);
      const alignLog = trace.alignLogs[i]!;
      const isUsual = size <= LARGEST_USUAL && alignLog <= mostAlignLog;
      this.requests[i] = isUsual ? (size << ALIGN_BITS) | alignLog : UNUSUAL << ALIGN_BITS;
    }
    this.addresses = new Int32Array(trace.slotCount).fill(ABSENT);
    this.sizes = new Uint32Array(trace.slotCount);
  }

  private sizeAt(index: number): number {
    return this.trace.kinds[index] === FREE ? RELEASE : this.trace.sizes[index]!;
  }

  /** Apart from the loop, so that one huge request does not make doubles of all the others. */
  private unusualAt(index: number): { size: number; align: number } {
    return { size: this.sizeAt(index), align: 2 ** this.trace.alignLogs[index]! };
  }

  /** Forgets every block, for a run on a fresh arena. */
  restart(): void {
    this.addresses.fill(ABSENT);
    this.refused = 0;
    this.firstRefusal = -1;
  }

  /** The requested bytes that a slot holds now. */
  held(slot: number): number {
    return this.addresses[slot] === ABSENT ? 0 : this.sizes[slot]!;
  }

  /** Plays the operations from `from` up to `to`, and returns what the last request returned. */
  run(arena: Arena, from: number = 0, to: number = this.trace.kinds.length): number {
    const { slots } = this.trace;
    const { addresses, sizes, requests } = this;
    const { allocator } = arena;
    const resizer = allocator.realloc === undefined ? arena : allocator as Required<Allocator>;
    let result = ABSENT;
    for (let i = from; i < to; i++) {
      const slot = slots[i]!;
      const address = addresses[slot]!;
      const request = requests[i]!;
      const alignLog = request & ((1 << ALIGN_BITS) - 1);
      // In a program, malloc's own alignment is a constant; this lets V8 compile it as one.
      let align = alignLog === 4 ? 16 : 1 << alignLog;
      let size = request >> ALIGN_BITS;
      if (size === UNUSUAL) {
        ({ size, align } = this.unusualAt(i));
        if (address === ABSENT && size !== RELEASE && align > this.maxAlign) {
          result = ABSENT;
          this.noteNoBlock(arena, i, size, align);
          continue;
        }
      }
      // What can be stored before a call is, since V8 checks an array again after one.
      if (size === RELEASE) {
        addresses[slot] = ABSENT;
        if (address !== ABSENT) allocator.free(address, sizes[slot]!, align);
        continue;
      }
      if (address === ABSENT) {
        sizes[slot] = size;
        result = allocator.alloc(size, align);
      } else {
        result = resizer.realloc(address, sizes[slot]!, align, size);
        if (result !== ABSENT) sizes[slot] = size;
      }
      if (result !== ABSENT) addresses[slot] = result;
      else this.noteNoBlock(arena, i, size, align);
    }
    return result;
  }

  private noteNoBlock(arena: Arena, index: number, size: number, align: number): void {
    if (size === 0 && arena.refusesZero) {
      this.holdNothing(arena.allocator, this.trace.slots[index]!, align);
    } else if (this.refused++ === 0) this.firstRefusal = index;
  }

  /** A realloc to 0 frees its block, as in C. */
  private holdNothing(allocator: Allocator, slot: number, align: number): void {
    const address = this.addresses[slot]!;
    if (address !== ABSENT) allocator.free(address, this.sizes[slot]!, align);
    this.addresses[slot] = ABSENT;
  }

  /** Plays one operation, and turns a crash or a failed check into an `AllocatorFault`. */
  step(subject: Subject, arena: Arena, index: number): number {
    enterStep(arena, index + 1);
    try {
      return this.run(arena, index, index + 1);
    } catch (cause) {
      const { name, kinds, sizes } = this.trace;
      const call = describeCall(kinds[index]!, sizes[index]!);
      throw faultOf(subject.label, `at step ${index + 1} of "${name}"`, call, cause);
    } finally {
      enterStep(arena, 0);
    }
  }

  /** Plays the whole trace so. */
  stepAll(subject: Subject, arena: Arena): this {
    for (let i = 0; i < this.trace.kinds.length; i++) this.step(subject, arena, i);
    return this;
  }
}
