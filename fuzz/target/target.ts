import type { Allocator } from "../../engines/allocator.ts";
import type { EngineOptions } from "../../engines/definition.ts";
import type { Abilities } from "../../engines/subject/subject.ts";
import type { Limits } from "../../engines/subject/limits.ts";
import type { GrowingMemory } from "../oracles/growth.ts";
import type { LivePayload, LivePayloads } from "../oracles/live_blocks.ts";
import type { Setting } from "./input.ts";
import type { PayloadMemory } from "../oracles/pattern.ts";
import type { Oracle } from "../oracles/violation.ts";
import type { Probes, SourceEdges } from "../instrument/probes.ts";

/** Nearly every allocator aligns to this unasked, so a request for it needs no padding. */
export const USUAL_ALIGN = 8;

/** Watches the allocator's own accesses, and is told which payloads it must keep off. */
export interface Sanitizer {
  readonly seesReads: boolean;
  /** A run begins, with these as its live payloads. */
  watch(live: LivePayloads): void;
  protect(block: LivePayload): void;
  /** The block is about to be passed to the allocator. */
  release(block: LivePayload): void;
}

/** A call that only looks at the heap. It throws if it fails. */
export interface Query {
  readonly name: string;
  run(): void;
}

/** What a heap may offer beyond the calls of `Allocator`. */
export interface HeapExtras {
  /** Returns an offset or -1, as `alloc` does. */
  calloc?(count: number, size: number): number;
  /** The bytes of a block that the caller may use. */
  usableSize?(address: number): number;
  readonly checks?: readonly Query[];
  readonly sanitizer?: Sanitizer;
  /** How many of its refusals were traps, after which it may be in any state. */
  giveUps?(): number;
}

/** The edges of one function: `first` and the `count - 1` after it. */
export interface FunctionEdges extends SourceEdges {
  /** Whether the lab's calls are known to lead to it. If not, it counts only once it has run. */
  readonly isReachable: boolean;
}

/** What only a compiled module has. It throws a `Violation` for each fault, and nothing else. */
export interface WasmTraits {
  /** The options that its findings are stored with, if not those that they ran with. */
  readonly storedOptions?: EngineOptions;
  /** What to call the making of a heap. */
  readonly setUp: string;
  /** The allocator's own functions. */
  readonly functions: readonly FunctionEdges[];
  /** Stands in a finding for the line about the arena. */
  describe(setting: Setting): string;
}

/** A fresh allocator. An `Arena` of engines/subject/subject.ts is one. */
export interface TargetHeap extends PayloadMemory, HeapExtras {
  /** Where it has no `realloc`, the fuzzer allocates, copies and frees. */
  readonly allocator: Allocator;
  /** Payloads must lie in `start … start + size`, and inside `bytes`. */
  readonly start: number;
  readonly size: number;
  /** A built-in engine's options, as its constructor takes them. */
  readonly options: EngineOptions;
  /**
   * The request that must succeed after a drain (0: none), if the fuzzer is not to search for it.
   */
  readonly largest?: number;
  /** Replaces that figure once all is freed, for a memory that has grown meanwhile. */
  afterDrain?(): number | undefined;
  /** Where payloads may lie, if `start` and `size` are only an estimate. */
  readonly bounds?: { readonly start: number; readonly end: number };
  /** The bytes below this are the allocator's own data, and no guard. */
  readonly floor?: number;
  /** It may set itself up in its first request, so its `checks` wait until it has served one. */
  readonly isLazy?: boolean;
  /** Present while the allocator may grow its memory. */
  readonly memory?: GrowingMemory;
}

/** What the executor asks of the memory of one run. */
export interface MemoryRequest {
  /** Bytes wanted above the arena, for growth steps. */
  readonly room: number;
  /** When false, the middle of a large arena may keep what earlier runs left there. */
  readonly wipe: boolean;
}

/** Something to fuzz. */
export interface FuzzTarget extends Abilities {
  /** The engine as it was typed. */
  readonly label: string;
  /** Larger alignments are never asked for. */
  readonly maxAlign: number;
  /** Larger sizes are asked for as this. */
  readonly maxSize?: number;
  /** Present for a user's allocator: what its options say. */
  readonly limits?: Limits;
  /** What a C `malloc` is taken to promise. */
  readonly mallocAlign?: number;
  /** The same for `calloc`, if its heaps have one. */
  readonly callocAlign?: number;
  /** Whether `realloc` must keep all the usable bytes, not being told how many were asked for. */
  readonly reallocKeepsUsable?: boolean;
  /** Whether some of its heaps have a `memory` that grows. */
  readonly growsMemory?: boolean;
  readonly wasm?: WasmTraits;
  /** The oracles that apply. Leave out `guard` if the bytes around the arena are not ours. */
  readonly oracles: readonly Oracle[];
  /** Anything else that the user should know about how it is checked. */
  readonly notes?: readonly string[];
  /** After a realloc a block need be aligned to no more than this, as in C. */
  readonly reallocAlign?: number;
  /** Some of its code has no probes, so only a clock can stop an endless loop. */
  readonly needsTimeLimit?: boolean;
  /** Where its code reports to. Code without probes simply never does. */
  readonly probes: Probes;
  /** Brings a drawn setting into the range that the target takes, or pins parts of it. */
  constrain?(setting: Setting): Setting;
  /** C leaves `realloc(p, 0)` to the implementation; this makes the fuzzer ask for 1 instead. */
  readonly noZeroRealloc?: boolean;
  /** Its allocators are each an `Engine`: their queries are exact, and some have `reset()`. */
  readonly isEngine?: boolean;
  /** Makes a fresh heap, which ends the use of the previous one, or declines with `null`. */
  open(setting: Setting, request: MemoryRequest): TargetHeap | null;
  /** Called after each run, for a target that counts edges elsewhere and copies them to `hits`. */
  flush?(): void;
}

/** An error that is no fault of the allocator's: bad input, or the lab's own. */
export class LabError extends TypeError {}
