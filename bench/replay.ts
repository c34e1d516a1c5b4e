import { AllocatorFault, type Arena, type Subject } from "../engines/subject.ts";
import { ALLOC, FREE, type Trace } from "../traces/trace.ts";

const ABSENT = -1;

/**
 * Plays a trace on an allocator: the one loop behind timing, space, cache and `fit`.
 *
 * A refusal does not stop it. After a refused realloc the block stays as it was. After a refused
 * alloc the block's free is skipped, and a realloc of it is an alloc, as of a null pointer.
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

  constructor(trace: Trace, maxAlign: number = Infinity) {
    this.trace = trace;
    this.maxAlign = maxAlign;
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
    const { kinds, slots, sizes: requests, alignLogs } = this.trace;
    const { addresses, sizes, maxAlign } = this;
    const { allocator } = arena;
    let result = ABSENT;
    for (let i = from; i < to; i++) {
      const kind = kinds[i]!;
      const slot = slots[i]!;
      const alignLog = alignLogs[i]!;
      const align = alignLog < 31 ? 1 << alignLog : 2 ** alignLog;
      if (kind === FREE) {
        const address = addresses[slot]!;
        if (address !== ABSENT) allocator.free(address, sizes[slot]!, align);
        addresses[slot] = ABSENT;
        continue;
      }
      // Passed as an integer, or V8 would compile the allocator for doubles.
      const size = requests[i]! < 2 ** 31 ? requests[i]! | 0 : requests[i]!;
      if (kind === ALLOC || addresses[slot] === ABSENT) {
        result = align > maxAlign ? ABSENT : allocator.alloc(size, align);
      } else result = arena.realloc(addresses[slot]!, sizes[slot]!, align, size);
      if (result === ABSENT) {
        if (this.refused++ === 0) this.firstRefusal = i;
        continue;
      }
      addresses[slot] = result;
      sizes[slot] = size;
    }
    return result;
  }

  /** Plays one operation, and turns a crash or an impossible address into an `AllocatorFault`. */
  step(subject: Subject, arena: Arena, index: number): number {
    const { kinds, sizes, alignLogs } = this.trace;
    let result: number;
    try {
      result = this.run(arena, index, index + 1);
    } catch (cause) {
      throw this.fault(subject, index, `threw ${cause}`, cause);
    }
    if (result === ABSENT || kinds[index] === FREE) return result;
    if (!Number.isInteger(result) || result < 0 || result + sizes[index]! > arena.bytes.length) {
      throw this.fault(subject, index, `returned ${result}, which puts it outside the memory`);
    }
    const align = alignLogs[index]! < 31 ? 1 << alignLogs[index]! : 2 ** alignLogs[index]!;
    if (result % align !== 0) {
      throw this.fault(subject, index, `returned ${result}, which is not a multiple of ${align}`);
    }
    return result;
  }

  /** Words a fault at one operation. */
  fault(subject: Subject, index: number, what: string, cause?: unknown): AllocatorFault {
    const { name, kinds, sizes } = this.trace;
    const call = ["alloc of", "realloc to", "free of"][kinds[index]!];
    return new AllocatorFault(
      `"${subject.label}" failed at step ${index + 1} of "${name}": ` +
        `the ${call} ${sizes[index]} bytes ${what}`,
      { cause },
    );
  }
}
