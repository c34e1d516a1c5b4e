import { ceilLog2, roundUp } from "../../support/numbers.ts";
import { MAX_MEMORY_BYTES } from "../../engines/memory.ts";
import type { Arena, Subject } from "../../engines/subject/subject.ts";
import { FREE, type Trace } from "../../traces/trace.ts";
import { isCrash } from "../checked.ts";
import type { Sizer, Trial } from "./search.ts";
import { Replay } from "../replay.ts";

/** Operations between looks at whether one was refused. */
const STRIDE = 256;
/** A user's allocator is offered whole words, as any linker would. */
const WORD = 8;

/** What opening an arena costs, in operations. */
export const OPENING_COST = 1000;

/** One memory for many arenas, which saves most of the page faults. */
export class Scratch {
  #bytes = new Uint8Array();

  atLeast(length: number): Uint8Array {
    if (this.#bytes.byteLength < length) {
      this.#bytes = new Uint8Array(Math.min(MAX_MEMORY_BYTES, 2 ** (ceilLog2(length) + 1)));
    }
    return this.#bytes;
  }
}

function skipCopy(this: Uint8Array): Uint8Array {
  return this;
}

/** Plays up to and including the first refusal, and returns its index or -1. */
export function playChecked(subject: Subject, arena: Arena, replay: Replay, ops: number): number {
  for (let i = 0; i < ops && replay.refused === 0; i++) replay.step(subject, arena, i);
  return replay.firstRefusal;
}

/** Tries one allocator on one trace at many sizes, each once. Sizes leave out a given `start`. */
export class Prober implements Sizer {
  readonly trials = new Map<number, Trial>();
  /** Bytes of the memory below the heap. */
  readonly offset: number;
  readonly most: number;
  /** Made at the first trial, since tuning rules many probers out before any. */
  #replay: Replay | undefined;
  /** The frees that end a trace cannot be refused, so trials stop short of them. */
  readonly #ops: number;

  constructor(
    readonly subject: Subject,
    readonly trace: Trace,
    readonly scratch: Scratch,
    readonly onTrial?: (bytes: number) => void,
    readonly onCrash?: () => void,
  ) {
    this.offset = Number(subject.tuning?.given.start ?? 0);
    // A user's allocator is spared a size that overflows a signed 32-bit integer.
    this.most = MAX_MEMORY_BYTES - (subject.trusted ? this.offset : 2 ** 16);
    this.#ops = trace.kinds.findLastIndex((kind) => kind !== FREE) + 1;
  }

  open(bytes: number): Arena | null {
    const length = this.offset + Math.min(bytes, this.most);
    // One with a memory of its own would take `reuse` as a request to touch all of it.
    const reuse = this.subject.ownsMemory ? undefined : this.scratch.atLeast(length);
    const arena = this.subject.open(length, { reuse });
    // A trusted allocator reads no payload, and moving large ones would be most of the work.
    if (arena && this.subject.trusted) arena.bytes.copyWithin = skipCopy;
    return arena;
  }

  test(offered: number): Trial | null {
    const { tuning } = this.subject;
    if (tuning === undefined) {
      try {
        return this.#testByOpening(offered);
      } catch (error) {
        if (this.onCrash === undefined || !isCrash(error)) throw error;
        this.onCrash();
        return { bytes: offered, served: false };
      }
    }
    const range = tuning.configure(this.offset + offered);
    const bytes = range === null ? 0 : range.start + range.size - this.offset;
    return bytes === 0 ? null : this.trials.get(bytes) ?? this.#try(bytes, this.open(bytes)!);
  }

  /** An allocator that declines a size may want a rounder one. */
  #testByOpening(offered: number): Trial | null {
    for (let bytes = roundUp(offered, WORD); bytes <= this.most; bytes += bytes & -bytes) {
      const known = this.trials.get(bytes);
      if (known) return known;
      const arena = this.open(bytes);
      if (arena) return this.trials.get(arena.size) ?? this.#try(arena.size, arena);
      if ((bytes & (bytes - 1)) === 0) break;
    }
    return null;
  }

  #try(bytes: number, arena: Arena): Trial {
    this.onTrial?.(bytes);
    const replay = this.#replay ??= new Replay(this.trace, this.subject.maxAlign);
    const ops = this.#ops;
    replay.restart();
    if (!this.subject.trusted) playChecked(this.subject, arena, replay, ops);
    else {
      for (let i = 0; i < ops && replay.refused === 0; i += STRIDE) {
        replay.run(arena, i, Math.min(ops, i + STRIDE));
      }
    }
    const trial = { bytes, served: replay.refused === 0 };
    this.trials.set(bytes, trial);
    return trial;
  }
}
