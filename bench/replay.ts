import type { Allocator } from "../engines/allocator.ts";
import type { Arena, Subject } from "../engines/subject/subject.ts";
import { FREE, type Trace } from "../traces/trace.ts";
import { describeCall, enterStep, faultOf } from "./checked.ts";

const ABSENT = -1;
/** In place of a request: its size or alignment needs 32 bits, or may not be asked for. */
const UNUSUAL = -1;
/** In place of a request: a free, whose size is the one last granted. */
const RELEASE = -2;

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
  /** The trace's sizes as integers: given doubles, V8 would compile the allocator for doubles. */
  declare private readonly requests: Int32Array;

  constructor(trace: Trace, maxAlign: number = Infinity) {
    this.trace = trace;
    this.maxAlign = maxAlign;
    this.requests = new Int32Array(trace.kinds.length);
    const mostAlignLog = Math.min(30, Math.log2(maxAlign));
    for (let i = 0; i < this.requests.length; i++) {
      const isUsual = trace.sizes[i]! < 2 ** 31 && trace.alignLogs[i]! <= mostAlignLog;
      if (!isUsual) this.requests[i] = UNUSUAL;
      else this.requests[i] = trace.kinds[i] === FREE ? RELEASE : trace.sizes[i]!;
    }
    this.addresses = new Int32Array(trace.slotCount).fill(ABSENT);
    this.sizes = new Uint32Array(trace.slotCount);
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
    const { slots, alignLogs } = this.trace;
    const { addresses, sizes, requests } = this;
    const { allocator } = arena;
    const resizer = allocator.realloc === undefined ? arena : allocator as Required<Allocator>;
    let result = ABSENT;
    for (let i = from; i < to; i++) {
      const slot = slots[i]!;
      const address = addresses[slot]!;
      let size = requests[i]!;
      // In a program, malloc's own alignment is a constant; this lets V8 compile it as one.
      let align = alignLogs[i] === 4 ? 16 : 1 << alignLogs[i]!;
      const isUnusual = size === UNUSUAL;
      if (isUnusual) {
        size = this.trace.kinds[i] === FREE ? RELEASE : this.trace.sizes[i]!;
        align = 2 ** alignLogs[i]!;
      }
      if (size === RELEASE) {
        if (address !== ABSENT) allocator.free(address, sizes[slot]!, align);
        addresses[slot] = ABSENT;
        continue;
      }
      if (address !== ABSENT) result = resizer.realloc(address, sizes[slot]!, align, size);
      else if (isUnusual && align > this.maxAlign) result = ABSENT;
      else result = allocator.alloc(size, align);
      if (result === ABSENT) {
        if (size === 0 && arena.refusesZero) this.holdNothing(allocator, slot, align);
        else if (this.refused++ === 0) this.firstRefusal = i;
        continue;
      }
      addresses[slot] = result;
      sizes[slot] = size;
    }
    return result;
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
