import type { MemoryObserver } from "../observed_memory.ts";
import { I32 } from "./rewriter/binary.ts";
import { constant, get, OP } from "./rewriter/opcodes.ts";
import type { Hook, Pass, Rewriter } from "./rewriter/rewriter.ts";

/** Calls a hook before each load, store and bulk instruction. */
export function reportAccesses(rewriter: Rewriter): Pass {
  const three = [I32, I32, I32];
  const read = rewriter.hook("read", three);
  const write = rewriter.hook("write", [I32, I32]);
  const copy = rewriter.hook("copy", three);
  let loads = 0;
  return (site) => {
    const { op, access } = site.instruction;
    if (access) {
      const [base] = site.peek(I32, ...access.operands);
      const range = [get(base!), constant(access.offset), OP.add, constant(access.width)];
      if (access.reads) site.before(...range, constant(loads++), read);
      if (access.writes) site.before(...range, write);
    } else if (op === OP.memoryCopy) site.after(...site.peek(...three).map(get), copy);
    else if (op === OP.memoryFill || op === OP.memoryInit) {
      const [target, , length] = site.peek(...three);
      site.after(get(target!), get(length!), write);
    }
  };
}

const WRITE = -1;
/** The widest single access. Bulk instructions are reported in pieces of this size. */
const WIDEST = 16;
/** An allocator may copy its whole block, which is longer than the payload by some rounding. */
const ROUNDING = 32;

/**
 * Passes a module's accesses to an observer. A compiled `memcpy` is loads and stores like any
 * others, so those of a `realloc` are held until it returns and its payload copy can be told apart.
 */
export class AccessRelay {
  /** Address, width, and the load's site or `WRITE`, for each access held. */
  readonly #held: number[] = [];
  /** The payload that the running `realloc` was given. */
  #source = 0;
  #length = -1;
  #copied = false;

  constructor(readonly observer: MemoryObserver) {}

  readonly hooks: Record<string, Hook> = {
    read: (address, width, site) => this.#access(address >>> 0, width, site),
    write: (address, width) => this.#range(address >>> 0, width >>> 0, WRITE),
    copy: (target, source, length) => {
      if (!this.#isPayload(source >>> 0)) {
        this.#range(source >>> 0, length >>> 0, 0);
        this.#range(target >>> 0, length >>> 0, WRITE);
      } else this.copy(target >>> 0, source >>> 0, length >>> 0);
    },
  };

  /** Reports a payload copy that is known to be one. */
  copy(target: number, source: number, length: number): void {
    this.#release(-1, 0);
    this.#copied = true;
    this.observer.copy(target, source, length);
  }

  /** Runs `realloc`, which resizes the block at `address` and returns its new address or -1. */
  duringRealloc(address: number, oldSize: number, newSize: number, realloc: () => number): number {
    this.#source = address;
    this.#length = oldSize;
    this.#copied = false;
    const moved = realloc();
    this.#release(moved === address ? -1 : moved, newSize);
    this.#length = -1;
    return moved;
  }

  #isPayload(address: number): boolean {
    return address >= this.#source && address < this.#source + this.#length;
  }

  #range(address: number, length: number, site: number): void {
    for (let at = 0; at < length; at += WIDEST) {
      this.#access(address + at, Math.min(WIDEST, length - at), site);
    }
  }

  #access(address: number, width: number, site: number): void {
    // The allocator has no reason to read a live payload but to copy it.
    const starts = site !== WRITE && !this.#copied && this.#isPayload(address);
    if (starts || this.#held.length > 0) this.#held.push(address, width, site);
    else this.#pass(address, width, site);
  }

  #pass(address: number, width: number, site: number): void {
    if (site === WRITE) this.observer.write(address, width);
    else this.observer.read(address, width, site);
  }

  /** Passes on what was held, with the copy to `target`, if there is one, as a single event. */
  #release(target: number, newSize: number): void {
    const held = this.#held;
    const span = Math.min(2 * this.#length, newSize) + ROUNDING;
    const offsetAt = (i: number): number => {
      const offset = held[i]! - (held[i + 2] === WRITE ? target : this.#source);
      return offset >= 0 && offset < span ? offset : Infinity;
    };
    // The copy ends with the last store to an offset that had been loaded from the old block.
    let end = 0;
    let reach = 0;
    for (let i = 0; i < held.length && target >= 0; i += 3) {
      const offset = offsetAt(i);
      if (held[i + 2] === WRITE) end = offset < reach ? i + 3 : end;
      else if (offset !== Infinity) reach = Math.max(reach, offset + held[i + 1]!);
    }
    if (end > 0) this.observer.copy(target, this.#source, Math.min(this.#length, newSize));
    for (let i = 0; i < held.length; i += 3) {
      if (i >= end || offsetAt(i) === Infinity) this.#pass(held[i]!, held[i + 1]!, held[i + 2]!);
    }
    held.length = 0;
  }
}
