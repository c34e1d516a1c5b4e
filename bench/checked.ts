/** No figure may come from an allocator that is broken, so a user's is checked in every call. */
import type { Allocator } from "../engines/allocator.ts";
import { moveBlock } from "../engines/common/move.ts";
import type { EngineOptions } from "../engines/definition.ts";
import { AllocatorFault, type Arena, type Subject } from "../engines/subject/subject.ts";
import { explained } from "../fuzz/execute/traps.ts";
import { LivePayload, LivePayloads } from "../fuzz/oracles/live_blocks.ts";
import { Violation } from "../fuzz/oracles/violation.ts";
import { LabError } from "../fuzz/target/target.ts";
import { beat } from "../support/watchdog.ts";

/**
 * An arena whose calls throw a `Violation` for a block that is misplaced or overlaps another, and
 * beat the pulse, so that the watchdog can name a call that never returns.
 */
export class CheckedArena implements Arena {
  /** The step that is being played, from 1, or 0 outside any. Blocks are named after it. */
  step = 0;
  readonly allocator: Allocator;
  readonly queries: Arena["queries"];
  readonly refusesZero: boolean | undefined;
  readonly start: number;
  readonly size: number;
  readonly options: EngineOptions;
  readonly #inner: Arena;
  readonly #isExact: boolean;
  readonly #live = new LivePayloads(0, Infinity);
  /** Empty payloads are left out: they share no byte, and may share an address. */
  readonly #byAddress = new Map<number, LivePayload>();

  constructor(inner: Arena, isExact: boolean) {
    const { allocator } = inner;
    this.#inner = inner;
    this.#isExact = isExact;
    this.queries = inner.queries;
    this.refusesZero = inner.refusesZero;
    this.start = inner.start;
    this.size = inner.size;
    this.options = inner.options;
    this.allocator = {
      alloc: (size, align) =>
        this.#place(this.#watched(() => allocator.alloc(size, align)), size, align),
      free: (address, size, align) => {
        this.#forget(address, size);
        this.#watched(() => allocator.free(address, size, align));
      },
      realloc: allocator.realloc && ((address, oldSize, align, size) => {
        const moved = this.#watched(() => allocator.realloc!(address, oldSize, align, size));
        if (moved !== -1) this.#forget(address, oldSize);
        return this.#place(moved, size, align);
      }),
      blocks: allocator.blocks?.bind(allocator),
      stats: allocator.stats?.bind(allocator),
    };
  }

  get bytes(): Uint8Array {
    return this.#inner.bytes;
  }

  realloc(address: number, oldSize: number, align: number, newSize: number): number {
    const { allocator } = this;
    if (allocator.realloc !== undefined) return allocator.realloc(address, oldSize, align, newSize);
    const copy = (to: number, from: number, length: number): void =>
      void this.bytes.copyWithin(to, from, from + length);
    return moveBlock(allocator, { copy }, address, oldSize, align, newSize);
  }

  #watched<T>(call: () => T): T {
    beat(this.step);
    try {
      return call();
    } catch (error) {
      throw explained(error, this.#inner);
    } finally {
      beat();
    }
  }

  #forget(address: number, size: number): void {
    if (size === 0) return;
    this.#live.remove(this.#byAddress.get(address)!);
    this.#byAddress.delete(address);
  }

  #place(address: number, size: number, align: number): number {
    if (address === -1) return address;
    const low = this.#isExact ? this.start : 0;
    const high = this.#isExact ? this.start + this.size : this.bytes.length;
    if (!Number.isInteger(address) || address < low || address + size > high) {
      const limits = low === 0 && high === this.bytes.length ? "memory" : "arena";
      throw new Violation("bounds", `returned ${address}, which puts it outside the ${limits}`);
    }
    if (address % align !== 0) {
      throw new Violation("alignment", `returned ${address}, which is not a multiple of ${align}`);
    }
    if (size === 0) return address;
    const block = new LivePayload(this.step, align, address, size);
    this.#live.add(block);
    this.#byAddress.set(address, block);
    return address;
  }
}

const alreadyChecked = new WeakSet<Subject>();

/** The same subject, with every call checked unless it is trusted. Not for timing. */
export function checked(subject: Subject): Subject {
  if (subject.trusted || alreadyChecked.has(subject)) return subject;
  const wrapped: Subject = {
    ...subject,
    open(arenaBytes, setUp) {
      beat();
      const arena = subject.open(arenaBytes, setUp);
      return arena && new CheckedArena(arena, subject.takesArena);
    },
  };
  alreadyChecked.add(wrapped);
  return wrapped;
}

/** Tells an arena which step its next calls belong to, or with 0, that they belong to none. */
export function enterStep(arena: Arena, step: number): void {
  if (arena instanceof CheckedArena) arena.step = step;
}

class OverlapFault extends AllocatorFault {}

/** Whether it is a crash or an overrun, as from an allocator that never expects to be full. */
export function isCrash(error: unknown): boolean {
  return error instanceof AllocatorFault && !(error instanceof OverlapFault);
}

/** Words what a call threw. `when` places it, and `call` is such as `alloc of 8 bytes`. */
export function faultOf(label: string, when: string, call: string, cause: unknown): Error {
  if (cause instanceof LabError) return cause;
  if (cause instanceof Violation && cause.oracle === "overlap") {
    return new OverlapFault(`"${label}" fails the overlap oracle ${when}: ${cause.message}`);
  }
  const what = cause instanceof Violation
    ? cause.message
    : cause instanceof AllocatorFault
    ? `was stopped: ${cause.message}`
    : `threw ${cause}`;
  return new AllocatorFault(`"${label}" failed ${when}: the ${call} ${what}`, { cause });
}

/** A call of a trace's kind, in words. */
export function describeCall(kind: number, size: number): string {
  return `${["alloc of", "realloc to", "free of"][kind]} ${size} bytes`;
}
